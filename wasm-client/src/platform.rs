//! Time and randomness, from what a worker has even on plain http.

use std::cell::Cell;

use tacit_core::node::Millis;
use wasm_bindgen::{JsCast, UnwrapThrowExt};
use web_sys::WorkerGlobalScope;

pub fn scope() -> WorkerGlobalScope {
    js_sys::global().unchecked_into()
}

/// Time that never runs backwards. It follows the wall clock because `performance.now` stands
/// still while a phone sleeps, which would hide how long a socket has been silent.
pub fn now() -> Millis {
    thread_local!(static CLOCK: Cell<(f64, Millis)> = Cell::new((js_sys::Date::now(), 0)));
    let (last_seen, elapsed) = CLOCK.get();
    let wall = js_sys::Date::now();
    let elapsed = elapsed + (wall - last_seen).max(0.0) as Millis;
    CLOCK.set((wall, elapsed));
    elapsed
}

pub async fn sleep(milliseconds: i32) {
    let timer = js_sys::Promise::new(&mut |wake, _| {
        let _ = scope().set_timeout_with_callback_and_timeout_and_arguments_0(&wake, milliseconds);
    });
    let _ = wasm_bindgen_futures::JsFuture::from(timer).await;
}

/// Bytes fit for a secret key.
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    let crypto = scope().crypto().expect_throw("every worker has `crypto`");
    crypto.get_random_values_with_u8_array(&mut bytes).expect_throw("the request is small");
    bytes
}

/// A name that nothing else will get.
pub fn unique_name() -> String {
    format!("{:016x}", u64::from_le_bytes(random()))
}
