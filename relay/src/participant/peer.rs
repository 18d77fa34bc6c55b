//! What a participant keeps about each of the others.

use super::message::Bft;

/// The most messages held for one peer. It repeats whatever matters.
const MAX_HELD: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Peer {
    /// It missed its turn to propose and has not been heard from since, so nobody waits for it.
    pub silent: bool,
    /// Its messages for one round that has not begun here. Each peer has its own room, so none can
    /// crowd out another's.
    held: Vec<Bft>,
    round: u64,
}

impl Peer {
    pub fn hold(&mut self, round: u64, message: Bft) {
        if round != self.round {
            self.held.clear();
            self.round = round;
        }
        if self.held.len() == MAX_HELD {
            self.held.remove(0);
        }
        if !self.held.contains(&message) {
            self.held.push(message);
        }
    }

    /// Whether it is known to be at work on `round`.
    pub fn holds(&self, round: u64) -> bool {
        self.round == round && !self.held.is_empty()
    }

    /// The next held message that can be acted on in `round`. Until that has `begun`, only a
    /// proposal can, by beginning it.
    pub fn due(&mut self, round: u64, begun: bool) -> Option<Bft> {
        let due = |message: &Bft| begun || matches!(message, Bft::Proposal(..));
        let at = self.held.iter().position(due).filter(|_| self.round == round)?;
        Some(self.held.remove(at))
    }
}
