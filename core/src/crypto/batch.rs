//! Many signatures in one equation.
//!
//! A signature (R, s) by the key A is good if `8(R + kA - sB)` is the identity, where k hashes R, A
//! and the message. A sum of those terms, each times a coefficient that no forger can choose, is the
//! identity only if all are. That is ZIP-215's batch rule, and tests hold it to `ed25519-zebra`'s.
//! It stands here because that crate cannot be given points or tables that are already worked out.

use std::fmt;
use std::sync::{Arc, OnceLock};

use curve25519_dalek::constants::ED25519_BASEPOINT_POINT as BASE;
use curve25519_dalek::edwards::{CompressedEdwardsY, VartimeEdwardsPrecomputation};
use curve25519_dalek::traits::{VartimeMultiscalarMul, VartimePrecomputedMultiscalarMul};
use curve25519_dalek::{EdwardsPoint, Scalar};
use foldhash::HashMap;
use sha2::{Digest as _, Sha512};

use super::hints::Hints;
use super::keyring::Keyring;
use super::products::Products;
use super::{Claim, Digest, Key};
use crate::encoding::encode;

/// The library copies each point into a form of its own, so only this many are kept waiting for it.
const NONCES_AT_ONCE: usize = 256;

/// Whether all `claims` hold, by one equation.
pub(super) fn holds(claims: &[Claim], keys: &mut Keyring, hints: Option<&Hints>) -> bool {
    claims.is_empty() || sum(claims, keys, hints).is_some_and(|sum| sum.is_small_order())
}

fn sum(claims: &[Claim], keys: &mut Keyring, hints: Option<&Hints>) -> Option<EdwardsPoint> {
    let (mut places, mut points) = (HashMap::default(), vec![BASE]);
    let place_of = |key: &Key| {
        let place = *places.entry(*key).or_insert(points.len());
        if place == points.len() {
            points.push(keys.point(key)?);
        }
        Some(place)
    };
    let Scalars { fixed: mut scalars, coefficients } = Scalars::of(claims, place_of)?;
    scalars.extend(coefficients);
    let some_nonces = |some: &[Claim]| match hints {
        Some(hints) => hints.decompress(&Vec::from_iter(some.iter().map(nonce))),
        None => nonces(some),
    };
    let nonces = claims.chunks(NONCES_AT_ONCE).map_while(some_nonces).flatten();
    // The library wants to be told their number. If they end early, it gives no sum.
    let mut points = points.into_iter().chain(nonces).fuse();
    EdwardsPoint::optional_multiscalar_mul(&scalars, scalars.iter().map(|_| points.next()))
}

/// Multiples of keys that sign again and again, worked out at the first need. They are a function of
/// public keys, so sharing them shares no conclusion.
#[derive(Clone, Default)]
pub(crate) struct Tables(Arc<OnceLock<Option<VartimeEdwardsPrecomputation>>>);

impl Tables {
    /// Whether all `claims` hold and are by one of `keys`, which must be the same at every call.
    pub fn hold(&self, keys: &[Key], claims: &[Claim]) -> bool {
        let tables = self.0.get_or_init(|| {
            let points = [Some(BASE)].into_iter().chain(keys.iter().map(Key::point));
            Some(VartimeEdwardsPrecomputation::new(points.collect::<Option<Vec<_>>>()?))
        });
        let sum = || {
            let place_of = |key: &Key| Some(1 + keys.iter().position(|known| known == key)?);
            let (Scalars { fixed, coefficients }, nonces) =
                (Scalars::of(claims, place_of)?, nonces(claims)?);
            // The first coefficient is 1, which needs no multiplication.
            let (first, others) = nonces.split_first()?;
            Some(
                first
                    + tables.as_ref()?.vartime_mixed_multiscalar_mul(
                        &fixed,
                        &coefficients[1..],
                        others,
                    ),
            )
        };
        claims.is_empty() || sum().is_some_and(|sum| sum.is_small_order())
    }
}

/// They follow from the keys, so they tell no two networks apart.
impl PartialEq for Tables {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Tables {}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Tables")
    }
}

/// What the points of the equation are multiplied by.
struct Scalars {
    /// That of B, then those of the keys by their places.
    fixed: Vec<Scalar>,
    /// That of each R.
    coefficients: Vec<Scalar>,
}

impl Scalars {
    /// None if a key has no place, or an s is not reduced.
    fn of(claims: &[Claim], mut place_of: impl FnMut(&Key) -> Option<usize>) -> Option<Self> {
        // Hashing the whole batch stands in for randomness (the Fiat-Shamir transform).
        let mut random = vec![[0; 16]; claims.len()];
        let mut hasher = blake3::Hasher::new_derive_key("tacit batch coefficients");
        hasher.update(&encode(&claims)).finalize_xof().fill(random.as_flattened_mut());
        *random.first_mut()? = 1u128.to_le_bytes();
        let coefficients = random.into_iter().map(u128::from_le_bytes);

        let (largest, mut sums) = (-Scalar::ONE, vec![Products::default()]);
        for (Claim { key, digest, signature }, z) in claims.iter().zip(coefficients.clone()) {
            let (r, s) = signature.0.split_last_chunk::<32>()?;
            if s.iter().rev().gt(largest.as_bytes().iter().rev()) {
                return None;
            }
            let place = place_of(key)?;
            sums.resize(sums.len().max(place + 1), Products::default());
            sums[0].add(z, s);
            sums[place].add(z, &challenge(r, key, digest));
        }
        let mut fixed = Vec::from_iter(sums.iter().map(Products::reduced));
        fixed[0] = -fixed[0];
        Some(Self { fixed, coefficients: coefficients.map(Scalar::from).collect() })
    }
}

/// The k of a signature whose R is encoded as `r`, not yet reduced.
pub(super) fn challenge(r: &[u8], key: &Key, digest: &Digest) -> [u8; 64] {
    Sha512::new().chain_update(r).chain_update(key.0).chain_update(digest.0).finalize().into()
}

fn nonce(claim: &Claim) -> CompressedEdwardsY {
    CompressedEdwardsY(std::array::from_fn(|at| claim.signature.0[at]))
}

fn nonces(claims: &[Claim]) -> Option<Vec<EdwardsPoint>> {
    claims.iter().map(|claim| nonce(claim).decompress()).collect()
}
