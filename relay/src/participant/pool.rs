//! The consensus messages that wait for a round, and the exclusion rules applied to them.
//!
//! A message is *unchecked* until the next review verifies all such in one batch. It is then
//! *waiting*, excluded, or *early*: signed for a round that this participant has yet to decide, and
//! so not to be judged by what this participant knows. A message that is held is known by its
//! bytes, so meeting it again in a proposal or a fetched round costs no second verification.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use tacit_core::chain::Checkpoint;
use tacit_core::crypto::{Checker, Key};
use tacit_core::encoding::encode;
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{ConsensusMessage, Exclusion};
use tacit_core::validation::Evidence;

use super::message::{MAX_ROUND_MESSAGES, Report};
use super::{Included, Store, StoreError};

/// Past these a message is dropped; its node repeats it.
const MAX_WAITING: usize = 4 * MAX_ROUND_MESSAGES;
const MAX_EARLY: usize = MAX_ROUND_MESSAGES;

/// How long an early message is kept. If no catch-up has reached its round by then, it was
/// signed for a round that does not exist.
const EARLY_FOR: Millis = 2000;

pub(super) struct Pool {
    network: Arc<Network>,
    /// The round being agreed on.
    round: u64,
    unchecked: Vec<ConsensusMessage>,
    /// With the order of arrival.
    waiting: BTreeMap<Key, (u64, ConsensusMessage)>,
    /// With the time of expiry.
    early: BTreeMap<Key, (Millis, ConsensusMessage)>,
    arrivals: u64,
    checker: Checker,
    /// For the gateways.
    pub reports: Vec<Report>,
}

impl Pool {
    pub fn new(network: Arc<Network>, round: u64) -> Self {
        Self {
            network,
            round,
            unchecked: Vec::new(),
            waiting: BTreeMap::new(),
            early: BTreeMap::new(),
            arrivals: 0,
            checker: Checker::default(),
            reports: Vec::new(),
        }
    }

    pub fn add(&mut self, messages: Vec<ConsensusMessage>) {
        self.unchecked.extend(messages);
    }

    pub fn unchecked(&self) -> usize {
        self.unchecked.len()
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Applies the exclusion rules to every unchecked message.
    pub fn review(&mut self, now: Millis, store: &impl Store) -> Result<(), StoreError> {
        let mut seen = HashSet::new();
        let mut fresh = Vec::new();
        for message in std::mem::take(&mut self.unchecked) {
            if self.holds(&message) || !seen.insert(encode(&message)) {
                continue;
            }
            match store.included(message.checkpoint.owner())? {
                Some(last) if last.inclusion.checkpoint == message.checkpoint => {
                    self.reports.push(Report::Included(last.inclusion));
                }
                last => fresh.push((message, last)),
            }
        }
        let messages: Vec<_> = fresh.iter().map(|(message, _)| message).collect();
        let outcomes =
            ConsensusMessage::authenticate_by(&self.network, &messages, &mut self.checker);
        for ((message, last), outcome) in fresh.into_iter().zip(outcomes) {
            match outcome {
                Ok(()) => self.place(now, message, last),
                Err(reason) => self.exclude(&message, reason),
            }
        }
        Ok(())
    }

    /// The `count` messages that have waited longest, ordered by key.
    pub fn oldest(&self, count: usize) -> Vec<ConsensusMessage> {
        let mut chosen: Vec<_> = self.waiting.values().collect();
        if chosen.len() > count {
            chosen.sort_unstable_by_key(|(arrival, _)| *arrival);
            chosen.truncate(count);
            chosen.sort_unstable_by_key(|(_, message)| *message.checkpoint.owner());
        }
        chosen.into_iter().map(|(_, message)| message.clone()).collect()
    }

    /// Whether the round may consist of `list`. If so, its messages now wait here too.
    pub fn accepts(
        &mut self,
        now: Millis,
        store: &impl Store,
        list: &[ConsensusMessage],
    ) -> Result<bool, StoreError> {
        let one_each = list.is_sorted_by(|a, b| a.checkpoint.owner() < b.checkpoint.owner());
        if list.len() > MAX_ROUND_MESSAGES || !one_each {
            return Ok(false);
        }
        self.review(now, store)?;
        let mut fresh = Vec::new();
        for message in list.iter().filter(|message| !is_in(&self.waiting, message)) {
            let last = store.included(message.checkpoint.owner())?;
            let checkpoint = last.as_ref().map(|last| &last.inclusion.checkpoint);
            if message.fits(&self.network, self.round, checkpoint).is_err() {
                return Ok(false);
            }
            fresh.push((message, last));
        }
        if !self.are_authentic(list) {
            return Ok(false);
        }
        for (message, last) in fresh {
            self.place(now, message.clone(), last);
        }
        Ok(true)
    }

    /// Whether every message of `list` is signed by its owner, and every genesis is good.
    pub fn are_authentic(&mut self, list: &[ConsensusMessage]) -> bool {
        let unknown: Vec<_> = list.iter().filter(|message| !self.holds(message)).collect();
        let outcomes =
            ConsensusMessage::authenticate_by(&self.network, &unknown, &mut self.checker);
        outcomes.iter().all(Result::is_ok)
    }

    /// Moves on to the next round. `store` already holds the one that included `list`.
    pub fn advance(
        &mut self,
        now: Millis,
        store: &impl Store,
        list: &[ConsensusMessage],
    ) -> Result<(), StoreError> {
        self.round += 1;
        let (round, window) = (self.round, u64::from(self.network.limits().round_window));
        let mut affected = Vec::new();
        for included in list {
            let held = self.waiting.remove(included.checkpoint.owner()).map(|(_, held)| held);
            affected.extend(held.filter(|held| held.checkpoint != included.checkpoint));
        }
        let lapsed = self.waiting.extract_if(.., |_, (_, held)| round - held.round >= window);
        affected.extend(lapsed.map(|(_, (_, held))| held));
        let due = self.early.extract_if(.., |_, (_, held)| held.round <= round);
        affected.extend(due.map(|(_, (_, held))| held));
        for message in affected {
            let last = store.included(message.checkpoint.owner())?;
            self.place(now, message, last);
        }
        Ok(())
    }

    /// Excludes the early messages whose round has not come.
    pub fn expire(&mut self, now: Millis) {
        let expired: Vec<_> = self.early.extract_if(.., |_, (expiry, _)| *expiry <= now).collect();
        for (_, (_, message)) in expired {
            self.exclude(&message, Exclusion::WrongRound);
        }
    }

    fn holds(&self, message: &ConsensusMessage) -> bool {
        is_in(&self.waiting, message) || is_in(&self.early, message)
    }

    /// Decides the fate of an authentic message. `last` is what its owner last had included.
    fn place(&mut self, now: Millis, message: ConsensusMessage, last: Option<Included>) {
        let owner = *message.checkpoint.owner();
        let included = last.as_ref().map(Included::message);
        let waiting = self.waiting.get(&owner).map(|(_, rival)| rival);
        let early = self.early.get(&owner).map(|(_, rival)| rival);
        let rivals = [included.as_ref(), waiting, early];
        let evidence = rivals.iter().find_map(|rival| Evidence::of_fork((*rival)?, &message));
        self.reports.extend(evidence.map(Report::Evidence));

        let last_checkpoint = included.as_ref().map(|included| &included.checkpoint);
        let fit = message.fits(&self.network, self.round, last_checkpoint);
        // A node signs for the last round that it has heard of, which may hold the predecessor.
        if message.round > self.round || (message.round == self.round && fit == Err(Exclusion::Gap))
        {
            if self.early.len() < MAX_EARLY {
                self.early.entry(owner).or_insert((now + EARLY_FOR, message));
            }
            return;
        }
        match (fit, waiting) {
            (Err(Exclusion::AlreadyIncluded), _) => {
                self.reports.extend(last.map(|last| Report::Included(last.inclusion)));
            }
            (Err(reason), _) => self.exclude(&message, reason),
            (Ok(()), Some(first)) if first.checkpoint == message.checkpoint => {}
            (Ok(()), Some(_)) => match message.checkpoint {
                Checkpoint::Genesis(_) => self.exclude(&message, Exclusion::SecondGenesis),
                Checkpoint::Closing(_) => self.exclude(&message, Exclusion::Fork),
            },
            (Ok(()), None) if self.waiting.len() < MAX_WAITING => {
                self.arrivals += 1;
                self.waiting.insert(owner, (self.arrivals, message));
            }
            (Ok(()), None) => {}
        }
    }

    fn exclude(&mut self, message: &ConsensusMessage, reason: Exclusion) {
        let checkpoint = message.checkpoint.digest(&self.network);
        self.reports.push(Report::Excluded { checkpoint, signed_for: message.round, reason });
    }
}

fn is_in(held: &BTreeMap<Key, (u64, ConsensusMessage)>, message: &ConsensusMessage) -> bool {
    held.get(message.checkpoint.owner()).is_some_and(|(_, held)| held == message)
}
