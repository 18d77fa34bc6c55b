use tacit_core::payment::{Index, Payment};
use tacit_core::validation::{Fault, Outcome, RuleResult, Verdict};

use crate::support::*;

/// The verdict on Ann's second payment, in block 3, after her first (block 1, change 90).
fn second_payment(sources: &[Index], value: u64) -> Verdict {
    let mut committee = committee();
    let (mut ann, mut bob) =
        (Writer::join(&mut committee, "ann"), Writer::join(&mut committee, "bob"));
    let first = ann.sign(&committee, "bob", &[Index::GENESIS], 10, 90);
    let second = ann.sign(&committee, "bob", sources, value, 0);
    for writer in [&mut ann, &mut bob] {
        for payment in [&first, &second] {
            writer.write(&committee, &[payment]);
            writer.confirm(&mut committee);
        }
    }
    archive_of(&committee, &[&ann, &bob]).judge(&second.id(committee.network())).unwrap()
}

#[test]
fn change_is_a_coin() {
    assert_eq!(second_payment(&[at(1, 0)], 90), Verdict::Validated);
}

#[test]
fn the_genesis_has_no_second_index() {
    assert_eq!(second_payment(&[at(0, 1)], 100), Verdict::Falsified(Fault::NotACoin(at(0, 1))));
}

#[test]
fn a_checkpoint_or_a_place_past_the_end_of_a_block_is_no_coin() {
    for source in [at(2, 0), at(1, 1), at(1, u32::MAX)] {
        assert_eq!(second_payment(&[source], 90), Verdict::Falsified(Fault::NotACoin(source)));
    }
}

#[test]
fn a_payment_is_not_its_own_source_nor_is_anything_after_it() {
    for source in [at(3, 0), at(u32::MAX, u32::MAX)] {
        let verdict = second_payment(&[source], 90);
        assert_eq!(verdict, Verdict::Falsified(Fault::SourceNotEarlier(source)));
    }
}

#[test]
fn a_payment_signed_for_another_network_is_forged() {
    let mut other = tacit_core::round::Sequencer::new("other", BALANCE, Default::default());
    let payment = Writer::join(&mut other, "ann").sign(&other, "bob", &[Index::GENESIS], 1, 99);
    let mut archive = archive_of(&committee(), &[]);
    let id = archive.consider(payment);
    assert_eq!(archive.judge(&id), Some(Verdict::Falsified(Fault::Forged)));
}

#[test]
fn a_deep_ancestry_needs_no_deep_stack() {
    const DEPTH: u32 = 3000;
    let mut committee = committee();
    let (mut ann, mut bob) =
        (Writer::join(&mut committee, "ann"), Writer::join(&mut committee, "bob"));
    let mut last: Option<Payment> = None;
    for step in 0..DEPTH {
        let (sender, to) = if step % 2 == 0 { (&mut ann, "bob") } else { (&mut bob, "ann") };
        let source =
            if step == 0 { Index::GENESIS } else { at(sender.open.last().unwrap().position, 0) };
        let payment = last.insert(sender.sign(&committee, to, &[source], BALANCE, 0));
        for writer in [&mut ann, &mut bob] {
            if writer.open.len() == 1000 {
                writer.confirm(&mut committee);
            }
            writer.write(&committee, &[payment]);
        }
    }
    ann.confirm(&mut committee);
    bob.confirm(&mut committee);
    let mut archive = archive_of(&committee, &[&ann, &bob]);
    let id = last.unwrap().id(committee.network());
    let small_stack = std::thread::Builder::new().stack_size(128 * 1024);
    let verdict = small_stack.spawn(move || archive.judge(&id)).unwrap().join().unwrap();
    assert_eq!(verdict, Some(Verdict::Validated));
}

#[test]
fn an_explanation_ticks_the_rules_up_to_the_one_that_waits() {
    let mut committee = committee();
    let mut ann = Writer::join(&mut committee, "ann");
    let payment = ann.sign(&committee, "bob", &[Index::GENESIS], 10, 90);
    ann.write(&committee, &[&payment]);
    let mut archive = archive_of(&committee, &[&ann]);
    let (id, names) = (archive.consider(payment), archive.clone());
    let results = |archive: &mut tacit_core::validation::Archive| {
        let explanation = archive.explain(&id, &names).unwrap();
        assert_eq!(explanation.verdict, Outcome::Undecided);
        explanation.rules.iter().map(|rule| rule.result).collect::<Vec<_>>()
    };
    use RuleResult::*;
    assert_eq!(
        results(&mut archive),
        [Passed, Passed, Waiting, NotReached, NotReached, NotReached]
    );
    archive.insert(ann.confirm(&mut committee)).unwrap();
    assert_eq!(results(&mut archive), [Passed, Passed, Passed, Passed, Passed, Waiting]);
}

#[test]
fn a_spend_that_names_a_place_before_its_coin_is_there_still_comes_first() {
    for place in [at(1, 1), at(2, 0)] {
        let mut committee = committee();
        let (mut ann, mut bob) =
            (Writer::join(&mut committee, "ann"), Writer::join(&mut committee, "bob"));
        let early = ann.sign(&committee, "bob", &[place], 10, 0);
        let coin = bob.sign(&committee, "ann", &[Index::GENESIS], 10, 90);
        let late = ann.sign(&committee, "bob", &[place], 10, 0);
        ann.write(&committee, &[&early, &coin][..1 + place.message as usize]);
        ann.write(&committee, &[&coin, &late]);
        ann.confirm(&mut committee);
        let [earlier, late] = [early, late].map(|payment| payment.id(committee.network()));
        let verdict = archive_of(&committee, &[&ann]).judge(&late);
        assert_eq!(verdict, Some(Verdict::Falsified(Fault::SourceSpent { earlier })));
    }
}
