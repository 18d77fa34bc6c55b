//! Files of released formats, which every later version must open.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tacit_core::round::Condition;
use tacit_relay::committee::founding::Founding;
use tacit_relay::participant::{Disk, Participant, Store};
use tempfile::TempDir;

fn fixture(kind: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/v1").join(kind)
}

fn founding() -> Founding {
    Founding::read(&fixture("founding")).unwrap().unwrap()
}

#[test]
fn the_network_file_and_secrets_of_version_1_are_read() {
    let Founding { network, participants, .. } = founding();

    assert_eq!(network.id().short(), "15c051b3");
    assert_eq!(participants.len(), 4);
}

#[test]
fn a_participant_continues_from_a_data_folder_of_version_1() {
    let Founding { network, participants, .. } = founding();
    let copy = TempDir::new().unwrap();
    for file in ["identity", "rounds.redb"] {
        fs::copy(fixture("participant").join(file), copy.path().join(file)).unwrap();
    }

    let disk = Disk::open(copy.path(), &network, &participants[1].key()).unwrap();

    let round = disk.round(1).unwrap().unwrap();
    round.verify(&network).unwrap();
    let last = disk.included(round.messages[0].checkpoint.owner()).unwrap().unwrap().inclusion;
    last.receipt.verify(&network, &last.checkpoint.digest(&network)).unwrap();
    let opened = Participant::open(Arc::new(network), participants[1].clone(), disk, 0).unwrap();
    assert_eq!(opened.status().condition, Condition::Working);
    assert!(opened.status().decided >= 1);
}

/// The relay of version 1 ran on, and was killed. Its last rounds are in the tail alone.
#[test]
fn a_participant_continues_from_a_folder_that_a_crash_left_with_a_tail() {
    let Founding { network, participants, .. } =
        Founding::read(&fixture("relay")).unwrap().unwrap();
    let copy = TempDir::new().unwrap();
    for file in ["identity", "rounds.redb", "tail", "watermark"] {
        let packed = fs::File::open(fixture("../tail-v2/participant").join(format!("{file}.gz")));
        let mut unpacked = fs::File::create(copy.path().join(file)).unwrap();
        std::io::copy(&mut flate2::read::GzDecoder::new(packed.unwrap()), &mut unpacked).unwrap();
    }

    let disk = Disk::open(copy.path(), &network, &participants[0].key()).unwrap();

    let opened = Participant::open(Arc::new(network), participants[0].clone(), disk, 0).unwrap();
    assert_eq!((opened.status().condition, opened.status().decided), (Condition::Working, 3));
}
