//! Who is in the room, and what each last said about itself, within fixed bounds.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::class::Report;
use crate::crypto::Key;
use crate::node::Millis;
use crate::node::view::{HeldChain, Tally};
use crate::text::{friendly_name, parse_name};
use crate::validation::Offence;
use crate::wire::Member;

/// The most nodes that the pictures show, and so the most whose holdings are kept.
pub(super) const MAX_SHOWN: usize = 320;

/// The most chains kept from one report.
pub(super) const MAX_CHAINS: usize = 512;

/// The most nodes remembered. Past it, those that are offline are forgotten.
const MAX_ENTRIES: usize = 65_536;

/// Reported figures are cut to this, so that no sum of them can overflow.
pub(super) const MAX_FIGURE: u64 = 1 << 40;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    pub bot: bool,
    pub online: bool,
    /// False for a member that left before this board began, as after a restart.
    pub seen: bool,
    pub autopilot: bool,
    pub offence: Option<Offence>,
    /// When it last came, went, or switched its autopilot.
    pub since: Millis,
    /// Counts up in the order of first arrival.
    pub arrival: u64,
    pub balance: u64,
    pub tally: Tally,
}

impl Entry {
    /// Whether it takes part in the pattern. Nobody accepts a cheater's payments, so money sent
    /// to one would drain its group.
    fn plays(&self) -> bool {
        self.online && self.autopilot && self.offence.is_none()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Register {
    entries: BTreeMap<Key, Entry>,
    /// Each list is ordered by owner, and shared between the clones that the lab rewinds to.
    chains: BTreeMap<Key, Arc<[HeldChain]>>,
    arrivals: u64,
}

impl Register {
    pub fn get(&self, node: &Key) -> Option<&Entry> {
        self.entries.get(node)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Key, &Entry)> {
        self.entries.iter()
    }

    pub fn plays(&self, node: &Key) -> bool {
        self.get(node).is_some_and(Entry::plays)
    }

    /// In the order of their keys, which is the same at every gateway.
    pub fn players(&self) -> impl Iterator<Item = Key> {
        self.iter().filter(|(_, entry)| entry.plays()).map(|(key, _)| *key)
    }

    pub fn chains(&self, holder: &Key) -> &[HeldChain] {
        self.chains.get(holder).map_or(&[], |chains| chains)
    }

    pub fn chain(&self, holder: &Key, owner: &Key) -> Option<&HeldChain> {
        let chains = self.chains(holder);
        chains.get(chains.binary_search_by_key(owner, |chain| chain.owner).ok()?)
    }

    /// The most messages that anyone holds of this chain.
    pub fn longest(&self, owner: &Key) -> u32 {
        let copies = self.chains.keys().filter_map(|holder| self.chain(holder, owner));
        copies.map(|chain| chain.messages).max().unwrap_or(0)
    }

    /// The owners of the chains that nodes online hold.
    pub fn owners_in_use(&self) -> foldhash::HashSet<Key> {
        let online = |holder: &Key| self.get(holder).is_some_and(|entry| entry.online);
        let lists = self.chains.iter().filter(|(holder, _)| online(holder));
        lists.flat_map(|(_, chains)| chains.iter().map(|chain| chain.owner)).collect()
    }

    pub fn presence(&mut self, now: Millis, member: &Member) {
        let name = parse_name(&member.name).ok();
        if let Some(entry) = self.entries.get_mut(&member.key) {
            if entry.online != member.online {
                (entry.online, entry.seen, entry.since) = (member.online, true, now);
            }
            if let Some(name) = name {
                entry.name = name;
            }
        } else if self.admits(member) {
            self.arrivals += 1;
            let entry = Entry {
                name: name.unwrap_or_else(|| friendly_name(&member.key)),
                bot: member.bot,
                online: member.online,
                seen: member.online,
                autopilot: member.bot,
                offence: None,
                since: now,
                arrival: self.arrivals,
                balance: 0,
                tally: Tally::default(),
            };
            self.entries.insert(member.key, entry);
        }
    }

    pub fn report(&mut self, now: Millis, from: &Key, report: &Report) {
        let Some(entry) = self.entries.get_mut(from) else { return };
        if entry.autopilot != report.autopilot {
            (entry.autopilot, entry.since) = (report.autopilot, now);
        }
        entry.balance = report.balance.min(MAX_FIGURE);
        entry.tally = report.tally;
        if self.chains.contains_key(from) || self.make_room_for_chains() {
            self.chains.insert(*from, bounded(&report.chains));
        }
    }

    /// Says whether this is news.
    pub fn convict(&mut self, node: &Key, offence: Offence) -> bool {
        let unmarked = self.entries.get_mut(node).filter(|entry| entry.offence.is_none());
        unmarked.map(|entry| entry.offence = Some(offence)).is_some()
    }

    /// Counts every bot online as just arrived.
    pub fn requeue_bots(&mut self, now: Millis) {
        let bots = self.entries.values_mut().filter(|entry| entry.bot && entry.online);
        bots.for_each(|entry| entry.since = now);
    }

    pub fn forget(&mut self, node: &Key) {
        self.entries.remove(node);
        self.chains.remove(node);
    }

    /// An absent member is listed too, so that the presenter can act on it, but displaces nobody.
    /// Without a name it is no member: the relay has never heard of that key.
    fn admits(&mut self, member: &Member) -> bool {
        if member.online {
            self.make_room()
        } else {
            !member.name.is_empty() && self.entries.len() < MAX_ENTRIES
        }
    }

    fn make_room(&mut self) -> bool {
        if self.entries.len() >= MAX_ENTRIES {
            self.entries.retain(|_, entry| entry.online);
            self.chains.retain(|holder, _| self.entries.contains_key(holder));
        }
        self.entries.len() < MAX_ENTRIES
    }

    fn make_room_for_chains(&mut self) -> bool {
        if self.chains.len() >= MAX_SHOWN {
            let away = |holder: &Key| {
                self.get(holder).filter(|entry| !entry.online).map(|entry| (entry.since, *holder))
            };
            if let Some((_, longest_away)) = self.chains.keys().filter_map(away).min() {
                self.chains.remove(&longest_away);
            }
        }
        self.chains.len() < MAX_SHOWN
    }
}

fn bounded(reported: &[HeldChain]) -> Arc<[HeldChain]> {
    let mut owners = BTreeSet::new();
    let mut chains: Vec<HeldChain> = (reported.iter().take(MAX_CHAINS))
        .filter(|chain| owners.insert(chain.owner))
        .map(|chain| HeldChain { bytes: chain.bytes.min(MAX_FIGURE), ..chain.clone() })
        .collect();
    chains.sort_unstable_by_key(|chain| chain.owner);
    chains.into()
}
