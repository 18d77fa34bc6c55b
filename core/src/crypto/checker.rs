//! How, and when, one party verifies signatures.

use super::keyring::Keyring;
use super::{Claim, Hints, SHORTCUTS, batch};

/// A larger batch is barely faster per signature. One bad signature spoils all of it, and a postponed
/// one takes memory. This leaves room for 95 keys below a power of two, past which lists double.
const BATCH: usize = 4000;

/// Answers for each claim exactly as [`Claim::holds`] would, several times faster.
pub fn check_each(claims: &[Claim]) -> Vec<bool> {
    Checker::default().each(claims)
}

/// Whether every claim holds.
pub fn check_all(claims: &[Claim]) -> bool {
    claims.chunks(BATCH).all(|some| batch::holds(some, &mut Keyring::default(), None))
}

/// What one party keeps from one verification to the next.
///
/// A real party verifies at once. One in a simulation without cheats may instead act as if a
/// signature were good, and verify it later with thousands of others, which is much cheaper.
/// If all are good, the run is the one that it would have been. If not, the run is worthless.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Checker {
    keys: Keyring,
    postpones: bool,
    postponed: Vec<Claim>,
    was_wrong: bool,
    /// For what is postponed.
    pub(crate) hints: Option<Hints>,
}

impl Checker {
    pub(crate) fn postpone(&mut self) {
        self.postpones = true;
    }

    pub(crate) fn postpones(&self) -> bool {
        SHORTCUTS && self.postpones
    }

    pub(crate) fn each(&mut self, claims: &[Claim]) -> Vec<bool> {
        let mut answers = vec![true; claims.len()];
        if !self.takes(claims) {
            for (some, answers) in claims.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
                if some.len() == 1 || !batch::holds(some, &mut self.keys, None) {
                    answers.iter_mut().zip(some).for_each(|(answer, it)| *answer = it.holds());
                }
            }
        }
        answers
    }

    /// How many more claims its next batch has room for. None unless it postpones.
    pub(crate) fn room(&self) -> Option<usize> {
        self.postpones().then(|| BATCH.saturating_sub(self.postponed.len()))
    }

    /// Verifies what is postponed, here or by the caller. Returns whether every answer so far was
    /// right.
    pub(crate) fn catch_up(&mut self, more: impl IntoIterator<Item = Claim>) -> bool {
        let mut claims = std::mem::take(&mut self.postponed);
        claims.extend(more);
        let holds = |some| batch::holds(some, &mut self.keys, self.hints.as_ref());
        self.was_wrong |= !claims.chunks(BATCH).all(holds);
        !self.was_wrong
    }

    pub(crate) fn memory(&self) -> u64 {
        self.keys.memory() + crate::memory::list(&self.postponed)
    }

    fn takes(&mut self, claims: &[Claim]) -> bool {
        let Some(room) = self.room() else { return false };
        if room < claims.len() {
            self.catch_up([]);
        }
        self.postponed.extend(claims);
        true
    }
}
