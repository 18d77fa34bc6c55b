//! The who-holds-what matrix.

use foldhash::HashMap;

use super::register::Register;
use crate::crypto::Key;

/// The level of a chain that is held as far as anyone holds it.
pub(super) const FULL: u8 = 9;

/// The level of a chain that is held half as far.
pub(super) const HALF: u8 = FULL / 2 + 1;

/// How much of each node's chain each node holds: 0 for none of it, then 1 to [`FULL`].
pub(super) struct Holdings {
    nodes: usize,
    levels: Vec<u8>,
    /// The size of all these chains together, each as far as anyone holds it.
    pub all_bytes: u64,
}

impl Holdings {
    /// Rows and columns are in the order of `nodes`.
    pub fn of(register: &Register, nodes: &[Key]) -> Self {
        let columns: HashMap<&Key, usize> = nodes.iter().zip(0..).collect();
        let mut longest = vec![(0, 0); nodes.len()];
        let mut cells = Vec::new();
        for (row, holder) in nodes.iter().enumerate() {
            for chain in register.chains(holder) {
                let Some(&column) = columns.get(&chain.owner) else { continue };
                longest[column] = longest[column].max((chain.messages, chain.bytes));
                cells.push((row, column, chain.messages));
            }
        }
        let mut levels = vec![0; nodes.len() * nodes.len()];
        for (row, column, messages) in cells {
            levels[row * nodes.len() + column] = level(messages, longest[column].0);
        }
        Self { nodes: nodes.len(), levels, all_bytes: longest.iter().map(|chain| chain.1).sum() }
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn level(&self, holder: usize, owner: usize) -> u8 {
        self.levels[holder * self.nodes + owner]
    }
}

fn level(messages: u32, of: u32) -> u8 {
    let steps = (u64::from(messages) * u64::from(FULL - 1)).checked_div(of.into());
    steps.and_then(|steps| u8::try_from(steps + 1).ok()).unwrap_or(FULL)
}

/// A set of small numbers.
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub fn of(members: impl Iterator<Item = bool>) -> Self {
        let members: Vec<bool> = members.collect();
        let word = |bits: &[bool]| bits.iter().fold(0, |word, bit| word << 1 | u64::from(*bit));
        Self(members.chunks(64).map(word).collect())
    }

    pub fn count(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| combine(*a, *b).count_ones()).sum()
    }
}
