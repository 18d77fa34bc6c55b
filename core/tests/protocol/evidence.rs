//! Evidence convicts cheaters, and nothing that an honest node signed can be made into any.

use tacit_core::chain::{Checkpoint, Closing};
use tacit_core::payment::{Index, Payment};
use tacit_core::round::{ConsensusMessage, Sequencer};
use tacit_core::validation::{Evidence, Offence};

use crate::support::*;

/// Ann has paid Bob 10 from her genesis (block 1), and signed 20 more from the change.
fn honest() -> (Sequencer, Writer, [Payment; 2]) {
    let mut committee = committee();
    let mut ann = Writer::join(&mut committee, "ann");
    let first = ann.sign(&committee, "bob", &[Index::GENESIS], 10, 90);
    ann.write(&committee, &[&first]);
    ann.confirm(&mut committee);
    let second = ann.sign(&committee, "bob", &[at(1, 0)], 20, 70);
    (committee, ann, [first, second])
}

fn offence(committee: &Sequencer, evidence: Evidence) -> Option<Offence> {
    let (cheater, offence) = evidence.check(committee.network())?;
    assert_eq!(cheater, key("ann"));
    Some(offence)
}

#[test]
fn two_checkpoints_with_one_predecessor_convict() {
    let (committee, ann, _) = honest();
    let twins =
        [9, 10].map(|position| ann.message(&committee, Closing { position, ..ann.closing() }));
    assert_eq!(offence(&committee, Evidence::Fork(Box::new(twins))), Some(Offence::Fork));
}

#[test]
fn one_checkpoint_signed_for_two_windows_is_no_fork() {
    let (committee, ann, _) = honest();
    let checkpoint = Checkpoint::Closing(ann.closing());
    let sign = |round| {
        ConsensusMessage::sign(committee.network(), &ann.keypair, checkpoint.clone(), round)
    };
    assert_eq!(offence(&committee, Evidence::Fork(Box::new([sign(1), sign(2)]))), None);
}

#[test]
fn a_fork_that_somebody_else_signed_convicts_nobody() {
    let (mut committee, ann, _) = honest();
    let bob = Writer::join(&mut committee, "bob");
    let framed = bob.message(&committee, Closing { position: 9, ..ann.closing() });
    let pair = [ann.message(&committee, ann.closing()), framed];
    assert_eq!(offence(&committee, Evidence::Fork(Box::new(pair))), None);
}

#[test]
fn two_payments_from_one_coin_convict() {
    let (committee, mut ann, [first, _]) = honest();
    let again = ann.sign(&committee, "cat", &[Index::GENESIS], 100, 0);
    let evidence = Evidence::Conflict(Box::new([first, again]));
    assert_eq!(offence(&committee, evidence), Some(Offence::DoubleSpend));
}

#[test]
fn honest_repeated_altered_or_unrelated_payments_are_no_conflict() {
    let (mut committee, _, [first, second]) = honest();
    let mut altered = first.clone();
    altered.terms.value += 1;
    let bobs =
        Writer::join(&mut committee, "bob").sign(&committee, "cat", &[Index::GENESIS], 1, 99);
    for other in [second, first.clone(), altered, bobs] {
        assert_eq!(offence(&committee, Evidence::Conflict(Box::new([first.clone(), other]))), None);
    }
}

#[test]
fn an_ill_formed_payment_convicts_only_if_its_sender_signed_it() {
    let (committee, mut ann, [first, _]) = honest();
    let mut emptied = first.clone();
    emptied.terms.value = 0;
    let signed = ann.sign(&committee, "bob", &[at(1, 0)], 0, 90);
    let verdicts =
        [signed, emptied, first].map(|p| offence(&committee, Evidence::IllFormed(p.into())));
    assert_eq!(verdicts, [Some(Offence::BadPayment), None, None]);
}

#[test]
fn one_piece_shows_that_money_was_invented() {
    let (committee, mut ann, _) = honest();
    for (source, value) in [(at(1, 0), 91), (at(1, 1), 90), (at(2, 0), 90)] {
        let payment = Box::new(ann.sign(&committee, "bob", &[source], value, 0));
        let evidence = Evidence::Unfunded { payment, excerpts: vec![ann.segments[1].clone()] };
        assert_eq!(offence(&committee, evidence), Some(Offence::InventedMoney));
    }
}

#[test]
fn no_choice_of_excerpts_makes_an_honest_payment_look_unfunded() {
    let (mut committee, ann, [first, second]) = honest();
    let mut bob = Writer::join(&mut committee, "bob");
    let bobs = bob.sign(&committee, "ann", &[Index::GENESIS], 1, 99);
    bob.write(&committee, &[&bobs]);
    bob.confirm(&mut committee);
    let mut rewritten = ann.segments[1].clone();
    rewritten.pieces[0].blocks[0].messages[0].terms.change = 1;
    let choices = [
        vec![],
        vec![ann.segments[0].clone()],
        vec![ann.whole()],
        vec![bob.whole()],
        vec![rewritten],
    ];
    for excerpts in choices {
        for payment in [&first, &second] {
            let (payment, excerpts) = (Box::new(payment.clone()), excerpts.clone());
            assert_eq!(offence(&committee, Evidence::Unfunded { payment, excerpts }), None);
        }
    }
}
