//! Small runs of the patterns. `docs/performance.md` has the full-size ones.

use tacit_core::class::Pattern;
use tacit_core::wallet::Policy;
use tacit_sim::{Measures, Workload, World, WorldConfig};

use crate::support::*;

fn run(nodes: usize, pattern: Pattern, policy: Policy, turns: u32, seed: u64) -> Measures {
    let mut config = WorldConfig::new(nodes, seed);
    config.policy = policy;
    let (mut world, mut workload) = (World::joined(config), Workload::new(pattern, 300, seed));
    for _ in 0..turns {
        workload.pay_round(&mut world);
        world.settle();
    }
    assert_eq!(world.balances().iter().sum::<u64>(), 1000 * nodes as u64);
    let measures = Measures::of(&world);
    assert_eq!((measures.undecided, measures.falsified), (0, 0));
    measures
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
