//! Old backups, and folders that another copy has overtaken.

use std::time::{Duration, Instant};

use super::{Terminal, event};
use crate::support::{Process, Relay};

const STUCK: &str = "Nobody who is online holds the rest";

/// Ada's backup, restored after she was paid 300 and paid Bob 1,200.
fn restored_too_early(relay: &Relay, bob: &Terminal, bob_online: &Process) -> Terminal {
    let (ada, mut ada_online) = Terminal::running(relay, "Ada");
    ada.ok(&["backup", "ada.tacit"]);
    bob.ok(&["pay", "Ada", "300"]);
    event(&ada_online, |event| event["spendable"] == 1300);
    let paid = ada.ok(&["pay", "Bob", "1200"]);
    event(bob_online, |event| event["id"] == paid["id"]);
    ada_online.kill();
    let restored = Terminal::empty();
    restored.ok(&["restore", ada.path("ada.tacit").to_str().unwrap(), "--relay", &relay.url()]);
    restored
}

#[test]
fn accepting_the_risk_waits_for_the_chain_and_for_the_balance() {
    let relay = Relay::start(&[]);
    let (bob, bob_online) = Terminal::running(&relay, "Bob");
    let ada = restored_too_early(&relay, &bob, &bob_online);

    let balance = ada.ok(&["accept-risk"]);
    assert!(balance["spendable"] == 100 && balance["incoming"] == 0, "{balance}");
    assert_eq!(ada.ok(&["history"]).as_array().unwrap().len(), 2);
    ada.ok(&["pay", "Bob", "100"]);
}

#[test]
fn without_a_holder_no_command_waits_out_its_timeout_and_a_running_node_carries_on_later() {
    let relay = Relay::start(&[]);
    let (bob, mut bob_online) = Terminal::running(&relay, "Bob");
    let ada = restored_too_early(&relay, &bob, &bob_online);
    bob_online.interrupt();

    let (started, timeout) = (Instant::now(), Duration::from_secs(100));
    ada.fails(&["accept-risk"], STUCK);
    assert_eq!(ada.ok(&["balance"])["standing"], "recovering");
    ada.fails(&["accept-risk"], "leave `tacit node run` on");
    ada.fails(&["pay", "Bob", "1"], " blocks.");
    assert_eq!(ada.ask(&["audit", &"0".repeat(64)]).0, 4);
    assert!(started.elapsed() < timeout);

    let ada_online = ada.run(&[]);
    event(&ada_online, |event| event["text"].as_str().is_some_and(|text| text.contains(STUCK)));
    let _bob_online = bob.run(&[]);
    event(&ada_online, |event| event["standing"] == "active");
    assert_eq!(ada.ok(&["accept-risk"])["spendable"], 100);
    ada.ok(&["pay", "Bob", "100"]);
}

#[test]
fn a_folder_that_a_copy_has_overtaken_goes_stale_and_can_take_the_key_back() {
    let relay = Relay::start(&[]);
    let (bob, _bob_online) = Terminal::running(&relay, "Bob");
    let (ada, copy) = (Terminal::join(&relay, "Ada"), Terminal::empty());
    let file = copy.path("ada.tacit");
    ada.ok(&["backup", file.to_str().unwrap()]);
    copy.ok(&["restore", "ada.tacit", "--accept-risk", "--relay", &relay.url()]);
    copy.ok(&["pay", "Bob", "100"]);

    assert_eq!(ada.ok(&["balance"])["standing"], "stale");
    ada.fails(&["pay", "Bob", "1"], "later checkpoint");
    assert_eq!(ada.ok(&["accept-risk"])["spendable"], 900);
    ada.ok(&["pay", "Bob", "900"]);
    assert!(bob.ok(&["peers"])[0]["offence"].is_null());
}
