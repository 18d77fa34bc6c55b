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
    /// All these chains together, each as far as anyone holds it.
    pub everything: Extent,
}

/// The size of a chain, or of several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Extent {
    pub messages: u64,
    pub bytes: u64,
}

impl Holdings {
    /// Rows and columns are in the order of `nodes`.
    pub fn of(register: &Register, nodes: &[Key]) -> Self {
        let columns: HashMap<&Key, usize> = nodes.iter().zip(0..).collect();
        let mut longest = vec![Extent::default(); nodes.len()];
        let mut longest_fetched = longest.clone();
        let mut cells = Vec::new();
        for (row, holder) in nodes.iter().enumerate() {
            for chain in register.chains(holder) {
                let Some(&column) = columns.get(&chain.owner) else { continue };
                let extent = Extent { messages: chain.messages.into(), bytes: chain.bytes };
                longest[column] = longest[column].max(extent);
                if row != column {
                    longest_fetched[column] = longest_fetched[column].max(extent);
                }
                cells.push((row, column, extent.messages));
            }
        }
        let mut levels = vec![0; nodes.len() * nodes.len()];
        for (row, column, messages) in cells {
            levels[row * nodes.len() + column] = level(messages, longest[column].messages);
        }
        let everything = Extent {
            messages: longest.iter().map(|chain| chain.messages).sum(),
            bytes: longest.iter().zip(&longest_fetched).map(replica_bytes).sum(),
        };
        Self { nodes: nodes.len(), levels, everything }
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn level(&self, holder: usize, owner: usize) -> u8 {
        self.levels[holder * self.nodes + owner]
    }
}

/// What a replica of a whole chain would take. Its owner keeps a receipt for every piece and a
/// replica needs far fewer, so the owner's size would flatter sharding. A fetched copy is scaled.
fn replica_bytes((whole, fetched): (&Extent, &Extent)) -> u64 {
    let scaled = u128::from(fetched.bytes) * u128::from(whole.messages);
    let scaled = scaled.checked_div(fetched.messages.into()).and_then(|it| it.try_into().ok());
    whole.bytes.min(scaled.unwrap_or(u64::MAX))
}

fn level(messages: u64, of: u64) -> u8 {
    let steps = (messages * u64::from(FULL - 1)).checked_div(of);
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
