//! Between sessions and a real committee.

use serde_json::json;
use tacit_core::chain::{Checkpoint, Closing, Genesis, Seen};
use tacit_core::crypto::{Digest, Keypair};
use tacit_core::round::{ConsensusMessage, Exclusion, Inclusion};
use tacit_core::wire::{Health, Refusal, ToNode, ToRelay};
use tacit_relay::gateway::Rate;

use crate::client::Client;
use crate::harness::Gateway;

pub fn genesis(client: &Client) -> Checkpoint {
    let ticket = client.ticket.unwrap();
    Checkpoint::Genesis(Genesis { owner: client.key, name: "name".into(), ticket })
}

pub fn submission(gateway: &Gateway, signer: &str, checkpoint: Checkpoint) -> ToRelay {
    let signer = Keypair::from_label(signer);
    ToRelay::Submit(ConsensusMessage::sign(gateway.network(), &signer, checkpoint, 1))
}

pub async fn inclusion(client: &mut Client) -> Inclusion {
    client.until(|frame| if let ToNode::Included(found) = frame { Some(found) } else { None }).await
}

#[tokio::test]
async fn a_receipt_goes_to_its_owner_and_to_anyone_who_asks_even_before_a_hello() {
    let gateway = Gateway::start().await.convene().await;
    let (mut ann, mut bob) = (gateway.join("ann").await, gateway.join("bob").await);
    let checkpoint = genesis(&ann);
    for _ in 0..2 {
        ann.send(submission(&gateway, "ann", checkpoint.clone())).await;
        let receipt = inclusion(&mut ann).await.receipt;
        assert_eq!(
            receipt.verify(gateway.network(), &checkpoint.digest(gateway.network())),
            Ok(())
        );
    }
    assert!(!bob.echo().await.iter().any(|frame| matches!(frame, ToNode::Included(_))));

    let (mut restored_copy, _) = gateway.knock("ann").await;
    for asker in [&mut bob, &mut restored_copy] {
        asker.send(ToRelay::AskLatest(ann.key)).await;
        let latest = asker.until(|frame| match frame {
            ToNode::Latest { inclusion, .. } => Some(inclusion),
            _ => None,
        });
        assert_eq!(latest.await.unwrap().checkpoint, checkpoint);
    }
    ann.echo().await;
}

#[tokio::test]
async fn a_fork_is_excluded_and_everyone_gets_the_evidence() {
    let gateway = Gateway::start().await.convene().await;
    let (mut eve, mut bob) = (gateway.join("eve").await, gateway.join("bob").await);
    let (owner, first) = (eve.key, genesis(&eve));
    let branch = |block| {
        Checkpoint::Closing(Closing {
            owner,
            position: 2,
            previous_block: Digest([block; 32]),
            previous_checkpoint: first.link(gateway.network()),
            seen: Seen::default(),
        })
    };
    for checkpoint in [first.clone(), branch(1)] {
        eve.send(submission(&gateway, "eve", checkpoint.clone())).await;
        while inclusion(&mut eve).await.checkpoint != checkpoint {}
    }
    eve.send(submission(&gateway, "eve", branch(2))).await;

    let is_fork = |frame| matches!(frame, ToNode::Excluded { reason: Exclusion::Fork, .. });
    eve.until(|frame| is_fork(frame).then_some(())).await;
    let evidence = bob.until(|f| if let ToNode::Evidence(e) = f { Some(e) } else { None }).await;
    assert_eq!(evidence.check(gateway.network()).unwrap().0, owner);
}

#[tokio::test]
async fn nodes_hear_when_rounds_halt_and_their_checkpoints_are_included_once_they_resume() {
    let gateway = Gateway::start().await.convene().await;
    let mut ann = gateway.join("ann").await;
    for seat in [0, 1] {
        gateway.control(json!({"type": "participant", "seat": seat, "order": "stop"})).await;
    }
    ann.expect(ToNode::Committee(Health { working: 2, needed: 3, size: 4 })).await;
    assert!(gateway.get("/healthz", &[]).await.text().contains("\"halted\""));

    ann.send(submission(&gateway, "ann", genesis(&ann))).await;
    gateway.control(json!({"type": "participant", "seat": 0, "order": "restart"})).await;
    assert_eq!(inclusion(&mut ann).await.checkpoint, genesis(&ann));
}

#[tokio::test]
async fn a_socket_may_submit_only_its_own_checkpoints() {
    let gateway = Gateway::start().await;
    let (ann, mut eve) = (gateway.join("ann").await, gateway.join("eve").await);
    eve.send(submission(&gateway, "ann", genesis(&ann))).await;
    assert_eq!(eve.dismissal().await, Some(Refusal::NotProven));
    assert_eq!(gateway.metric("submissions_total").await, 0);
}

#[tokio::test]
async fn submissions_past_their_rate_or_size_never_reach_the_committee() {
    let once = Rate { per_second: 0, burst: 1 };
    let gateway = Gateway::with(|config| config.limits.submissions = once).await;
    let mut eve = gateway.join("eve").await;
    for _ in 0..2 {
        eve.send(submission(&gateway, "eve", genesis(&eve))).await;
    }
    eve.expect(ToNode::Refused(Refusal::TooFast)).await;

    let mut eve = gateway.join("eve").await;
    let huge = Genesis { owner: eve.key, name: "x".repeat(2000), ticket: eve.ticket.unwrap() };
    eve.send(submission(&gateway, "eve", Checkpoint::Genesis(huge))).await;
    assert_eq!(eve.dismissal().await, Some(Refusal::Malformed));
    assert_eq!(gateway.metric("submissions_total").await, 1);
}
