//! Runs the target named in `TACIT_FUZZ_TARGET` under libFuzzer. One binary saves six links.

#![no_main]

use std::sync::LazyLock;

use tacit_fuzz::Target;

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = std::env::var("TACIT_FUZZ_TARGET").unwrap_or_default();
    Target::named(&name).expect("TACIT_FUZZ_TARGET names a target")
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    (TARGET.run)(input);
});
