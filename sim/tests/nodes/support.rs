//! A small class, and the words that its scenarios are told in.

use tacit_core::class::{Cheat, Command, Reply};
use tacit_core::crypto::Key;
use tacit_core::network::Limits;
use tacit_core::node::view::NoticeKind;
use tacit_core::node::{Input, Node};
use tacit_core::payment::{Payment, PaymentId};
use tacit_core::validation::Outcome;
use tacit_core::wire::{Frame, PeerMessage, ToNode};
use tacit_sim::{World, WorldConfig};

pub const ANN: usize = 0;
pub const BOB: usize = 1;
pub const CAT: usize = 2;
pub const DAN: usize = 3;

pub fn class() -> World {
    class_with(Limits::default())
}

pub fn class_with(limits: Limits) -> World {
    let mut config = WorldConfig::new(4, 1);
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
