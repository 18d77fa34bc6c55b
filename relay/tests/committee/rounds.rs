//! Four participants on real sockets and disks.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use tacit_core::chain::Checkpoint;
use tacit_core::crypto::{Keypair, Signature};
use tacit_core::encoding::encode;
use tacit_core::network::Network;
use tacit_core::round::Condition::{Corrupt, Stopped, Unreachable, Working};
use tacit_core::round::{ConsensusMessage, Exclusion, Phase};
use tacit_core::wire::VERSION;
use tacit_relay::committee::{Committee, Event, Order};
use tacit_relay::participant::{Disk, Store};
use tokio_tungstenite::tungstenite::Message;

use crate::support::{LocalCommittee, PATIENCE, after, genesis, key, registrar, store_round};

#[tokio::test]
async fn every_gateway_hears_of_a_round_and_its_receipts_verify() {
    let (committee, mut first) = LocalCommittee::start().await;
    let mut second = committee.gateway();
    second.conditions([Working; 4]).await;
    let ada = committee.genesis("Ada");

    let round = first.include(&ada).await;

    assert_eq!(second.round_with(&ada).await.certified.header, round.certified.header);
    let inclusion = round.inclusions(&committee.network).next().unwrap();
    inclusion
        .receipt
        .verify(&committee.network, &ada.checkpoint.digest(&committee.network))
        .unwrap();
    assert_eq!(second.latest("Ada").await.unwrap().checkpoint, ada.checkpoint);
    assert_eq!(second.latest("Bo").await, None);
}

#[tokio::test]
async fn a_repeated_message_is_answered_with_its_receipt_and_starts_no_round() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let ada = committee.genesis("Ada");
    gateway.include(&ada).await;

    gateway.committee.submit(ada.clone()).unwrap();

    let included = |event: &Event| match event {
        Event::Included(inclusion) => Some(inclusion.clone()),
        _ => None,
    };
    let inclusion = gateway.expect(included).await;
    assert_eq!((inclusion.receipt.round(), inclusion.checkpoint), (1, ada.checkpoint));
    assert_eq!(gateway.include(&committee.genesis("Bo")).await.certified.header.round, 2);
}

#[tokio::test]
async fn each_broken_rule_is_named_and_a_fork_leaves_evidence() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let network = &committee.network;
    let ada = committee.genesis("Ada");
    gateway.include(&ada).await;
    let second = after(network, "Ada", &ada, 1, 2);
    gateway.include(&second).await;

    let forged = ConsensusMessage { signature: Signature([7; 64]), ..committee.genesis("Bo") };
    assert_eq!(gateway.exclusion_of(&forged).await, Exclusion::BadSignature);
    let mut rich = committee.genesis("Cy").checkpoint;
    if let Checkpoint::Genesis(genesis) = &mut rich {
        genesis.ticket.balance += 1;
    }
    let rich = ConsensusMessage::sign(network, &Keypair::from_label("Cy"), rich, 1);
    assert_eq!(gateway.exclusion_of(&rich).await, Exclusion::BadGenesis);
    let orphan = after(network, "Di", &committee.genesis("Di"), 1, 2);
    assert_eq!(gateway.exclusion_of(&orphan).await, Exclusion::Gap);
    let far_ahead = genesis(&committee.sequencer, "Ed", 99);
    assert_eq!(gateway.exclusion_of(&far_ahead).await, Exclusion::WrongRound);
    assert_eq!(gateway.exclusion_of(&ada).await, Exclusion::SecondGenesis);
    assert_eq!(gateway.exclusion_of(&after(network, "Ada", &ada, 2, 3)).await, Exclusion::Fork);

    let offender = |event: &Event| match event {
        Event::Evidence(evidence) => evidence.check(network),
        _ => None,
    };
    assert_eq!(gateway.expect(offender).await.0, key("Ada"));
    assert_eq!(gateway.committee.decided(), 2);
}

#[tokio::test]
async fn of_two_rivals_that_both_wait_one_is_included_and_both_are_evidence() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let ada = committee.genesis("Ada");
    gateway.include(&ada).await;
    let rivals = [1, 2].map(|content| after(&committee.network, "Ada", &ada, content, 2));
    for seat in [0, 1] {
        gateway.committee.order(seat, Order::Stop).unwrap();
    }

    rivals.iter().for_each(|rival| gateway.committee.submit(rival.clone()).unwrap());

    gateway.expect(|event| matches!(event, Event::Evidence(_)).then_some(())).await;
    assert_eq!(gateway.committee.decided(), 1);
    gateway.committee.order(0, Order::Restart).unwrap();
    assert_eq!(gateway.round_with(&rivals[0]).await.messages.len(), 1);
}

#[tokio::test]
async fn messages_that_rest_on_a_round_not_yet_decided_here_wait_for_it() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let ada = committee.genesis("Ada");
    let early =
        [genesis(&committee.sequencer, "Bo", 2), after(&committee.network, "Ada", &ada, 1, 1)];

    early.iter().for_each(|message| gateway.committee.submit(message.clone()).unwrap());
    gateway.include(&ada).await;

    let second = gateway.round_with(&early[0]).await;
    assert_eq!((second.certified.header.round, second.messages.len()), (2, 2));
}

#[tokio::test]
async fn rounds_go_on_with_one_out_halt_with_two_and_resume_with_nothing_lost() {
    for (order, condition) in [(Order::Stop, Stopped), (Order::Corrupt, Corrupt)] {
        let (committee, mut gateway) = LocalCommittee::start().await;
        gateway.committee.order(1, order).unwrap();
        gateway.conditions([Working, condition, Working, Working]).await;
        for name in ["Ada", "Bo", "Cy", "Di", "Ed"] {
            gateway.include(&committee.genesis(name)).await;
            assert!(gateway.latest(name).await.is_some());
        }

        gateway.committee.order(2, order).unwrap();
        gateway.conditions([Working, condition, condition, Working]).await;
        let (decided, flo) = (gateway.committee.decided(), committee.genesis("Flo"));
        gateway.committee.submit(flo.clone()).unwrap();
        let stuck = |committee: &Committee| match committee.seats()[0] {
            seat if order == Order::Stop => seat.phase == Phase::Prevote,
            seat => seat.attempt >= 2,
        };
        gateway.until(stuck).await;
        let health = gateway.committee.health();
        assert_eq!((health.working, health.needed, gateway.committee.decided()), (2, 3, decided));

        gateway.committee.order(1, Order::Restart).unwrap();
        gateway.round_with(&flo).await;
        assert!(!gateway.past.iter().any(|event| matches!(event, Event::Excluded { .. })));
    }
}

#[tokio::test]
async fn participants_not_started_to_obey_the_presenter_ignore_orders() {
    let mut committee = LocalCommittee::prepare();
    for seat in 0..4 {
        committee.run(seat, false).await;
    }
    let mut gateway = committee.gateway();
    gateway.conditions([Working; 4]).await;

    (0..4).for_each(|seat| gateway.committee.order(seat, Order::Stop).unwrap());

    gateway.include(&committee.genesis("Ada")).await;
    assert_eq!(gateway.committee.health().working, 4);
}

#[tokio::test]
async fn a_committee_that_restarts_continues_its_rounds_and_its_gateway_reconnects() {
    let (mut committee, mut gateway) = LocalCommittee::start().await;
    let ada = committee.genesis("Ada");
    let first = gateway.include(&ada).await;
    for seat in 0..4 {
        committee.stop(seat).await;
    }
    gateway.conditions([Unreachable; 4]).await;
    let next = after(&committee.network, "Ada", &ada, 1, 2);
    gateway.committee.submit(next.clone()).unwrap();

    for seat in 0..4 {
        committee.run(seat, true).await;
    }

    let header = gateway.round_with(&next).await.certified.header.clone();
    assert_eq!(
        (header.round, header.previous),
        (2, first.certified.header.digest(&committee.network))
    );
    committee.gateway().until(|newcomer| newcomer.decided() == 2).await;
}

#[tokio::test]
async fn a_participant_that_missed_a_thousand_rounds_catches_up_and_is_needed() {
    let mut committee = LocalCommittee::prepare();
    let (network, mut sequencer) = (committee.network.clone(), committee.sequencer.clone());
    let open = |seat: usize| {
        Disk::open(&committee.data(seat), &network, &network.charter().participants[seat]).unwrap()
    };
    let mut disks = [open(0), open(1)];
    let mut message = committee.genesis("Ada");
    for number in 1..=1000 {
        sequencer.submit(message.clone()).unwrap();
        let round = sequencer.decide().unwrap();
        disks.iter_mut().for_each(|disk| store_round(disk, &network, &round));
        message = after(&network, "Ada", &message, 0, number + 1);
    }
    drop(disks);

    for seat in [0, 1, 2] {
        committee.run(seat, false).await;
    }

    let mut gateway = committee.gateway();
    assert_eq!(gateway.include(&message).await.certified.header.round, 1001);
    committee.stop(2).await;
    let disk =
        Disk::open(&committee.data(2), &network, &network.charter().participants[2]).unwrap();
    assert_eq!(disk.round(500).unwrap().unwrap().certified.header.round, 500);
}

#[tokio::test]
async fn one_round_includes_ten_thousand_checkpoints() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let crowd: Vec<_> = (0..10_000).map(|n| committee.genesis(&format!("Node {n}"))).collect();
    // With no quorum at work, the first round lasts until the whole crowd waits for the second.
    for seat in [0, 1] {
        gateway.committee.order(seat, Order::Corrupt).unwrap();
    }
    crowd.iter().for_each(|message| gateway.committee.submit(message.clone()).unwrap());
    let last = genesis(&committee.sequencer, "Last", 1);
    let rivals = [1, 2].map(|content| after(&committee.network, "Last", &last, content, 2));
    rivals.into_iter().for_each(|rival| gateway.committee.submit(rival).unwrap());
    gateway.expect(|event| matches!(event, Event::Evidence(_)).then_some(())).await;

    gateway.committee.order(0, Order::Restart).unwrap();

    assert_eq!(gateway.round_with(&crowd[9999]).await.messages.len(), 10_000);
}

#[tokio::test]
async fn a_stranger_is_hung_up_on_and_rounds_go_on() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let answer = |key| encode(&(VERSION, 1u8, key, [0u8; 32], Signature([1; 64])));
    let peer = committee.network.charter().participants[1];
    let frames =
        [answer(key("Stranger")), answer(registrar().key()), answer(peer), vec![9], vec![0; 4096]];
    for frame in frames {
        let address = committee.network.address(0).unwrap();
        let (mut socket, _) = tokio_tungstenite::connect_async(address).await.unwrap();
        assert!(matches!(socket.next().await, Some(Ok(Message::Binary(_)))));

        socket.send(Message::binary(frame)).await.unwrap();

        let reply = tokio::time::timeout(PATIENCE, socket.next()).await.unwrap();
        assert!(matches!(reply, None | Some(Err(_))), "{reply:?}");
    }
    gateway.include(&committee.genesis("Ada")).await;
}

#[tokio::test]
async fn a_participant_cannot_pass_for_another() {
    let (committee, mut honest) = LocalCommittee::start().await;
    let urls = [0, 0, 2, 3].map(|seat| committee.network.address(seat).unwrap().to_owned());
    let muddled = Arc::new(Network::clone(&committee.network).with_addresses(urls));
    let (misled, mut events) = Committee::connect(muddled, registrar()).unwrap();

    while misled.health().working < 3 {
        tokio::time::timeout(PATIENCE, events.recv()).await.unwrap();
    }

    honest.include(&committee.genesis("Ada")).await;
    assert_eq!(misled.seats()[1].condition, Unreachable);
}

#[tokio::test]
async fn slow_motion_shows_every_phase_and_draws_a_round_out() {
    let (committee, mut gateway) = LocalCommittee::start().await;
    let pause = Duration::from_millis(200);
    gateway.committee.slow_motion(pause).unwrap();
    let began = std::time::Instant::now();

    gateway.include(&committee.genesis("Ada")).await;

    assert!(began.elapsed() >= 3 * pause);
    for phase in [Phase::Propose, Phase::Prevote, Phase::Precommit] {
        let shows = |event: &Event| match event {
            Event::Seats(seats) => seats.iter().any(|seat| seat.phase == phase),
            _ => false,
        };
        assert!(gateway.past.iter().any(shows), "{phase:?}");
    }
}
