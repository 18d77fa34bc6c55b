//! The class board: what a room of nodes looks like from the front, and what its presenter can do.
//!
//! No node and no relay knows who holds which chain, so the [`Board`] collects what nodes say about
//! themselves and draws it together into a [`ClassView`]. Those reports are hearsay. They are cut
//! to size and shown, and nothing in the protocol depends on them. The one accusation that the
//! board makes, that a node cheated, rests on evidence that it has checked itself.
//!
//! In the other direction, it turns the presenter's [`Control`]s into a [`Plan`] for each node and
//! [`Action`]s for its host.
//!
//! Like a node, a board has no clock and no randomness: the gateway and the lab both host one.

mod arrangement;
mod control;
mod export;
mod full;
mod groups;
mod history;
mod holdings;
mod order;
mod register;
mod shards;
mod survey;
#[cfg(test)]
mod tests;
mod view;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

pub use arrangement::{Arrangement, Settings};
pub use control::{Action, Control, ControlError, MAX_BOTS, Order, Response};
pub use view::{
    CellView, ClassNode, ClassView, Cluster, CommitteeView, Crossing, Flight, FullBots, Origin,
    Sample, Totals,
};

use crate::class::{Plan, Report, Transfer};
use crate::crypto::Key;
use crate::network::Network;
use crate::node::Millis;
use crate::round::SeatStatus;
use crate::validation::Evidence;
use crate::wire::{Ceiling, Health, Member};
use history::History;
use register::Register;
use shards::Shards;

/// More transfers than this cannot be told apart on a map.
const MAX_TRANSFERS: usize = 240;

/// How long a transfer stays in the views, which is how long a map has to draw it.
const FLIGHT_MS: Millis = 1_500;

/// So that one node cannot push everyone else's transfers off the map.
const TRANSFERS_PER_REPORT: usize = 12;

/// Newcomers are put into groups together once nobody has come for this long. A ring that began to pay
/// while it was still growing would tie its first node to every later one.
const QUIET_MS: Millis = 1_500;

/// Nobody waits longer than this for a group, or for company in it.
const PATIENCE_MS: Millis = 8_000;

/// A place in a group is kept this long for a person who is away. Phones sleep and tabs reload.
const PLACE_KEPT_MS: Millis = 90_000;

/// A bot, or a node known only from an adopted arrangement, has this long to reconnect.
const RECONNECT_MS: Millis = 10_000;

/// Everything known about one class.
#[derive(Clone, Debug)]
pub struct Board {
    network: Arc<Network>,
    register: Register,
    arrangement: Arrangement,
    committee: Vec<SeatStatus>,
    hosted_bots: usize,
    /// The bots online that a memory ceiling has stopped.
    full: BTreeMap<Key, Ceiling>,
    step_ms: u32,
    /// Since when the groups have named nodes that this board has never seen, as after a restart.
    strangers_since: Option<Millis>,
    watched: bool,
    /// The plan last handed out for each node online.
    plans: BTreeMap<Key, Plan>,
    plans_stale: bool,
    transfers: VecDeque<ReportedTransfer>,
    transfer_count: u64,
    crossing: Option<(Key, Key, Millis)>,
    shards: Shards,
    history: History,
}

#[derive(Clone, Debug)]
struct ReportedTransfer {
    serial: u64,
    at: Millis,
    from: Key,
    transfer: Transfer,
}

impl ReportedTransfer {
    fn has_landed(&self, now: Millis) -> bool {
        now.saturating_sub(self.at) > FLIGHT_MS
    }
}

impl Board {
    /// An empty room, whose committee has not been heard from.
    pub fn new(network: Arc<Network>) -> Self {
        Self {
            committee: (0..network.committee_size()).map(SeatStatus::unreachable).collect(),
            network,
            register: Register::default(),
            arrangement: Arrangement::default(),
            hosted_bots: 0,
            full: BTreeMap::new(),
            step_ms: 0,
            strangers_since: None,
            watched: false,
            plans: BTreeMap::new(),
            plans_stale: false,
            transfers: VecDeque::new(),
            transfer_count: 0,
            crossing: None,
            shards: Shards::default(),
            history: History::default(),
        }
    }

    /// An empty room on another network, with the same pattern, traffic and policy.
    pub fn renewed(&self, network: Arc<Network>) -> Self {
        let mut board = Self::new(network);
        board.arrangement.settings = self.arrangement.settings;
        board.watched = self.watched;
        board
    }

    /// Notes that a node came, left or changed its name, or that it is a member though absent.
    pub fn presence(&mut self, now: Millis, member: &Member) {
        if !member.online {
            self.full.remove(&member.key);
        }
        if !self.is_removed(&member.key) {
            self.register.presence(now, member);
            self.plans_stale = true;
        }
    }

    /// Stops listing a node, until it is announced again.
    pub fn forget(&mut self, node: &Key) {
        self.register.forget(node);
    }

    /// Takes in what a node that is online says about itself.
    pub fn report(&mut self, now: Millis, from: Key, report: Report) {
        let Some(entry) = self.register.get(&from).filter(|entry| entry.online) else { return };
        self.plans_stale |= entry.autopilot != report.autopilot;
        self.register.report(now, &from, &report);
        while self.transfers.pop_front_if(|seen| seen.has_landed(now)).is_some() {}
        // Dropping the newest, and not the oldest, lets those on the map finish their way.
        let room = TRANSFERS_PER_REPORT.min(MAX_TRANSFERS - self.transfers.len());
        for transfer in report.transfers.into_iter().take(room) {
            self.transfer_count += 1;
            let serial = self.transfer_count;
            self.transfers.push_back(ReportedTransfer { serial, at: now, from, transfer });
        }
        if let Some(evidence) = &report.evidence {
            self.evidence(evidence);
        }
    }

    /// Marks the node that `evidence` convicts, if it convicts anyone.
    pub fn evidence(&mut self, evidence: &Evidence) {
        if let Some((cheater, offence)) = evidence.check(&self.network) {
            self.plans_stale |= self.register.convict(&cheater, offence);
        }
    }

    /// Notes what a participant is doing.
    pub fn seat(&mut self, status: SeatStatus) {
        if let Some(seat) = self.committee.get_mut(usize::from(status.seat)) {
            *seat = SeatStatus { decided: status.decided.max(seat.decided), ..status };
        }
    }

    /// How much of the committee works.
    pub fn health(&self) -> Health {
        Health::of(&self.network, &self.committee)
    }

    /// Says whether any class page is open. Nodes save their reports while none is.
    pub fn set_watched(&mut self, watched: bool) {
        self.plans_stale |= self.watched != watched;
        self.watched = watched;
    }

    /// Puts whoever has waited long enough into a group, and returns the plans that changed. Call
    /// it a few times a second.
    pub fn tick(&mut self, now: Millis) -> Vec<(Key, Plan)> {
        self.update_groups(now);
        if !std::mem::take(&mut self.plans_stale) {
            return Vec::new();
        }
        let mut receivers = self.receivers();
        let plans: BTreeMap<Key, Plan> = (self.register.iter())
            .filter(|(_, entry)| entry.online)
            .map(|(key, _)| (*key, self.plan_with(receivers.remove(key))))
            .collect();
        let changed = (plans.iter())
            .filter(|(key, plan)| self.plans.get(key) != Some(plan))
            .map(|(key, plan)| (*key, plan.clone()))
            .collect();
        self.plans = plans;
        changed
    }

    /// The plan to greet a node with. Later ones come from [`tick`](Self::tick).
    pub fn plan(&self, node: &Key) -> Plan {
        self.plans.get(node).cloned().unwrap_or_else(|| self.plan_with(None))
    }

    /// Whether the presenter has sent this node out.
    pub fn is_removed(&self, node: &Key) -> bool {
        self.arrangement.removed.contains(node)
    }

    /// What to call a node whose name the presenter has hidden.
    pub fn alias(&self, node: &Key) -> Option<String> {
        self.arrangement.hidden.contains(node).then(|| format!("Node {}", node.short()))
    }

    /// The presenter's decisions, for the other gateways of this network.
    pub fn arrangement(&self) -> &Arrangement {
        &self.arrangement
    }

    /// Takes over another gateway's arrangement if it is the later one, and says whether it was.
    pub fn adopt(&mut self, other: Arrangement) -> bool {
        let later = other.supersedes(&self.arrangement);
        if later {
            other.removed.iter().for_each(|node| self.register.forget(node));
            self.arrangement = other;
            self.plans_stale = true;
        }
        later
    }

    fn name(&self, node: &Key) -> String {
        let given = || self.register.get(node).map(|entry| entry.name.clone());
        self.alias(node).or_else(given).unwrap_or_else(|| format!("Node {}", node.short()))
    }

    /// Each playing node's regular receivers, if it has any.
    fn receivers(&self) -> BTreeMap<Key, Vec<Key>> {
        let Arrangement { groups, settings, .. } = &self.arrangement;
        let takes_part = |node: &Key| self.register.plays(node) && !self.full.contains_key(node);
        groups.receivers(settings.pattern, takes_part)
    }

    fn plan_with(&self, receivers: Option<Vec<Key>>) -> Plan {
        let settings = &self.arrangement.settings;
        let paying = receivers.is_some();
        Plan {
            circle: receivers.unwrap_or_default(),
            leak_percent: if paying { settings.leak_percent() } else { 0 },
            interval_ms: if paying { settings.interval_ms() } else { 0 },
            max_amount: settings.max_amount,
            policy: settings.policy,
            reporting: self.watched,
        }
    }

    fn update_groups(&mut self, now: Millis) {
        let Arrangement { groups, settings, .. } = &mut self.arrangement;
        let register = &self.register;
        let age = |node: &Key| register.get(node).map(|entry| now.saturating_sub(entry.since));
        let any_stranger = groups.members().any(|node| register.get(&node).is_none());
        self.strangers_since = any_stranger.then(|| self.strangers_since.unwrap_or(now));
        let gone = |node: &Key| match register.get(node) {
            Some(entry) => {
                let kept = if entry.bot { RECONNECT_MS } else { PLACE_KEPT_MS };
                !register.plays(node) && age(node) >= Some(kept)
            }
            None => {
                self.strangers_since.is_some_and(|then| now.saturating_sub(then) >= RECONNECT_MS)
            }
        };
        let mut changed = groups.remove(gone);

        let waiting = groups.outsiders(register.players());
        let waits = || waiting.iter().filter_map(age);
        if waits().min() >= Some(QUIET_MS) || waits().max() >= Some(PATIENCE_MS) {
            groups.add(&waiting, settings.nodes_per_group());
            changed = true;
        }
        let impatient = |node: &Key| age(node) >= Some(PATIENCE_MS);
        if settings.has_groups() {
            changed |= groups.merge_a_single(settings.nodes_per_group(), impatient);
        }
        if changed {
            self.rearranged();
        }
    }

    fn rearranged(&mut self) {
        self.arrangement.revision = self.arrangement.revision.saturating_add(1);
        self.plans_stale = true;
    }
}
