//! The rounds that checkpoints say their owners had seen.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::chain::Seen;
use crate::memory;

/// Most are among the last few, which are quicker to look at than the table.
const RECENT: usize = 8;

/// A [`Seen`]'s number in one archive.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SeenNo(u32);

/// Each one once, because the checkpoints of a round mostly name the same.
#[derive(Clone, Debug, Default)]
pub(super) struct SeenRounds {
    all: Vec<Seen>,
    numbers: HashTable<u32>,
    hasher: RandomState,
}

impl SeenRounds {
    pub fn number(&mut self, seen: Seen) -> SeenNo {
        let Self { all, numbers, hasher } = self;
        if let Some(age) = all.iter().rev().take(RECENT).position(|recent| *recent == seen) {
            return SeenNo((all.len() - 1 - age) as u32);
        }
        let hash = |seen: &Seen| hasher.hash_one((seen.round, seen.header));
        let place = numbers.entry(
            hash(&seen),
            |at| all[*at as usize] == seen,
            |at| hash(&all[*at as usize]),
        );
        let number = place.or_insert_with(|| {
            memory::push(all, seen);
            all.len() as u32 - 1
        });
        SeenNo(*number.get())
    }

    pub fn get(&self, number: SeenNo) -> Seen {
        self.all[number.0 as usize]
    }

    pub fn memory(&self) -> u64 {
        memory::list(&self.all) + memory::table::<u32>(self.numbers.capacity())
    }
}
