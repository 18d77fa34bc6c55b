//! The repository's own files, by their path from its top.

use std::fs;
use std::path::{Path, PathBuf};

fn locate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub fn read(path: &str) -> Vec<u8> {
    fs::read(locate(path)).unwrap()
}

/// In the order of their names. Git keeps no empty folder, so a missing one counts as empty.
pub fn all_in(folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let entries = fs::read_dir(locate(folder)).into_iter().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}
