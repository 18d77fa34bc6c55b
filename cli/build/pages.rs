//! Bundles the pages with Vite. That needs npm's packages beside the sources, so it runs on a copy.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, empty, files_in, run, watch};

/// The inputs outside `www`.
const INPUTS: &[&str] = &[
    ".npmrc",
    "examples/ledgers",
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    "vite.config.ts",
];

/// What page work leaves in `www`, which is no input.
const OUTPUTS: [&str; 3] = ["dist", "generated", "node_modules"];

/// Copies the sources, and returns the copy's folder.
pub fn stage(root: &Path, work: &Path) -> Result<PathBuf> {
    let stage = work.join("pages");
    empty(&stage.join("www"))?;
    empty(&stage.join("examples"))?;
    let mut inputs: Vec<_> = INPUTS.iter().map(|input| root.join(input)).collect();
    for folder in ["www", "www/src"] {
        for entry in fs::read_dir(root.join(folder))? {
            inputs.push(entry?.path());
        }
    }
    inputs.retain(|input| !OUTPUTS.iter().chain(&["www/src"]).any(|name| input.ends_with(name)));
    for input in inputs {
        watch(&input);
        for file in if input.is_dir() { files_in(&input)? } else { vec![input] } {
            let copy = stage.join(file.strip_prefix(root)?);
            fs::create_dir_all(copy.parent().unwrap_or(&stage))?;
            // Not `fs::copy`: a read-only source would make a copy that cannot be replaced.
            fs::write(copy, fs::read(file)?)?;
        }
    }
    Ok(stage)
}

/// Returns the folder of built pages.
pub fn bundle(stage: &Path, bindings: &Path) -> Result<PathBuf> {
    let mut vite = Command::new("node");
    vite.current_dir(stage).env("TACIT_BINDINGS", bindings).env("NODE_ENV", "production");
    run("bundle the pages", vite.args(["node_modules/vite/bin/vite.js", "build"]))?;
    Ok(stage.join("www/dist"))
}
