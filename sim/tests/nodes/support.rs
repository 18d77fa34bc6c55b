//! A small class, and the words that its scenarios are told in.

use tacit_core::class::{Cheat, Command, Reply};
use tacit_core::crypto::Key;
use tacit_core::network::Limits;
use tacit_core::node::view::{NoticeKind, Standing};
use tacit_core::node::{Input, Millis, Node};
use tacit_core::payment::{Payment, PaymentId};
use tacit_core::validation::Outcome;
use tacit_core::wire::{Frame, PeerMessage, ToNode};
use tacit_sim::{Flight, Frame as Leg, World, WorldConfig};

pub const ANN: usize = 0;
pub const BOB: usize = 1;
pub const CAT: usize = 2;
pub const DAN: usize = 3;

pub const MINUTE: Millis = 60_000;

pub fn class() -> World {
    class_with(Limits::default())
}

pub fn class_with(limits: Limits) -> World {
    class_of(4, limits, 1000)
}

pub fn class_of(nodes: usize, limits: Limits, opening_balance: u64) -> World {
    let mut config = WorldConfig::new(nodes, 1);
    config.opening_balance = opening_balance;
    config.names = ["Ann", "Bob", "Cat", "Dan"].map(String::from).into();
    (config.rosters, config.stores, config.trace, config.limits) = (true, true, true, limits);
    World::joined(config)
}

pub trait Scenario {
    /// Signs, and lets no time pass.
    fn sign(&mut self, from: usize, to: usize, amount: u64) -> PaymentId;
    fn pay(&mut self, from: usize, to: usize, amount: u64) -> PaymentId;
    fn cheat(&mut self, cheater: usize, cheat: Cheat, victim: usize) -> Vec<PaymentId>;
    /// Long enough for every retry timer to fire.
    fn wait(&mut self);
    fn reopen(&mut self, node: usize);
    fn deliver(&mut self, from: usize, to: usize, message: &PeerMessage);
    fn offer(&mut self, from: Key, to: usize, payments: Vec<Payment>);
    fn verdict(&self, node: usize, id: PaymentId) -> Outcome;
    fn balances(&self) -> Vec<u64>;
    /// The nodes whose chains `node` holds.
    fn holds(&self, node: usize) -> Vec<usize>;
    fn blacklisted_by(&self, cheater: usize) -> Vec<usize>;
    fn noticed(&self, node: usize, kind: NoticeKind) -> bool;
}

impl Scenario for World {
    fn sign(&mut self, from: usize, to: usize, amount: u64) -> PaymentId {
        let to = self.node(to).key();
        self.act(from, |node| node.pay(to, amount)).unwrap()[0]
    }

    fn pay(&mut self, from: usize, to: usize, amount: u64) -> PaymentId {
        let id = self.sign(from, to, amount);
        self.settle();
        id
    }

    fn cheat(&mut self, cheater: usize, cheat: Cheat, victim: usize) -> Vec<PaymentId> {
        let victim = self.node(victim).key().to_string();
        let reply = self.command(cheater, Command::Cheat { cheat, victim }).unwrap();
        self.settle();
        if let Reply::Paid { ids } = reply { ids } else { Vec::new() }
    }

    fn wait(&mut self) {
        self.run_until(self.now() + 100_000);
        self.settle();
    }

    fn reopen(&mut self, number: usize) {
        let store = self.store(number).to_vec();
        self.replace_node(number, Node::open(self.node_config(), &store).unwrap(), store);
    }

    fn deliver(&mut self, from: usize, to: usize, message: &PeerMessage) {
        let (from, payload) = (self.node(from).key(), message.encode());
        self.input(to, Input::Frame(ToNode::Envelope { from, payload }));
    }

    fn offer(&mut self, from: Key, to: usize, payments: Vec<Payment>) {
        let payload = PeerMessage::Offer(payments).encode();
        self.input(to, Input::Frame(ToNode::Envelope { from, payload }));
        self.settle();
    }

    fn verdict(&self, node: usize, id: PaymentId) -> Outcome {
        self.node(node).payment(&id).map_or(Outcome::Undecided, |payment| payment.verdict)
    }

    fn balances(&self) -> Vec<u64> {
        self.players().iter().map(|player| player.node().spendable()).collect()
    }

    fn holds(&self, node: usize) -> Vec<usize> {
        let held = self.node(node).held();
        let mut owners: Vec<_> = held.iter().map(|c| self.number_of(&c.owner).unwrap()).collect();
        owners.sort_unstable();
        owners
    }

    fn blacklisted_by(&self, cheater: usize) -> Vec<usize> {
        let others = (0..self.players().len()).filter(|node| *node != cheater);
        others
            .filter(|node| self.node(*node).offence(&self.node(cheater).key()).is_some())
            .collect()
    }

    fn noticed(&self, node: usize, kind: NoticeKind) -> bool {
        self.node(node).view().notices.iter().any(|notice| notice.kind == kind)
    }
}

pub fn back_up(world: &World, node: usize) -> Vec<u8> {
    Node::backup(world.network(), world.store(node)).unwrap()
}

pub fn move_out(world: &mut World, node: usize) -> Vec<u8> {
    world.command(node, Command::Retire).unwrap();
    world.settle();
    back_up(world, node)
}

pub fn restore(world: &mut World, node: usize, backup: &[u8]) -> Standing {
    world.replace_node(node, Node::restore(world.node_config(), backup).unwrap(), Vec::new());
    world.settle();
    world.node(node).standing()
}

pub fn accept_risk(world: &mut World, node: usize) -> Standing {
    world.command(node, Command::AcceptRisk).unwrap();
    world.set_online(node, true);
    world.settle();
    world.node(node).standing()
}

/// Runs for `duration`, and loses every frame that `lost` picks.
pub fn run_losing(world: &mut World, duration: Millis, lost: impl Fn(&Flight) -> bool) {
    let end = world.now() + duration;
    while world.next_at().is_some_and(|at| at <= end) {
        world.step();
        world.lose_frames(&lost);
    }
    world.run_until(end);
}

/// How many envelopes reach nodes within `duration`, a broadcast's copies counted singly.
pub fn envelopes_within(world: &mut World, duration: Millis) -> usize {
    let (end, mut count) = (world.now() + duration, 0);
    let arriving = |world: &World| {
        let is_envelope = |it: &&Flight| matches!(it.frame, Leg::Down(ToNode::Envelope { .. }));
        world.in_flight().filter(is_envelope).count()
    };
    while world.next_at().is_some_and(|at| at <= end) {
        let before = arriving(world);
        world.step();
        count += before.saturating_sub(arriving(world));
    }
    count
}
