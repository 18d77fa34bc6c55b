//! How a payment names a coin.

use std::fmt;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// A place in a chain. Indices are ordered as the chain is.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    BorshSerialize,
    BorshDeserialize,
)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Index {
    /// The block's position; the genesis has 0.
    pub block: u32,
    /// The message's number in that block, from 0.
    pub message: u32,
}

impl Index {
    /// The opening balance. (0, 1) is not a second name for it: no coin has two indices.
    pub const GENESIS: Index = Index { block: 0, message: 0 };
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {})", self.block, self.message)
    }
}
