//! The wasm modules use no feature that the oldest browsers in `package.json` lack.

use std::collections::BTreeMap;

use wasmparser::{Validator, WasmFeatures};

use crate::support::Relay;

/// What Safari 15.4 has, and the others before it, but for reference types: see `cli/build/wasm.rs`.
const SAFARI_15_4: WasmFeatures = WasmFeatures::WASM1
    .union(WasmFeatures::BULK_MEMORY)
    .union(WasmFeatures::MULTI_VALUE)
    .union(WasmFeatures::SATURATING_FLOAT_TO_INT)
    .union(WasmFeatures::SIGN_EXTENSION);

fn complaint(module: &[u8]) -> Option<String> {
    Validator::new_with_features(SAFARI_15_4).validate_all(module).err().map(|it| it.to_string())
}

/// Every module that a page leads to, by its file's name.
fn modules(relay: &Relay) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    let mut texts = vec![relay.get("/").text(), relay.get("/lab").text()];
    while let Some(text) = texts.pop() {
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c));
        for name in words.filter(|word| word.ends_with(".js") || word.ends_with(".wasm")) {
            files.entry(name.to_owned()).or_insert_with(|| {
                let file = relay.get(&format!("/assets/{name}"));
                texts.extend(name.ends_with(".js").then(|| file.text()));
                file.body
            });
        }
    }
    files.retain(|_, content| content.starts_with(b"\0asm"));
    files
}

#[test]
fn both_modules_run_on_the_oldest_iphone() {
    let modules = modules(&Relay::start(&[]));
    assert_eq!(modules.len(), 2, "{:?}", modules.keys());
    for (name, module) in modules {
        assert_eq!(complaint(&module), None, "{name}");
    }
}

#[test]
fn a_module_with_simd_or_reference_types_would_be_noticed() {
    // Nothing but the type of a function that takes one value.
    let taking = |value: u8| [b"\0asm\x01\0\0\0\x01\x05\x01\x60\x01", &[value, 0][..]].concat();
    assert_eq!(complaint(&taking(0x7f)), None);
    assert!(complaint(&taking(0x7b)).unwrap().contains("SIMD"));
    assert!(complaint(&taking(0x6f)).unwrap().contains("reference types"));
}
