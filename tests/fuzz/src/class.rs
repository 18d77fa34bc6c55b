//! A short simulated class, recorded: the source of most seeds, and of nodes in mid-payment.

use std::sync::LazyLock;

use tacit_core::class::{Cheat, Command};
use tacit_core::crypto::Key;
use tacit_core::node::Node;
use tacit_core::payment::PaymentId;
use tacit_core::wallet::Policy;
use tacit_core::wire::{ToNode, ToRelay};
use tacit_sim::{Frame, World, WorldConfig};

use crate::host::Host;

pub const NODES: usize = 4;
pub const SEED: u64 = 1;
const ANN: usize = 0;
const BOB: usize = 1;
const CAT: usize = 2;
const DAN: usize = 3;

pub static CLASS: LazyLock<Class> = LazyLock::new(Class::record);

pub struct Class {
    /// As it ended.
    pub world: World,
    pub payments: Vec<PaymentId>,
    /// Every frame that reached a node, in order.
    pub arrivals: Vec<Arrival>,
    /// Every frame that reached the relay, with its node.
    pub departures: Vec<(usize, ToRelay)>,
}

pub struct Arrival {
    pub node: usize,
    pub frame: ToNode,
    /// The node just before.
    pub host: Host,
}

impl Class {
    pub fn key(&self, node: usize) -> Key {
        self.world.node(node).key()
    }

    /// Those who never cheat. A fuzzer cannot sign for them, so nothing may convict them.
    pub fn honest(&self) -> [Key; 2] {
        [BOB, CAT].map(|node| self.key(node))
    }

    /// The arrival that an input's first two bytes pick, and the rest of the input.
    pub fn pick<'a>(&self, input: &'a [u8]) -> Option<(&Arrival, &'a [u8])> {
        let (number, rest) = input.split_first_chunk()?;
        Some((&self.arrivals[usize::from(u16::from_le_bytes(*number)) % self.arrivals.len()], rest))
    }

    /// The frames that one node got, from arrival `first` on.
    pub fn frames_from(&self, first: usize) -> impl Iterator<Item = &ToNode> {
        let node = self.arrivals[first].node;
        self.arrivals[first..].iter().filter(move |one| one.node == node).map(|one| &one.frame)
    }

    fn record() -> Self {
        let mut config = WorldConfig::new(NODES, SEED);
        config.names = ["Ann", "Bob", "Cat", "Dan"].map(String::from).into();
        (config.rosters, config.stores) = (true, true);
        let (payments, arrivals, departures) = Default::default();
        let mut class = Self { world: World::new(config), payments, arrivals, departures };
        class.settle();
        class.pay(ANN, BOB, 300);
        class.settle();
        let old_backup = Node::backup(class.world.network(), class.world.store(BOB)).unwrap();
        // Crossing payments, so that a node is sender and receiver at once.
        class.pay(BOB, CAT, 1200);
        class.pay(CAT, BOB, 10);
        class.settle();
        let audited = class.payments[1];
        class.world.act(DAN, |dan| dan.audit(audited));
        class.world.act(BOB, |bob| bob.rename("Robert")).unwrap();
        class.world.act(CAT, |cat| cat.set_policy(Policy::LeastProof));
        class.settle();
        let copy = Node::restore(class.world.node_config(), &old_backup).unwrap();
        class.world.replace_node(BOB, copy, Vec::new());
        class.world.command(BOB, Command::AcceptRisk).unwrap();
        class.settle();
        // Only now, so that there are seeds of both ways to get a proof.
        (0..NODES).for_each(|node| class.world.act(node, |it| it.push_proofs(true)));
        class.pay(CAT, DAN, 2000);
        class.settle();
        for (cheater, cheat) in [(ANN, Cheat::ForkChain), (DAN, Cheat::InventMoney)] {
            class.world.command(cheater, Command::Cheat { cheat, victim: "Cat".into() }).unwrap();
            class.settle();
        }
        class
    }

    fn pay(&mut self, from: usize, to: usize, amount: u64) {
        let to = self.key(to);
        self.payments.extend(self.world.act(from, |node| node.pay(to, amount)).unwrap());
    }

    fn settle(&mut self) {
        while !self.world.is_settled() {
            let next = self.world.in_flight().next().cloned();
            let before = next.as_ref().map(|flight| Host::of(&self.world, flight.node));
            let flying = |world: &World| world.in_flight().map(std::ptr::from_ref).next();
            let first = flying(&self.world);
            self.world.step();
            // The step may have been a poll or a round, which leaves the frame on its way.
            let Some((flight, host)) = next.zip(before).filter(|_| flying(&self.world) != first)
            else {
                continue;
            };
            match flight.frame {
                Frame::Up(frame) => self.departures.push((flight.node, frame)),
                Frame::Down(frame) => {
                    self.arrivals.push(Arrival { node: flight.node, frame, host })
                }
            }
        }
    }
}
