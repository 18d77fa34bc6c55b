//! The bots that have stopped paying, because their process is near its memory ceiling.

use super::Board;
use super::register::MAX_FIGURE;
use super::view::FullBots;
use crate::crypto::Key;
use crate::wire::Ceiling;

impl Board {
    /// Takes in which ceiling has stopped a bot that is online, if any has.
    ///
    /// Its neighbours then skip it: what it is paid would take more memory, and never come back.
    pub fn memory(&mut self, from: Key, reached: Option<Ceiling>) {
        let is_bot = self.register.get(&from).is_some_and(|entry| entry.bot && entry.online);
        let before = match reached.filter(|_| is_bot) {
            Some(ceiling) => self.full.insert(from, ceiling),
            None => self.full.remove(&from),
        };
        self.plans_stale |= before.is_some() != self.full.contains_key(&from);
    }

    pub(super) fn full_bots(&self) -> Vec<FullBots> {
        let of_kind = |hosted: bool| {
            let ceilings = (self.full.iter())
                .filter(|(bot, ceiling)| ceiling.hosted == hosted && !self.is_removed(bot))
                .map(|(_, ceiling)| ceiling.bytes.min(MAX_FIGURE));
            Some(FullBots { count: ceilings.clone().count(), ceiling: ceilings.min()?, hosted })
        };
        [true, false].into_iter().filter_map(of_kind).collect()
    }
}
