//! What signatures cost in this browser: the floor under the cost of a payment.

use js_sys::Date;
use tacit_core::crypto::{Claim, Digest, Keypair, check_all};

use crate::messages::FromWorker;
use crate::platform::random;

const BATCH: usize = 64;

/// Microseconds for each of `count` signatures, or nothing if one does not verify.
pub fn time(count: u32) -> Option<FromWorker> {
    let keypair = Keypair::from_seed(random());
    let digests: Vec<Digest> = (0..count).map(|_| Digest(random())).collect();
    let mut started = Date::now();
    let mut lap = || {
        let before = std::mem::replace(&mut started, Date::now());
        (started - before) * 1000.0 / f64::from(count)
    };

    let key = keypair.key();
    let sign = |digest| Claim { key, digest, signature: keypair.sign(&digest) };
    let claims: Vec<Claim> = digests.into_iter().map(sign).collect();
    let sign_us = lap();
    let singly = claims.iter().all(Claim::holds);
    let verify_us = lap();
    let batched = claims.chunks(BATCH).all(check_all);
    (singly && batched).then(|| FromWorker::Timings {
        sign_us,
        verify_us,
        verify_batched_us: lap(),
    })
}
