//! Draws the reports together into a view.

use foldhash::HashMap;

use super::Board;
use super::holdings::{Extent, Holdings};
use super::register::{Entry, MAX_FIGURE, MAX_SHOWN};
use super::view::{
    CellView, ClassNode, ClassView, CommitteeView, Crossing, Flight, Origin, Sample, Totals,
};
use crate::crypto::Key;
use crate::node::Millis;
use crate::node::view::Tally;
use crate::text::comparable;
use crate::wire::Health;

/// How long a payment across groups stays marked.
const CROSSING_MS: Millis = 20_000;

/// How long a person's node stays in the picture after it has left, if nobody holds its chain.
const LINGER_MS: Millis = 10_000;

/// The most people listed beside the picture.
const MAX_ABSENT: usize = 128;

impl Board {
    /// The class now. Each view adds to the history, and keeps to the order of the one before.
    pub fn view(&mut self, now: Millis) -> ClassView {
        let mut shown = self.shown(now);
        self.shards.recall_order(&mut shown);
        let holdings = Holdings::of(&self.register, &shown);
        let (order, shards) = self.shards.arrange(now, &shown, &holdings);

        let row = |holder: &usize| {
            let digit = |owner: &usize| char::from(b'0' + holdings.level(*holder, *owner));
            self.describe(shown[*holder], order.iter().map(digit).collect())
        };
        let mut nodes: Vec<ClassNode> = order.iter().filter_map(row).collect();
        tell_namesakes_apart(&mut nodes);

        let (totals, present) = self.totals(now, &nodes, holdings.everything);
        let history = self.history.record(present, totals.validated > 0);
        let places: HashMap<Key, usize> = nodes.iter().map(|node| node.key).zip(0..).collect();
        ClassView {
            now,
            network: *self.network.id(),
            transfers: self.flights(now, &places),
            crossing: self.crossing(now, &places),
            committee: self.committee_view(),
            settings: self.arrangement.settings,
            hosted_bots: self.hosted_bots,
            full_bots: self.full_bots(),
            step_ms: self.step_ms,
            absent: self.absent(&places),
            nodes,
            clusters: shards,
            history,
            totals,
        }
    }

    /// What `holder` has of `owner`'s chain, and why.
    pub fn cell(&self, holder: &Key, owner: &Key) -> Option<CellView> {
        let chain = self.register.chain(holder, owner)?;
        Some(CellView {
            blocks: chain.blocks,
            messages: chain.messages,
            of_messages: self.register.longest(owner),
            bytes: chain.bytes,
            brought_by: chain.brought_by.map(|payment| Origin {
                id: payment.id,
                sender: payment.sender,
                sender_name: self.name(&payment.sender),
                receiver: payment.receiver,
                receiver_name: self.name(&payment.receiver),
                value: payment.value.min(MAX_FIGURE),
            }),
        })
    }

    /// The nodes in the picture: first those online, by arrival.
    fn shown(&self, now: Millis) -> Vec<Key> {
        let anyone_away = self.register.iter().any(|(_, entry)| !entry.online);
        let in_use = if anyone_away { self.register.owners_in_use() } else { Default::default() };
        let lingers =
            |entry: &Entry| entry.seen && !entry.bot && now.saturating_sub(entry.since) < LINGER_MS;
        let mut shown: Vec<_> = (self.register.iter())
            .filter(|(key, entry)| entry.online || lingers(entry) || in_use.contains(key))
            .map(|(key, entry)| (!entry.online, entry.arrival, *key))
            .collect();
        shown.sort_unstable();
        shown.into_iter().take(MAX_SHOWN).map(|(.., key)| key).collect()
    }

    fn absent(&self, places: &HashMap<Key, usize>) -> Vec<ClassNode> {
        let mut away: Vec<_> = (self.register.iter())
            .filter(|(key, entry)| !entry.online && !entry.bot && !places.contains_key(key))
            .map(|(key, entry)| (entry.since, entry.arrival, *key))
            .collect();
        away.sort_unstable();
        let latest = away.into_iter().rev().take(MAX_ABSENT);
        let mut absent: Vec<_> =
            latest.filter_map(|(.., key)| self.describe(key, String::new())).collect();
        tell_namesakes_apart(&mut absent);
        absent
    }

    fn describe(&self, key: Key, holds: String) -> Option<ClassNode> {
        let (entry, chains) = (self.register.get(&key)?, self.register.chains(&key));
        Some(ClassNode {
            key,
            name: self.name(&key),
            hidden: self.arrangement.hidden.contains(&key),
            bot: entry.bot,
            online: entry.online,
            autopilot: entry.autopilot,
            offence: entry.offence,
            cluster: self.shards.shard_of(&key),
            holds,
            chains: chains.len(),
            bytes: chains.iter().map(|chain| chain.bytes).sum(),
            balance: entry.balance,
        })
    }

    fn totals(&self, now: Millis, nodes: &[ClassNode], all: Extent) -> (Totals, Sample) {
        let online = || self.register.iter().filter(|(_, entry)| entry.online);
        let reporting = || nodes.iter().filter(|node| node.online && node.chains > 0);
        let count = reporting().count().max(1);
        let mean = reporting().map(|node| node.bytes).sum::<u64>() / count as u64;
        let most = reporting().map(|node| node.bytes).max().unwrap_or(0);
        // A node may hold chains that are not in the picture, such as a removed node's.
        let everything = all.bytes.max(most);
        let chains = reporting().flat_map(|node| self.register.chains(&node.key));
        let messages: u64 = chains.map(|chain| u64::from(chain.messages)).sum();
        let tallies = || nodes.iter().filter_map(|node| Some(&self.register.get(&node.key)?.tally));
        let sum = |figure: fn(&Tally) -> u64| tallies().map(|t| figure(t).min(MAX_FIGURE)).sum();
        let totals = Totals {
            online: online().count(),
            bots: online().filter(|(_, entry)| entry.bot).count(),
            playing: self.register.players().count(),
            omitted: online().count().saturating_sub(MAX_SHOWN),
            validated: sum(|tally| tally.validated),
            undecided: sum(|tally| tally.undecided),
            falsified: sum(|tally| tally.falsified),
            chains_mean: reporting().map(|node| node.chains).sum::<usize>() as f64 / count as f64,
            share_mean: (messages as f64 / count as f64 / all.messages.max(1) as f64).min(1.0),
        };
        (totals, Sample { at: now, mean, most, everything })
    }

    fn flights(&self, now: Millis, places: &HashMap<Key, usize>) -> Vec<Flight> {
        (self.transfers.iter())
            .filter(|seen| !seen.has_landed(now))
            .filter_map(|seen| {
                Some(Flight {
                    serial: seen.serial,
                    at: seen.at,
                    from: *places.get(&seen.from)?,
                    to: *places.get(&seen.transfer.to)?,
                    cargo: seen.transfer.cargo,
                    bytes: seen.transfer.bytes.min(MAX_FIGURE),
                })
            })
            .collect()
    }

    fn crossing(&self, now: Millis, places: &HashMap<Key, usize>) -> Option<Crossing> {
        let (from, to, _) =
            self.crossing.filter(|(.., at)| now.saturating_sub(*at) < CROSSING_MS)?;
        Some(Crossing { from: *places.get(&from)?, to: *places.get(&to)? })
    }

    fn committee_view(&self) -> CommitteeView {
        let Health { working, needed, size } = self.health();
        let halted = (working < needed).then(|| {
            let verb = if working == 1 { "is" } else { "are" };
            format!(
                "Rounds have halted: {working} of {size} committee members {verb} working, and a \
                 round needs {needed}. Payments wait, and nothing is lost."
            )
        });
        let round = self.committee.iter().map(|seat| seat.decided).max().unwrap_or(0);
        CommitteeView { seats: self.committee.clone(), needed, round, halted }
    }
}

fn tell_namesakes_apart(nodes: &mut [ClassNode]) {
    let forms: Vec<String> = nodes.iter().map(|node| comparable(&node.name)).collect();
    let mut bearers: HashMap<&str, usize> = HashMap::default();
    for form in &forms {
        *bearers.entry(form).or_default() += 1;
    }
    for (node, _) in nodes.iter_mut().zip(&forms).filter(|(_, form)| bearers[&form[..]] > 1) {
        node.name = format!("{} ({})", node.name, &node.key.short()[..4]);
    }
}
