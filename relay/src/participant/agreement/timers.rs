//! How long to wait for what. No timeout affects safety, and none runs out in a healthy round.

use std::collections::BTreeMap;

use borsh::{BorshDeserialize, BorshSerialize};
use malachite_types::{Timeout, TimeoutKind};
use tacit_core::node::Millis;

use super::convert::number;

/// What is waited for. Of two waits that end together, the first listed ends first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub enum Wait {
    Proposal,
    /// A quorum has prevoted, but not alike.
    Prevotes,
    /// A quorum has precommitted, but not alike.
    Precommits,
    /// Nothing has happened for a while, so our last votes may have been lost.
    Repeat,
}

impl Wait {
    pub fn of(timeout: Timeout) -> Option<(Self, u32)> {
        let wait = match timeout.kind {
            TimeoutKind::Propose => Self::Proposal,
            TimeoutKind::Prevote => Self::Prevotes,
            TimeoutKind::Precommit => Self::Precommits,
            TimeoutKind::Rebroadcast => Self::Repeat,
            TimeoutKind::FinalizeHeight(_) => return None,
        };
        Some((wait, number(timeout.round)))
    }

    pub fn timeout(self, attempt: u32) -> Timeout {
        let kind = match self {
            Self::Proposal => TimeoutKind::Propose,
            Self::Prevotes => TimeoutKind::Prevote,
            Self::Precommits => TimeoutKind::Precommit,
            Self::Repeat => TimeoutKind::Rebroadcast,
        };
        Timeout::new(attempt.into(), kind)
    }

    /// Waits grow with the attempt, until they suit the network however slow it is.
    fn length(self, attempt: u32) -> Millis {
        let (first, growth) = match self {
            Self::Proposal => (500, 250),
            Self::Prevotes => (150, 100),
            // Short, since a late precommit still decides after its attempt has ended.
            Self::Precommits => (5, 50),
            Self::Repeat => (500, 0),
        };
        first + growth * Millis::from(attempt)
    }
}

#[derive(Default)]
pub struct Timers {
    /// Added to every wait, for slow motion and for long lists.
    pub patience: Millis,
    running: BTreeMap<(Wait, u32), Millis>,
}

impl Timers {
    pub fn start(&mut self, now: Millis, wait: Wait, attempt: u32) {
        self.running.insert((wait, attempt), now + wait.length(attempt));
    }

    pub fn cancel(&mut self, wait: Wait, attempt: u32) {
        self.running.remove(&(wait, attempt));
    }

    pub fn cancel_all(&mut self) {
        self.running.clear();
    }

    pub fn next_at(&self) -> Option<Millis> {
        self.running.values().min().map(|end| end + self.patience)
    }

    pub fn pop_ended(&mut self, now: Millis) -> Option<(Wait, u32)> {
        let (&first, &end) = self.running.iter().min_by_key(|(_, end)| **end)?;
        (end + self.patience <= now).then(|| {
            self.running.remove(&first);
            first
        })
    }
}
