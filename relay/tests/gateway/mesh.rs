//! Two gateways and a real `nats-server`.

use std::net::TcpListener;
use std::process::Stdio;

use serde_json::json;
use tacit_core::class::Report;
use tacit_core::wire::{Aside, Ceiling, Refusal, ToRelay};
use tacit_relay::classroom::messages::FromClass;
use tacit_relay::gateway::Request;
use tokio::process::{Child, Command};

use crate::channel::{Page, ask, payment_of};
use crate::class::await_plan;
use crate::client::key;
use crate::harness::{Gateway, SECRET, patiently};

fn start_nats(port: u16) -> Child {
    start_nats_with(port, &[])
}

pub fn start_nats_with(port: u16, options: &[&str]) -> Child {
    // Debian installs it where only root's PATH looks.
    let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
    let mut command = Command::new("nats-server");
    command.env("PATH", path).stderr(Stdio::null()).kill_on_drop(true);
    command.args(["-a", "127.0.0.1", "-p", &port.to_string(), "--user", "tacit", "--pass", "word"]);
    command.args(options);
    command.spawn().expect("nats-server is not installed; scripts/setup installs it")
}

/// A free port, and the address of a NATS there.
pub fn nats_place() -> (u16, String) {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    (port, format!("nats://tacit:word@127.0.0.1:{port}"))
}

/// The gateways start first, so every test also shows that they wait for NATS.
async fn pair() -> (Gateway, Gateway, Child, u16) {
    let (port, url) = nats_place();
    let east = Gateway::with(|config| config.nats = vec![url]).await;
    let west = east.sibling().await;
    let nats = start_nats(port);
    for gateway in [&east, &west] {
        gateway.await_metric("gateways", |count| count == 2).await;
    }
    (east, west, nats, port)
}

#[tokio::test]
async fn presence_envelopes_and_broadcasts_cross_between_gateways() {
    let (east, west, _nats, _) = pair().await;
    let (mut ann, mut bob) = (east.join_with_roster("ann").await, west.join("bob").await);
    ann.sees(|member| member.name == "bob" && member.online).await;

    let largest = vec![7; east.network().limits().frame_bytes() - 38];
    ann.post(bob.key, &largest).await;
    assert!(bob.envelope().await == (ann.key, largest));
    bob.send(ToRelay::Broadcast { payload: b"who has?".to_vec() }).await;
    assert_eq!(ann.envelope().await, (bob.key, b"who has?".to_vec()));

    west.running.shutdown().await;
    ann.sees(|member| member.name == "bob" && !member.online).await;
}

#[tokio::test]
async fn a_key_has_one_session_among_all_gateways() {
    let (east, west, _nats, _) = pair().await;
    let mut bob = west.join_with_roster("bob").await;
    let mut old = east.join("ann").await;
    bob.sees(|member| member.name == "ann").await;
    let mut new = west.join("ann").await;
    assert_eq!(old.dismissal().await, Some(Refusal::Replaced));

    east.join("cy").await.post(new.key, b"found you").await;
    assert_eq!(new.envelope().await, (key("cy"), b"found you".to_vec()));
}

#[tokio::test]
async fn what_changed_while_nats_was_down_is_known_once_it_is_back() {
    let (east, west, mut nats, port) = pair().await;
    let mut ann = east.join_with_roster("ann").await;
    let (mut moved, _stays) = (west.join("moved").await, west.join("stays").await);
    east.await_metric("nodes_online", |online| online == 3).await;

    nats.kill().await.unwrap();
    let (mut late, mut moved_to) = (west.join("late").await, east.join("moved").await);
    ann.sees(|member| member.name == "stays" && !member.online).await;

    let _nats = start_nats(port);
    assert_eq!(moved.dismissal().await, Some(Refusal::Replaced));
    east.await_metric("nodes_online", |online| online == 4).await;
    ann.post(late.key, b"hello").await;
    assert_eq!(late.envelope().await.1, b"hello");
    moved_to.echo().await;
}

#[tokio::test]
async fn a_class_page_on_one_gateway_shows_and_controls_the_nodes_of_another() {
    let (mut east, west, _nats, _) = pair().await;
    let mut bot = east.try_join("bot", |hello| hello.bot = true).await.ok().unwrap();
    let mut viewer = west.watch().await;
    await_plan(&mut bot, |plan| plan.reporting).await;
    viewer.until(|view| view["nodes"][0]["online"] == true).await;
    bot.send(ToRelay::Report(Report { balance: 77, ..Report::default() })).await;
    viewer.until(|view| view["nodes"][0]["balance"] == 77).await;
    bot.send(Aside::Memory(Some(Ceiling { bytes: 500, hosted: false }))).await;
    viewer.until(|view| view["full_bots"][0]["ceiling"] == 500).await;

    west.control(json!({"type": "settings", "max_amount": 7})).await;
    await_plan(&mut bot, |plan| plan.max_amount == 7).await;
    west.control(json!({"type": "remove", "node": bot.key})).await;
    assert_eq!(bot.dismissal().await, Some(Refusal::Removed));

    east.control(json!({"type": "bots", "count": 2})).await;
    viewer.until(|view| view["hosted_bots"] == 2).await;
    west.control(json!({"type": "bots", "count": 3})).await;
    for count in [2, 3] {
        let request = patiently("a request", east.running.request()).await;
        assert_eq!(request, Some(Request::Bots { count, fresh: false }));
    }
}

#[tokio::test]
async fn a_gateway_that_starts_later_can_remove_a_member_that_has_already_left() {
    let (east, _west, _nats, _) = pair().await;
    let eve = east.join("eve").await.key;
    east.await_metric("sessions", |sessions| sessions == 0).await;

    let late = east.sibling().await;
    let mut ann = late.join_with_roster("ann").await;
    late.await_metric("nodes", |nodes| nodes == 2).await;
    // Changes are announced in order, so with this one the board has heard of Eve too.
    let _bob = late.join("bob").await;
    ann.sees(|member| member.name == "bob").await;
    late.control(json!({"type": "remove", "node": eve})).await;
    assert_eq!(late.try_join("eve", |_| {}).await.err(), Some(Refusal::Removed));
}

#[tokio::test]
async fn a_phone_on_one_gateway_takes_part_in_a_lesson_given_on_another() {
    let (east, west, _nats, _) = pair().await;
    let _session = west.join("ann").await;
    east.await_metric("nodes_online", |online| online == 1).await;
    let (mut presenter, mut ann) =
        (Page::present(&east, SECRET).await, Page::join(&west, "ann").await);
    ann.handout(|handout| handout.call.is_some()).await;
    let (paid, testimony) = payment_of(5);
    ann.send(testimony).await;
    let expected = FromClass::Paid { node: key("ann"), paid };
    presenter.until(|message| (message == expected).then_some(())).await;

    ask(&east).await;
    ann.answer(2).await;
    presenter.stage(|stage| stage.answered == 1).await;
    ann.handout(|handout| handout.place.is_some()).await;
}
