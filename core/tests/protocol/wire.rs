//! The bytes of protocol version 1. A change here breaks every running tab, so it needs a new version.

use tacit_core::chain::Checkpoint;
use tacit_core::class::{Cheat, Cue, Plan, Report};
use tacit_core::crypto::Digest;
use tacit_core::payment::Index;
use tacit_core::round::Exclusion;
use tacit_core::validation::Evidence;
use tacit_core::wire::*;

use crate::support::*;

/// A frame's kind, its length and the start of its hash, once it has been seen to decode to itself.
fn fingerprint<F: Frame + PartialEq + std::fmt::Debug>(frame: &F) -> String {
    let bytes = frame.encode();
    assert_eq!(F::decode(&bytes).as_ref(), Ok(frame));
    assert!(F::decode(&[&bytes[..], &[0]].concat()).is_err(), "trailing bytes are refused");
    let kind: String = format!("{frame:?}").chars().take_while(char::is_ascii_alphabetic).collect();
    format!("{kind} {} {}\n", bytes.len(), &blake3::hash(&bytes).to_hex()[..16])
}

#[test]
fn every_kind_of_frame_has_the_bytes_that_it_had() {
    let mut committee = committee();
    let mut ann = Writer::join(&mut committee, "ann");
    let payment = ann.sign(&committee, "bob", &[Index::GENESIS], 10, 90);
    ann.write(&committee, &[&payment]);
    let message = ann.message(&committee, ann.closing());
    ann.include(&mut committee, Checkpoint::Closing(ann.closing()));
    let (network, owner, digest) = (committee.network(), key("ann"), Digest([1; 32]));
    let (ticket, inclusion) = (committee.ticket(&owner), committee.latest(&owner).unwrap());
    let (mark, name) = (Mark { owner, blocks: 3 }, String::from("Ann"));
    let evidence = Evidence::IllFormed(Box::new(payment.clone()));
    let hello = Hello {
        key: owner,
        proof: Hello::prove(network, &ann.keypair, &[2; 32]),
        name: name.clone(),
        bot: false,
        wants_roster: true,
        ticket: Some(ticket),
        join_code: Some("code".into()),
    };
    let up = [
        ToRelay::Hello(hello),
        ToRelay::Submit(message),
        ToRelay::AskLatest(owner),
        ToRelay::Send { to: owner, payload: vec![1] },
        ToRelay::Broadcast { payload: vec![1] },
        ToRelay::Rename(name.clone()),
        ToRelay::Report(Report::default()),
        ToRelay::Pong,
    ];
    let down = [
        ToNode::Challenge { network: digest, nonce: [2; 32] },
        ToNode::Welcome { ticket, round: 1 },
        ToNode::Refused(Refusal::Malformed),
        ToNode::Included(inclusion.clone()),
        ToNode::Excluded { checkpoint: digest, reason: Exclusion::SecondGenesis, round: 1 },
        ToNode::Latest { owner, inclusion: None },
        ToNode::Envelope { from: owner, payload: vec![1] },
        ToNode::Presence(vec![Member { key: owner, name, bot: false, online: true }]),
        ToNode::Evidence(evidence.clone()),
        ToNode::Committee(Health { working: 2, needed: 3, size: 4 }),
        ToNode::Plan(Plan::default()),
        ToNode::Cue(Cue::Cheat { cheat: Cheat::FalseProof, victim: owner }),
        ToNode::Ping { round: 1 },
    ];
    let across = [
        PeerMessage::Offer(vec![payment.clone()]),
        PeerMessage::Frontier { needed: vec![mark], payments: vec![] },
        PeerMessage::WhoHas(vec![Want { payment: digest, searched: Some(mark) }]),
        PeerMessage::Fetch(vec![Range { owner, from: 1, to: 3 }]),
        PeerMessage::Chunk(vec![ann.whole()]),
        PeerMessage::AskHoldings,
        PeerMessage::Holdings(vec![mark]),
        PeerMessage::Evidence(evidence),
        PeerMessage::Accuse(payment),
    ];
    let lines = up.iter().map(fingerprint).chain(down.iter().map(fingerprint));
    let snapshot: String = lines.chain(across.iter().map(fingerprint)).collect();
    assert!(snapshot == include_str!("wire-v1.txt"), "the frames are now:\n{snapshot}");
}

#[test]
fn a_frame_of_another_version_is_told_from_a_malformed_one() {
    assert_eq!(ToNode::decode(&[VERSION + 1, 0]), Err(BadFrame::Version(VERSION + 1)));
    let claims_four_gigabytes = [VERSION, 4, 255, 255, 255, 255];
    for frame in [&[][..], &[VERSION], &[VERSION, 99], &claims_four_gigabytes] {
        assert!(matches!(ToRelay::decode(frame), Err(BadFrame::Malformed(_))));
    }
}
