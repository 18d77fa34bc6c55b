//! The hosts of the nodes: each has a store, a socket, and faults.

use std::mem::replace;

use tacit_core::class::{Cheat, Command, Player};
use tacit_core::crypto::{Key, Keypair};
use tacit_core::node::{Config, Effect, Event as News, Input, Millis, Node, PayError};
use tacit_core::payment::PaymentId;
use tacit_core::validation::Outcome;
use tacit_core::wallet::Policy;
use tacit_core::wire::{Frame, PeerMessage, ToRelay};

use super::{Event, World};
use crate::disk::PendingFault;
use crate::{Check, Sabotage, WriteFault, invariants};

/// A socket that has opened no session by then is given up.
const HANDSHAKE_WITHIN: Millis = 500;

/// The tag of a payload with a pushed proof.
const PUSH: u8 = 132;

pub struct Host {
    pub key: Key,
    player: Player,
    /// Whether the process runs. One whose disk is full does.
    alive: bool,
    pub has_left: bool,
    /// How long a write takes while the faults last, and whether one is under way.
    pub write_ms: Millis,
    pub writing: bool,
    unpolled: bool,
    restart_at: Option<Millis>,
    /// Counts restarts, so that no write is acknowledged to a later process.
    pub life: u32,
    pub writes: Vec<Vec<u8>>,
    pub pending: PendingFault,
    /// Counts sockets.
    pub socket: u32,
    connect_at: Millis,
    /// Until then its socket takes no frame.
    pub read_at: Millis,
    pub wake_at: Option<Millis>,
}

impl Host {
    pub fn node(&self) -> &Node {
        self.player.node()
    }

    /// Whether its process runs, and has stored all that it knows.
    pub fn is_idle(&self) -> bool {
        self.alive && !self.writing && self.restart_at.is_none() && !self.unpolled
    }
}

pub fn keypair(node: usize) -> Keypair {
    Keypair::from_label(&format!("node {node}"))
}

impl World<'_> {
    pub(super) fn create_nodes(&mut self) {
        for number in 0..self.scenario.nodes() {
            let seed = keypair(number).seed();
            let node = Node::create(self.config(), seed, Some(&format!("Node {number}")));
            self.nodes.push(Host {
                key: node.key(),
                player: self.player_for(number, node),
                alive: true,
                has_left: false,
                write_ms: 1,
                writing: false,
                unpolled: false,
                restart_at: None,
                life: 0,
                writes: Vec::new(),
                pending: PendingFault::default(),
                socket: 0,
                connect_at: 0,
                read_at: 0,
                wake_at: Some(0),
            });
            // A node that crashes before its key is stored has never existed.
            self.poll_node(number);
        }
    }

    pub(super) fn config(&self) -> Config {
        Config::new(self.network.clone())
    }

    /// In half of the seeds all nodes push their proofs, in a quarter every other one, and in the rest none.
    pub(super) fn player_for(&self, number: usize, mut node: Node) -> Player {
        node.push_proofs(
            [true, true, number.is_multiple_of(2), false][self.scenario.seed as usize / 2 % 4],
        );
        Player::new(node, 0)
    }

    fn is_honest(&self, node: usize) -> bool {
        node < self.scenario.honest
    }

    /// The player, if its process runs. It is polled afterwards.
    pub(super) fn player(&mut self, node: usize) -> Option<&mut Player> {
        let host = &mut self.nodes[node];
        (host.wake_at, host.unpolled) = (Some(self.now), true);
        host.alive.then_some(&mut host.player)
    }

    pub(super) fn tell_node(&mut self, node: usize, input: Input) {
        let now = self.now;
        if let Some(player) = self.player(node) {
            player.handle(now, input);
        }
    }

    pub(super) fn poll_node(&mut self, node: usize) {
        if self.nodes[node].wake_at.take_if(|at| *at <= self.now).is_none() {
            return;
        }
        self.nodes[node].unpolled = false;
        while self.nodes[node].alive {
            let Some(effect) = self.nodes[node].player.poll(self.now) else {
                self.nodes[node].wake_at = self.later(self.nodes[node].player.wake_at());
                return;
            };
            match effect {
                Effect::Store(bytes) => self.store(node, bytes),
                Effect::Send(frame) => {
                    self.check_frame(node, &frame);
                    let socket = self.nodes[node].socket;
                    self.transmit(Event::ToRelay { node, socket, frame });
                }
                Effect::Event(News::Decided { id, outcome, .. }) => {
                    self.check_verdict(node, id, outcome);
                    let seen = self.nodes[node].node().payment(&id);
                    if seen.is_some_and(|seen| !seen.journey.signed) {
                        self.invariants.forgeries.insert(id);
                    }
                }
                Effect::Event(News::Delivered { .. }) => self.count("payments delivered"),
                _ => {}
            }
        }
    }

    fn store(&mut self, node: usize, bytes: Vec<u8>) {
        if node == 0 {
            self.count("writes of the first node");
        }
        let faulty = self.faults_last();
        let host = &mut self.nodes[node];
        let fault = host.pending.next_write().filter(|_| faulty);
        if matches!(fault, None | Some(WriteFault::CrashAfter)) {
            host.writes.push(bytes);
        }
        match fault {
            None => {
                let (life, write_ms) = (host.life, if faulty { host.write_ms } else { 1 });
                host.writing = true;
                self.invariants.counts.add("writes slowed by overload", (write_ms > 1).into());
                return self.schedule(self.now + write_ms, Event::Written { node, life });
            }
            Some(WriteFault::DiskFull) => {
                self.tell_node(node, Input::StoreFailed("disk full".into()))
            }
            Some(WriteFault::CrashBefore | WriteFault::CrashAfter) => {
                host.alive = false;
                self.hang_up(node);
            }
        }
        self.count("node writes that crashed or failed");
        self.nodes[node].restart_at = Some(self.now + self.rng.u64(..1500));
    }

    pub(super) fn keep_node_up(&mut self, node: usize) {
        let (now, faulty) = (self.now, self.faults_last());
        let cheater_leaves = !faulty && !self.is_honest(node) && self.scenario.cheaters_leave;
        if cheater_leaves || self.nodes[node].has_left {
            self.nodes[node].alive = false;
            return self.hang_up(node);
        }
        if self.nodes[node].restart_at.is_some_and(|at| at <= now || !faulty) {
            self.reopen(node, if self.is_sabotaged(Sabotage::ForgetfulNodes) { 4 } else { 0 });
        }
        let host = &self.nodes[node];
        let in_session = host.node().is_online() && self.relay.sessions.contains_key(&node);
        let may_connect =
            host.connect_at <= now || (!faulty && host.connect_at > now + HANDSHAKE_WITHIN);
        if !host.node().wants_socket() {
            // Hanging up again and again would keep the host from ever being idle.
            if self.relay.sessions.contains_key(&node) {
                self.hang_up(node);
            }
        } else if host.alive && !in_session && may_connect {
            self.hang_up(node);
            self.nodes[node].connect_at = now + HANDSHAKE_WITHIN;
            self.connect(node);
        }
    }

    pub(super) fn hang_up(&mut self, node: usize) {
        self.nodes[node].socket += 1;
        self.tell_node(node, Input::Disconnected);
        self.relay.sessions.remove(&node);
    }

    /// Starts a new process on the store, less its last `lost` writes.
    fn reopen(&mut self, node: usize, lost: usize) {
        self.hang_up(node);
        let config = self.config();
        let host = &mut self.nodes[node];
        host.writes.truncate(host.writes.len().saturating_sub(lost).max(1));
        (host.life, host.restart_at, host.writing) = (host.life + 1, None, false);
        match Node::open(config, &host.writes.concat()) {
            Ok(reopened) => {
                self.nodes[node].player = self.player_for(node, reopened);
                self.nodes[node].alive = true;
            }
            Err(error) => {
                self.invariants.require(false, Check::NothingBreaks, (node, error), "a bad store");
            }
        }
        self.check_verdicts(node);
    }

    /// A node may have left in the middle of its work. What remains of it is its store.
    pub(super) fn reopen_if_left(&mut self, node: usize) {
        if self.nodes[node].has_left {
            self.reopen(node, 0);
        }
    }

    /// Puts another copy of the node in an idle host, and returns the one that was there.
    pub(super) fn swap(
        &mut self,
        node: usize,
        player: Player,
        writes: Vec<Vec<u8>>,
    ) -> (Player, Vec<Vec<u8>>) {
        self.hang_up(node);
        self.invariants.new_copy(node);
        let host = &mut self.nodes[node];
        // A copy that crashes before its first write has never existed.
        host.pending.0 = None;
        let before = (replace(&mut host.player, player), replace(&mut host.writes, writes));
        self.poll_node(node);
        before
    }

    /// Has a node go after its verdict on each payment that is only delivered.
    pub(super) fn demand_verdicts(&mut self, node: usize) {
        let delivered = invariants::history(self.nodes[node].node()).into_iter();
        for seen in delivered.filter(|seen| seen.delivered) {
            if self.invariants.demanded.insert((node, self.nodes[node].life, seen.id)) {
                self.player(node).into_iter().for_each(|player| player.node_mut().audit(seen.id));
            }
        }
    }

    pub(super) fn pay(&mut self, from: usize, to: usize, amount: u64) {
        let to = self.nodes[to].key;
        // Odd seeds pay in parts. It is not drawn, so that each seed keeps its faults.
        let policy = [Policy::LeastProof, Policy::KeepApart][self.scenario.seed as usize % 2];
        let paid = self.player(from).map(|player| player.node_mut().pay_with(to, amount, &policy));
        if matches!(paid, Some(Err(PayError::Paused))) {
            self.count("payments paused by a halt");
        }
    }

    pub(super) fn cheat(&mut self, cheater: usize, victim: usize, cheat: Cheat) {
        let (now, victim) = (self.now, self.nodes[victim].key.to_string());
        let command = Command::Cheat { cheat, victim };
        if self.player(cheater).is_some_and(|player| player.command(now, command).is_ok()) {
            self.count(cheat.info().title);
        }
    }

    pub(super) fn roll_back(&mut self, cheater: usize, writes: usize) {
        self.count("Roll the own store back");
        self.reopen(cheater, writes);
        self.connect(cheater);
    }

    pub(super) fn audit(&mut self, node: usize) {
        let id = self.rng.choice(&self.invariants.offered).copied();
        if let Some((player, id)) = self.player(node).zip(id) {
            player.node_mut().audit(id);
        }
    }

    pub(super) fn go_offline(&mut self, node: usize, until: Millis) {
        self.count("nodes gone offline");
        self.hang_up(node);
        self.nodes[node].connect_at = until;
    }

    fn check_frame(&mut self, node: usize, frame: &ToRelay) {
        let honest = self.is_honest(node);
        if *frame != ToRelay::Pong {
            self.last_frame = Some((self.now, node));
        }
        match frame {
            ToRelay::Submit(message) if honest => {
                self.invariants.checkpoint(&self.network, &message.checkpoint);
            }
            ToRelay::Send { payload, .. } if payload.get(1) == Some(&PUSH) => {
                self.count("proofs pushed");
            }
            ToRelay::Send { payload, .. } => {
                let Ok(PeerMessage::Offer(payments)) = PeerMessage::decode(payload) else { return };
                for payment in &payments {
                    let id = payment.id(&self.network);
                    self.invariants.offered.push(id);
                    if honest {
                        self.invariants.payment(id, payment);
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn check_verdicts(&mut self, node: usize) {
        let held = invariants::history(self.nodes[node].node());
        // A forgery is not worth storing: a node may forget it, though never judge it otherwise.
        for id in &self.invariants.forgeries {
            if held.iter().all(|seen| seen.id != *id || seen.summary.is_none()) {
                self.invariants.verdicts.entry(*id).or_default().remove(&node);
            }
        }
        let known = self.invariants.verdicts.iter().filter(|(_, by)| by.contains_key(&node));
        let forgotten = known.map(|(id, _)| *id).filter(|id| held.iter().all(|p| p.id != *id));
        let forgotten: Vec<_> = forgotten.map(|id| (id, Outcome::Undecided)).collect();
        for (id, outcome) in held.iter().map(|p| (p.id, p.verdict)).chain(forgotten) {
            self.check_verdict(node, id, outcome);
        }
    }

    fn check_verdict(&mut self, node: usize, id: PaymentId, outcome: Outcome) {
        let contrary = node == 0 && self.is_sabotaged(Sabotage::ContraryNode);
        let outcome =
            if contrary && outcome == Outcome::Validated { Outcome::Falsified } else { outcome };
        if self.is_honest(node) {
            self.invariants.verdict(node, id, outcome);
        }
    }
}
