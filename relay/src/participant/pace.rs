//! The pause between rounds, which participants keep and gateways foresee.
//!
//! A round costs the same signatures and writes however few checkpoints it holds, and every node in
//! it verifies its certificate, so under load they are worth gathering. The first round after a
//! quiet spell is followed by no pause: a lone payment's second checkpoint may just have missed it.

use tacit_core::node::Millis;

pub const ROUND_GAP: Millis = 60;

/// After a quiet spell, how long a sender's checkpoint waits for its receiver's.
const GATHER: Millis = 5;

/// Under load, how long one gateway's checkpoints wait for another's.
const GATHER_UNDER_LOAD: Millis = 2;

/// Rounds further apart than this are no load.
const QUIET: Millis = 4 * ROUND_GAP;

#[derive(Default)]
pub struct Pace {
    last_round: Option<Millis>,
    rested_at: Millis,
}

impl Pace {
    /// A round has just been decided.
    pub fn on_round(&mut self, now: Millis) {
        self.rested_at = now + if self.is_busy(now) { ROUND_GAP } else { 0 };
        self.last_round = Some(now);
    }

    pub fn is_busy(&self, now: Millis) -> bool {
        self.last_round.is_some_and(|last| now < last + QUIET)
    }

    /// The end of the pause after the last round.
    pub fn rested_at(&self) -> Millis {
        self.rested_at
    }

    /// When to begin a round for checkpoints that arrive `now`.
    pub fn begin_at(&self, now: Millis) -> Millis {
        self.rested_at.max(now + if self.is_busy(now) { GATHER_UNDER_LOAD } else { GATHER })
    }

    /// When checkpoints must arrive, for the next round to begin without a longer pause.
    pub fn wanted_at(&self) -> Millis {
        self.rested_at.saturating_sub(GATHER_UNDER_LOAD)
    }
}
