//! What nodes take on the heap. A binary of its own, because it replaces the allocator.

mod measure;

use measure::{Cost, Traffic, counted};
use tacit_core::node::{Node, Pool};
use tacit_sim::{Measures, World};

/// Shorter than the benchmark's, so each node's fixed costs weigh more.
const CLASS: Traffic = Traffic { nodes: 32, payments_each: 100, sparse: false };
const SMALL: Traffic = Traffic { nodes: 6, payments_each: 40, sparse: false };

#[track_caller]
fn assert_estimated(cost: Cost) {
    assert!((0.85..=1.15).contains(&(cost.estimated / cost.at_rest)), "{cost:?}");
}

fn reopen(world: &World, node: usize) -> Node {
    Node::open(world.node_config(), world.store(node)).expect("it is intact")
}

#[test]
fn a_payment_held_takes_400_bytes_among_nodes_that_share_a_pool() {
    let cost = CLASS.live(true);
    assert!(cost.peak <= 400.0, "{cost:?}");
    assert_estimated(cost);
}

#[test]
fn a_payment_held_takes_700_bytes_in_a_node_that_shares_nothing() {
    let cost = CLASS.live(false);
    assert!(cost.peak <= 700.0, "{cost:?}");
    assert_estimated(cost);
}

#[test]
fn a_payment_held_takes_700_bytes_in_a_reopened_node() {
    let cost = CLASS.reopened();
    assert!(cost.peak <= 700.0, "{cost:?}");
    assert_estimated(cost);
}

#[test]
fn nodes_know_their_memory_when_certificates_are_most_of_it() {
    let sparse = Traffic { sparse: true, ..SMALL };
    [sparse.live(true), sparse.live(false), sparse.reopened()]
        .into_iter()
        .for_each(assert_estimated);
}

#[test]
fn a_pool_changes_nothing_that_nodes_check_send_or_store() {
    let [pooled, alone] = [true, false]
        .map(|pooled| SMALL.run(|config| (config.pooled, config.stores) = (pooled, true)));
    assert_eq!(Measures::of(&pooled), Measures::of(&alone));
    assert!((0..SMALL.nodes).all(|node| pooled.store(node) == alone.store(node)));
}

#[test]
fn a_pool_holds_one_copy_for_as_long_as_any_node_does() {
    let world = SMALL.run(|config| config.stores = true);
    let (pool, mut one, mut twin) = (Pool::default(), reopen(&world, 0), reopen(&world, 0));
    let alone = one.memory();
    one.share(&pool);
    let pooled = pool.memory();
    assert!(one.memory() < alone / 2 && one.memory() + pooled >= alone);

    let (_, _, grown) = counted(|| twin.share(&pool));
    assert!(-grown > alone as i64 / 2, "{grown} of {alone}");
    assert_eq!(pool.memory(), pooled);

    drop(one);
    assert_eq!(pool.memory(), pooled);
    for owner in (0..SMALL.nodes).map(|node| world.node(node).key()) {
        assert_eq!(twin.segments(&owner), world.node(0).segments(&owner));
    }
    drop(twin);
    assert_eq!(pool.memory(), 0);
}

#[test]
fn a_pool_can_be_handed_to_other_threads() {
    let pool = Pool::default();
    std::thread::scope(|scope| _ = scope.spawn(|| assert_eq!(pool.memory(), 0)));
}
