//! Layer 3: consensus, on checkpoints only.
//!
//! A node hands in its newest checkpoint as a [`ConsensusMessage`]. The committee drops those that
//! break an [`Exclusion`] rule and agrees on the rest as one [`Round`]. Its header holds their
//! Merkle root, and the precommits that decided the header are its [`Certificate`]. Each node gets
//! back a [`Receipt`], which convinces anyone that its checkpoint was included.
//!
//! How the committee agrees is not this crate's business: `tacit-relay` runs Tendermint, and the
//! [`Sequencer`] stands in for it where there is no network.

mod exclusion;
mod merkle;
mod message;
mod receipt;
mod status;

use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};

pub use exclusion::Exclusion;
pub use message::ConsensusMessage;
pub use receipt::{
    BadReceipt, Certificate, Certified, Header, Inclusion, Precommit, Receipt, precommit_digest,
};
pub(crate) use receipt::{HeldReceipt, Rounds, VerifiedReceipt};
pub use status::{Condition, Phase, SeatStatus};

use crate::network::Network;
// Released under this path.
pub use crate::teaching::sequencer::Sequencer;

/// What the committee decided once. Rounds are numbered from 1.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Round {
    /// The header and its certificate.
    pub certified: Arc<Certified>,
    /// At most one per node, ordered by key.
    pub messages: Vec<ConsensusMessage>,
}

impl Round {
    /// Checks that the committee certified exactly these checkpoints.
    ///
    /// A header covers checkpoints, not their owners' signatures: check those before relying on
    /// one as evidence.
    pub fn verify(&self, network: &Network) -> Result<(), BadReceipt> {
        let header = &self.certified.header;
        if Header::new(network, header.round, header.previous, &self.messages) != *header {
            return Err(BadReceipt::NotIncluded);
        }
        self.certified.verify(network)
    }

    /// Every included checkpoint with its receipt, in the order of the messages.
    pub fn inclusions(&self, network: &Network) -> impl Iterator<Item = Inclusion> + use<'_> {
        let tree = merkle::Tree::of(network, &self.messages);
        self.messages.iter().zip(0..).map(move |(message, leaf)| Inclusion {
            checkpoint: message.checkpoint.clone(),
            receipt: Receipt { certified: self.certified.clone(), leaf, path: tree.path(leaf) },
        })
    }
}
