//! Inputs are files without their checksums, which no mutation would get right. This adds them.

use std::sync::{Arc, LazyLock};

use tacit_core::network::Network;

use crate::class::CLASS;
use crate::{files, parts};

const COMMIT_CHECKSUM: usize = 16;
const FILE_CHECKSUM: usize = 32;

/// A header is a line, then a version and the network's id.
const AFTER_FIRST_LINE: usize = 2 + 32;

/// The network of a fixture if the file names one, and otherwise that of the simulated class.
pub fn network_of(file: &[u8]) -> Arc<Network> {
    static FIXTURES: LazyLock<[Arc<Network>; 2]> = LazyLock::new(|| {
        let file = |kind| files::read(&format!("tests/fixtures/v1/{kind}/network.json"));
        ["backup", "proof"].map(|kind| Arc::new(Network::from_file(&file(kind)).unwrap()))
    });
    let is_named = |network: &&Arc<Network>| file.windows(32).take(64).any(|w| w == network.id().0);
    FIXTURES.iter().find(is_named).unwrap_or_else(|| CLASS.world.network()).clone()
}

pub fn seal_file(body: &[u8]) -> Vec<u8> {
    [body, blake3::hash(body).as_bytes()].concat()
}

pub fn unseal_file(file: &[u8]) -> &[u8] {
    &file[..file.len() - FILE_CHECKSUM]
}

/// The first part is taken as it is, and each later one is the records of a commit.
pub fn seal_commits(input: &[u8]) -> Vec<u8> {
    let parts = parts::split(input);
    let (mut store, mut checksum) = (parts[0].to_vec(), [0; COMMIT_CHECKSUM]);
    for records in &parts[1..] {
        blake3::Hasher::new().update(&checksum).update(records).finalize_xof().fill(&mut checksum);
        store.extend([&(records.len() as u32).to_le_bytes()[..], records, &checksum].concat());
    }
    store
}

/// The reverse of [`seal_commits`], for commits that follow this many headers.
pub fn unseal_commits(file: &[u8], headers: usize) -> Vec<u8> {
    let mut rest = file;
    for _ in 0..headers {
        let line = rest.iter().position(|byte| *byte == b'\n').unwrap() + 1;
        rest = &rest[line + AFTER_FIRST_LINE..];
    }
    let mut parts = vec![&file[..file.len() - rest.len()]];
    while let Some((length, after)) = rest.split_first_chunk::<4>() {
        let (records, after) = after.split_at(u32::from_le_bytes(*length) as usize);
        parts.push(records);
        rest = &after[COMMIT_CHECKSUM..];
    }
    parts::join(&parts)
}
