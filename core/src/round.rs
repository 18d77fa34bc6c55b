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
mod receipt;
mod sequencer;
mod status;

use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};

pub use exclusion::Exclusion;
pub use receipt::{
    BadReceipt, Certificate, Certified, Header, Inclusion, Precommit, Receipt, precommit_digest,
};
pub(crate) use receipt::{Rounds, VerifiedReceipt};
pub use sequencer::Sequencer;
pub use status::{Condition, Phase, SeatStatus};

use crate::chain::Checkpoint;
use crate::crypto::{Claim, Digest, Domain, Keypair, Signature};
use crate::network::Network;

/// A node's request that a checkpoint be included.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct ConsensusMessage {
    /// The checkpoint.
    pub checkpoint: Checkpoint,
    /// The first of the window of rounds that may include it.
    pub round: u64,
    /// The owner's, over both.
    pub signature: Signature,
}

impl ConsensusMessage {
    /// Signs `checkpoint` for the window that opens at `round`.
    pub fn sign(network: &Network, owner: &Keypair, checkpoint: Checkpoint, round: u64) -> Self {
        let signature = owner.sign(&Self::digest(network, &checkpoint, round));
        Self { checkpoint, round, signature }
    }

    /// The claim that the checkpoint's owner signed this.
    pub fn claim(&self, network: &Network) -> Claim {
        Claim {
            key: *self.checkpoint.owner(),
            digest: Self::digest(network, &self.checkpoint, self.round),
            signature: self.signature,
        }
    }

    fn digest(network: &Network, checkpoint: &Checkpoint, round: u64) -> Digest {
        network.digest(Domain("consensus message"), &(checkpoint, round))
    }
}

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
