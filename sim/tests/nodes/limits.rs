//! No limit may freeze an honest node's money.

use tacit_core::crypto::Keypair;
use tacit_core::network::Limits;
use tacit_core::node::PayError;
use tacit_core::payment::{Index, Terms};
use tacit_core::validation::Outcome::*;
use tacit_core::wire::{Frame as _, PeerMessage, ToRelay};
use tacit_sim::{Frame, World, WorldConfig};

use crate::support::*;

const TIGHT: Limits =
    Limits { sources_per_payment: 4, messages_per_block: 3, piece_bytes: 4000, round_window: 1024 };

fn pay_until_paused(world: &mut World, from: usize, to: usize) -> u64 {
    let to = world.node(to).key();
    let outcomes = std::iter::repeat_with(|| world.act(from, |node| node.pay(to, 1)));
    outcomes.take_while(|outcome| *outcome != Err(PayError::Paused)).map(Result::unwrap).count()
        as u64
}

#[test]
fn an_amount_that_takes_too_many_coins_goes_as_several_payments() {
    let mut world = class_with(TIGHT);
    (0..9).for_each(|_| _ = world.pay(BOB, ANN, 10));
    let cat = world.node(CAT).key();
    let ids = world.act(ANN, |ann| ann.pay(cat, 1085)).unwrap();
    world.settle();
    assert_eq!(ids.len(), 3);
    assert_eq!(world.balances(), [5, 910, 2085, 1000]);
}

#[test]
fn paying_pauses_while_rounds_are_halted_and_nothing_is_lost() {
    let mut world = class_with(TIGHT);
    world.halt_rounds(true);
    let mut paid = 0;
    for _ in 0..3 {
        paid +=
            [ANN, CAT, DAN].map(|from| pay_until_paused(&mut world, from, BOB)).iter().sum::<u64>();
        world.wait();
    }
    assert!(world.node(ANN).view().obstacle.unwrap().contains("paused"));
    assert_eq!(world.node(BOB).spendable(), 1000);

    world.halt_rounds(false);
    world.wait();
    assert_eq!(world.node(BOB).spendable(), 1000 + paid);
    assert_eq!(world.balances().iter().sum::<u64>(), 4000);
    assert_eq!(world.node(ANN).view().obstacle, None);
}

#[test]
fn a_long_proof_travels_in_frames_within_the_limit_and_can_be_served_again() {
    let mut world = class_with(TIGHT);
    for _ in 0..30 {
        pay_until_paused(&mut world, ANN, DAN);
        world.settle();
    }
    let mut largest = 0;
    for (from, to, amount) in [(ANN, BOB, 500), (BOB, CAT, 1500)] {
        let id = world.sign(from, to, amount);
        while world.verdict(to, id) == Undecided && world.step() {
            let sizes = world.in_flight().map(|flight| match &flight.frame {
                Frame::Up(frame) => frame.encode().len(),
                Frame::Down(frame) => frame.encode().len(),
            });
            largest = sizes.fold(largest, usize::max);
        }
        assert_eq!(world.verdict(to, id), Validated);
        world.set_online(from, false);
    }
    let proof = world.node(CAT).held().iter().map(|chain| chain.bytes).max().unwrap() as usize;
    assert!(proof > 2 * largest && largest < TIGHT.chunk_bytes() + 100, "{proof} in {largest}");
}

#[test]
fn a_sender_that_never_confirms_is_recorded_only_up_to_a_cap_and_blocks_nobody_else() {
    let mut world = class();
    let spammer = Keypair::from_label("spammer");
    let (sender, receiver) = (spammer.key(), world.node(BOB).key());
    for batch in 0..5 {
        let offer = |serial| {
            let sources = vec![Index { block: serial as u32, message: 0 }];
            Terms { sender, receiver, serial, sources, value: 1, change: 0 }
                .sign(world.network(), &spammer)
        };
        let offers = (batch * 1000..(batch + 1) * 1000).map(offer).collect();
        world.offer(sender, BOB, offers);
    }
    assert_eq!(world.node(BOB).tally().undecided, 4096);
    let id = world.pay(ANN, BOB, 5);
    assert_eq!(world.verdict(BOB, id), Validated);
}

#[test]
fn slow_rounds_make_nobody_broadcast() {
    let mut config = WorldConfig::new(2, 1);
    config.round_ms = 9000;
    let mut world = World::joined(config);
    // Each pays before the other's offer arrives, so each records that offer a round late.
    let ids = [world.sign(ANN, BOB, 1), world.sign(BOB, ANN, 1)];
    while world.step() {
        assert!(
            !world.in_flight().any(|f| matches!(f.frame, Frame::Up(ToRelay::Broadcast { .. })))
        );
    }
    assert_eq!(ids.map(|id| world.verdict(BOB, id)), [Validated; 2]);
}

#[test]
fn coins_worth_more_than_64_bits_together_still_make_a_balanced_payment() {
    let mut config = WorldConfig::new(3, 1);
    config.opening_balance = u64::MAX - 10;
    let mut world = World::joined(config);
    world.pay(ANN, BOB, u64::MAX - 10);
    let id = world.pay(BOB, CAT, u64::MAX);
    assert_eq!((world.verdict(CAT, id), world.node(BOB).spendable()), (Validated, u64::MAX - 20));
}

#[test]
fn a_flood_of_questions_gets_one_answer() {
    let mut world = class();
    (0..1000).for_each(|_| world.deliver(ANN, BOB, &PeerMessage::AskHoldings));
    world.step();
    assert_eq!(world.in_flight().count(), 1);
}

#[test]
fn a_proof_of_more_chains_than_one_frontier_lists_is_still_collected() {
    const NODES: usize = 1030;
    let mut world = World::joined(WorldConfig::new(NODES, 1));
    world.pay(ANN, BOB, 1000);
    for payers in Vec::from_iter(2..NODES).chunks(250) {
        payers.iter().for_each(|payer| _ = world.sign(*payer, ANN, 1));
        world.settle();
    }
    (2..NODES).for_each(|payer| world.set_online(payer, false));
    world.sign(ANN, BOB, NODES as u64 - 2);
    world.wait();
    assert_eq!((world.holds(BOB).len(), world.node(BOB).tally().undecided), (NODES, 0));
}
