//! What the release wrote opens whole today: today's build finds in it all that the release finds,
//! and goes on from there.

use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::builds::Build::{self, Release, Today};
use crate::builds::{copy, output, release_probe};
use crate::committee::{Committee, health};
use crate::facts::{Facts, compare};
use crate::feed::{list, press, view};
use crate::probe;
use crate::support::{Relay, wait_until};
use crate::terminal::Terminal;

/// All that `build` finds in a backup.
fn contents(build: Build, network: &Path, backup: &Path) -> Value {
    let [network, backup] = [network, backup].map(|path| path.to_str().unwrap());
    match build {
        Release => release_probe(&["contents", network, backup]),
        Today => probe::contents(network, backup),
    }
}

/// What the commands say about a node's money.
fn note_account(facts: &mut Facts, name: &str, node: &Terminal) {
    let mut balance = node.ok(&["balance", "--offline"]);
    facts.values(&format!("{name}'s standing"), &balance["standing"].take());
    facts.values(&format!("{name}'s balance"), &balance);
    facts.values(&format!("{name}'s history"), &node.ok(&["history", "--offline"]));
}

fn upgrade(relay: &mut Relay) {
    relay.binary = Today.binary();
    relay.restart();
}

#[test]
fn node_folders_open_whole_and_their_payments_go_on() {
    let mut relay = Release.relay(&[]);
    let (mut ada, ada_online) = Terminal::join(Release, &relay, "Ada");
    let (bob, mut bob_online) = Terminal::join(Release, &relay, "Bob");
    let (mut cyd, mut cyd_online) = Terminal::join(Release, &relay, "Cyd");
    let (mut dan, _) = Terminal::join(Release, &relay, "Dan");
    ada.pay(&bob, 300);
    let passed_on = bob.pay(&cyd, 1200);
    ada.ok(&["audit", &passed_on, "--name", "Ada L"]);
    let open = ada.exits(4, &["pay", &dan.key(), "40", "--sources", "oldest", "--timeout", "1"]);
    // Two folders are closed in good order, and two are left by `kill -9`.
    drop(ada_online);
    assert!(bob_online.interrupt().success() && cyd_online.interrupt().success());

    let network = relay.data().join("network.json");
    compare(|build| {
        let mut facts = Facts::default();
        for (name, node) in [("Ada", &ada), ("Bob", &bob), ("Cyd", &cyd), ("Dan", &dan)] {
            let node = node.copy_for(build);
            note_account(&mut facts, name, &node);
            node.ok(&["backup", "backup"]);
            facts.values(name, &contents(build, &network, &node.path("backup")));
        }
        facts
    });

    upgrade(&mut relay);
    (ada.build, cyd.build, dan.build) = (Today, Today, Today);
    let (ada_online, _cyd_online, _dan_online) = (ada.run(&[]), cyd.run(&[]), dan.run(&[]));
    dan.validates(&open["id"]);
    // Bob's chain can now come only from Cyd's folder.
    drop(ada_online);
    cyd.pay(&dan, 2200);
    assert_eq!([&ada, &cyd, &dan].map(Terminal::spendable), [660, 0, 3240]);
}

#[test]
fn backups_restore_and_pay_and_a_saved_proof_verifies() {
    let mut relay = Release.relay(&[]);
    let (ada, ada_online) = Terminal::join(Release, &relay, "Ada");
    let (bob, bob_online) = Terminal::join(Release, &relay, "Bob");
    let id = ada.pay(&bob, 300);
    bob.ok(&["audit", &id, "--save", "proof"]);
    drop((ada_online, bob_online));
    ada.ok(&["backup", "backup", "--move"]);
    bob.ok(&["backup", "backup"]);
    upgrade(&mut relay);

    let restore = |old: &Terminal, standing: &str| {
        let (new, file) = (Terminal::empty(Today), old.path("backup"));
        let restored = new.ok(&["restore", file.to_str().unwrap(), "--relay", &relay.url()]);
        assert_eq!(restored["standing"], standing);
        compare(|build| {
            let mut facts = Facts::default();
            let node = if build == Release { old } else { &new };
            facts.values("the history", &node.ok(&["history", "--offline"]));
            facts.values("the account", &json!([node.key(), node.spendable()]));
            facts
        });
        new
    };
    let (new_ada, new_bob) = (restore(&ada, "active"), restore(&bob, "copy"));
    new_bob.ok(&["accept-risk"]);
    let _online = [new_ada.run(&[]), new_bob.run(&[])];
    new_bob.pay(&new_ada, 1300);
    new_ada.pay(&new_bob, 2000);

    let mut verify = Today.tacit();
    verify.arg("verify").arg(bob.path("proof"));
    output(verify.arg("--network").arg(relay.data().join("network.json")));
}

/// A tab's store and backup are these same bytes.
#[test]
fn the_backups_of_a_class_full_of_cheats_open_whole() {
    let folder = TempDir::new().unwrap();
    let backups = release_probe(&["write-backups", folder.path().to_str().unwrap()]);
    let network = folder.path().join("network.json");
    compare(|build| {
        let mut facts = Facts::default();
        for (backup, number) in list(&backups).iter().zip(0..) {
            let contents = contents(build, &network, Path::new(backup.as_str().unwrap()));
            facts.values(&format!("backup {number}"), &contents);
        }
        for sign in [".blacklist[0]", ".brought_by.id", "\"audited\"", "\"undecided\""] {
            let found = build == Today || facts.any(|fact| fact.contains(sign));
            assert!(found, "no backup of the release has {sign}");
        }
        facts
    });
}

#[test]
fn a_relays_folder_keeps_its_rounds_its_members_and_the_presenters_choices() {
    let mut relay = Release.relay(&["--opening-balance", "500"]);
    let (ada, ada_online) = Terminal::join(Release, &relay, "Ada");
    let (bob, bob_online) = Terminal::join(Release, &relay, "Bob");
    let (cyd, cyd_online) = Terminal::join(Release, &relay, "Cyd");
    ada.pay(&bob, 30);
    drop((ada_online, bob_online));
    press(&relay, json!({"type": "settings", "pattern": "ring", "rate": 7, "policy": "oldest"}));
    press(&relay, json!({"type": "hide_name", "node": bob.key(), "hidden": true}));
    press(&relay, json!({"type": "remove", "node": cyd.key()}));
    drop(cyd_online);
    assert!(relay.process.interrupt().success());

    compare(|build| {
        let relay = Relay::start_build(build.binary(), |data| copy(&relay.data(), data), &[]);
        let mut facts = Facts::default();
        facts.values("its health", &health(&relay, 4));
        facts.values("the presenter's secret", &json!(relay.secret));
        facts.values(
            "the network",
            &serde_json::from_slice(&relay.get("/network.json").body).unwrap(),
        );
        facts.values("the number of members", &json!(relay.metric("nodes")));
        facts.values("the settings", &view(&relay, "a view", |_| true)["settings"]);

        // Names are shown as the relay has them, to a node that has met nobody.
        let url = relay.url();
        let (newcomer, _online) = Terminal::join(Release, &relay, "Eve");
        facts.values("the members", &newcomer.ok(&["peers"]));
        let refusal = cyd.copy_for(Release).exits(1, &["peers", "--relay", &url]);
        facts.values("the removed node's answer", &refusal);
        facts
    });
}

#[test]
fn a_class_that_was_put_aside_opens() {
    let mut relay = Release.relay(&[]);
    drop(Terminal::join(Release, &relay, "Ada"));
    wait_until("the round with its genesis", || relay.metric("round") == 1);
    let last = health(&relay, 4);
    press(&relay, json!({"type": "new_class"}));
    wait_until("the new class", || relay.process.stderr().contains("a new class begins"));
    relay.process.kill();

    let earlier = Relay::start_on(|data| copy(&relay.data().join("earlier/1"), data), &[]);
    let found = health(&earlier, 4);
    assert_eq!([&found["network"], &found["round"]], [&last["network"], &last["round"]]);
    assert_eq!(earlier.metric("nodes"), 1);
}

#[test]
fn participants_folders_keep_every_round() {
    let committee = Committee::found();
    let release = [0, 1, 2].map(|seat| committee.participant(Release, seat));
    let mut relay = committee.gateway(Release);
    let (ada, _ada_online) = Terminal::join(Release, &relay, "Ada");
    let (bob, _bob_online) = Terminal::join(Release, &relay, "Bob");
    ada.pay(&bob, 10);
    bob.pay(&ada, 20);
    let round = relay.metric("round");
    drop(release);

    // The quorum needs a participant with no folder, which gets every round from the other two.
    let _today = [0, 1, 3].map(|seat| committee.participant(Today, seat));
    upgrade(&mut relay);
    view(&relay, "the newcomer to have every round", |view| {
        view["committee"]["seats"][3]["decided"].as_u64() >= Some(round)
    });
    ada.pay(&bob, 1010);
}
