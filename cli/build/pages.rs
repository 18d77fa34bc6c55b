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

const OLDEST_NODE: [u32; 2] = [20, 19];

/// Fails with advice, before the slow part of the build.
pub fn require_node() -> Result<()> {
    let found = match run("ask its version", Command::new("node").arg("--version")) {
        Ok(version) => {
            let numbers =
                version.trim_start_matches('v').split('.').map_while(|n| n.parse::<u32>().ok());
            if numbers.ge(OLDEST_NODE) {
                return Ok(());
            }
            format!("this is {version}")
        }
        Err(_) => "there is no `node` on PATH".to_owned(),
    };
    let [major, minor] = OLDEST_NODE;
    Err(format!(
        "Building Tacit's pages needs Node.js {major}.{minor} or newer, and {found}. \
         Install it, or set TACIT_PAGE_DIR to a folder of built pages."
    )
    .into())
}

/// Returns the folder of built pages.
pub fn build(root: &Path, work: &Path, bindings: &Path) -> Result<PathBuf> {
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

    install_packages(&stage)?;
    let mut vite = Command::new("node");
    vite.current_dir(&stage).env("TACIT_BINDINGS", bindings).env("NODE_ENV", "production");
    run("bundle the pages", vite.args(["node_modules/vite/bin/vite.js", "build"]))?;
    Ok(stage.join("www/dist"))
}

fn install_packages(stage: &Path) -> Result<()> {
    let wanted = fs::read(stage.join("package-lock.json"))?;
    let installed = stage.join("node_modules/.installed-lock.json");
    if fs::read(&installed).ok().as_ref() != Some(&wanted) {
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.current_dir(stage).args(["ci", "--omit=dev", "--ignore-scripts", "--prefer-offline"]);
        run("fetch the pages' npm packages", &mut npm)?;
        fs::write(installed, wanted)?;
    }
    Ok(())
}
