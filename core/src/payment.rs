//! Layer 1: payments (the paper's transactions).
//!
//! A payment takes whole coins, its *sources*, and makes two: `value` for the receiver and `change`
//! for the sender. Sources are named by their [`Index`] in the sender's own chain, so whoever holds
//! that one chain can see whether a coin was spent before. That is why no global ledger is needed.

mod index;
mod parts;

use borsh::{BorshDeserialize, BorshSerialize};

pub use index::Index;
pub(crate) use parts::{Whole, first_serial};

use crate::crypto::{Claim, Digest, Domain, Key, Keypair, Signature};
use crate::network::{Limits, Network};

/// The digest of a whole payment, signature included.
pub type PaymentId = Digest;

/// What a sender signs.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Terms {
    /// Who pays.
    pub sender: Key,
    /// Who is paid.
    pub receiver: Key,
    /// Higher than that of the sender's every earlier payment.
    pub serial: u64,
    /// The coins spent, as places in the sender's chain.
    pub sources: Vec<Index>,
    /// The receiver's new coin.
    pub value: u64,
    /// The sender's new coin (the paper's remaining value).
    pub change: u64,
}

/// Terms and a signature. Nothing about it has been checked.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Payment {
    /// What was signed.
    pub terms: Terms,
    /// Supposedly the sender's.
    pub signature: Signature,
}

impl Terms {
    /// Signs these terms, whatever they say and whoever `signer` is.
    pub fn sign(self, network: &Network, signer: &Keypair) -> Payment {
        Payment { signature: signer.sign(&self.digest(network)), terms: self }
    }

    /// What the sources must add up to. Wider than an amount, so that it cannot wrap around.
    pub fn total(&self) -> u128 {
        u128::from(self.value) + u128::from(self.change)
    }

    /// What this payment is worth to `owner` as a source, if `owner` is a party to it.
    pub fn worth_to(&self, owner: &Key) -> Option<u64> {
        if self.sender == *owner {
            Some(self.change)
        } else {
            (self.receiver == *owner).then_some(self.value)
        }
    }

    pub(crate) fn digest(&self, network: &Network) -> Digest {
        network.digest(Domain("terms"), self)
    }
}

impl Payment {
    /// The id by which anyone can ask about this payment.
    pub fn id(&self, network: &Network) -> PaymentId {
        network.digest(Domain("payment"), self)
    }

    /// The claim that the sender signed it.
    pub fn claim(&self, network: &Network) -> Claim {
        Claim {
            key: self.terms.sender,
            digest: self.terms.digest(network),
            signature: self.signature,
        }
    }

    /// The encoded size in bytes.
    pub fn size(&self) -> usize {
        Self::size_with(self.terms.sources.len())
    }

    /// Whether a correct piece can hold it.
    pub(crate) fn fits(&self, limits: &Limits) -> bool {
        self.terms.sources.len() <= limits.sources_per_payment as usize
    }

    pub(crate) const fn size_with(sources: usize) -> usize {
        156 + 8 * sources
    }
}
