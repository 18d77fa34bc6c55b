//! When one party verifies signatures.

use super::{Claim, Hints, batch, check_each};

/// More would be a little quicker, and take every node's memory.
const POSTPONED: usize = 2048;

/// A real party verifies at once. One in a simulation without cheats may instead act as if a
/// signature were good, and verify it later with thousands of others, which is much cheaper.
/// If all are good, the run is the one that it would have been. If not, the run is worthless.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checker {
    /// None unless it postpones.
    postponed: Option<Vec<Claim>>,
    was_wrong: bool,
    /// For what is postponed.
    pub hints: Option<Hints>,
}

impl Checker {
    pub fn postpone(&mut self) {
        self.postponed.get_or_insert_default();
    }

    pub fn each(&mut self, claims: &[Claim]) -> Vec<bool> {
        if self.takes(claims) { vec![true; claims.len()] } else { check_each(claims) }
    }

    /// Whether all hold, as `check` says unless they are postponed.
    pub fn all(&mut self, claims: &[Claim], check: impl FnOnce(&[Claim]) -> bool) -> bool {
        self.takes(claims) || check(claims)
    }

    /// Verifies what is postponed. Returns whether every answer so far was right.
    pub fn catch_up(&mut self) -> bool {
        if let Some(claims) = &mut self.postponed {
            let holds = |some| batch::holds(some, self.hints.as_ref());
            self.was_wrong |= !std::mem::take(claims).chunks(POSTPONED).all(holds);
        }
        !self.was_wrong
    }

    pub fn memory(&self) -> u64 {
        self.postponed.as_ref().map_or(0, crate::memory::list)
    }

    fn takes(&mut self, claims: &[Claim]) -> bool {
        if self.postponed.as_ref().is_some_and(|before| before.len() + claims.len() > POSTPONED) {
            self.catch_up();
        }
        self.postponed.as_mut().map(|postponed| postponed.extend(claims)).is_some()
    }
}
