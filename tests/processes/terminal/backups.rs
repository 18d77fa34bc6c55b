use std::fs;

use tacit_core::network::Network;
use tacit_core::node::view::Standing;
use tacit_core::node::{BackupWriter, Config, Node};
use tacit_core::validation::Outcome::{Undecided, Validated};

use super::Terminal;
use crate::support::Relay;

#[test]
fn a_moved_node_pays_from_its_new_folder_and_never_again_from_the_old() {
    let relay = Relay::start(&[]);
    let (_bob, _bob_online) = Terminal::running(&relay, "Bob");
    let (old, new) = (Terminal::join(&relay, "Ada"), Terminal::empty());

    old.fails(&["backup", "no/such/folder", "--move"], "cannot write");
    old.ok(&["pay", "Bob", "10"]);
    let file = new.path("ada.tacit");
    assert_eq!(old.ok(&["backup", file.to_str().unwrap(), "--move"])["kind"], "move");
    old.fails(&["backup", file.to_str().unwrap()], "exists already");
    old.fails(&["pay", "Bob", "1"], "moved");

    let restore = ["restore", "ada.tacit", "--relay", &relay.url()];
    assert_eq!(new.ok(&restore)["standing"], "active");
    new.ok(&["pay", "Bob", "20"]);
    new.fails(&restore, "holds a node already");
    assert_eq!(new.spendable(), 970);
}

#[test]
fn a_copy_signs_only_once_the_risk_is_accepted_and_catches_up_if_it_is_out_of_date() {
    let relay = Relay::start(&[]);
    let (_bob, _bob_online) = Terminal::running(&relay, "Bob");
    let ada = Terminal::join(&relay, "Ada");
    assert_eq!(ada.ok(&["backup", "ada.tacit"])["kind"], "copy");
    let file = ada.path("ada.tacit");
    let restore = ["restore", file.to_str().unwrap(), "--relay", &relay.url()];

    let (first, second) = (Terminal::empty(), Terminal::empty());
    assert_eq!(first.ok(&restore)["standing"], "copy");
    assert_eq!(first.ask(&["pay", "Bob", "1"]).0, 1);
    assert_eq!(first.ok(&["accept-risk"])["standing"], "active");
    first.ok(&["pay", "Bob", "5"]);

    assert_eq!(second.ok(&[&restore[..], &["--accept-risk"]].concat())["spendable"], 995);
    assert_eq!(second.ok(&["balance"])["standing"], "active");
    assert_eq!(first.ok(&["balance"])["standing"], "stale");

    let backup = fs::read(&file).unwrap();
    fs::write(&file, &backup[..backup.len() - 1]).unwrap();
    let third = Terminal::empty();
    third.fails(&restore, "damaged or truncated");
    third.fails(&["balance", "--offline"], "there is no node");
}

#[test]
fn a_backup_of_the_first_format_still_restores() {
    let network = Network::from_file(include_bytes!("../../fixtures/v1/backup/network.json"));
    let backup = include_bytes!("../../fixtures/v1/backup/ada.tacit-backup");
    let node = Node::restore(Config::new(network.unwrap().into()), backup).unwrap();
    assert_eq!((node.standing(), node.spendable(), node.held().len()), (Standing::Copy, 100, 2));
}

/// Ada restored an old backup and recovered a payment of 300. She then paid 5 to a busy shop.
#[test]
fn a_backup_of_the_second_format_still_restores() {
    let network = Network::from_file(&fixture("v2/backup/network.json")).unwrap();
    let backup = fixture("v2/backup/ada.tacit-backup");
    let node = Node::restore(Config::new(network.into()), &backup).unwrap();
    assert_eq!((node.standing(), node.spendable()), (Standing::Copy, 695));
    let history = node.history(0, 9).into_iter();
    let history = history.map(|it| (it.summary.unwrap().value, it.verdict, it.delivered));
    assert_eq!(Vec::from_iter(history), [(5, Undecided, true), (300, Validated, false)]);
}

/// Ann keeps coins apart, and has paid 250 in two parts.
#[test]
fn a_backup_of_the_third_format_still_restores() {
    let network = Network::from_file(&fixture("v3/backup/network.json")).unwrap();
    let backup = fixture("v3/backup/ann.tacit-backup");
    let node = Node::restore(Config::new(network.into()), &backup).unwrap();
    assert_eq!((node.policy().to_string(), node.spendable()), ("keep-apart".into(), 50));
    let last = node.history(0, 1).remove(0);
    assert_eq!((last.summary.unwrap().value, last.verdict, last.parts.len()), (250, Validated, 2));
}

#[test]
fn a_backup_that_is_written_in_parts_is_the_same_file_and_notices_damage() {
    let network = Network::from_file(&fixture("v1/backup/network.json")).unwrap();
    let backup = fixture("v1/backup/ada.tacit-backup");
    let header = BackupWriter::new(&network).header();
    let store = &backup[header.len()..backup.len() - 32];
    let write = |store: &[u8], part: usize| {
        let mut writer = BackupWriter::new(&network);
        store.chunks(part).try_for_each(|bytes| writer.check(bytes))?;
        writer.finish().map(|end| [&header, store, &end].concat())
    };
    for part in [1, 7, 1000, store.len()] {
        assert_eq!(write(store, part).unwrap(), backup);
        assert!(write(&store[..store.len() - 1], part).is_err());
        for at in [0, store.len() / 2, store.len() - 1] {
            let mut damaged = store.to_vec();
            damaged[at] ^= 1;
            assert!(write(&damaged, part).is_err());
        }
    }
}

fn fixture(path: &str) -> Vec<u8> {
    fs::read(format!("{}/../tests/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}
