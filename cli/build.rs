//! Builds the wasm modules and the pages, and embeds them, so that one binary is all of Tacit.
//!
//! The work happens in `wasm/` inside the target folder, which every profile and platform shares.
//! Nothing is written among the sources. `TACIT_PAGE_DIR` names a folder of pages that are built
//! already, to embed instead.

#[path = "build/arrange.rs"]
mod arrange;
#[path = "build/gzip.rs"]
mod gzip;
#[path = "build/node.rs"]
mod node;
#[path = "build/pages.rs"]
mod pages;
#[path = "build/wasm.rs"]
mod wasm;

use std::fmt::Write as _;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() {
    if let Err(error) = build() {
        for line in error.to_string().lines() {
            println!("cargo::error={line}");
        }
    }
}

fn build() -> Result<()> {
    let cli = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let root = cli.parent().ok_or("the cli crate is outside its workspace")?;
    let out = PathBuf::from(env::var("OUT_DIR")?);

    // For the tests of this script.
    println!("cargo::rustc-env=BUILD_SCRIPT={}", env::current_exe()?.display());
    println!("cargo::rerun-if-env-changed=TACIT_PAGE_DIR");
    if let Some(prebuilt) = env::var_os("TACIT_PAGE_DIR").filter(|folder| !folder.is_empty()) {
        let folder = root.join(prebuilt);
        if !folder.is_dir() {
            return Err(
                format!("TACIT_PAGE_DIR names {}: no such folder.", folder.display()).into()
            );
        }
        watch(&folder);
        return embed(&folder, &out);
    }

    let node_version = node::require(root)?;
    let work = target_folder(&out, &env::var("TARGET")?).join("wasm");
    fs::create_dir_all(&work)?;
    // Cargo lets a debug and a release build run at once.
    let turn = File::create(work.join("pages.lock"))?;
    turn.lock()?;
    let stage = pages::stage(root, &work)?;
    node::install_packages(&stage, &node_version)?;
    let bindings = wasm::build(root, &work)?;
    embed(&pages::bundle(&stage, &bindings)?, &out)
}

/// `OUT_DIR` lies in `FOLDER/PROFILE/build`, or with `--target` in `FOLDER/PLATFORM/PROFILE/build`.
fn target_folder<'a>(out: &'a Path, platform: &str) -> &'a Path {
    let build = out.ancestors().find(|folder| folder.ends_with("build"));
    let mut above = build.into_iter().flat_map(|build| build.ancestors().skip(2));
    above.find(|folder| !folder.ends_with(platform)).unwrap_or(out)
}

/// Compresses every file in `folder`, and writes the list that `pages::FILES` includes.
fn embed(folder: &Path, out: &Path) -> Result<()> {
    let compressed = out.join("pages");
    empty(&compressed)?;
    let mut list = String::from("&[\n");
    for (number, file) in files_in(folder)?.iter().enumerate() {
        let gzip = compressed.join(format!("{number}.gz"));
        fs::write(&gzip, gzip::pack(file, out)?)?;
        let path = file.strip_prefix(folder)?.to_string_lossy().replace('\\', "/");
        writeln!(list, "Asset {{ path: {path:?}, gzip: include_bytes!({gzip:?}) }},")?;
    }
    Ok(fs::write(out.join("pages.rs"), list + "]\n")?)
}

/// Every file in `folder` and below, in order.
fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        files.extend(if path.is_dir() { files_in(&path)? } else { vec![path] });
    }
    files.sort();
    Ok(files)
}

/// Makes `folder` exist, with nothing in it.
fn empty(folder: &Path) -> io::Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir_all(folder)
}

fn watch(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}

/// Runs a tool and returns what it printed. If it fails, the error holds its own complaint.
fn run(purpose: &str, command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output =
        command.output().map_err(|e| format!("Could not run {program} to {purpose}: {e}"))?;
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    if output.status.success() {
        Ok(stdout.trim().to_owned())
    } else {
        Err(format!("Could not {purpose}:\n{stdout}{stderr}").into())
    }
}
