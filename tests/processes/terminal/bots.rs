use serde_json::{Value, json};

use super::Terminal;
use crate::support::{Process, Relay, free_address, tacit, wait_for, wait_until};

fn bots(relay: &str) -> Process {
    Process::spawn(tacit().args(["bots", "--count", "3", "--relay", relay]))
}

/// The keys of the three bots, once a node sees them all online.
fn seen_by(watcher: &Terminal) -> Vec<Value> {
    wait_for("three bots", || {
        let peers = watcher.ok(&["peers"]);
        let bots =
            peers.as_array().unwrap().iter().filter(|p| p["bot"] == true && p["online"] == true);
        Some(bots.map(|bot| bot["key"].clone()).collect::<Vec<_>>()).filter(|keys| keys.len() == 3)
    })
}

#[test]
fn bots_are_marked_pay_with_no_presenter_and_join_a_new_class_afresh() {
    let relay = Relay::start(&[]);
    let mut fleet = bots(&relay.url());
    let student = Terminal::empty();
    let online = student.run(&["--relay", &relay.url(), "--autopilot"]);
    let first = seen_by(&student);
    let paid = super::event(&online, |event| event["role"] == "received");
    assert!(paid["verdict"] == "validated" && first.contains(&paid["from"]), "{paid}");

    assert_eq!(relay.control(&json!({ "type": "new_class" })).status, 200);
    let (student, _online) = Terminal::running(&relay, "Ada");
    let second = seen_by(&student);
    assert!(second.iter().all(|key| !first.contains(key)));

    for key in second {
        let remove = json!({ "type": "remove", "node": key });
        wait_until("the removal", || relay.control(&remove).status == 200);
    }
    assert!(fleet.wait().success());
}

#[test]
fn bots_follow_a_plan_with_keep_apart() {
    let relay = Relay::start(&["--bots", "4"]);
    let settings = json!({
        "type": "settings", "pattern": "everyone", "policy": "keep-apart", "rate": 600, "max_amount": 900
    });
    assert_eq!(relay.control(&settings).status, 200);
    let student = Terminal::empty();
    let online = student.run(&["--relay", &relay.url(), "--autopilot"]);
    let paid = super::event(&online, |it| it["role"] == "received" && it["parts"].is_array());
    assert_eq!(paid["verdict"], "validated");
}

#[test]
fn bots_say_why_they_cannot_join() {
    let relay = Relay::start(&["--join-code", "maple"]);
    for (address, cause) in [
        (relay.url(), "join code"),
        (format!("{}elsewhere", relay.url()), "404"),
        (free_address(), "found no relay"),
    ] {
        let mut fleet = bots(&address);
        assert_eq!(fleet.wait().code(), Some(1));
        assert!(fleet.stderr().contains(cause), "{}", fleet.stderr());
    }
}
