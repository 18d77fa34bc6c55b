//! What a network sends when it is old, half gone, or pays one shop. These count bytes, so they are
//! the same on every machine, and `sim/tests/nodes` holds them to their targets.

use tacit_core::node::Millis;
use tacit_core::validation::Outcome;
use tacit_sim::{World, WorldConfig};

const MINUTE: Millis = 60_000;

pub struct Absence {
    /// In the second ten minutes after the payments.
    pub idle_bytes: u64,
    /// From the receiver's return until every party has validated every payment.
    pub catch_up_ms: Millis,
}

/// All nodes know each other's chains, and all but one pay that one, which has left. With rosters,
/// another node goes and comes once a minute.
pub fn absent_receiver(nodes: usize, rosters: bool) -> Absence {
    let mut config = WorldConfig::new(nodes, 1);
    config.rosters = rosters;
    let mut world = World::joined(config);
    (0..nodes).for_each(|node| pay(&mut world, node, (node + 1) % nodes, 1000));
    world.set_online(0, false);
    (1..nodes).for_each(|node| pay(&mut world, node, 0, 1));
    let newcomer = world.add_node();
    world.run_until(world.now() + 10 * MINUTE);
    let by_nodes = |world: &World| -> u64 {
        world.players().iter().map(|player| player.node().tally().bytes_sent).sum()
    };
    // What the relay itself sends then is the news of that node, to every roster.
    let count = |world: &World| if rosters { by_nodes(world) } else { world.bytes_sent() };
    let before = count(&world);
    for minute in 0..10 {
        world.set_online(newcomer, !rosters || minute % 2 == 1);
        world.run_until(world.now() + MINUTE);
    }
    let (idle_bytes, returned) = (count(&world) - before, world.now());
    world.set_online(0, true);
    while !all_validated(&world) {
        assert!(world.step(), "a payment stays undecided");
    }
    Absence { idle_bytes, catch_up_ms: world.now() - returned }
}

/// A node audits a payment whose proof has a chain of `messages`, and is held by `holders`. Gives
/// all bytes sent meanwhile, and the size of the proof.
pub fn shared_proof(holders: usize, messages: u64, latency_ms: Millis) -> (u64, u64) {
    let (owner, padder, auditor) = (0, 1, 2);
    let mut config = WorldConfig::new(3 + holders, 1);
    (config.opening_balance, config.latency_ms) = (messages, latency_ms);
    let mut world = World::joined(config);
    pay_ones(&mut world, padder, owner, messages);
    (3..3 + holders).for_each(|holder| pay(&mut world, owner, holder, 1));
    let id = world.node(owner).history(holders - 1, 1)[0].id;
    [owner, padder].into_iter().for_each(|node| world.set_online(node, false));
    world.run_until(world.now() + 10 * MINUTE);

    let before = world.bytes_sent();
    world.act(auditor, |node| node.audit(id));
    world.run_until(world.now() + 20 * MINUTE);
    assert_eq!(world.node(auditor).payment(&id).map(|it| it.verdict), Some(Outcome::Validated));
    let proof = world.act(auditor, |node| node.export_proof(&id)).expect("it has the proof");
    (world.bytes_sent() - before, proof.len() as u64)
}

/// Each customer asks the shop what it holds and pays it once, `together` at a time. Gives the
/// world ten minutes later, and its bytes per payment.
pub fn shop(customers: usize, together: usize) -> (World, u64) {
    let mut world = World::joined(WorldConfig::new(1 + customers, 1));
    let (shop, before) = (world.node(0).key(), world.bytes_sent());
    for some in Vec::from_iter(1..=customers).chunks(together) {
        some.iter().for_each(|customer| world.act(*customer, |node| node.ask_holdings(shop)));
        world.settle();
        for customer in some {
            world.act(*customer, |node| node.pay(shop, 1)).expect("it has the money");
        }
        world.settle();
    }
    world.run_until(world.now() + 10 * MINUTE);
    assert_eq!(world.node(0).tally().validated, customers as u64);
    let bytes = (world.bytes_sent() - before) / customers as u64;
    (world, bytes)
}

/// Pays 1 this often, in as few rounds as will hold them.
pub fn pay_ones(world: &mut World, from: usize, to: usize, count: u64) {
    let to = world.node(to).key();
    for _ in 0..count {
        if world.act(from, |node| node.pay(to, 1)).is_err() {
            world.settle();
            world.act(from, |node| node.pay(to, 1)).expect("a round has made room");
        }
    }
    world.settle();
}

fn pay(world: &mut World, from: usize, to: usize, amount: u64) {
    let to = world.node(to).key();
    world.act(from, |node| node.pay(to, amount)).expect("it has the money");
    world.settle();
}

fn all_validated(world: &World) -> bool {
    let mut nodes = world.players().iter().map(|player| player.node());
    nodes.all(|node| node.balance().incoming + node.balance().outgoing == 0)
        && world.players().iter().all(|player| {
            player.node().history(0, 9).iter().all(|seen| seen.verdict == Outcome::Validated)
        })
}
