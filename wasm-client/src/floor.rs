//! What signatures cost in this browser: the floor under the cost of a payment.
//!
//! It calls the libraries that nodes use, but directly and with both keys already parsed, so no
//! overhead of Tacit's can hide in the floor.

use ed25519_dalek::{Signer, SigningKey};
use ed25519_zebra::{Signature, VerificationKey};
use js_sys::Date;

use crate::messages::FromWorker;
use crate::platform::random;

/// Microseconds for each of `count` signatures, or nothing if one does not verify.
pub fn time(count: u32) -> Option<FromWorker> {
    let signer = SigningKey::from_bytes(&random());
    let verifier = VerificationKey::try_from(signer.verifying_key().to_bytes()).ok()?;
    let digests: Vec<[u8; 32]> = (0..count).map(|_| random()).collect();
    let mut started = Date::now();
    let mut lap = || {
        let before = std::mem::replace(&mut started, Date::now());
        (started - before) * 1000.0 / f64::from(count)
    };

    let signatures: Vec<_> = digests.iter().map(|digest| signer.sign(digest).to_bytes()).collect();
    let sign_us = lap();
    for (digest, signature) in digests.iter().zip(&signatures) {
        verifier.verify(&Signature::from_bytes(signature), digest).ok()?;
    }
    Some(FromWorker::Timings { sign_us, verify_us: lap() })
}
