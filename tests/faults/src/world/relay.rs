//! The relay: the gateway's own machine and client, in a host that alters and replays frames.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::{Poll, Waker};

use tacit_core::chain::Ticket;
use tacit_core::crypto::Keypair;
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::wire::{Frame, Refusal, ToNode, ToRelay};
use tacit_relay::committee::{Client, Command, Event as News};
use tacit_relay::gateway::{Ending, Limits, Machine, Session};

use super::{Event, OPENING_BALANCE, World};
use crate::scenario::PARTICIPANTS;
use crate::{Act, Check, Sabotage};

pub struct Relay {
    machine: Arc<Machine>,
    pub client: Client,
    /// By node.
    pub sessions: BTreeMap<usize, Session>,
    /// Every frame that it has sent while the faults last, to replay.
    sent: Vec<ToNode>,
    pub wake_at: Option<Millis>,
}

fn registrar() -> Keypair {
    Keypair::from_label("faults: registrar")
}

impl Relay {
    pub fn new(network: &Arc<Network>, limits: Limits) -> Self {
        Self {
            machine: Arc::new(Machine::new(network.clone(), registrar(), limits, None, None)),
            client: Client::new(network.clone()),
            sessions: BTreeMap::new(),
            sent: Vec::new(),
            wake_at: None,
        }
    }
}

impl World<'_> {
    pub(super) fn restart_relay(&mut self) {
        self.count("relay restarts");
        self.count_dropped_frames();
        self.relay = Relay::new(&self.network, self.scenario.gateway_limits);
        (0..self.nodes.len()).for_each(|node| self.hang_up(node));
        (0..PARTICIPANTS as u16).for_each(|seat| self.relay.client.connected(seat));
    }

    pub(super) fn count_dropped_frames(&mut self) {
        let dropped = self.relay.machine.dropped_frames();
        self.invariants.counts.add("frames dropped by a limit", dropped);
    }

    pub(super) fn connect(&mut self, node: usize) {
        let nonce = std::array::from_fn(|_| self.rng.u8(..));
        let session = Session::open(self.relay.machine.clone(), self.now, self.now, nonce);
        self.relay.sessions.insert(node, session);
    }

    pub(super) fn relay_receives(&mut self, node: usize, socket: u32, frame: ToRelay) {
        if matches!(frame, ToRelay::Broadcast { .. })
            && self.strikes(self.scenario.messages.broadcast_loss, "broadcasts dropped")
        {
            return;
        }
        let session = self.relay.sessions.get_mut(&node);
        let Some(session) = session.filter(|_| self.nodes[node].socket == socket) else { return };
        let read_at = session.read_at();
        if read_at > self.now {
            self.count("frames left unread after a flood");
            return self.schedule(read_at, Event::ToRelay { node, socket, frame });
        }
        let mut command = None;
        let committee = |given| command.replace(given).is_none();
        if let Err(refusal) = session.receive(self.now, Some(&frame.encode()), committee) {
            self.end_session(node, refusal.into());
        }
        if let Some(Command::Submit(_)) = command {
            if let Some(ToRelay::Submit(message)) = self.altered(frame) {
                self.relay.client.submit(self.now, message);
            }
        } else if let Some(command) = command {
            self.relay.client.obey(self.now, command);
        }
    }

    pub(super) fn flush_relay(&mut self) {
        let Relay { machine, client, .. } = &mut self.relay;
        let (machine, (requests, events)) = (machine.clone(), client.flush(self.now));
        machine.set_committee(client.decided(), client.health());
        let mut wake_at = client.wake_at();
        requests.into_iter().for_each(|(to, request)| self.ask_committee(to, request));
        for news in events {
            self.check_news(&news);
            machine.hear(news);
        }
        for node in 0..self.nodes.len() {
            let session = self.relay.sessions.get_mut(&node);
            if let Some(Err(ending)) = session.map(|session| session.tick(self.now)) {
                self.end_session(node, ending);
            }
        }
        if let Poll::Ready(at) = machine.poll_presence(self.now, Waker::noop()) {
            wake_at = Some(wake_at.map_or(at, |other| other.min(at)));
        }
        for node in 0..self.nodes.len() {
            while self.nodes[node].read_at <= self.now
                && let Some(session) = self.relay.sessions.get(&node)
                && let Poll::Ready(next) = machine.poll_frame(session.socket(), Waker::noop())
            {
                match next {
                    Ok(frame) => self.send(node, ToNode::decode(&frame).expect("a frame")),
                    Err(ending) => self.end_session(node, ending),
                }
            }
        }
        self.relay.wake_at = self.later(wake_at);
    }

    fn check_news(&mut self, news: &News) {
        match news {
            News::Excluded { .. } => self.count("checkpoints excluded"),
            News::Evidence(evidence) => {
                self.count("forks that the committee noticed");
                let suspect = self.nodes.iter().position(|host| host.key == *evidence.suspect());
                let fair = suspect.is_some_and(|node| node >= self.scenario.honest);
                self.invariants.require(fair, Check::NobodyIsFramed, suspect, "evidence against");
            }
            _ => {}
        }
    }

    fn end_session(&mut self, node: usize, ending: Ending) {
        let session = self.relay.sessions.remove(&node);
        if let Some(refusal) = session.and_then(|mut session| session.end(&ending)) {
            self.send(node, refusal);
        }
    }

    fn send(&mut self, node: usize, mut frame: ToNode) {
        match &mut frame {
            // A node obeys any plan, so an altered one could have it pay for ever.
            ToNode::Plan(_) => return,
            ToNode::Refused(Refusal::Busy) => self.count("nodes refused as the relay was busy"),
            ToNode::Refused(Refusal::TooFast) => self.count("nodes warned as too fast"),
            ToNode::Refused(Refusal::TooSlow) => self.count("nodes refused as too slow"),
            ToNode::Welcome { ticket, .. }
                if node == 0 && self.is_sabotaged(Sabotage::GenerousRegistrar) =>
            {
                let key = self.nodes[node].key;
                *ticket = Ticket::issue(&self.network, &registrar(), &key, OPENING_BALANCE + 1);
            }
            _ => {}
        }
        let faults = self.scenario.messages;
        // An old receipt in place of the latest is the one lie that can make two copies fork.
        let has_copies =
            || self.scenario.acts.iter().any(|(_, act)| matches!(act, Act::Restore { .. }));
        let is_kept = !(matches!(frame, ToNode::Latest { .. }) && has_copies());
        if faults.replay > 0 && self.faults_last() && is_kept {
            self.relay.sent.push(frame.clone());
        }
        if is_kept && self.strikes(faults.replay, "frames replayed by the relay") {
            let old = self.relay.sent[self.rng.usize(..self.relay.sent.len())].clone();
            let to = self.rng.usize(..self.nodes.len());
            self.transmit(Event::ToNode { node: to, socket: self.nodes[to].socket, frame: old });
        }
        if let ToNode::Envelope { from, .. } = &mut frame
            && self.strikes(faults.alteration / 2, "frames altered by the relay")
        {
            *from = self.nodes[self.rng.usize(..self.nodes.len())].key;
        }
        if let Some(frame) = self.altered(frame) {
            self.transmit(Event::ToNode { node, socket: self.nodes[node].socket, frame });
        }
    }

    /// The frame, perhaps with one bit changed; none if it is then no frame at all.
    fn altered<F: Frame>(&mut self, frame: F) -> Option<F> {
        if !self.strikes(self.scenario.messages.alteration, "frames altered by the relay") {
            return Some(frame);
        }
        let mut bytes = frame.encode();
        let at = self.rng.usize(..bytes.len());
        bytes[at] ^= 1 << self.rng.u8(..8);
        F::decode(&bytes).ok()
    }
}
