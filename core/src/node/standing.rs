//! What a node stores, and shows, of its right to sign.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// Whether a node may sign. A key must have one writer, or its chain forks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Standing {
    /// It waits for its ticket.
    Joining,
    /// It is the key's one writer.
    Active,
    /// It was moved away, and will never sign again.
    Retired,
    /// It was restored from a backup that did not retire the original. Read-only until its owner
    /// accepts the risk.
    Copy,
    /// It was restored, and asks the committee whether another copy has signed since.
    Checking,
    /// None has; it waits for a checkpoint that tells later copies that this one has.
    Claiming,
    /// The committee knows a checkpoint that this copy lacks. Read-only, unless its owner
    /// accepts the risk of taking the key back.
    Stale,
    /// A write to its store failed, so it signs nothing until it is opened again.
    Halted,
    /// Its owner has accepted the risk, and it fetches what it lacks of its own chain from peers.
    Recovering,
}

impl Standing {
    /// Why a node of this standing cannot pay.
    pub(super) fn obstacle(self) -> &'static str {
        match self {
            Self::Active => "",
            Self::Joining => "This node has not joined the network yet.",
            Self::Retired => "This node has moved. It pays from wherever its backup is restored.",
            Self::Copy => {
                "This is a read-only copy. If it and the original both signed, they would fork \
                 their chain and be blacklisted."
            }
            Self::Checking | Self::Claiming => {
                "This restored node is asking the committee whether another copy has signed since."
            }
            Self::Stale => {
                "The committee knows a later checkpoint than this copy does. It stays read-only, \
                 because paying from it would fork its own chain."
            }
            Self::Recovering => "This node is fetching the rest of its own chain from its peers.",
            Self::Halted => "This node could not write to its storage, so it has stopped signing.",
        }
    }
}
