//! A participant's data folder, the secrets and the network file.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tacit_core::network::{Limits, Network};
use tacit_core::round::Sequencer;
use tacit_relay::committee::founding::{Founding, REGISTRAR_FILE, read_secret};
use tacit_relay::participant::{Disk, OpenError, Store};
use tempfile::TempDir;

use crate::support::{genesis, key, sequencer, store_round};

fn open(folder: &Path, network: &Network, seat: usize) -> Result<Disk, OpenError> {
    Disk::open(folder, network, &network.charter().participants[seat])
}

/// A closed folder of seat 0, with one round.
fn used_folder() -> TempDir {
    let (folder, mut sequencer) = (TempDir::new().unwrap(), sequencer());
    let mut disk = open(folder.path(), sequencer.network(), 0).unwrap();
    sequencer.submit(genesis(&sequencer, "Ada Lovelace", 1)).unwrap();
    let round = sequencer.decide().unwrap();
    store_round(&mut disk, sequencer.network(), &round);
    folder
}

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

fn edit(path: PathBuf, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(&path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

#[track_caller]
fn assert_refused(folder: &Path, network: &Network, seat: usize, words: &str) {
    let before = contents(folder);
    let error = open(folder, network, seat).err().expect("it is refused").to_string();
    assert!(error.contains(words) && error.contains(&*folder.to_string_lossy()), "{error}");
    assert!(contents(folder) == before, "it was changed: {error}");
}

#[test]
fn a_store_keeps_its_rounds_and_a_decision_empties_the_log() {
    let (folder, mut sequencer) = (TempDir::new().unwrap(), sequencer());
    let network = sequencer.network().clone();
    sequencer.submit(genesis(&sequencer, "Ada", 1)).unwrap();
    let round = sequencer.decide().unwrap();
    let mut disk = open(folder.path(), &network, 0).unwrap();
    disk.append(b"old").unwrap();
    store_round(&mut disk, &network, &round);
    disk.append(b"first").unwrap();
    disk.append(b"second").unwrap();
    let crashed = crash(folder.path());

    let disk = open(crashed.path(), &network, 0).unwrap();

    assert_eq!((disk.decided().unwrap(), disk.round(1).unwrap()), (1, Some(round)));
    assert_eq!(disk.log().unwrap(), [b"first".to_vec(), b"second".to_vec()]);
    let included = disk.included(&key("Ada")).unwrap().unwrap();
    assert_eq!(Some(&included.inclusion), sequencer.latest(&key("Ada")));
}

#[test]
fn a_store_that_is_in_use_or_someone_elses_is_refused_and_left_untouched() {
    let (folder, sequencer) = (used_folder(), sequencer());
    let other = Sequencer::new("another", 1000, Limits::default());
    assert_refused(folder.path(), other.network(), 0, "belongs to another network");
    assert_refused(folder.path(), sequencer.network(), 1, "another participant");

    let _in_use = open(folder.path(), sequencer.network(), 0).unwrap();
    assert_refused(folder.path(), sequencer.network(), 0, "in use");
}

#[test]
fn a_damaged_foreign_or_newer_store_is_refused_and_left_untouched() {
    fn rename_ada(bytes: &mut [u8]) {
        let places = (0..bytes.len()).filter(|at| bytes[*at..].starts_with(b"Lovelace"));
        places.collect::<Vec<_>>().into_iter().for_each(|at| bytes[at] = b'D');
    }
    type Harm = fn(&mut Vec<u8>);
    let cases: [(&str, Harm, &str); 7] = [
        ("identity", |bytes| bytes["tacit participant store\n".len()] = 3, "needs a newer Tacit"),
        ("identity", |bytes| *bytes = b"hello".to_vec(), "not a Tacit participant store"),
        ("identity", |bytes| bytes.truncate(70), "damaged"),
        ("rounds.redb", |bytes| bytes.clear(), "damaged"),
        ("rounds.redb", |bytes| bytes.truncate(bytes.len() / 2), "damaged"),
        ("rounds.redb", |bytes| bytes[..64].fill(7), "damaged"),
        ("rounds.redb", |bytes| rename_ada(bytes), "damaged"),
    ];
    for (file, harm, words) in cases {
        let folder = used_folder();
        edit(folder.path().join(file), harm);
        assert_refused(folder.path(), sequencer().network(), 0, words);
    }
    for file in ["identity", "rounds.redb"] {
        let folder = used_folder();
        fs::remove_file(folder.path().join(file)).unwrap();
        assert_refused(folder.path(), sequencer().network(), 0, "missing");
    }
}

#[test]
fn after_a_crash_no_flipped_bit_makes_a_participant_forget_its_last_vote() {
    // The first is in the tail, and the second is too large for it.
    no_flipped_bit_forgets(b"a precommit");
    no_flipped_bit_forgets(&[b"a precommit", &[0; 70_000][..]].concat());
}

fn no_flipped_bit_forgets(last_vote: &[u8]) {
    let (folder, sequencer) = (used_folder(), sequencer());
    let mut disk = open(folder.path(), sequencer.network(), 0).unwrap();
    disk.append(b"a prevote").unwrap();
    disk.append(last_vote).unwrap();
    let (crashed, copy) = (contents(folder.path()), TempDir::new().unwrap());
    let file = &crashed[&folder.path().join("rounds.redb")];
    let votes = (0..file.len()).filter(|at| file[*at..].starts_with(b"a precommit"));
    // The header's flags, each of its two commits, the vote, and the start of every page.
    let others = [80, 208].into_iter().chain(votes).chain((4098..file.len()).step_by(4096));
    let (mut opened, mut refused) = (0, 0);
    for (at, bit) in (0..4).map(|bit| (9, bit)).chain(others.map(|at| (at, 0))) {
        for (path, bytes) in &crashed {
            fs::write(copy.path().join(path.file_name().unwrap()), bytes).unwrap();
        }
        edit(copy.path().join("rounds.redb"), |bytes| bytes[at] ^= 1 << bit);
        let before = contents(copy.path());
        match open(copy.path(), sequencer.network(), 0) {
            Ok(disk) => {
                assert_eq!(disk.log().unwrap().len(), 2, "bit {bit} of byte {at}");
                opened += 1;
            }
            Err(error) => {
                assert!(error.to_string().contains("is damaged"), "{error}");
                assert!(contents(copy.path()) == before, "bit {bit} of byte {at}");
                refused += 1;
            }
        }
    }
    assert!(opened > 0 && refused > 0);
}

/// What a crash would leave of `folder` now.
fn crash(folder: &Path) -> TempDir {
    let crashed = TempDir::new().unwrap();
    for (path, bytes) in contents(folder) {
        fs::write(crashed.path().join(path.file_name().unwrap()), bytes).unwrap();
    }
    crashed
}

/// Zeroes the first `copies` of `text`.
fn erase(bytes: &mut [u8], text: &[u8], copies: usize) {
    for _ in 0..copies {
        let at = bytes.windows(text.len()).position(|it| it == text).unwrap();
        bytes[at..at + text.len()].fill(0);
    }
}

#[test]
fn after_a_crash_a_damaged_tail_is_mended_or_refused() {
    let (folder, sequencer) = (used_folder(), sequencer());
    let mut disk = open(folder.path(), sequencer.network(), 0).unwrap();
    disk.append(b"a vote").unwrap();
    let mended = crash(folder.path());
    edit(mended.path().join("tail"), |bytes| erase(bytes, b"a vote", 1));
    assert_eq!(open(mended.path(), sequencer.network(), 0).unwrap().log().unwrap(), [b"a vote"]);

    type Harm = fn(PathBuf);
    let cases: [(Harm, &str); 4] = [
        (|tail| edit(tail, |bytes| erase(bytes, b"a vote", 2)), "lacks the last write"),
        (|tail| edit(tail, |bytes| bytes.fill(0)), "lacks the last write"),
        (|tail| edit(tail, |bytes| bytes.truncate(5000)), "tail is missing or cut short"),
        (|tail| fs::remove_file(tail).unwrap(), "tail is missing or cut short"),
    ];
    for (harm, words) in cases {
        let crashed = crash(folder.path());
        harm(crashed.path().join("tail"));
        assert_refused(crashed.path(), sequencer.network(), 0, words);
    }
}

#[test]
fn a_crash_at_any_fill_of_the_tail_keeps_every_round_and_record() {
    let (folder, mut sequencer) = (TempDir::new().unwrap(), sequencer());
    let network = sequencer.network().clone();
    let (mut disk, mut rounds) = (open(folder.path(), &network, 0).unwrap(), Vec::new());
    let mut log = Vec::new();
    for step in 0..24_u8 {
        if step % 5 == 0 {
            sequencer.submit(genesis(&sequencer, &step.to_string(), 1)).unwrap();
            rounds.extend(sequencer.decide());
            store_round(&mut disk, &network, rounds.last().unwrap());
            log.clear();
        }
        log.push(vec![step; 30_000]);
        disk.append(log.last().unwrap()).unwrap();
        let crashed = crash(folder.path());
        for store in [&disk, &open(crashed.path(), &network, 0).unwrap()] {
            assert_eq!(Vec::from_iter((1..).map_while(|it| store.round(it).unwrap())), rounds);
            assert!(store.log().unwrap() == log, "step {step}");
            assert!(store.included(&key("0")).unwrap().is_some());
        }
    }
}

#[test]
fn only_an_open_folder_has_a_tail_and_a_version_that_the_first_release_refuses() {
    let (folder, sequencer) = (used_folder(), sequencer());
    let state = || {
        let identity = fs::read(folder.path().join("identity")).unwrap();
        (identity["tacit participant store\n".len()], folder.path().join("tail").exists())
    };
    let disk = open(folder.path(), sequencer.network(), 0).unwrap();
    assert_eq!(state(), (2, true));
    drop(disk);
    assert_eq!(state(), (1, false));
}

#[test]
fn a_write_that_a_power_cut_left_unfinished_is_no_damage() {
    let (folder, sequencer, cut) = (used_folder(), sequencer(), TempDir::new().unwrap());
    let copy = |name| fs::copy(folder.path().join(name), cut.path().join(name)).unwrap();
    let mut disk = open(folder.path(), sequencer.network(), 0).unwrap();
    disk.append(b"sent").unwrap();
    let _ = ["identity", "watermark"].map(copy);
    disk.append(b"never sent").unwrap();
    let _ = ["rounds.redb", "tail"].map(copy);
    edit(cut.path().join("tail"), |bytes| erase(bytes, b"never sent", 2));

    assert_eq!(open(cut.path(), sequencer.network(), 0).unwrap().log().unwrap(), [b"sent"]);
}

#[test]
fn a_founding_is_read_back_and_never_overwritten() {
    let folder = TempDir::new().unwrap();
    assert!(Founding::read(folder.path()).unwrap().is_none());
    let founding = Founding::new(7, 50).unwrap();
    founding.write(folder.path()).unwrap();

    let error = Founding::new(4, 1000).unwrap().write(folder.path()).unwrap_err();

    assert!(error.to_string().contains("already exists"), "{error}");
    let read = Founding::read(folder.path()).unwrap().unwrap();
    assert_eq!(read.network, founding.network);
    assert_eq!(read.participants[6].seed(), founding.participants[6].seed());
}

#[cfg(unix)]
#[test]
fn only_their_owner_can_read_secrets() {
    use std::os::unix::fs::PermissionsExt;
    let folder = TempDir::new().unwrap();
    Founding::new(4, 1000).unwrap().write(folder.path()).unwrap();

    let files = contents(folder.path()).into_keys();
    let secrets = files.filter(|path| path.extension().unwrap() == "secret");
    let modes = secrets.map(|path| fs::metadata(path).unwrap().permissions().mode() & 0o777);
    assert_eq!(modes.collect::<Vec<_>>(), [0o600; 5]);
}

#[test]
fn a_secret_of_another_network_or_a_damaged_one_is_refused_by_name() {
    let (folder, founding) = (TempDir::new().unwrap(), Founding::new(4, 1000).unwrap());
    founding.write(folder.path()).unwrap();
    let path = folder.path().join(REGISTRAR_FILE);
    let refusal = |network| read_secret(&path, network).unwrap_err().to_string();

    let other = sequencer();
    assert!(refusal(other.network()).contains("registrar.secret: this secret belongs to another"));
    edit(path.clone(), |bytes| bytes[60] ^= 1);
    assert!(refusal(&founding.network).contains("registrar.secret: this secret is damaged"));
}
