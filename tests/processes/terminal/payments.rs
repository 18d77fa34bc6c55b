use serde_json::{Value, json};

use super::{Terminal, event};
use crate::support::{Process, Relay, free_address, tacit};

#[test]
fn a_coin_is_passed_on_and_audited_after_its_first_owner_has_left() {
    let relay = Relay::start(&[]);
    let (bob, mut bob_online) = Terminal::running(&relay, "Bob");
    let (cyd, cyd_online) = Terminal::running(&relay, "Cyd");
    let ada = Terminal::join(&relay, "Ada");

    let first = ada.ok(&["pay", "Bob", "300"]);
    assert_eq!((&first["verdict"], &first["to_name"]), (&json!("validated"), &json!("Bob")));
    assert_eq!(event(&bob_online, |event| event["id"] == first["id"])["spendable"], 1300);

    let by_key = cyd.ok(&["balance"])["key"].clone();
    let second = bob.ok(&["pay", by_key.as_str().unwrap(), "1,200"]);
    assert_eq!(event(&cyd_online, |event| event["id"] == second["id"])["verdict"], "validated");
    assert!(bob_online.interrupt().success());
    assert_eq!([&ada, &bob, &cyd].map(Terminal::spendable), [700, 100, 2200]);

    let history = bob.ok(&["history", "--offline"]);
    let history =
        history.as_array().unwrap().iter().map(|line| json!([line["role"], line["amount"]]));
    assert_eq!(json!(history.collect::<Vec<_>>()), json!([["sent", 1200], ["received", 300]]));
    assert_eq!(bob.ok(&["history", "--offline", "--limit", "1"]).as_array().unwrap().len(), 1);

    let audit = ada.ok(&["audit", second["id"].as_str().unwrap(), "--save", "payment.proof"]);
    assert_eq!((&audit["role"], &audit["amount"]), (&json!("audited"), &json!(1200)));
    let mut verify = tacit();
    verify.arg("verify").arg(ada.path("payment.proof"));
    assert!(
        Process::spawn(verify.arg("--network").arg(relay.data().join("network.json")))
            .wait()
            .success()
    );
    assert_eq!(ada.ask(&["audit", &"0".repeat(64), "--timeout", "2"]).0, 4);
}

#[test]
fn an_amount_in_parts_is_one_answer_one_event_and_one_line_of_history() {
    let relay = Relay::start(&[]);
    let (ada, _ada_online) = Terminal::running(&relay, "Ada");
    let (bob, bob_online) = Terminal::running(&relay, "Bob");
    let (cyd, _cyd_online) = Terminal::running(&relay, "Cyd");
    ada.ok(&["pay", "Bob", "1000"]);
    bob.ok(&["pay", "Ada", "100"]);
    cyd.ok(&["pay", "Ada", "200"]);

    let paid = ada.ok(&["pay", "Bob", "250", "--sources", "keep-apart"]);
    assert_eq!((&paid["amount"], &paid["verdict"]), (&json!(250), &json!("validated")));
    assert_eq!(paid["parts"].as_array().unwrap().len(), 2);
    let last = ada.ok(&["pay", "Bob", "50"]);
    event(&bob_online, |event| event["id"] == last["id"]);
    let amounts = |lines: Vec<Value>| json!(Vec::from_iter(lines.iter().map(|it| &it["amount"])));
    let printed = bob_online.stdout();
    let events = printed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    assert_eq!(
        amounts(events.filter(|it| it["role"] == "received").collect()),
        json!([1000, 250, 50])
    );
    let id = paid["id"].as_str().unwrap();
    assert_eq!(bob.ok(&["audit", id])["amount"], 250);
    let part = cyd.ok(&["audit", id]);
    assert_eq!(part["amount"], paid["parts"][0]["amount"]);
    assert!(part["reason"].as_str().unwrap().ends_with("one of 2 parts of a larger amount."));
    for node in [&ada, &bob] {
        let history = node.ok(&["history", "--limit", "2"]).as_array().unwrap().clone();
        assert_eq!(history[1]["id"], paid["id"]);
        assert_eq!(amounts(history), json!([50, 250]));
    }
}

#[test]
fn a_payment_to_an_absent_node_times_out_undecided_and_completes_once_after_a_crash() {
    let mut relay = Relay::start(&[]);
    let bob = Terminal::join(&relay, "Bob");
    let key = bob.ok(&["balance", "--offline"])["key"].clone();
    let (ada, mut ada_online) = Terminal::running(&relay, "Ada");

    let (status, payment) = ada.ask(&["pay", key.as_str().unwrap(), "40", "--timeout", "1"]);
    assert_eq!((status, &payment["verdict"]), (4, &json!("undecided")));
    ada_online.kill();
    let (_ada_online, bob_online) = (ada.run(&[]), bob.run(&[]));
    relay.restart();

    assert_eq!(event(&bob_online, |event| event["id"] == payment["id"])["verdict"], "validated");
    assert_eq!([&ada, &bob].map(Terminal::spendable), [960, 1040]);
}

#[test]
fn a_payment_that_cannot_be_made_is_refused_and_nothing_is_signed() {
    let mut relay = Relay::start(&[]);
    let (_bob, _bob_online) = Terminal::running(&relay, "Bob");
    let ada = Terminal::join(&relay, "Ada");

    for (amount, cause) in [("0", "at least 1"), ("-3", "negative"), ("2.5", "whole number")] {
        let mut refused = Process::spawn(&mut ada.command(&["pay", "Bob", amount]));
        assert_eq!(refused.wait().code(), Some(2));
        assert!(refused.stderr().contains(cause), "{}", refused.stderr());
    }
    ada.fails(&["pay", "Bob", "1001"], "1000");
    ada.fails(&["pay", "Zed", "1"], "Zed");
    ada.fails(&["pay", "Bob", "1", "--offline"], "--offline");
    relay.process.kill();
    ada.fails(&["pay", "Bob", "1"], "found no relay");

    assert_eq!(ada.ok(&["history"]), json!([]));
    let balance = ada.ok(&["balance"]);
    assert_eq!((&balance["spendable"], &balance["online"]), (&json!(1000), &json!(false)));
}

#[test]
fn a_node_joins_through_the_first_relay_that_answers_and_needs_the_join_code() {
    let relay = Relay::start(&["--join-code", "maple"]);
    let (ada, dead) = (Terminal::empty(), free_address());
    ada.fails(&["balance", "--relay", &relay.url()], "--join-code");
    let relays = format!("{dead},{}?code=maple", relay.url());
    assert_eq!(ada.ok(&["balance", "--relay", &relays])["spendable"], 1000);
}
