//! Who gets a session, and what it may say.

use futures_util::SinkExt;
use tacit_core::chain::Ticket;
use tacit_core::crypto::Keypair;
use tacit_core::wire::{Frame, Hello, Refusal, ToRelay, VERSION};
use tokio_tungstenite::tungstenite::Message;

use crate::client::key;
use crate::harness::Gateway;

#[tokio::test]
async fn a_new_node_gets_the_registrars_ticket_for_the_opening_balance() {
    let gateway = Gateway::start().await;
    let ticket = gateway.join("ann").await.ticket.unwrap();
    assert_eq!(ticket.balance, 1000);
    assert!(ticket.claim(gateway.network(), &key("ann")).holds());
}

#[tokio::test]
async fn an_envelope_arrives_unchanged_under_the_key_that_its_socket_proved() {
    let gateway = Gateway::start().await;
    let (mut ann, mut bob) = (gateway.join("ann").await, gateway.join("bob").await);
    let largest = vec![7; gateway.network().limits().frame_bytes() - 38];
    for payload in [&b""[..], b"no peer message at all", &largest] {
        ann.post(bob.key, payload).await;
        assert!(bob.envelope().await == (ann.key, payload.to_vec()));
    }
}

#[tokio::test]
async fn a_hello_must_answer_this_sockets_challenge_with_its_own_key_and_ticket() {
    let gateway = Gateway::start().await;
    let mut ann = gateway.join("ann").await;
    let (_, overheard) = gateway.knock("ann").await;
    let homemade = Ticket::issue(gateway.network(), &Keypair::from_label("eve"), &key("eve"), 9999);
    let (anns_key, anns_ticket) = (ann.key, ann.ticket);
    let tricks: [&dyn Fn(&mut Hello); 4] = [
        &|hello| hello.key = anns_key,
        &|hello| *hello = overheard.clone(),
        &|hello| hello.ticket = anns_ticket,
        &|hello| hello.ticket = Some(homemade),
    ];
    for trick in tricks {
        assert_eq!(gateway.try_join("eve", trick).await.err(), Some(Refusal::NotProven));
    }
    ann.echo().await;
}

#[tokio::test]
async fn nothing_is_forwarded_before_the_hello() {
    let gateway = Gateway::start().await;
    let (mut eve, _) = gateway.knock("eve").await;
    eve.post(gateway.join("ann").await.key, b"hi").await;
    assert_eq!(eve.dismissal().await, Some(Refusal::Malformed));
    assert_eq!(gateway.metric("envelopes_total").await, 0);
}

#[tokio::test]
async fn only_newcomers_need_the_join_code_and_its_case_does_not_matter() {
    let gateway = Gateway::with(|config| config.join_code = Some("otter".into())).await;
    let with = |code: &'static str| move |hello: &mut Hello| hello.join_code = Some(code.into());
    assert_eq!(gateway.try_join("ann", |_| {}).await.err(), Some(Refusal::JoinCode));
    assert_eq!(gateway.try_join("ann", with("otte")).await.err(), Some(Refusal::JoinCode));
    let ticket = gateway.try_join("ann", with("Otter ")).await.ok().unwrap().ticket;

    let elsewhere = gateway.sibling().await;
    assert!(elsewhere.try_join("ann", |hello| hello.ticket = ticket).await.is_ok());
}

#[tokio::test]
async fn a_node_of_the_first_release_whose_name_shows_nothing_is_still_let_in() {
    let gateway = Gateway::start().await;
    let mut ann = gateway.try_join("\u{3164}", |_| {}).await.ok().unwrap();
    ann.echo().await;
}

#[tokio::test]
async fn a_keys_new_session_replaces_its_old_one() {
    let gateway = Gateway::start().await;
    let mut old = gateway.join("ann").await;
    let mut new = gateway.join("ann").await;
    assert_eq!(old.dismissal().await, Some(Refusal::Replaced));
    assert_eq!(old.ticket, new.ticket);
    new.echo().await;
}

#[tokio::test]
async fn a_malformed_frame_closes_that_socket_only() {
    let gateway = Gateway::start().await;
    let mut ann = gateway.join("ann").await;
    let envelope = ToRelay::Send { to: ann.key, payload: vec![1; 9] }.encode();
    let (_, hello) = gateway.knock("eve").await;
    let cases = [
        (Message::binary(vec![]), Refusal::Malformed),
        (Message::binary(vec![VERSION, 0xff, 0xff]), Refusal::Malformed),
        (Message::binary(envelope[..envelope.len() - 1].to_vec()), Refusal::Malformed),
        (Message::binary([&envelope[..], &[0]].concat()), Refusal::Malformed),
        (Message::binary(ToRelay::Hello(hello).encode()), Refusal::Malformed),
        (Message::binary(ToRelay::Rename("x".repeat(65)).encode()), Refusal::Malformed),
        (Message::text("hello"), Refusal::Malformed),
        (Message::binary(vec![VERSION + 1, 0]), Refusal::Version),
    ];
    for (message, refusal) in cases {
        let mut eve = gateway.join("eve").await;
        eve.socket.send(message.clone()).await.unwrap();
        assert_eq!(eve.dismissal().await, Some(refusal), "{message:?}");
        ann.echo().await;
    }
}

#[tokio::test]
async fn a_broadcast_reaches_everyone_but_its_sender() {
    let gateway = Gateway::start().await;
    let mut ann = gateway.join("ann").await;
    let others = [gateway.join("bob").await, gateway.join("cy").await];
    ann.echo().await;
    ann.send(ToRelay::Broadcast { payload: b"who has?".to_vec() }).await;
    for mut other in others {
        assert_eq!(other.envelope().await, (ann.key, b"who has?".to_vec()));
    }
    ann.post(ann.key, b"mine").await;
    assert_eq!(ann.envelope().await.1, b"mine");
}
