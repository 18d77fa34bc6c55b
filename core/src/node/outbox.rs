//! "Stored before sent": the queue that keeps effects back until the write before them is durable.
//!
//! A node that sends a payment and then forgets it will sign another with the same coin, and is
//! then a cheater like any other.

use std::collections::VecDeque;

use super::Effect;

#[derive(Clone, Debug, Default)]
pub(super) struct Outbox {
    /// May depend on records that the host has not been given yet.
    held: Vec<Effect>,
    /// A store, if there was anything to store, then what waited for it.
    released: VecDeque<Effect>,
    storing: bool,
}

impl Outbox {
    pub fn push(&mut self, effect: Effect) {
        self.held.push(effect);
    }

    pub fn release_after(&mut self, commit: Option<Vec<u8>>) {
        self.released.extend(commit.map(Effect::Store));
        self.released.extend(self.held.drain(..));
    }

    pub fn next(&mut self) -> Option<Effect> {
        if self.storing {
            return None;
        }
        let effect = self.released.pop_front()?;
        self.storing = matches!(effect, Effect::Store(_));
        Some(effect)
    }

    pub fn stored(&mut self) {
        self.storing = false;
    }

    /// Frames meant for a socket that has closed must not open the next one.
    pub fn drop_frames(&mut self) {
        self.held.retain(|effect| !matches!(effect, Effect::Send(_)));
        self.released.retain(|effect| !matches!(effect, Effect::Send(_)));
    }

    pub fn is_storing(&self) -> bool {
        self.storing
    }

    pub fn is_drained(&self) -> bool {
        !self.storing && self.released.is_empty()
    }
}
