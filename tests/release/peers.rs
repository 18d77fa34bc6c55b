//! The release's nodes and participants work among today's.

use serde_json::json;

use crate::builds::Build::{self, Release, Today};
use crate::committee::{Committee, health};
use crate::feed::{choices, list, players, press, view};
use crate::support::wait_until;
use crate::terminal::{Terminal, events};

/// Ada, of the `first` build, pays Bob, of the `second`, and leaves. Her coin goes on to Cyd and
/// Dan, so each build serves the other its own chain and somebody else's.
fn a_coin_passes_between(first: Build, second: Build) {
    let relay = Today.relay(&[]);
    let (ada, ada_online) = Terminal::join(first, &relay, "Ada");
    let (bob, bob_online) = Terminal::join(second, &relay, "Bob");
    let (cyd, _cyd_online) = Terminal::join(first, &relay, "Cyd");
    let (dan, _dan_online) = Terminal::join(second, &relay, "Dan");

    let id = ada.pay(&bob, 300);
    drop(ada_online);
    assert_eq!(cyd.ok(&["audit", &id])["amount"], 300);
    bob.pay(&cyd, 1200);
    drop(bob_online);
    cyd.pay(&dan, 2100);
    assert_eq!([&ada, &bob, &cyd, &dan].map(Terminal::spendable), [700, 100, 100, 3100]);

    // A payment to somebody who is away completes on their return.
    let late = dan.exits(4, &["pay", &ada.key(), "50", "--timeout", "1"]);
    let _ada_online = ada.run(&[]);
    ada.validates(&late["id"]);
    dan.validates(&late["id"]);
    assert_eq!([&ada, &dan].map(Terminal::spendable), [750, 3050]);
}

#[test]
fn a_node_of_the_release_pays_one_of_today() {
    a_coin_passes_between(Release, Today);
}

#[test]
fn a_node_of_today_pays_one_of_the_release() {
    a_coin_passes_between(Today, Release);
}

#[test]
fn a_node_of_the_release_takes_an_amount_in_parts_and_the_payments_after_it() {
    let relay = Today.relay(&[]);
    let (ada, _ada_online) = Terminal::join(Today, &relay, "Ada");
    let (bob, _bob_online) = Terminal::join(Release, &relay, "Bob");
    let (cyd, _cyd_online) = Terminal::join(Release, &relay, "Cyd");
    ada.pay(&bob, 1000);
    bob.pay(&ada, 100);
    cyd.pay(&ada, 200);
    let paid = ada.ok(&["pay", &bob.key(), "250", "--sources", "keep-apart"]);
    assert_eq!(list(&paid["parts"]).len(), 2);
    list(&paid["parts"]).iter().for_each(|part| bob.validates(&part["id"]));
    ada.pay(&bob, 50);
    bob.pay(&cyd, 2200);
    assert_eq!([&ada, &bob, &cyd].map(Terminal::spendable), [0, 0, 3000]);
}

/// A node hangs up on a frame that it cannot decode, such as a plan with a policy that is new to it.
#[test]
fn a_node_of_the_release_follows_every_plan_of_todays_presenter() {
    let relay = Today.relay(&["--bots", "1"]);
    let student = Terminal::empty(Release);
    let online = student.run(&["--relay", &relay.url(), "--name", "Ada", "--autopilot"]);
    players(&relay, 2);
    let paid = || {
        let events = events(&online);
        let sessions = events.iter().filter(|event| event["event"] == "online").count();
        assert_eq!(sessions, 1, "the release's node hung up on today's relay");
        events.iter().filter(|it| it["role"] == "sent" && it["verdict"] == "validated").count()
    };
    for setting in ["pattern", "policy"] {
        for choice in choices(&relay, setting) {
            press(
                &relay,
                json!({"type": "settings", "rate": 300, "max_amount": 5, setting: choice}),
            );
            let before = paid();
            wait_until(&format!("payments under {choice}"), || paid() > before + 2);
        }
    }
    view(&relay, "its report on the class page", |view| {
        list(&view["nodes"]).iter().any(|node| node["name"] == "Ada" && node["chains"] == 2)
    });
}

/// A quorum is three of four. With one seat empty, no round is decided without all the others.
#[test]
fn a_participant_of_the_release_completes_todays_quorum() {
    let committee = Committee::found();
    let _today = [0, 1].map(|seat| committee.participant(Today, seat));
    let third = committee.participant(Today, 2);
    let relay = committee.gateway(Today);
    let (ada, _ada_online) = Terminal::join(Release, &relay, "Ada");
    let (bob, _bob_online) = Terminal::join(Today, &relay, "Bob");
    ada.pay(&bob, 10);

    drop(third);
    assert_eq!(health(&relay, 2)["status"], "halted");
    let waiting = ada.exits(4, &["pay", &bob.key(), "20", "--timeout", "2"]);

    // It must first fetch the rounds that were decided without it.
    let _release = committee.participant(Release, 3);
    bob.validates(&waiting["id"]);
    let first = relay.metric("round");
    while relay.metric("round") < first + 4 {
        bob.pay(&ada, 1);
    }
    assert_eq!(health(&relay, 3)["status"], "ok");
}

/// The other end of an upgrade, one machine at a time.
#[test]
fn a_participant_of_today_completes_a_quorum_of_the_release() {
    let committee = Committee::found();
    let _release = [0, 1].map(|seat| committee.participant(Release, seat));
    let _today = committee.participant(Today, 2);
    let relay = committee.gateway(Today);
    let (ada, _ada_online) = Terminal::join(Release, &relay, "Ada");
    let (bob, _bob_online) = Terminal::join(Today, &relay, "Bob");
    ada.pay(&bob, 10);
    bob.pay(&ada, 1005);
}
