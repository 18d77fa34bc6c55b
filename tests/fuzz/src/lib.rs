//! Fuzz targets: each hands arbitrary bytes to a parser, and then uses what the parser accepted.
//!
//! A target fails by panicking. `scripts/fuzz` runs them under libFuzzer, and `cargo test` runs them
//! on their seeds and on the inputs kept in `findings/`.

#![allow(clippy::unwrap_used, reason = "a failed step is a finding")]

mod class;
mod files;
mod gateway;
mod host;
mod parts;
mod sealing;
mod targets {
    pub mod frames;
    pub mod ledger;
    pub mod link;
    pub mod peer;
    pub mod proof;
    pub mod store;
    pub mod trace;
}

use std::path::PathBuf;

use targets::{frames, ledger, link, peer, proof, store, trace};

pub static TARGETS: [Target; 8] = [
    Target { name: "frames", run: frames::run, seeds: frames::seeds },
    Target { name: "peer", run: peer::run, seeds: peer::seeds },
    Target { name: "journal", run: store::run_journal, seeds: store::journal_seeds },
    Target { name: "backup", run: store::run_backup, seeds: store::backup_seeds },
    Target { name: "proof", run: proof::run, seeds: proof::seeds },
    Target { name: "ledger", run: ledger::run, seeds: ledger::seeds },
    Target { name: "link", run: link::run, seeds: link::seeds },
    Target { name: "trace", run: trace::run, seeds: trace::seeds },
];

pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]) -> Reach,
    /// Inputs made from real data, all of which the target uses.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// How far an input got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Refused,
    Used,
}

impl Target {
    pub fn named(name: &str) -> Option<&'static Self> {
        TARGETS.iter().find(|target| target.name == name)
    }

    /// The inputs on which it once failed.
    pub fn findings(&self) -> Vec<(PathBuf, Vec<u8>)> {
        files::all_in(&format!("tests/fuzz/findings/{}", self.name))
    }
}
