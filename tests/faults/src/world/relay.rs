//! The relay: the gateway's own client towards the committee, and towards nodes a router that
//! alters and replays what it carries.

use std::collections::BTreeSet;
use std::sync::Arc;

use tacit_core::chain::Ticket;
use tacit_core::crypto::{Key, Keypair};
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::{Condition, Inclusion};
use tacit_core::wire::{Frame, Health, Member, ToNode, ToRelay};
use tacit_relay::committee::{Client, Event as News};
use tacit_relay::participant::message::Report;

use super::{Event, OPENING_BALANCE, World};
use crate::scenario::SEATS;
use crate::{Check, Sabotage};

pub struct Relay {
    client: Client,
    sessions: BTreeSet<usize>,
    /// Who waits for whose latest checkpoint.
    askers: BTreeSet<(Key, usize)>,
    working: u16,
    /// Every frame that it has sent during the storm, to replay.
    sent: Vec<ToNode>,
    pub wake_at: Option<Millis>,
}

impl Relay {
    pub fn new(network: &Arc<Network>) -> Self {
        Self {
            client: Client::new(network.clone()),
            sessions: BTreeSet::new(),
            askers: BTreeSet::new(),
            working: 0,
            sent: Vec::new(),
            wake_at: None,
        }
    }

    pub fn has_session(&self, node: usize) -> bool {
        self.sessions.contains(&node)
    }
}

impl World<'_> {
    pub(super) fn restart_relay(&mut self) {
        self.count("relay restarts");
        self.relay = Relay::new(&self.network);
        (0..self.nodes.len()).for_each(|node| self.hang_up(node));
        (0..SEATS as u16).for_each(|seat| self.seat_connected(seat, true));
    }

    /// The client. It is flushed afterwards.
    fn client(&mut self) -> &mut Client {
        self.relay.wake_at = Some(self.now);
        &mut self.relay.client
    }

    pub(super) fn seat_connected(&mut self, seat: u16, connected: bool) {
        if connected { self.client().connected(seat) } else { self.client().disconnected(seat) }
    }

    pub(super) fn relay_hears(&mut self, seat: u16, report: Report) {
        self.client().handle(seat, report);
    }

    pub(super) fn greet(&mut self, node: usize) {
        self.send(node, ToNode::Challenge { network: *self.network.id(), nonce: [0; 32] });
    }

    pub(super) fn ping(&mut self) {
        self.send_to_all(None, &ToNode::Ping { round: self.relay.client.decided() });
    }

    pub(super) fn end_session(&mut self, node: usize) {
        if self.relay.sessions.remove(&node) {
            self.send_to_all(None, &ToNode::Presence(vec![self.member(node)]));
        }
    }

    pub(super) fn relay_receives(&mut self, node: usize, socket: u32, frame: ToRelay) {
        let (now, from) = (self.now, self.nodes[node].key);
        if self.nodes[node].socket != socket {
            return;
        }
        match frame {
            ToRelay::Hello(_) => self.welcome(node),
            ToRelay::AskLatest(owner) => {
                self.relay.askers.insert((owner, node));
                self.client().ask_latest(now, owner);
            }
            _ if !self.relay.has_session(node) => {}
            ToRelay::Submit(message) => {
                if let Some(ToRelay::Submit(message)) = self.altered(ToRelay::Submit(message)) {
                    self.client().submit(now, message);
                }
            }
            ToRelay::Send { to, payload } => match self.number(&to) {
                Some(to) if self.relay.has_session(to) => {
                    self.send(to, ToNode::Envelope { from, payload });
                }
                Some(to) => self.send(node, ToNode::Presence(vec![self.member(to)])),
                None => {}
            },
            ToRelay::Broadcast { payload } => {
                self.send_to_all(Some(node), &ToNode::Envelope { from, payload });
            }
            ToRelay::Rename(_) | ToRelay::Report(_) | ToRelay::Pong => {}
        }
    }

    fn welcome(&mut self, node: usize) {
        let key = self.nodes[node].key;
        let ticket = if node == 0 && self.is_sabotaged(Sabotage::GenerousRegistrar) {
            let registrar = Keypair::from_label("faults: registrar");
            Ticket::issue(&self.network, &registrar, &key, OPENING_BALANCE + 1)
        } else {
            self.founders.ticket(&key)
        };
        self.relay.sessions.insert(node);
        self.send(node, ToNode::Welcome { ticket, round: self.relay.client.decided() });
        self.send(node, self.health());
        let roster = self.relay.sessions.iter().map(|other| self.member(*other));
        self.send(node, ToNode::Presence(roster.collect()));
        self.send_to_all(Some(node), &ToNode::Presence(vec![self.member(node)]));
    }

    pub(super) fn flush_relay(&mut self) {
        if self.relay.wake_at.is_none_or(|at| at > self.now) {
            return;
        }
        let (requests, events) = self.relay.client.flush(self.now);
        self.relay.wake_at = self.later(self.relay.client.wake_at());
        requests.into_iter().for_each(|(to, request)| self.ask_seats(to, request));
        events.into_iter().for_each(|news| self.pass_on(news));
    }

    fn pass_on(&mut self, news: News) {
        match news {
            News::Round(round) => {
                round.inclusions(&self.network.clone()).for_each(|one| self.send_inclusion(one));
            }
            News::Included(inclusion) => self.send_inclusion(inclusion),
            News::Latest { owner, inclusion } => {
                for node in 0..self.nodes.len() {
                    if self.relay.askers.remove(&(owner, node)) {
                        self.send(node, ToNode::Latest { owner, inclusion: inclusion.clone() });
                    }
                }
            }
            News::Excluded { owner, checkpoint, reason, round } => {
                self.count("checkpoints excluded");
                self.send_to_owner(&owner, ToNode::Excluded { checkpoint, reason, round });
            }
            News::Evidence(evidence) => {
                self.count("forks that the committee noticed");
                let suspect = self.number(evidence.suspect());
                let cheater = suspect.is_some_and(|node| node >= self.scenario.honest);
                self.witness.require(cheater, Check::NobodyIsFramed, suspect, "evidence against");
                self.send_to_all(None, &ToNode::Evidence(evidence));
            }
            News::Seats(seats) => {
                let working = seats.iter().filter(|seat| seat.condition == Condition::Working);
                let working = working.count() as u16;
                if std::mem::replace(&mut self.relay.working, working) != working {
                    self.send_to_all(None, &self.health());
                }
            }
        }
    }

    fn health(&self) -> ToNode {
        let (needed, size) = (self.network.quorum() as u16, SEATS as u16);
        ToNode::Committee(Health { working: self.relay.working, needed, size })
    }

    fn member(&self, node: usize) -> Member {
        let (key, online) = (self.nodes[node].key, self.relay.has_session(node));
        Member { key, name: format!("Node {node}"), bot: false, online }
    }

    fn number(&self, key: &Key) -> Option<usize> {
        self.nodes.iter().position(|host| host.key == *key)
    }

    fn send_inclusion(&mut self, inclusion: Inclusion) {
        let owner = *inclusion.checkpoint.owner();
        self.send_to_owner(&owner, ToNode::Included(inclusion));
    }

    fn send_to_owner(&mut self, owner: &Key, frame: ToNode) {
        if let Some(node) = self.number(owner).filter(|node| self.relay.has_session(*node)) {
            self.send(node, frame);
        }
    }

    fn send_to_all(&mut self, except: Option<usize>, frame: &ToNode) {
        for node in self.relay.sessions.clone().into_iter().filter(|node| Some(*node) != except) {
            self.send(node, frame.clone());
        }
    }

    fn send(&mut self, node: usize, mut frame: ToNode) {
        let weather = self.scenario.weather;
        if weather.replay > 0 && self.is_stormy() {
            self.relay.sent.push(frame.clone());
        }
        if self.strikes(weather.replay, "frames replayed by the relay") {
            let old = self.relay.sent[self.rng.usize(..self.relay.sent.len())].clone();
            let to = self.rng.usize(..self.nodes.len());
            self.transmit(Event::ToNode { node: to, socket: self.nodes[to].socket, frame: old });
        }
        if let ToNode::Envelope { from, .. } = &mut frame
            && self.strikes(weather.alteration / 2, "frames altered by the relay")
        {
            *from = self.nodes[self.rng.usize(..self.nodes.len())].key;
        }
        if let Some(frame) = self.altered(frame) {
            self.transmit(Event::ToNode { node, socket: self.nodes[node].socket, frame });
        }
    }

    /// The frame, perhaps with one bit changed; none if it is then no frame at all.
    fn altered<F: Frame>(&mut self, frame: F) -> Option<F> {
        if !self.strikes(self.scenario.weather.alteration, "frames altered by the relay") {
            return Some(frame);
        }
        let mut bytes = frame.encode();
        let at = self.rng.usize(..bytes.len());
        bytes[at] ^= 1 << self.rng.u8(..8);
        F::decode(&bytes).ok()
    }
}
