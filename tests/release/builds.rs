//! The two builds, and what `scripts/check-release` has prepared of the release.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::support::{BINARY, Relay, tacit_at};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Build {
    Release,
    Today,
}

impl Build {
    pub fn binary(self) -> PathBuf {
        match self {
            Self::Release => prepared("tacit"),
            Self::Today => BINARY.into(),
        }
    }

    /// The root of its workspace.
    pub fn source(self) -> PathBuf {
        match self {
            Self::Release => prepared("source"),
            Self::Today => Path::new(env!("CARGO_MANIFEST_DIR")).join(".."),
        }
    }

    pub fn tacit(self) -> Command {
        tacit_at(&self.binary())
    }

    pub fn relay(self, options: &[&str]) -> Relay {
        Relay::start_build(self.binary(), |_| {}, options)
    }
}

/// A path in the folder that the script keeps for this release.
pub fn prepared(name: &str) -> PathBuf {
    let folder = std::env::var_os("RELEASE_DIR").expect("run this through scripts/check-release");
    Path::new(&folder).join(name)
}

/// The answer of [`crate::probe`], as compiled against the release's crates.
pub fn release_probe(arguments: &[&str]) -> Value {
    serde_json::from_str(&output(Command::new(prepared("probe")).args(arguments))).unwrap()
}

/// What a program that must succeed prints.
#[track_caller]
pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    stdout.into_owned()
}

/// Every file below `folder`, in order.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
        .into_iter()
        .flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] })
        .collect()
}

/// Copies a data folder, so that each build can open one that the other has not touched.
pub fn copy(from: &Path, to: &Path) {
    output(Command::new("cp").arg("-Rp").args([from, to]));
}
