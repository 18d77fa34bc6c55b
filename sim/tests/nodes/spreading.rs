//! News of a cheater reaches everyone, and costs each node about the same in any class.

use tacit_core::class::{Cheat, Command};
use tacit_core::crypto::Keypair;
use tacit_core::network::Limits;
use tacit_core::payment::{Index, Terms};
use tacit_core::wire::ToRelay;
use tacit_sim::{Frame, World, WorldConfig};

use crate::support::*;

fn spend_twice(world: &mut World) {
    let victim = "Bob".into();
    world.command(ANN, Command::Cheat { cheat: Cheat::SpendTwice, victim }).unwrap();
}

#[test]
fn evidence_reaches_everyone_though_every_broadcast_is_dropped() {
    let mut world = class_of(40, Limits::default(), 1000);
    spend_twice(&mut world);
    run_losing(&mut world, 10_000, |it| matches!(it.frame, Frame::Up(ToRelay::Broadcast { .. })));
    assert_eq!(world.blacklisted_by(ANN).len(), 39);
}

#[test]
fn without_rosters_its_finder_repeats_it() {
    let mut world = World::joined(WorldConfig::new(10, 1));
    world.pay(BOB, ANN, 1);
    let victim = world.node(BOB).key().to_string();
    world.command(ANN, Command::Cheat { cheat: Cheat::SpendTwice, victim }).unwrap();
    run_losing(&mut world, MINUTE, |it| matches!(it.frame, Frame::Up(ToRelay::Broadcast { .. })));
    assert_eq!(world.blacklisted_by(ANN), [BOB]);
    world.wait();
    assert_eq!(world.blacklisted_by(ANN).len(), 9);
}

/// Ann signs a payment whose serial her chain then passes. No short evidence shows that.
fn skip_a_serial(world: &mut World) {
    (0..2).for_each(|_| _ = world.pay(ANN, CAT, 1));
    let signer = Keypair::from_label("world 1: node 0");
    let (sender, receiver) = (signer.key(), world.node(BOB).key());
    let sources = vec![Index { block: 99, message: 0 }];
    let terms = Terms { sender, receiver, serial: 0, sources, value: 1, change: 0 };
    let offer = terms.sign(world.network(), &signer);
    world.offer(sender, BOB, vec![offer]);
}

#[test]
fn evidence_and_accusations_cost_a_few_envelopes_for_each_node() {
    for cheat in [spend_twice, skip_a_serial] {
        for nodes in [20, 80] {
            let mut world = class_of(nodes, Limits::default(), 1000);
            cheat(&mut world);
            let envelopes = envelopes_within(&mut world, 60 * MINUTE);
            assert_eq!(world.blacklisted_by(ANN).len(), nodes - 1);
            assert!(envelopes <= 14 * nodes, "{envelopes} among {nodes}");
        }
    }
}
