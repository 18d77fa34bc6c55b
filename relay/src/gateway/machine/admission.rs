//! Which sockets may wait to prove a key, and which proved keys get a session.

use std::collections::BTreeMap;

use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::text::{comparable, readings_of_code};
use tacit_core::wire::{Hello, Refusal};

use super::directory::Directory;
use crate::gateway::limits::{Bucket, Limits};

/// Room for sockets that have proved nothing yet.
///
/// If a full lobby turned newcomers away, a heap of silent sockets would lock everyone out. It
/// turns out whoever has waited longest instead: an honest node is through in one round trip.
pub struct Lobby<T> {
    capacity: usize,
    arrivals: u64,
    waiting: BTreeMap<u64, T>,
}

impl<T> Lobby<T> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, arrivals: 0, waiting: BTreeMap::new() }
    }

    /// The newcomer's number, which is never used again, and that of whoever had to make room.
    pub fn enter(&mut self, newcomer: T) -> (u64, Option<u64>) {
        let is_full = self.waiting.len() >= self.capacity;
        let oldest = is_full.then(|| self.waiting.pop_first()).flatten();
        self.arrivals += 1;
        self.waiting.insert(self.arrivals, newcomer);
        (self.arrivals, oldest.map(|(number, _)| number))
    }

    /// Whether it was still there.
    pub fn leave(&mut self, number: u64) -> bool {
        self.waiting.remove(&number).is_some()
    }
}

pub struct Admission {
    limits: Limits,
    join_code: Option<String>,
    joins: Bucket,
    /// For members only. Each new session costs a roster and an announcement to everyone.
    reconnects: BTreeMap<Key, Bucket>,
}

impl Admission {
    pub fn new(limits: Limits, join_code: Option<String>) -> Self {
        Self { limits, join_code, joins: Bucket::default(), reconnects: BTreeMap::new() }
    }

    pub fn check(&mut self, now: Millis, hello: &Hello, all: &Directory) -> Result<(), Refusal> {
        let (key, limits) = (hello.key, &self.limits);
        let is_shown = |wanted: &String| {
            let (wanted, shown) = (comparable(wanted), hello.join_code.as_deref());
            let readings = shown.map(readings_of_code).unwrap_or_default();
            readings.iter().any(|code| is_secret(&wanted, code))
        };
        if all.session_count() >= limits.sessions && all.socket(&key).is_none() {
            Err(Refusal::Busy)
        } else if all.knows(&key) {
            // A known key without a ticket lost its welcome, and gets the same ticket again.
            let bucket = self.reconnects.entry(key).or_default();
            bucket.take(limits.reconnects, 1, now).then_some(()).ok_or(Refusal::Busy)
        } else if hello.ticket.is_some() {
            Ok(())
        } else if !self.join_code.as_ref().is_none_or(is_shown) {
            Err(Refusal::JoinCode)
        } else if all.member_count() >= limits.nodes {
            Err(Refusal::Full)
        } else {
            self.joins.take(limits.joins, 1, now).then_some(()).ok_or(Refusal::Busy)
        }
    }
}

/// Compares in a time that says nothing about how much of a guess was right.
pub fn is_secret(secret: &str, guess: &str) -> bool {
    blake3::hash(secret.as_bytes()) == blake3::hash(guess.as_bytes())
}
