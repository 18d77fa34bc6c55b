//! What a gateway remembers of the committee: how it stands, and who waits for its answers.

use std::collections::{BTreeMap, BTreeSet};

use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::wire::Health;

use super::outbox::SocketId;

/// The committee gives a question up after this long, and so does the gateway.
const QUESTION_LIFE: Millis = 30_000;

pub struct Rounds {
    pub decided: u64,
    pub health: Health,
    /// Since when each key's latest checkpoint is being asked for, and by whom: a socket may ask
    /// before it has proved a key. Its size is bounded by the rate of questions and their life.
    questions: BTreeMap<Key, (Millis, BTreeSet<SocketId>)>,
    sweep_at: Millis,
}

impl Rounds {
    pub fn new(health: Health) -> Self {
        Self { decided: 0, health, questions: BTreeMap::new(), sweep_at: 0 }
    }

    pub fn ask(&mut self, now: Millis, asker: SocketId, owner: Key) {
        if self.sweep_at <= now {
            self.questions.retain(|_, (since, _)| now < *since + QUESTION_LIFE);
            self.sweep_at = now + QUESTION_LIFE / 3;
        }
        self.questions.entry(owner).or_insert((now, BTreeSet::new())).1.insert(asker);
    }

    pub fn take_askers(&mut self, owner: &Key) -> BTreeSet<SocketId> {
        self.questions.remove(owner).unwrap_or_default().1
    }
}
