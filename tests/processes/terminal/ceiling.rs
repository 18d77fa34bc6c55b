//! `--bot-memory`, for a relay's own bots and for those of `tacit bots`.

use serde_json::{Value, json};

use super::Terminal;
use crate::support::{Process, Relay, http, tacit, view, wait_until};

const BOTS: usize = 10;

fn press(relay: &Relay, control: Value) {
    assert_eq!(relay.control(&control).status, 200);
}

/// Lets the bots pay until all have stopped and every payment is decided. Gives that view.
fn fill(relay: &Relay, process: &Process, ceiling: u64, hosted: bool) -> Value {
    press(relay, json!({ "type": "settings", "pattern": "everyone", "rate": 1200 }));
    let full = json!([{ "count": BOTS, "ceiling": ceiling, "hosted": hosted }]);
    let money = |view: &Value| -> u64 {
        view["nodes"].as_array().unwrap().iter().map(|n| n["balance"].as_u64().unwrap()).sum()
    };
    let at_rest = |view: &Value| view["full_bots"] == full && money(view) == 1000 * BOTS as u64;
    let seen = view(relay, "the bots to stop", at_rest);
    assert!(seen["totals"]["validated"].as_u64() > Some(0));
    wait_until("the terminal to say so", || process.stderr().contains("have stopped paying"));
    seen
}

fn expect_payments_again(relay: &Relay, process: &Process, count: usize) {
    let clear = |view: &Value| view["full_bots"] == json!([]) && view["totals"]["bots"] == count;
    let validated = |view: &Value| view["totals"]["validated"].as_u64().unwrap();
    let before = validated(&view(relay, "the notice to go", clear));
    view(relay, "new payments", |view| validated(view) > before + 10);
    wait_until("the terminal to say so", || process.stderr().contains("clear of the memory"));
}

#[test]
fn a_relays_full_bots_still_receive_and_pay_again_once_there_are_fewer() {
    let relay = Relay::start(&["--bots", &BOTS.to_string(), "--bot-memory", "100MB"]);
    let full = fill(&relay, &relay.process, 100_000_000, true);

    let bot = full["nodes"][0]["key"].as_str().unwrap();
    assert_eq!(Terminal::join(&relay, "Ada").ok(&["pay", bot, "5"])["verdict"], "validated");

    press(&relay, json!({ "type": "bots", "count": 2 }));
    expect_payments_again(&relay, &relay.process, 2);
}

#[test]
fn separate_bots_tell_the_class_page_and_pay_again_in_a_new_class() {
    let relay = Relay::start(&[]);
    let mut command = tacit();
    command.args(["bots", "--count", &BOTS.to_string(), "--relay", &relay.url()]);
    let fleet = Process::spawn(command.env("TACIT_BOT_MEMORY", "32MiB"));
    let full = fill(&relay, &fleet, 32 << 20, false);

    press(&relay, json!({ "type": "settings", "rate": 60 }));
    press(&relay, json!({ "type": "new_class" }));
    wait_until("the new class", || {
        let answer = http(&relay.address, "GET /healthz", &[], "");
        let health = answer.ok().and_then(|it| serde_json::from_slice::<Value>(&it.body).ok());
        health.is_some_and(|health| health["network"] != full["network"])
    });
    expect_payments_again(&relay, &fleet, BOTS);
}

#[test]
fn a_ceiling_that_cannot_be_kept_is_refused_with_the_cause() {
    for (size, status, cause) in [("512", 2, "needs a unit"), ("50MB", 1, "at least 100MB")] {
        let mut process = Process::spawn(tacit().args(["serve", "--bot-memory", size]));
        assert_eq!(process.wait().code(), Some(status));
        assert!(process.stderr().contains(cause), "{}", process.stderr());
    }
}
