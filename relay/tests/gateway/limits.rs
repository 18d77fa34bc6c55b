//! Past each limit comes a refusal, and only the peer that passed it pays.

use std::time::Duration;

use futures_util::SinkExt;
use tacit_core::class::Report;
use tacit_core::wire::{Frame, Refusal, ToNode, ToRelay};
use tacit_relay::gateway::{Limits, Rate};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::Message;

use crate::client::key;
use crate::harness::{Gateway, patiently};

const TOO_FAST: ToNode = ToNode::Refused(Refusal::TooFast);
const TWICE: Rate = Rate { per_second: 0, burst: 2 };

/// More than the kernel's buffers on both ends of a loopback socket hold.
const FLOOD_FRAMES: usize = 64;
static FLOOD_FRAME: [u8; 256 * 1024] = [0; _];

#[tokio::test]
async fn a_full_network_refuses_newcomers_and_still_admits_its_members() {
    let gateway = Gateway::with(|config| config.limits.nodes = 2).await;
    let ticket = gateway.join("ann").await.ticket;
    gateway.join("bob").await;
    let gateway = gateway.restart().await;
    assert_eq!(gateway.try_join("cy", |_| {}).await.err(), Some(Refusal::Full));
    assert!(gateway.try_join("ann", |hello| hello.ticket = ticket).await.is_ok());
}

#[tokio::test]
async fn a_rush_of_newcomers_is_told_to_wait_and_members_are_not() {
    let gateway = Gateway::with(|config| config.limits.joins = TWICE).await;
    let ticket = gateway.join("ann").await.ticket;
    gateway.join("bob").await;
    assert_eq!(gateway.try_join("cy", |_| {}).await.err(), Some(Refusal::Busy));
    assert!(gateway.try_join("ann", |hello| hello.ticket = ticket).await.is_ok());
}

#[tokio::test]
async fn a_key_that_keeps_reconnecting_is_told_to_wait_and_keeps_the_session_that_it_has() {
    let gateway = Gateway::with(|config| config.limits.reconnects = TWICE).await;
    gateway.join("eve").await;
    gateway.join("eve").await;
    let mut last = gateway.join("eve").await;
    assert_eq!(gateway.try_join("eve", |_| {}).await.err(), Some(Refusal::Busy));
    last.echo().await;
    gateway.join("ann").await;
}

#[tokio::test]
async fn past_its_sessions_a_gateway_is_busy_until_one_ends() {
    let gateway = Gateway::with(|config| config.limits.sessions = 1).await;
    let ann = gateway.join("ann").await;
    assert_eq!(gateway.try_join("bob", |_| {}).await.err(), Some(Refusal::Busy));
    drop(ann);
    gateway.await_metric("sessions", |sessions| sessions == 0).await;
    gateway.join("bob").await;
}

#[tokio::test]
async fn each_rate_drops_what_passes_it_says_so_and_spares_other_sessions() {
    type Choice = fn(&mut Limits) -> &mut Rate;
    let cases: [(Choice, ToRelay); 5] = [
        (|limits| &mut limits.frames, ToRelay::Pong),
        (|limits| &mut limits.questions, ToRelay::AskLatest(key("cy"))),
        (|limits| &mut limits.broadcasts, ToRelay::Broadcast { payload: vec![1] }),
        (|limits| &mut limits.reports, ToRelay::Report(Report::default())),
        (|limits| &mut limits.renames, ToRelay::Rename("Eve".into())),
    ];
    for (rate, message) in cases {
        let gateway = Gateway::with(|config| *rate(&mut config.limits) = TWICE).await;
        let (mut eve, mut ann) = (gateway.join("eve").await, gateway.join("ann").await);
        for _ in 0..3 {
            eve.send(message.clone()).await;
        }
        eve.expect(TOO_FAST).await;
        ann.send(message.clone()).await;
        assert!(!ann.echo().await.contains(&TOO_FAST), "{message:?}");
        assert_eq!(gateway.metric("dropped_frames_total").await, 1, "{message:?}");
    }
}

#[tokio::test]
async fn a_session_past_its_bytes_loses_that_frame_and_carries_on() {
    let bytes = Rate { per_second: 0, burst: 10_000 };
    let gateway = Gateway::with(|config| config.limits.bytes = bytes).await;
    let (mut eve, mut ann) = (gateway.join("eve").await, gateway.join("ann").await);
    for size in [6000, 6001, 10] {
        eve.post(ann.key, &vec![0; size]).await;
    }
    eve.expect(TOO_FAST).await;
    assert_eq!([ann.envelope().await.1.len(), ann.envelope().await.1.len()], [6000, 10]);
}

#[tokio::test]
async fn a_broadcast_past_its_size_is_refused() {
    let gateway = Gateway::start().await;
    let most = gateway.config.limits.broadcast_bytes;
    let mut eve = gateway.join("eve").await;
    for size in [most, most + 1] {
        eve.send(ToRelay::Broadcast { payload: vec![0; size] }).await;
        assert_eq!(eve.echo().await.contains(&TOO_FAST), size > most);
    }
}

#[tokio::test]
async fn broadcasts_are_charged_by_the_sessions_reached_to_each_sender_and_in_total() {
    let gateway = Gateway::with(|config| {
        config.limits.copies = Rate { per_second: 0, burst: 2 * 3 };
        config.limits.all_copies = Rate { per_second: 0, burst: 3 * 3 };
    })
    .await;
    let mut listener = gateway.join("listener").await;
    let mut senders = [gateway.join("eve").await, gateway.join("ann").await];
    for sender in &mut senders {
        for _ in 0..5 {
            sender.send(ToRelay::Broadcast { payload: Vec::new() }).await;
        }
        assert!(!sender.echo().await.contains(&TOO_FAST));
    }
    let mut heard = Vec::new();
    for _ in 0..3 {
        heard.push(listener.envelope().await.0);
    }
    assert_eq!(heard.iter().filter(|from| **from == key("eve")).count(), 2);
    assert_eq!(gateway.metric("broadcasts_total").await, 3);
}

#[tokio::test]
async fn a_frame_past_the_limit_is_refused_on_the_word_of_its_header() {
    let gateway = Gateway::start().await;
    let mut eve = gateway.join("eve").await;
    let length = gateway.network().limits().frame_bytes() as u64 + 1;
    let header = [&[0x82, 0xff][..], &length.to_be_bytes(), &[0; 4]].concat();
    eve.socket.get_mut().write_all(&header).await.unwrap();
    assert_eq!(eve.dismissal().await, Some(Refusal::Malformed));
}

#[tokio::test]
async fn a_flooder_loses_its_own_envelopes_and_its_victim_loses_nothing() {
    let queue = 1 << 20;
    let gateway = Gateway::with(|config| config.limits.queue_per_sender = queue).await;
    let mut victim = gateway.join("victim").await;
    let (mut eve, mut ann) = (gateway.join("eve").await, gateway.join("ann").await);
    for _ in 0..FLOOD_FRAMES {
        eve.post(victim.key, &FLOOD_FRAME).await;
    }
    eve.expect(TOO_FAST).await;
    assert!(gateway.metric("queued_bytes").await <= queue as u64 + 1024);

    ann.post(victim.key, b"a payment").await;
    assert!(!ann.echo().await.contains(&TOO_FAST));
    victim.expect(ToNode::Envelope { from: ann.key, payload: b"a payment".to_vec() }).await;
    victim.echo().await;
}

#[tokio::test]
async fn a_node_that_stops_reading_loses_its_session_and_its_queue_is_freed() {
    let gateway = Gateway::with(|config| config.limits.stall = Duration::from_millis(500)).await;
    let (stuck, mut ann) = (gateway.join("stuck").await, gateway.join("ann").await);
    for _ in 0..FLOOD_FRAMES {
        ann.post(stuck.key, &FLOOD_FRAME).await;
    }
    gateway.await_metric("refusals_total{reason=\"too_slow\"}", |count| count == 1).await;
    gateway.await_metric("queued_bytes", |bytes| bytes == 0).await;
    assert_eq!(gateway.metric("sessions").await, 1);
    ann.echo().await;
}

#[tokio::test]
async fn a_node_that_asks_faster_than_it_reads_is_told_that_it_is_too_slow() {
    let gateway = Gateway::with(|config| config.limits.queue_of_own = 2048).await;
    let mut eve = gateway.join("eve").await;
    let unanswerable = ToRelay::Send { to: key("nobody"), payload: Vec::new() }.encode();
    for _ in 0..1000 {
        eve.socket.feed(Message::binary(unanswerable.clone())).await.unwrap();
    }
    eve.socket.flush().await.unwrap();
    assert_eq!(eve.dismissal().await, Some(Refusal::TooSlow));
}

#[tokio::test]
async fn sockets_that_never_speak_are_closed() {
    let gateway = Gateway::with(|config| config.limits.greeting = Duration::from_secs(1)).await;
    let mut unfinished = TcpStream::connect(gateway.address).await.unwrap();
    unfinished.write_all(b"GET / HTTP/1.1\r\nHost:").await.unwrap();
    let (mut silent, _) = gateway.knock("silent").await;
    assert_eq!(silent.dismissal().await, Some(Refusal::Busy));
    patiently("the end", unfinished.read_to_end(&mut Vec::new())).await.unwrap();
}

#[tokio::test]
async fn a_crowd_of_silent_sockets_keeps_nobody_out() {
    let gateway = Gateway::with(|config| {
        config.limits.strangers = 4;
        config.limits.greeting = Duration::from_secs(3600);
    })
    .await;
    let mut member = gateway.join("member").await;
    let (mut sockets, mut connections) = (Vec::new(), Vec::new());
    for _ in 0..8 {
        sockets.push(gateway.knock("silent").await.0);
        connections.push(TcpStream::connect(gateway.address).await.unwrap());
    }
    gateway.join("newcomer").await.echo().await;
    member.echo().await;
    assert_eq!(sockets[0].dismissal().await, Some(Refusal::Busy));
    patiently("the end", connections[0].read_to_end(&mut Vec::new())).await.unwrap();
}

#[tokio::test]
async fn a_socket_gets_only_a_few_questions_before_its_hello() {
    let gateway = Gateway::start().await;
    let (mut eve, _) = gateway.knock("eve").await;
    for _ in 0..10 {
        eve.send(ToRelay::AskLatest(key("ann"))).await;
    }
    assert_eq!(eve.dismissal().await, Some(Refusal::Busy));
}

#[tokio::test]
async fn class_pages_are_bounded_in_number() {
    let gateway = Gateway::with(|config| config.limits.viewers = 1).await;
    let first = gateway.watch().await;
    assert_eq!(gateway.socket("/class/ws", None).await.err(), Some(503));
    drop(first);
    gateway.await_metric("class_viewers", |viewers| viewers == 0).await;
    gateway.watch().await;
}
