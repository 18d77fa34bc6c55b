//! A node's journal, alone and inside a backup. A node that opens goes back to its class and pays.

use tacit_core::node::{Config, Node};

use crate::class::{CLASS, NODES};
use crate::host::Host;
use crate::sealing::{network_of, seal_commits, seal_file, unseal_commits, unseal_file};
use crate::{Reach, files};

/// Enough for a node to join, catch up and have a payment decided.
const STEPS: usize = 150;

pub fn run_journal(input: &[u8]) -> Reach {
    let (network, store) = (network_of(input), seal_commits(input));
    let Ok(node) = Node::open(Config::new(network.clone()), &store) else { return Reach::Refused };
    Node::backup(&network, &store).expect("a store that opens can be backed up");
    carry_on(node, store)
}

pub fn run_backup(input: &[u8]) -> Reach {
    let backup = seal_file(&seal_commits(input));
    let restored = Node::restore(Config::new(network_of(input)), &backup);
    let Ok(mut node) = restored else { return Reach::Refused };
    node.accept_risk();
    carry_on(node, Vec::new())
}

fn carry_on(node: Node, store: Vec<u8>) -> Reach {
    let receiver = CLASS.honest().into_iter().find(|key| *key != node.key()).unwrap();
    let number = CLASS.world.number_of(&node.key());
    let mut host = match number.filter(|_| node.network() == CLASS.world.network()) {
        Some(number) => {
            let mut world = CLASS.world.clone();
            world.replace_node(number, node, store);
            for _ in 0..2 {
                for _ in 0..STEPS {
                    if !world.is_settled() {
                        world.step();
                    }
                }
                let _ = world.act(number, |node| node.pay(receiver, 1));
            }
            Host::of(&world, number)
        }
        None => Host::new(node, store),
    };
    let _ = host.player.node_mut().pay(receiver, 1);
    // A store is believed without its signatures, so it may say anything about anyone.
    host.finish(&[]);
    Reach::Used
}

pub fn journal_seeds() -> Vec<Vec<u8>> {
    stores().map(|store| unseal_commits(store, 1)).collect()
}

pub fn backup_seeds() -> Vec<Vec<u8>> {
    let made = stores().map(|store| Node::backup(CLASS.world.network(), store).unwrap());
    let backups = made.chain([files::read("tests/fixtures/v1/backup/ada.tacit-backup")]);
    backups.map(|backup| unseal_commits(unseal_file(&backup), 2)).collect()
}

/// The stores as they ended, and some that stop in the middle of a payment.
fn stores() -> impl Iterator<Item = &'static [u8]> {
    let earlier = CLASS.arrivals.iter().step_by(16).map(|arrival| arrival.host.store());
    let last = (0..NODES).map(|node| CLASS.world.store(node));
    earlier.filter(|store| !store.is_empty()).chain(last)
}
