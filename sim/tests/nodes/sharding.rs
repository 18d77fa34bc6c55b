//! Small runs of the patterns. `docs/performance.md` has the full-size ones.

use std::sync::Arc;

use tacit_core::class::Pattern;
use tacit_core::crypto::Keypair;
use tacit_core::node::Input;
use tacit_core::payment::Terms;
use tacit_core::round::ConsensusMessage;
use tacit_core::wallet::Policy;
use tacit_core::wire::ToNode;
use tacit_sim::{Frame, Measures, Workload, World, WorldConfig};

use crate::support::*;

fn run(nodes: usize, pattern: Pattern, policy: Policy, turns: u32, seed: u64) -> Measures {
    let mut config = WorldConfig::new(nodes, seed);
    config.policy = policy;
    run_in(config, pattern, turns).0
}

fn run_in(config: WorldConfig, pattern: Pattern, turns: u32) -> (Measures, World) {
    let (nodes, seed) = (config.nodes, config.seed);
    let (mut world, mut workload) = (World::joined(config), Workload::new(pattern, 300, seed));
    for _ in 0..turns {
        workload.pay_round(&mut world);
        world.settle();
    }
    assert_eq!(world.balances().iter().sum::<u64>(), 1000 * nodes as u64);
    assert!(world.catch_up_checks());
    let measures = Measures::of(&world);
    assert_eq!((measures.undecided, measures.falsified), (0, 0));
    (measures, world)
}

#[test]
fn groups_hold_their_own_four_chains_and_no_others() {
    let measures = run(12, Pattern::Groups, Policy::Oldest, 25, 1);
    assert_eq!((measures.chains_held_mean, measures.chains_held_max), (4.0, 4));
}

#[test]
fn rational_senders_keep_a_rings_shards_smaller_than_naive_ones() {
    let [rational, naive] = [Policy::LeastProof, Policy::Oldest]
        .map(|policy| run(24, Pattern::Ring, policy, 40, 1).chains_held_mean);
    assert!(1.5 * rational < naive, "{rational} against {naive}");
}

#[test]
fn keeping_histories_apart_makes_a_rings_shards_last_longer() {
    let [apart, least] =
        [Policy::KeepApart, Policy::LeastProof].map(|policy| run(16, Pattern::Ring, policy, 90, 1));
    assert_eq!(apart.validated, least.validated);
    assert!(apart.parts_per_payment > 1.0 && least.parts_per_payment == 1.0);
    assert!(1.1 * apart.chains_held_mean < least.chains_held_mean, "{apart:?} against {least:?}");
}

#[test]
fn postponed_checks_change_no_figure_and_no_stored_byte() {
    let [at_once, postponed] = [false, true].map(|postponed| {
        let mut config = WorldConfig::new(8, 1);
        (config.policy, config.postponed_checks) = (Policy::KeepApart, postponed);
        config.stores = true;
        let (measures, world) = run_in(config, Pattern::Ring, 20);
        (measures, Vec::from_iter((0..8).map(|node| world.store(node).to_vec())))
    });
    assert!(at_once.1.iter().all(|store| !store.is_empty()));
    assert_eq!(at_once, postponed);
}

#[test]
fn a_bad_signature_that_was_postponed_spoils_the_run_whoever_took_it() {
    let postponing = || {
        let mut config = WorldConfig::new(2, 1);
        (config.postponed_checks, config.rosters) = (true, true);
        let mut world = World::joined(config);
        world.pay(ANN, BOB, 1);
        assert!(world.catch_up_checks());
        world
    };
    let mut forged_payment = postponing();
    let (sender, receiver) = (forged_payment.node(ANN).key(), forged_payment.node(BOB).key());
    let terms = Terms { sender, receiver, serial: 9, sources: vec![], value: 1, change: 0 };
    let forgery = terms.sign(forged_payment.network(), &Keypair::from_label("a stranger"));
    forged_payment.offer(sender, BOB, vec![forgery]);
    assert!(!forged_payment.catch_up_checks());
    assert!(!forged_payment.catch_up_checks(), "and it stays spoilt");

    let mut world = postponing();
    let mut committee = world.sequencer().clone();
    let checkpoint = committee.latest(&sender).unwrap().checkpoint.clone();
    let stranger = Keypair::from_label("a stranger");
    let _ = committee.submit(ConsensusMessage::sign(world.network(), &stranger, checkpoint, 0));
    assert!(!committee.catch_up_checks());

    world.sign(ANN, BOB, 1);
    let included = |world: &World| {
        world.in_flight().find_map(|flight| match &flight.frame {
            Frame::Down(ToNode::Included(inclusion)) if flight.node == ANN => {
                Some(inclusion.clone())
            }
            _ => None,
        })
    };
    while included(&world).is_none() {
        world.step();
    }
    let mut forged = included(&world).unwrap();
    Arc::make_mut(&mut forged.receipt.certified).certificate.attempt += 1;
    world.input(ANN, Input::Frame(ToNode::Included(forged)));
    assert!(!world.catch_up_checks());
}

#[test]
fn a_seed_gives_one_run() {
    let [first, again, other] =
        [1, 1, 2].map(|seed| run(6, Pattern::Leaky, Policy::LeastProof, 8, seed));
    assert_eq!(first, again);
    assert_ne!(first, other);
}

#[test]
fn every_node_has_someone_to_pay_and_is_paid_back() {
    for pattern in [Pattern::Pairs, Pattern::Groups, Pattern::Ring] {
        for (nodes, node) in (2..12).flat_map(|nodes| (0..nodes).map(move |node| (nodes, node))) {
            let circle = pattern.circle(node, nodes, 4);
            assert!(!circle.is_empty(), "{pattern} {node} of {nodes}");
            assert!(circle.iter().all(|other| pattern.circle(*other, nodes, 4).contains(&node)));
        }
    }
}

#[test]
fn a_preview_shows_what_each_policy_would_make_the_receiver_fetch() {
    let mut world = class();
    world.pay(CAT, BOB, 500);
    world.pay(BOB, DAN, 1000);
    world.pay(ANN, BOB, 500);
    // Bob has a coin from Cat, then one from Ann. The newcomer will hold the chain of Ann.
    let newcomer = world.add_node();
    world.settle();
    world.pay(ANN, newcomer, 1);
    let to = world.node(newcomer).key();
    world.act(BOB, |bob| bob.ask_holdings(to));
    world.settle();

    let preview = world.node(BOB).preview(to, 400).unwrap();
    let [least, oldest] = &preview.choices[..] else { panic!("two policies") };
    let payer = |choice: &tacit_core::node::view::Choice| choice.coins[0].payment.unwrap().sender;
    assert_eq!([payer(least), payer(oldest)], [ANN, CAT].map(|node| world.node(node).key()));
    assert_eq!([least.new_chains, oldest.new_chains], [1, 2]);

    world.pay(BOB, newcomer, 400);
    assert_eq!(world.holds(newcomer), [ANN, BOB, newcomer]);
}
