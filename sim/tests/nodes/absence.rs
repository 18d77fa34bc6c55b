//! Phones lock, and students leave.

use tacit_core::class::{Cheat, Command, Cue, Plan};
use tacit_core::network::Limits;
use tacit_core::node::Input;
use tacit_core::validation::Outcome::*;
use tacit_core::wire::{Frame as _, Mark, PeerMessage, ToNode, ToRelay, Want};
use tacit_sim::{Frame, World};

use crate::support::*;
use crate::traffic;

#[test]
fn a_class_that_has_paid_someone_who_left_falls_silent_and_catches_up_on_the_return() {
    for rosters in [false, true] {
        let traffic::Absence { idle_bytes, catch_up_ms } = traffic::absent_receiver(48, rosters);
        assert!(idle_bytes <= 20_000 && catch_up_ms <= MINUTE, "{idle_bytes}, {catch_up_ms} ms");
    }
}

#[test]
fn whatever_is_lacking_the_questions_come_to_rest() {
    let mut world = class();
    world.cheat(ANN, Cheat::WithholdProof, BOB);
    world.cheat(CAT, Cheat::SpendTwice, BOB);
    // Dan refuses the offers of a cheater, which therefore stay undecided.
    world.pay(CAT, DAN, 1);
    world.act(DAN, |dan| dan.audit(Default::default()));
    world.run_until(world.now() + 10 * MINUTE);
    assert_eq!(envelopes_within(&mut world, 30 * MINUTE), 0);
}

#[test]
fn a_holder_that_returns_long_after_the_search_is_asked_even_if_a_frame_is_lost() {
    let mut world = class();
    let id = world.cheat(ANN, Cheat::WithholdProof, BOB)[0];
    world.set_online(BOB, false);
    world.pay(ANN, CAT, 1);
    [ANN, CAT].into_iter().for_each(|node| world.set_online(node, false));
    world.set_online(BOB, true);
    world.run_until(world.now() + 20 * MINUTE);
    assert_eq!(world.verdict(BOB, id), Undecided);
    world.set_online(CAT, true);
    let mut lossy = world.clone();
    world.run_until(world.now() + 5000);
    assert_eq!(world.verdict(BOB, id), Validated);
    run_losing(&mut lossy, 5000, |it| matches!(it.frame, Frame::Up(ToRelay::Send { .. })));
    assert_eq!(lossy.verdict(BOB, id), Undecided);
    lossy.run_until(lossy.now() + MINUTE);
    assert_eq!(lossy.verdict(BOB, id), Validated);
}

#[test]
fn a_question_about_the_receivers_copy_is_answered_with_that_alone() {
    let mut world = class();
    world.pay(DAN, ANN, 1000);
    let payment = world.pay(ANN, BOB, 2000);
    world.pay(BOB, CAT, 3000);
    let bob = world.node(BOB).key();
    let searched = Some(Mark { owner: bob, blocks: 0 });
    world.deliver(ANN, CAT, &PeerMessage::WhoHas(vec![Want { payment, searched }]));
    world.step();
    let Frame::Up(ToRelay::Send { payload, .. }) = &world.in_flight().next().unwrap().frame else {
        panic!("Cat did not answer");
    };
    let needed = vec![Mark { owner: bob, blocks: 3 }];
    assert_eq!(
        PeerMessage::decode(payload),
        Ok(PeerMessage::Frontier { needed, payments: vec![] })
    );
}

fn fly(world: &mut World, node: usize, to: usize, interval_ms: u32) {
    let circle = vec![world.node(to).key()];
    let plan = Plan { circle, interval_ms, max_amount: 1, ..Plan::default() };
    world.command(node, Command::SetAutopilot { on: true }).unwrap();
    world.input(node, Input::Frame(ToNode::Plan(plan)));
}

#[test]
fn an_autopilot_pays_nothing_to_a_locked_phone_and_pays_again_when_it_wakes() {
    let mut world = class();
    fly(&mut world, ANN, BOB, 1000);
    let cue = Cue::Pay { to: world.node(BOB).key(), amount: 5 };
    world.input(ANN, Input::Frame(ToNode::Cue(cue)));
    run_losing(&mut world, 50_000, |flight| flight.node == BOB);
    assert_eq!(world.node(ANN).tally().sent, 0);
    world.run_until(world.now() + 20_000);
    assert!((15..=25).contains(&world.node(BOB).tally().validated));
}

#[test]
fn a_person_is_warned_of_a_receiver_that_does_not_answer() {
    let mut world = class();
    let is_warned = |world: &mut World, to: &str| {
        let preview = Command::Preview { to: to.into(), amount: "1".into() };
        match world.command(ANN, preview).unwrap() {
            tacit_core::class::Reply::Preview { preview } => preview.silent,
            other => panic!("{other:?}"),
        }
    };
    world.set_online(DAN, false);
    world.settle();
    assert_eq!(["Bob", "Cat", "Dan"].map(|to| is_warned(&mut world, to)), [false, false, true]);
    run_losing(&mut world, 2000, |flight| flight.node == BOB);
    assert_eq!(["Bob", "Cat"].map(|to| is_warned(&mut world, to)), [true, false]);
    world.settle();
    assert!(!is_warned(&mut world, "Bob"));
}

#[test]
fn an_autopilot_slows_down_while_verdicts_are_late_and_all_that_it_signed_is_decided() {
    let mut world = class_of(4, Limits::default(), 100_000);
    fly(&mut world, ANN, BOB, 10);
    for _ in 0..6 {
        world.halt_rounds(true);
        world.run_until(world.now() + 5000);
        assert!(world.node(ANN).balance().outgoing <= 64, "of 500 turns");
        world.halt_rounds(false);
        world.run_until(world.now() + 200);
    }
    let slowed = world.node(ANN).tally().sent;
    world.run_until(world.now() + 5000);
    assert!(world.node(ANN).tally().sent > slowed + 400, "it speeds up again");
    world.player_mut(ANN).set_full(true);
    let sent = world.node(ANN).tally().sent;
    world.wait();
    assert_eq!((world.node(ANN).tally().sent, world.node(BOB).tally().validated), (sent, sent));
}
