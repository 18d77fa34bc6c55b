//! What a node hands in to the committee.

use borsh::{BorshDeserialize, BorshSerialize};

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
