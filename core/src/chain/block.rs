//! Transaction blocks.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::crypto::{Digest, Domain};
use crate::network::Network;
use crate::payment::{Payment, PaymentId};

/// The encoded size of a block without its messages.
pub(crate) const BLOCK_OVERHEAD: usize = 40;

/// Payments that a node sent or received. Each copy in a chain is called a *message*.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Block {
    /// Its place in the chain.
    pub position: u32,
    /// The digest of the block or checkpoint before it.
    pub previous: Digest,
    /// At least one.
    pub messages: Vec<Payment>,
}

impl Block {
    /// The digest that the next block holds.
    pub fn digest(&self, network: &Network) -> Digest {
        let ids: Vec<PaymentId> = self.messages.iter().map(|message| message.id(network)).collect();
        block_digest(network, self.position, &self.previous, &ids)
    }

    /// The encoded size in bytes.
    pub fn size(&self) -> usize {
        BLOCK_OVERHEAD + self.messages.iter().map(Payment::size).sum::<usize>()
    }
}

/// A block is hashed through its payments' ids, which a node needs anyway.
pub(crate) fn block_digest(
    network: &Network,
    position: u32,
    previous: &Digest,
    ids: &[PaymentId],
) -> Digest {
    network.digest(Domain("block"), &(position, previous, ids))
}
