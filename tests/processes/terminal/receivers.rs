//! Paying a receiver that is absent, asleep, or very busy.

use serde_json::json;

use super::{Terminal, event};
use crate::support::{Process, Relay, wait_until};

#[test]
fn the_payer_is_warned_of_a_receiver_that_is_offline_or_frozen_and_of_no_other() {
    let relay = Relay::start(&[]);
    let (_bob, bob_online) = Terminal::running(&relay, "Bob");
    let (_cyd, ada) = (Terminal::join(&relay, "Cyd"), Terminal::join(&relay, "Ada"));

    let mut ada_online = None;
    for _ in ["by itself", "through a running node"] {
        let mut offline = Process::spawn(&mut ada.command(&["pay", "Cyd", "1", "--timeout", "4"]));
        assert_eq!(offline.wait().code(), Some(4));
        assert!(offline.stderr().contains("Cyd is offline"), "{}", offline.stderr());

        bob_online.signal("STOP");
        let mut frozen = Process::spawn(&mut ada.command(&["pay", "Bob", "1"]));
        wait_until("the warning", || frozen.stderr().contains("Bob does not answer"));
        bob_online.signal("CONT");
        assert!(frozen.wait().success());

        let mut present = Process::spawn(&mut ada.command(&["pay", "Bob", "1"]));
        assert!(present.wait().success());
        assert_eq!(present.stderr(), "");
        ada_online.get_or_insert_with(|| ada.run(&[]));
    }
}

#[test]
fn a_payment_to_a_long_chain_is_delivered_and_validated_only_on_demand() {
    let relay = Relay::start(&[]);
    let traffic = |rate: u32| {
        let settings = json!({ "type": "settings", "pattern": "everyone", "rate": rate });
        assert_eq!(relay.control(&settings).status, 200);
    };
    let (shop, customer) = (Terminal::empty(), Terminal::empty());
    let mut shop_online = shop.run(&["--relay", &relay.url(), "--name", "Shop", "--autopilot"]);
    let _customer_online = customer.run(&["--relay", &relay.url(), "--autopilot"]);
    traffic(1200);
    wait_until("300 payments", || shop_online.stdout().lines().count() > 300);
    traffic(0);

    assert_eq!(Terminal::join(&relay, "Bob").ok(&["pay", "Shop", "5"])["verdict"], "validated");

    // A payment that outlives its command is no longer in demand.
    shop_online.interrupt();
    let ada = Terminal::join(&relay, "Ada");
    let (status, payment) = ada.ask(&["pay", "Shop", "5", "--timeout", "4"]);
    assert_eq!((status, &payment["delivered"]), (4, &json!(false)));
    let (ada_online, _shop_online) = (ada.run(&[]), shop.run(&[]));
    assert_eq!(event(&ada_online, |event| event["event"] == "delivered")["id"], payment["id"]);
    let listed = &ada.ok(&["history"])[0];
    assert!(listed["verdict"] == "undecided" && listed["delivered"] == true, "{listed}");
    let mut text = Process::spawn(&mut ada.command(&["history"]));
    assert!(text.wait().success() && text.stdout().contains("delivered  5 from Ada to Shop"));

    let audited = ada.ok(&["audit", payment["id"].as_str().unwrap()]);
    assert!(audited["verdict"] == "validated" && audited["delivered"] == false, "{audited}");
}

#[test]
fn an_offline_node_says_why_it_saves_no_proof_of_an_unconfirmed_payment() {
    let relay = Relay::start(&[]);
    let (_bob, ada) = (Terminal::join(&relay, "Bob"), Terminal::join(&relay, "Ada"));
    let mut ada_online = ada.run(&[]);
    for seat in [0, 1] {
        let stop = json!({ "type": "participant", "seat": seat, "order": "stop" });
        assert_eq!(relay.control(&stop).status, 200);
    }
    let (_, payment) = ada.ask(&["pay", "Bob", "5", "--timeout", "4"]);
    ada_online.interrupt();

    let save = ["audit", payment["id"].as_str().unwrap(), "--save", "p.proof", "--offline"];
    let mut audit = Process::spawn(&mut ada.command(&save));
    assert_eq!(audit.wait().code(), Some(4));
    assert!(audit.stderr().contains("this node is offline"), "{}", audit.stderr());
    assert!(!ada.path("p.proof").exists());
}
