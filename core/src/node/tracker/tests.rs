use super::*;
use crate::node::fixture::{World, key, recorded};
use crate::node::undecided::Lack;
use crate::validation::Offence;

/// Bo's tracker, after Ann has offered these and the account has recorded what it was given.
fn offered(world: &World, payments: &[Payment]) -> (Tracker, Context, Vec<PaymentNo>) {
    let (mut tracker, mut cx, mut taken) = (Tracker::default(), world.context("Bo"), Vec::new());
    tracker.on_offer(&cx, key("Ann"), payments.to_vec());
    tracker.check_offers(&mut cx);
    while let Some(offer) = tracker.next_offer(&mut cx, usize::MAX) {
        cx.archive.entry_mut(offer).recorded = true;
        tracker.on_recorded(&cx, offer);
        taken.push(offer);
    }
    tracker.follow_fresh(&mut cx);
    (tracker, cx, taken)
}

#[test]
fn a_payment_lacks_a_round_then_the_senders_proof_and_then_is_a_coin() {
    let mut world = World::new();
    let paid = [world.payment("Ann", "Bo", 1, 30)];
    let (mut tracker, mut cx, taken) = offered(&world, &paid);
    assert_eq!(cx.take_actions(), [Action::News(News::Opened { peer: key("Ann"), nth: 1 })]);
    assert_eq!(Lack::of(&cx, taken[0]), Lack::Round);

    cx.archive.insert(world.chain("Bo", &paid)).expect("it is correct");
    tracker.settle(&mut cx);
    assert_eq!((Lack::of(&cx, taken[0]), cx.take_actions()), (Lack::SendersProof, vec![]));

    cx.learn(world.chain("Ann", &paid)).expect("it is correct");
    tracker.settle(&mut cx);
    let (id, role, outcome) = (paid[0].id(cx.network()), Role::Received, Outcome::Validated);
    let expected = [
        Action::News(News::Decided { peer: key("Ann"), all: true }),
        Action::Validated(taken[0]),
        Action::Emit(Event::Decided { id, role, outcome }),
        Action::News(News::PaidBy(key("Ann"))),
    ];
    assert_eq!(cx.take_actions(), expected);
    assert!(tracker.is_idle());
    assert_eq!(
        (tracker.history().tally().validated, tracker.history().awaited(&key("Ann"))),
        (1, 0)
    );
}

#[test]
fn a_sent_payment_is_offered_and_at_last_lacks_only_the_receivers_copy() {
    let mut world = World::new();
    let (mut tracker, mut cx) = (Tracker::default(), world.context("Ann"));
    let payments = vec![world.payment("Ann", "Bo", 1, 30)];
    let sent = recorded(&mut cx, &payments[0]);
    cx.archive.insert(world.chain("Ann", &payments)).expect("it is correct");
    tracker.on_recorded(&cx, sent);
    tracker.follow_fresh(&mut cx);
    tracker.settle(&mut cx);
    let offer = Action::Offer { to: key("Bo"), payments, confirmed: vec![] };
    assert_eq!((cx.take_actions().pop(), Lack::of(&cx, sent)), (Some(offer), Lack::ReceiversCopy));
}

#[test]
fn only_a_senders_own_well_signed_offer_to_this_node_is_recorded_and_only_once() {
    let world = World::new();
    let good = world.payment("Ann", "Bo", 1, 30);
    let forged = Payment { signature: good.signature, ..world.payment("Ann", "Bo", 2, 99) };
    let others = [world.payment("Ann", "Cy", 3, 1), world.payment("Cy", "Bo", 1, 1)];
    let all = [&[good.clone(), good.clone(), forged.clone()], &others[..]].concat();
    let (mut tracker, mut cx, taken) = offered(&world, &all);
    assert_eq!(taken.iter().map(|no| &cx.archive.entry(*no).payment).collect::<Vec<_>>(), [&good]);
    let summary = PaymentSummary::of(forged.id(cx.network()), &forged);
    assert_eq!(cx.take_actions()[0], Action::Report(Incident::Forgery(summary)));
    assert_eq!(tracker.blacklist().offence(&key("Ann")), None);

    tracker.on_offer(&cx, key("Ann"), vec![good]);
    tracker.check_offers(&mut cx);
    assert_eq!(tracker.next_offer(&mut cx, usize::MAX), None);
}

#[test]
fn an_offer_waits_for_room() {
    let world = World::new();
    let (mut tracker, mut cx, _) = offered(&world, &[]);
    let payment = world.payment("Ann", "Bo", 1, 30);
    tracker.on_offer(&cx, key("Ann"), vec![payment.clone()]);
    tracker.check_offers(&mut cx);
    assert_eq!(tracker.next_offer(&mut cx, payment.size() - 1), None);
    assert!(tracker.next_offer(&mut cx, payment.size()).is_some());
}

#[test]
fn a_double_spend_blacklists_its_sender_whose_offers_are_then_refused() {
    let mut world = World::new();
    let spends = [world.payment("Ann", "Cy", 1, 30), world.payment("Ann", "Bo", 2, 30)];
    let (mut tracker, mut cx, taken) = offered(&world, &spends[1..]);
    cx.learn(world.chain("Ann", &spends)).expect("it is correct");
    tracker.settle(&mut cx);
    let actions = cx.take_actions();
    assert!(actions.contains(&Action::Report(Incident::Falsified(taken[0]))));
    assert!(!actions.contains(&Action::Validated(taken[0])));
    assert_eq!(tracker.blacklist().offence(&key("Ann")), Some(Offence::DoubleSpend));

    tracker.on_offer(&cx, key("Ann"), vec![world.payment("Ann", "Bo", 3, 1)]);
    assert!(tracker.is_idle());
}

#[test]
fn an_accusation_opens_an_audit_that_gives_way_to_the_persons_own() {
    let world = World::new();
    let (mut tracker, mut cx, _) = offered(&world, &[]);
    let audits: Vec<_> =
        (0..MAX_OPEN_AUDITS as u8).map(|n| crate::crypto::Digest([n; 32])).collect();
    tracker.audit(&mut cx, audits[0]);
    let accused = world.payment("Ann", "Cy", 1, 30);
    tracker.on_accusation(&mut cx, key("Cy"), accused.clone());
    assert_eq!(tracker.undecided().audits, [audits[0], accused.id(cx.network())]);
    assert_eq!(tracker.blacklist().offence(&key("Ann")), None);
    audits[1..].iter().for_each(|id| tracker.audit(&mut cx, *id));
    assert_eq!(tracker.undecided().audits, audits);
}
