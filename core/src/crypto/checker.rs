//! When one party verifies signatures.

use super::{BATCH, Claim, check_all, check_each};

/// A real party verifies at once. One in a simulation without cheats may instead act as if a
/// signature were good, and verify it later with a thousand others, which is much cheaper.
/// If all are good, the run is the one that it would have been. If not, the run is worthless.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checker {
    /// None unless it postpones.
    postponed: Option<Vec<Claim>>,
    was_wrong: bool,
}

impl Checker {
    pub fn postpone(&mut self) {
        self.postponed.get_or_insert_default();
    }

    pub fn each(&mut self, claims: &[Claim]) -> Vec<bool> {
        if self.takes(claims) { vec![true; claims.len()] } else { check_each(claims) }
    }

    pub fn all(&mut self, claims: &[Claim]) -> bool {
        self.takes(claims) || check_all(claims)
    }

    /// Verifies what is postponed. Returns whether every answer so far was right.
    pub fn catch_up(&mut self) -> bool {
        if let Some(claims) = &mut self.postponed {
            self.was_wrong |= !check_all(&std::mem::take(claims));
        }
        !self.was_wrong
    }

    pub fn memory(&self) -> u64 {
        self.postponed.as_ref().map_or(0, crate::memory::list)
    }

    fn takes(&mut self, claims: &[Claim]) -> bool {
        if self.postponed.as_ref().is_some_and(|before| before.len() + claims.len() > BATCH) {
            self.catch_up();
        }
        self.postponed.as_mut().map(|postponed| postponed.extend(claims)).is_some()
    }
}
