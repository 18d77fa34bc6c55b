//! Lone payments between nodes that push their proofs.

use tacit_core::class::{Cheat, Command};
use tacit_core::node::view::NoticeKind;
use tacit_core::node::{Effect, Event, Input, Node};
use tacit_core::validation::Outcome::*;
use tacit_core::wire::{ToNode, ToRelay};
use tacit_sim::{Flight, Frame, World, WorldConfig};

use crate::support::*;
use crate::traffic;

const EXPECT: u8 = 131;
const PUSH: u8 = 132;

fn pushing() -> World {
    let mut config = WorldConfig::new(4, 1);
    (config.rosters, config.stores, config.pushed_proofs) = (true, true, true);
    World::joined(config)
}

/// What a node has sent, if this is on its way up.
fn kind(flight: &Flight) -> Option<&'static str> {
    let Frame::Up(frame) = &flight.frame else { return None };
    let ToRelay::Send { payload, .. } = frame else { return Some("checkpoint") };
    Some(match payload[1] {
        0 => "offer",
        3 => "fetch",
        EXPECT => "expect",
        PUSH => "push",
        _ => "other",
    })
}

/// What the nodes send until all is settled, by kind, and how often they write.
fn settle_counting(world: &mut World) -> (Vec<&'static str>, usize) {
    let (mut sent, mut writes) = (Vec::new(), 0);
    let stored = |world: &World| (0..4).map(|node| world.store(node).len()).sum::<usize>();
    let rising = |world: &World| Vec::from_iter(world.in_flight().filter_map(kind));
    while !world.is_settled() {
        let before = (rising(world).len(), stored(world));
        world.step();
        sent.extend(rising(world).into_iter().skip(before.0));
        writes += usize::from(stored(world) > before.1);
    }
    sent.sort_unstable();
    (sent, writes)
}

fn sum(world: &World, figure: fn(&Node) -> u64) -> u64 {
    world.players().iter().map(|player| figure(player.node())).sum()
}

/// `docs/performance.md` quotes these counts.
#[test]
fn a_lone_payment_takes_seven_frames_four_writes_and_one_check_of_its_signature() {
    let mut world = pushing();
    world.pay(ANN, BOB, 5);
    let figures = |world: &World| {
        [sum(world, |it| it.tally().bytes_sent), sum(world, |it| it.tally().signatures_checked)]
    };
    let before = figures(&world);
    let id = world.sign(ANN, BOB, 5);

    let (sent, writes) = settle_counting(&mut world);

    assert_eq!([ANN, BOB].map(|node| world.verdict(node, id)), [Validated; 2]);
    let needed = ["checkpoint", "checkpoint", "expect", "expect", "offer", "push", "push"];
    assert_eq!((sent, writes), (needed.into(), 4));
    assert_eq!([0, 1].map(|at| figures(&world)[at] - before[at]), [1158, 1]);
}

#[test]
fn pushing_or_not_the_nodes_come_to_hold_the_same() {
    let outcomes = [[false; 4], [true; 4], [true, false, true, false]].map(|pushes| {
        let mut world = class();
        (0..4).for_each(|node| world.act(node, |it| it.push_proofs(pushes[node])));
        for (from, to, amount) in [(ANN, BOB, 900), (BOB, CAT, 1500), (CAT, ANN, 2200)] {
            let id = world.pay(from, to, amount);
            assert_eq!([from, to].map(|node| world.verdict(node, id)), [Validated; 2]);
        }
        (0..4).for_each(|node| world.reopen(node));
        (world.balances(), [ANN, BOB, CAT, DAN].map(|node| world.holds(node)))
    });
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
}

#[test]
fn whatever_is_lost_the_proof_is_fetched_instead() {
    for lost in ["expect", "push"] {
        let mut world = pushing();
        let id = world.sign(ANN, BOB, 5);
        run_losing(&mut world, 5000, |flight| kind(flight) == Some(lost));
        assert_eq!([ANN, BOB].map(|node| world.verdict(node, id)), [Validated; 2], "{lost}");
    }
}

#[test]
fn parties_that_different_rounds_confirm_need_no_second_try() {
    let mut world = pushing();
    world.sign(BOB, CAT, 1);
    world.run_until(world.now() + 20);
    let id = world.sign(ANN, BOB, 5);
    world.settle();
    assert_eq!([ANN, BOB].map(|node| world.verdict(node, id)), [Validated; 2]);
}

/// Ann has her receipt and has pushed, and nothing has come from Bob.
fn between_receipt_and_answer() -> (World, Vec<u8>) {
    let mut world = pushing();
    world.sign(ANN, BOB, 5);
    let has_pushed = |it: &Flight| (it.node, kind(it)) == (ANN, Some("push"));
    while !world.in_flight().any(has_pushed) {
        world.step();
    }
    world.set_online(BOB, false);
    let store = world.store(ANN).to_vec();
    (world, store)
}

fn is_confirmed(world: &World, store: &[u8]) -> bool {
    let node = Node::open(world.node_config(), store).unwrap();
    node.view().chain.iter().all(|block| block.confirmed)
}

#[test]
fn a_receipt_waits_for_the_answers_write_but_not_for_long() {
    let (mut world, store) = between_receipt_and_answer();
    assert!(!is_confirmed(&world, &store));
    world.run_until(world.now() + 200);
    assert!(is_confirmed(&world, world.store(ANN)));
}

#[test]
fn a_crash_before_the_receipt_is_stored_loses_nothing() {
    let (mut world, store) = between_receipt_and_answer();
    world.replace_node(ANN, Node::open(world.node_config(), &store).unwrap(), store);
    world.set_online(BOB, true);
    world.wait();
    world.pay(ANN, CAT, 995);
    assert_eq!(world.balances(), [0, 1005, 1995, 1000]);
    assert_eq!(world.blacklisted_by(ANN), [0; 0]);
}

#[test]
fn a_verdict_that_the_receipt_completes_is_stored_before_it_is_told() {
    let mut world = pushing();
    world.sign(ANN, BOB, 5);
    let receipt = |it: &Flight| match &it.frame {
        Frame::Down(frame @ ToNode::Included(_)) if it.node == BOB => Some(frame.clone()),
        _ => None,
    };
    while !world.in_flight().any(|it| receipt(it).is_some()) {
        world.step();
    }
    let held_back = world.in_flight().find_map(receipt).unwrap();
    world.lose_frames(|it| receipt(it).is_some());
    world.settle();

    let (mut bob, mut order) = (world.node(BOB).clone(), Vec::new());
    bob.handle(world.now(), Input::Frame(held_back));
    while let Some(effect) = bob.poll(world.now()) {
        match effect {
            Effect::Store(_) => order.push("stored"),
            Effect::Event(Event::Decided { .. }) => order.push("told"),
            _ => {}
        }
        bob.handle(world.now(), Input::Stored);
    }
    assert_eq!(order, ["stored", "told"]);
}

#[test]
fn an_altered_push_is_dropped_and_one_from_a_stranger_is_not_read() {
    let mut world = pushing();
    let id = world.sign(ANN, BOB, 5);
    let push = |it: &Flight| match &it.frame {
        Frame::Up(ToRelay::Send { payload, .. }) if it.node == ANN && payload[1] == PUSH => {
            Some(payload.clone())
        }
        _ => None,
    };
    while !world.in_flight().any(|it| push(it).is_some()) {
        world.step();
    }
    let (from, good) = (world.node(ANN).key(), world.in_flight().find_map(push).unwrap());
    world.lose_frames(|it| push(it).is_some());
    let mut altered = good.clone();
    altered[good.len() / 2] ^= 1;
    for (to, payload) in [(CAT, good), (BOB, altered)] {
        world.input(to, Input::Frame(ToNode::Envelope { from, payload }));
        world.settle();
        assert_eq!(world.holds(to), [to]);
    }
    assert!(world.noticed(BOB, NoticeKind::BadProof) && !world.noticed(CAT, NoticeKind::BadProof));
    world.wait();
    assert_eq!(world.verdict(BOB, id), Validated);
}

#[test]
fn a_cheat_on_a_proof_still_reaches_its_victim() {
    for (cheat, notice) in [
        (Cheat::RewriteBlock, NoticeKind::BadProof),
        (Cheat::FalseProof, NoticeKind::BadProof),
        (Cheat::WithholdProof, NoticeKind::NoProof),
    ] {
        let mut world = pushing();
        let ids = world.cheat(ANN, cheat, BOB);
        world.wait();
        assert!(world.noticed(BOB, notice), "{cheat:?}");
        world.command(ANN, Command::StopCheating).unwrap();
        world.wait();
        assert_eq!(world.verdict(BOB, ids[0]), Validated);
    }
}

#[test]
fn a_long_chain_is_pushed_neither_to_a_customer_nor_to_a_receiver() {
    let mut world = pushing();
    traffic::pay_ones(&mut world, CAT, BOB, 900);
    let id = world.pay(ANN, BOB, 5);
    assert!(world.node(ANN).payment(&id).unwrap().delivered);
    assert_eq!(world.holds(ANN), [ANN]);

    let id = world.sign(BOB, DAN, 1800);
    assert!(settle_counting(&mut world).0.contains(&"fetch"));
    assert_eq!(world.verdict(DAN, id), Validated);
}
