//! What a participant must remember, and the seam between it and a disk.

mod database;
mod disk;
mod overlay;

use borsh::{BorshDeserialize, BorshSerialize};
use tacit_core::crypto::{Key, Signature};
use tacit_core::network::Network;
use tacit_core::round::{ConsensusMessage, Inclusion, Round};

pub use disk::{Disk, OpenError};

/// A read or a write that failed. The participant halts.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct StoreError(pub String);

impl StoreError {
    pub(super) fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// A key's last included consensus message, with the receipt for it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Included {
    /// The checkpoint and its receipt, kept whole so that no answer rebuilds a Merkle tree.
    pub inclusion: Inclusion,
    /// The round that its owner signed it for.
    pub signed_for: u64,
    /// Its owner's signature: half of the evidence, should the owner fork.
    pub signature: Signature,
}

impl Included {
    /// One for each message of `round`.
    pub fn all_of(network: &Network, round: &Round) -> Vec<Self> {
        let all = round.inclusions(network).zip(&round.messages);
        let included = |(inclusion, message): (_, &ConsensusMessage)| Self {
            inclusion,
            signed_for: message.round,
            signature: message.signature,
        };
        all.map(included).collect()
    }

    pub(super) fn message(&self) -> ConsensusMessage {
        let checkpoint = self.inclusion.checkpoint.clone();
        ConsensusMessage { checkpoint, round: self.signed_for, signature: self.signature }
    }
}

/// A participant's memory. Every write is all or nothing, and a durable write makes all earlier
/// ones durable too.
pub trait Store {
    /// The number of the last round decided; 0 before the first.
    fn decided(&self) -> Result<u64, StoreError>;

    /// A decided round.
    fn round(&self, number: u64) -> Result<Option<Round>, StoreError>;

    /// What the rounds last included of `owner`.
    fn included(&self, owner: &Key) -> Result<Option<Included>, StoreError>;

    /// The write-ahead log of the round being agreed on: every record since the last decision.
    fn log(&self) -> Result<Vec<Vec<u8>>, StoreError>;

    /// Adds a record to the log, durably.
    fn append(&mut self, record: &[u8]) -> Result<(), StoreError>;

    /// Adds the next round and what it `included`, and empties the log. Unless the write is
    /// `durable`, a crash may undo it, which also brings the log back.
    fn decide(
        &mut self,
        round: &Round,
        included: Vec<Included>,
        durable: bool,
    ) -> Result<(), StoreError>;

    /// Makes it usable again after a failure, with what a crash would have left.
    fn reopen(&mut self) -> Result<(), StoreError> {
        Ok(())
    }
}
