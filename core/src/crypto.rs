//! Digests, keys and the one signature rule.
//!
//! Whether a signature is good decides verdicts, so every node must answer that alike: alone or in
//! a batch, natively or in a browser. The rule is [ZIP-215](https://zips.z.cash/zip-0215), which
//! was designed for that, plus the refusal of keys of small order, for which anyone can sign.
//!
//! Only digests are signed. A digest covers a [`Domain`] and the network's id, so no signature can
//! be replayed as another kind of message or on another network.

mod batch;
mod checker;
mod hints;
mod keypair;
mod keyring;
mod multiples;
mod products;

use std::cell::Cell;
use std::fmt;
use std::str::FromStr;

pub(crate) use batch::Tables;
use borsh::{BorshDeserialize, BorshSerialize};
pub use checker::{Checker, check_all, check_each};
use curve25519_dalek::edwards::{CompressedEdwardsY, EdwardsPoint};
pub(crate) use hints::Hints;
pub use keypair::Keypair;

use crate::encoding::append;

/// Whether a simulation may postpone checks and sign in the open. Neither changes a result, so a page
/// does without them, and is kilobytes smaller.
const SHORTCUTS: bool = cfg!(not(target_arch = "wasm32"));

/// Text that should have been a key or an id.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected 64 hexadecimal digits")]
pub struct NotHex;

macro_rules! thirty_two_bytes {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(BorshSerialize, BorshDeserialize)]
        #[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
        pub struct $name(pub [u8; 32]);

        impl $name {
            /// The first eight hexadecimal digits, for people.
            pub fn short(&self) -> String {
                hex::encode(&self.0[..4])
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&hex::encode(self.0))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.short())
            }
        }

        impl FromStr for $name {
            type Err = NotHex;

            fn from_str(text: &str) -> Result<Self, NotHex> {
                let mut bytes = [0; 32];
                hex::decode_to_slice(text.trim(), &mut bytes).map_err(|_| NotHex)?;
                Ok(Self(bytes))
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(from)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}

thirty_two_bytes! {
    /// A BLAKE3 digest. Hexadecimal in JSON.
    Digest
}

thirty_two_bytes! {
    /// An Ed25519 public key: the identity of a node, a participant or the registrar.
    Key
}

/// The name of one kind of hashed value. No two kinds may share one.
#[derive(Clone, Copy, Debug)]
pub struct Domain(pub &'static str);

impl Digest {
    /// Hashes the one byte form of `value`, as a `domain`, on the network with id `network`.
    pub fn of(network: &Digest, domain: Domain, value: &impl BorshSerialize) -> Digest {
        let mut bytes = SCRATCH.take();
        append(&mut bytes, &(domain.0, value));
        let digest = Digest(blake3::keyed_hash(&network.0, &bytes).into());
        bytes.clear();
        SCRATCH.set(bytes);
        digest
    }
}

thread_local! {
    /// Most values are so small that allocating for them would cost a good part of hashing them.
    static SCRATCH: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// An Ed25519 signature, not yet known to be good.
#[derive(Clone, Copy, PartialEq, Eq, Hash, BorshSerialize, BorshDeserialize)]
pub struct Signature(pub [u8; 64]);

impl fmt::Debug for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(&self.0[..4]))
    }
}

impl Key {
    /// Whether this key's owner signed `digest`.
    pub fn signed(&self, digest: &Digest, signature: &Signature) -> bool {
        let signature = ed25519_zebra::Signature::from_bytes(&signature.0);
        self.is_usable()
            && ed25519_zebra::VerificationKey::try_from(self.0)
                .is_ok_and(|key| key.verify(&signature, &digest.0).is_ok())
    }

    /// Whether this is a point of the curve, and not one of small order.
    pub fn is_usable(&self) -> bool {
        self.point().is_some()
    }

    fn point(&self) -> Option<EdwardsPoint> {
        CompressedEdwardsY(self.0).decompress().filter(|point| !point.is_small_order())
    }
}

/// The claim that a key signed a digest.
#[derive(Clone, Copy, Debug, BorshSerialize)]
pub struct Claim {
    /// The supposed signer.
    pub key: Key,
    /// What it is supposed to have signed.
    pub digest: Digest,
    /// The signature offered.
    pub signature: Signature,
}

impl Claim {
    /// Checks this claim alone.
    pub fn holds(&self) -> bool {
        self.key.signed(&self.digest, &self.signature)
    }
}
