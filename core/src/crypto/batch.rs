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
use super::{Claim, Key};
use crate::encoding::encode;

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
    points.extend(match hints {
        Some(hints) => hints.decompress(&Vec::from_iter(claims.iter().map(nonce)))?,
        None => nonces(claims)?,
    });
    Some(EdwardsPoint::vartime_multiscalar_mul(&scalars, &points))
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
        let mut coefficients =
            Vec::from_iter(random.into_iter().map(|z| u128::from_le_bytes(z).into()));
        *coefficients.first_mut()? = Scalar::ONE;

        let mut fixed = vec![Scalar::ZERO];
        for (Claim { key, digest, signature }, z) in claims.iter().zip(&coefficients) {
            let (r, s) = signature.0.split_at(32);
            let s = Scalar::from_canonical_bytes(s.try_into().ok()?).into_option()?;
            let hash = Sha512::new().chain_update(r).chain_update(key.0).chain_update(digest.0);
            let k = Scalar::from_bytes_mod_order_wide(&hash.finalize().into());
            let place = place_of(key)?;
            fixed.resize(fixed.len().max(place + 1), Scalar::ZERO);
            fixed[0] -= z * s;
            fixed[place] += z * k;
        }
        Some(Self { fixed, coefficients })
    }
}

fn nonce(claim: &Claim) -> CompressedEdwardsY {
    CompressedEdwardsY(std::array::from_fn(|at| claim.signature.0[at]))
}

fn nonces(claims: &[Claim]) -> Option<Vec<EdwardsPoint>> {
    claims.iter().map(|claim| nonce(claim).decompress()).collect()
}
