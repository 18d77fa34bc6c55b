//! Checkpoints: the only part of a chain that the committee ever sees.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::crypto::{Claim, Digest, Domain, Key, Keypair, Signature};
use crate::network::Network;

/// The registrar's word that a key may join with a balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Ticket {
    /// The opening balance.
    pub balance: u64,
    /// The registrar's, over key and balance.
    pub signature: Signature,
}

impl Ticket {
    /// Grants `owner` an opening `balance`.
    pub fn issue(network: &Network, registrar: &Keypair, owner: &Key, balance: u64) -> Self {
        Self { balance, signature: registrar.sign(&Self::digest(network, owner, balance)) }
    }

    /// The claim that the registrar issued this ticket to `owner`.
    pub fn claim(&self, network: &Network, owner: &Key) -> Claim {
        Claim {
            key: network.charter().registrar,
            digest: Self::digest(network, owner, self.balance),
            signature: self.signature,
        }
    }

    fn digest(network: &Network, owner: &Key, balance: u64) -> Digest {
        network.digest(Domain("ticket"), &(owner, balance))
    }
}

/// The first checkpoint of a chain, and its first coin.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Genesis {
    /// The node.
    pub owner: Key,
    /// Its name when it joined: a label only.
    pub name: String,
    /// Its permission and opening balance.
    pub ticket: Ticket,
}

/// Names one block or checkpoint of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Link {
    /// Where it is.
    pub position: u32,
    /// What it is.
    pub digest: Digest,
}

/// The newest round that a node knew of. Its header stands for the whole consensus result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Seen {
    /// The round's number.
    pub round: u64,
    /// The digest of its header.
    pub header: Digest,
}

/// A checkpoint that closes a piece: any but the genesis.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Closing {
    /// The node.
    pub owner: Key,
    /// Its place in the chain.
    pub position: u32,
    /// The digest of the block before it.
    pub previous_block: Digest,
    /// The checkpoint before it. The committee enforces this link, so a chain cannot fork.
    pub previous_checkpoint: Link,
    /// The newest round that the owner had seen.
    pub seen: Seen,
}

/// A block without payments that stands for everything before it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Checkpoint {
    /// Position 0.
    Genesis(Genesis),
    /// Any later position.
    Closing(Closing),
}

impl Checkpoint {
    /// The one that follows `tip`, and closes the piece that began after the checkpoint `last`.
    pub(crate) fn closing(owner: Key, last: Link, tip: Link, seen: Seen) -> Self {
        Self::Closing(Closing {
            owner,
            position: tip.position.saturating_add(1),
            previous_block: tip.digest,
            previous_checkpoint: last,
            seen,
        })
    }

    /// Whose chain it belongs to.
    pub fn owner(&self) -> &Key {
        match self {
            Self::Genesis(genesis) => &genesis.owner,
            Self::Closing(closing) => &closing.owner,
        }
    }

    /// Its place in that chain.
    pub fn position(&self) -> u32 {
        match self {
            Self::Genesis(_) => 0,
            Self::Closing(closing) => closing.position,
        }
    }

    /// The checkpoint before it, which a genesis lacks.
    pub fn previous(&self) -> Option<Link> {
        match self {
            Self::Genesis(_) => None,
            Self::Closing(closing) => Some(closing.previous_checkpoint),
        }
    }

    /// The genesis, if this is one.
    pub fn as_genesis(&self) -> Option<&Genesis> {
        match self {
            Self::Genesis(genesis) => Some(genesis),
            Self::Closing(_) => None,
        }
    }

    /// What rounds include and what the next block holds.
    pub fn digest(&self, network: &Network) -> Digest {
        network.digest(Domain("checkpoint"), self)
    }

    /// How the next checkpoint names this one.
    pub fn link(&self, network: &Network) -> Link {
        Link { position: self.position(), digest: self.digest(network) }
    }
}
