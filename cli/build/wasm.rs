//! Compiles the node and the lab to wasm, and generates their JavaScript bindings.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use wasm_bindgen_cli_support::Bindgen;

use crate::{Result, run, watch};

const TARGET: &str = "wasm32-unknown-unknown";
const MODULES: [&str; 2] = ["client", "lab"];
const INPUTS: [&str; 10] = [
    "Cargo.toml",
    "Cargo.lock",
    "core/Cargo.toml",
    "core/src",
    "examples/traces",
    "sim/Cargo.toml",
    "sim/src",
    "trace/Cargo.toml",
    "trace/src",
    "wasm-client",
];

/// Settings of the outer build that are meant for the host, or for the outer target folder.
const OUTER_SETTINGS: [&str; 7] = [
    "CARGO_BUILD_BUILD_DIR",
    "CARGO_BUILD_RUSTFLAGS",
    "CARGO_ENCODED_RUSTFLAGS",
    "CLIPPY_ARGS",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTC_WRAPPER",
    "RUSTFLAGS",
];

/// Returns the folder that holds the modules and their bindings.
pub fn build(root: &Path, work: &Path) -> Result<PathBuf> {
    INPUTS.iter().for_each(|input| watch(&root.join(input)));

    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.current_dir(root).env("RUSTC", compiler(root)?);
    cargo.args(["build", "--quiet", "--locked", "--profile", "wasm", "--target", TARGET]);
    cargo.arg("--target-dir").arg(work);
    cargo.args(MODULES.map(|module| format!("--package=tacit-wasm-{module}")));
    for setting in OUTER_SETTINGS {
        cargo.env_remove(setting);
    }
    // Safari has reference types since 15, but is reported to trap in wasm-bindgen's table until 16.4.
    cargo.env("RUSTFLAGS", "-Ctarget-feature=-reference-types");
    run("build the wasm modules", &mut cargo)?;

    let bindings = work.join("bindings");
    for module in MODULES {
        let compiled = work.join(format!("{TARGET}/wasm/tacit_wasm_{module}.wasm"));
        let modified = |file: &Path| fs::metadata(file).and_then(|about| about.modified()).ok();
        if modified(&bindings.join(format!("{module}.js"))) <= modified(&compiled) {
            let mut bindgen = Bindgen::new();
            bindgen
                .input_bytes(module, without_features(fs::read(&compiled)?))
                .out_name(module)
                .web(true)?
                .typescript(true);
            bindgen.omit_default_module_path(true).remove_producers_section(true);
            bindgen.generate(&bindings).map_err(|error| format!("{error:#}"))?;
        }
    }
    Ok(bindings)
}

/// Renames the section that lists the module's features, if stripping has left it. It has those of
/// the standard library too, and wasm-bindgen would take up reference types again.
fn without_features(mut module: Vec<u8>) -> Vec<u8> {
    const NAME: &[u8] = b"\x0ftarget_features";
    if let Some(at) = module.windows(NAME.len()).rposition(|bytes| bytes == NAME) {
        module[at + 1] = b'_';
    }
    module
}

/// A rustc that has the wasm target, which is fetched if need be.
fn compiler(root: &Path) -> Result<String> {
    let rustc = env::var("RUSTC")?;
    let ask = ["--print", "target-libdir", "--target", TARGET];
    if Path::new(&run("look for the wasm target", Command::new(&rustc).args(ask))?).is_dir() {
        return Ok(rustc);
    }
    println!(
        "cargo::warning=This rustc lacks {TARGET}: taking it from rustup, or else from Debian."
    );
    let purpose = format!("get the target {TARGET} (TACIT_PAGE_DIR embeds built pages instead)");
    if cfg!(windows) {
        let added = run(&purpose, Command::new("rustup").args(["target", "add", TARGET]));
        let advice = "Install Rust with rustup, from https://rustup.rs, and build again.";
        added.map(|_| rustc).map_err(|error| format!("{error}\n{advice}").into())
    } else {
        run(&purpose, Command::new("sh").arg(root.join("scripts/wasm-rustc")))
    }
}
