//! One real node with its store and its clock, whose frames go nowhere.

use tacit_core::class::Player;
use tacit_core::crypto::Key;
use tacit_core::node::{Config, Effect, Input, Millis, Node};
use tacit_core::wire::{Frame, ToNode};
use tacit_sim::World;

/// Far more effects than any input can justify.
const ENDLESS: usize = 100_000;

#[derive(Clone)]
pub struct Host {
    pub player: Player,
    store: Vec<u8>,
    now: Millis,
}

impl Host {
    pub fn new(node: Node, store: Vec<u8>) -> Self {
        Self { player: Player::new(node, 0), store, now: 0 }
    }

    pub fn of(world: &World, node: usize) -> Self {
        let (player, store) = (world.players()[node].clone(), world.store(node).to_vec());
        Self { player, store, now: world.now() }
    }

    pub fn store(&self) -> &[u8] {
        &self.store
    }

    pub fn receive(&mut self, frame: ToNode) {
        self.player.handle(self.now, Input::Frame(frame));
    }

    /// Lets time pass, and does all that the node then asks.
    pub fn poll_after(&mut self, wait: Millis) {
        self.now += wait;
        let frame_bytes = self.player.node().network().limits().frame_bytes();
        for _ in 0..ENDLESS {
            match self.player.poll(self.now) {
                Some(Effect::Store(bytes)) => {
                    self.store.extend(bytes);
                    self.player.handle(self.now, Input::Stored);
                }
                Some(Effect::Send(frame)) => assert!(frame.encode().len() <= frame_bytes),
                Some(_) => {}
                None => return,
            }
        }
        panic!("the node never comes to rest");
    }

    /// Fires its timers, looks at it as its page would, and opens what it has stored.
    pub fn finish(mut self, honest: &[Key]) {
        self.poll_after(0);
        self.poll_after(60_000);
        self.player.view();
        self.player.report();
        let node = self.player.node_mut();
        for payment in node.history(0, 4) {
            node.explain(&payment.id);
            node.export_proof(&payment.id);
        }
        for key in honest {
            assert_eq!(node.offence(key), None, "an honest node is blacklisted");
        }
        Node::open(Config::new(node.network().clone()), &self.store).expect("its store reopens");
    }
}
