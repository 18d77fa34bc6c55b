use std::sync::Arc;

use tacit_core::crypto::{Digest, Keypair};
use tacit_core::network::Limits;
use tacit_core::round::{
    BadReceipt, Certified, ConsensusMessage, Precommit, Round, Sequencer, precommit_digest,
};

use crate::support::*;

fn round_of(committee: &mut Sequencer, nodes: usize) -> Round {
    for name in (0..nodes).map(|node| format!("node {node}")) {
        let (owner, checkpoint) = (Keypair::from_label(&name), genesis(committee, &name));
        committee
            .submit(ConsensusMessage::sign(committee.network(), &owner, checkpoint, 0))
            .unwrap();
    }
    committee.decide().unwrap()
}

/// Checks a certificate made of these (seat, attempt signed for) precommits.
fn certificate(votes: &[(u16, u32)]) -> Result<(), BadReceipt> {
    let mut committee = committee();
    let mut certified = Certified::clone(&round_of(&mut committee, 1).certified);
    let network = committee.network();
    let header = certified.header.digest(network);
    let precommit = |&(seat, attempt): &(u16, u32)| {
        let signer = &committee.participants()[usize::from(seat) % 4];
        Precommit { seat, signature: signer.sign(&precommit_digest(network, 1, attempt, &header)) }
    };
    certified.certificate.precommits = votes.iter().map(precommit).collect();
    certified.certificate.attempt = votes[0].1;
    certified.verify(network)
}

#[test]
fn any_three_of_four_participants_certify_a_round_in_any_one_attempt() {
    assert_eq!(certificate(&[(0, 0), (1, 0), (2, 0)]), Ok(()));
    assert_eq!(certificate(&[(0, 5), (2, 5), (3, 5)]), Ok(()));
    assert_eq!(certificate(&[(0, 1), (1, 1), (2, 1), (3, 1)]), Ok(()));
}

#[test]
fn two_signers_are_too_few() {
    assert_eq!(certificate(&[(0, 0), (1, 0)]), Err(BadReceipt::TooFewSigners));
}

#[test]
fn a_repeated_signer_counts_for_nothing() {
    assert_eq!(certificate(&[(0, 0), (1, 0), (1, 0)]), Err(BadReceipt::RepeatedSigner));
    assert_eq!(certificate(&[(0, 0), (1, 0), (0, 0)]), Err(BadReceipt::RepeatedSigner));
}

#[test]
fn a_signer_outside_the_committee_counts_for_nothing() {
    assert_eq!(certificate(&[(0, 0), (1, 0), (4, 0)]), Err(BadReceipt::UnknownSigner));
}

#[test]
fn precommits_from_different_attempts_certify_nothing() {
    assert_eq!(certificate(&[(0, 0), (1, 0), (2, 1)]), Err(BadReceipt::BadSignature));
}

#[test]
fn a_round_of_another_network_certifies_nothing() {
    let round = round_of(&mut Sequencer::new("other", BALANCE, Limits::default()), 1);
    assert_eq!(round.certified.verify(committee().network()), Err(BadReceipt::OtherNetwork));
}

#[test]
fn a_receipt_proves_its_own_checkpoint_at_its_own_place_in_rounds_of_every_size() {
    for nodes in 1..=9 {
        let mut committee = committee();
        let round = round_of(&mut committee, nodes);
        let network = committee.network();
        assert_eq!(round.verify(network), Ok(()));
        for inclusion in round.inclusions(network) {
            let (digest, receipt) = (inclusion.checkpoint.digest(network), inclusion.receipt);
            assert_eq!(receipt.verify(network, &digest), Ok(()));
            assert_eq!(receipt.verify(network, &Digest([1; 32])), Err(BadReceipt::NotIncluded));

            let (mut moved, mut padded) = (receipt.clone(), receipt);
            moved.leaf += 1;
            padded.path.push(digest);
            assert_eq!(moved.verify(network, &digest), Err(BadReceipt::NotIncluded));
            assert_eq!(padded.verify(network, &digest), Err(BadReceipt::NotIncluded));
        }
    }
}

#[test]
fn a_round_with_a_checkpoint_removed_does_not_verify() {
    let mut committee = committee();
    let mut round = round_of(&mut committee, 3);
    round.messages.pop();
    assert_eq!(round.verify(committee.network()), Err(BadReceipt::NotIncluded));
}

#[test]
fn an_archive_passes_on_only_certificates_that_it_has_verified() {
    let mut committee = committee();
    let (mut ann, mut bob) =
        (Writer::join(&mut committee, "ann"), Writer::join(&mut committee, "bob"));
    let payment = ann.sign(&committee, "bob", &[at(0, 0)], 1, 99);
    let mut archive = archive_of(&committee, &[&ann, &bob]);
    ann.write(&committee, &[&payment]);
    bob.write(&committee, &[&payment]);
    committee.submit(bob.message(&committee, bob.closing())).unwrap();
    archive.insert(ann.confirm(&mut committee)).unwrap();

    let inclusion = committee.latest(&key("bob")).unwrap().clone();
    let mut same_round = ann.segments[1].clone();
    same_round.pieces[0].blocks = bob.open;
    (same_round.pieces[0].checkpoint, same_round.receipt) =
        (inclusion.checkpoint, inclusion.receipt);
    Arc::make_mut(&mut same_round.receipt.certified).certificate.precommits.clear();
    assert_eq!(archive.insert(same_round), Ok(true));

    let id = archive.consider(payment);
    let proof = archive.export_proof(&id).unwrap();
    assert_eq!(archive_of(&committee, &[]).import_proof(&proof), Ok(id));
    let cleared = [0, 0, 0, 0, 0, 0, 0, 0];
    let header = tacit_core::encoding::encode(&ann.segments[1].receipt.certified.header);
    let uncertified = [&header[..], &cleared].concat();
    assert!(!proof.windows(uncertified.len()).any(|bytes| bytes == uncertified));
}
