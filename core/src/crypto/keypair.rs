//! Signing.

use std::sync::Arc;

use curve25519_dalek::Scalar;
use ed25519_dalek::SigningKey;
use ed25519_dalek::hazmat::{ExpandedSecretKey, raw_sign};
use sha2::{Digest as _, Sha512};

use super::batch::challenge;
use super::hints::Hints;
use super::{Digest, Key, SHORTCUTS, Signature};

/// A secret key. It is made from a seed that the host draws; this crate has no randomness.
#[derive(Clone, Debug)]
pub struct Keypair {
    key: SigningKey,
    /// What the library would otherwise derive from the seed for every signature. Its interface for
    /// this is hazardous only if the two do not belong together.
    expanded: Arc<ExpandedSecretKey>,
    /// Set only for a key that is no secret.
    open: Option<Hints>,
}

impl Keypair {
    /// The same seed always gives the same key.
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self { key: SigningKey::from_bytes(&seed), expanded: Arc::new((&seed).into()), open: None }
    }

    /// A key that anyone who knows `label` can sign with: for ledgers, simulations and tests.
    pub fn from_label(label: &str) -> Self {
        Self::from_seed(blake3::derive_key("tacit well-known key", label.as_bytes()))
    }

    /// The same key, for a simulation. It has nothing to hide, so it signs by a quicker way. The
    /// signatures are RFC 8032's, byte for byte, and a test holds them to the library's.
    pub(crate) fn in_the_open(label: &str, hints: &Hints) -> Self {
        Self { open: Some(hints.clone()), ..Self::from_label(label) }
    }

    /// The secret itself, for storage.
    pub fn seed(&self) -> [u8; 32] {
        self.key.to_bytes()
    }

    /// The public half.
    pub fn key(&self) -> Key {
        Key(self.key.verifying_key().to_bytes())
    }

    /// Signs deterministically: signing a digest again gives the same bytes.
    pub fn sign(&self, digest: &Digest) -> Signature {
        if SHORTCUTS && let Some(hints) = &self.open {
            return self.sign_in_the_open(digest, hints);
        }
        Signature(raw_sign::<Sha512>(&self.expanded, &digest.0, self.key.as_ref()).to_bytes())
    }

    /// Also leaves the signature's point among the `hints`, which spares its first verifier a square root.
    fn sign_in_the_open(&self, digest: &Digest, hints: &Hints) -> Signature {
        let hash = Sha512::new().chain_update(self.expanded.hash_prefix).chain_update(digest.0);
        let nonce = Scalar::from_bytes_mod_order_wide(&hash.finalize().into());
        let r = hints.base_times(&nonce).0;
        let k = Scalar::from_bytes_mod_order_wide(&challenge(&r, &self.key(), digest));
        let s = nonce + k * self.expanded.scalar;
        Signature(std::array::from_fn(|at| if at < 32 { r[at] } else { s[at - 32] }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signatures_made_in_the_open_are_the_librarys() {
        let (hints, mut random) = (Hints::default(), fastrand::Rng::with_seed(1));
        for label in (0..500).map(|number| number.to_string()) {
            let digest = Digest(std::array::from_fn(|_| random.u8(..)));
            let ours = Keypair::in_the_open(&label, &hints).sign(&digest);
            assert_eq!(ours, Keypair::from_label(&label).sign(&digest));
        }
    }
}
