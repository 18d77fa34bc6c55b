//! The world's relay: what the gateway does, without its sockets and its limits.

use std::collections::{BTreeMap, BTreeSet};

use tacit_core::crypto::Key;
use tacit_core::encoding::size_of;
use tacit_core::round::{ConsensusMessage, Exclusion};
use tacit_core::wire::{Hello, Member, ToNode, ToRelay};

use super::{Due, Frame, Happening, World};

#[derive(Clone, Debug, Default)]
pub(super) struct Relay {
    members: BTreeMap<usize, Member>,
    /// For each offline node, those that failed to reach it.
    watchers: BTreeMap<usize, BTreeSet<usize>>,
    pub round_queued: bool,
    halted: bool,
    /// The size of the frames that the relay wrote itself, as opposed to those that it forwarded.
    bytes: u64,
}

impl World {
    /// Stops or resumes rounds, as when too few participants work.
    pub fn halt_rounds(&mut self, halted: bool) {
        self.relay.halted = halted;
        self.queue_round();
    }

    /// Every frame so far, counted once: envelopes as their senders sent them.
    pub fn bytes_sent(&self) -> u64 {
        let by_nodes = self.players.iter().map(|player| player.node().tally().bytes_sent);
        self.relay.bytes + by_nodes.sum::<u64>()
    }

    pub(super) fn relay_accepts(&mut self, node: usize) {
        self.answer(node, ToNode::Challenge { network: *self.network().id(), nonce: [0; 32] });
    }

    pub(super) fn relay_loses(&mut self, node: usize) {
        if std::mem::take(&mut self.hosts[node].welcomed) {
            self.change_member(node, |member| member.online = false);
        }
    }

    pub(super) fn relay_receives(&mut self, node: usize, frame: ToRelay) {
        let from = self.node(node).key();
        match frame {
            ToRelay::Hello(hello) => self.welcome(node, hello),
            ToRelay::Submit(message) => self.submit(node, message),
            ToRelay::AskLatest(owner) => {
                let inclusion = self.sequencer.latest(&owner).cloned();
                self.answer(node, ToNode::Latest { owner, inclusion });
            }
            ToRelay::Send { to, payload } => self.forward(node, to, payload),
            ToRelay::Broadcast { payload } => {
                for other in self.welcomed().filter(|other| *other != node) {
                    let payload = payload.clone();
                    self.launch(other, Frame::Down(ToNode::Envelope { from, payload }));
                }
            }
            ToRelay::Rename(name) => self.change_member(node, |member| member.name = name),
            ToRelay::Report(_) | ToRelay::Pong => {}
        }
    }

    pub(super) fn run_round(&mut self) {
        self.relay.round_queued = false;
        if self.relay.halted {
            return;
        }
        let Some(round) = self.sequencer.decide() else { return };
        for message in &round.messages {
            self.send_receipt(message.checkpoint.owner());
        }
        self.note(|| Happening::Round(round));
    }

    fn welcome(&mut self, node: usize, hello: Hello) {
        let Hello { key, name, bot, .. } = hello;
        let ticket = self.sequencer.ticket_for(&key, self.opening_balance(node));
        let round = self.sequencer.decided();
        self.answer(node, ToNode::Welcome { ticket, round });
        self.relay.members.insert(node, Member { key, name, bot, online: true });
        self.change_member(node, |_| {});
        self.hosts[node].welcomed = true;
        if self.config.rosters {
            self.answer(node, ToNode::Presence(self.relay.members.values().cloned().collect()));
        }
    }

    fn change_member(&mut self, node: usize, change: impl FnOnce(&mut Member)) {
        let Some(member) = self.relay.members.get_mut(&node) else { return };
        change(member);
        let news = ToNode::Presence(vec![member.clone()]);
        let mut audience = self.relay.watchers.remove(&node).unwrap_or_default();
        if self.config.rosters {
            audience.extend(self.welcomed());
        }
        audience.into_iter().for_each(|other| self.answer(other, news.clone()));
    }

    fn forward(&mut self, node: usize, to: Key, payload: Vec<u8>) {
        let Some(receiver) = self.number_of(&to) else { return };
        if self.hosts[receiver].welcomed {
            let from = self.node(node).key();
            self.launch(receiver, Frame::Down(ToNode::Envelope { from, payload }));
        } else if let Some(member) = self.relay.members.get(&receiver).cloned() {
            self.relay.watchers.entry(receiver).or_default().insert(node);
            self.answer(node, ToNode::Presence(vec![member]));
        }
    }

    fn submit(&mut self, node: usize, message: ConsensusMessage) {
        let reason = match self.sequencer.submit(message.clone()) {
            Ok(()) => return self.queue_round(),
            Err(Exclusion::AlreadyIncluded) => {
                return self.send_receipt(message.checkpoint.owner());
            }
            Err(reason) => reason,
        };
        let (checkpoint, round) =
            (message.checkpoint.digest(self.network()), self.sequencer.decided());
        self.answer(node, ToNode::Excluded { checkpoint, reason, round });
        self.note(|| Happening::Excluded { node, reason });
        if let Some(evidence) = self.sequencer.fork_evidence(&message) {
            self.welcomed().for_each(|to| self.answer(to, ToNode::Evidence(evidence.clone())));
        }
    }

    fn queue_round(&mut self) {
        if self.sequencer.waiting() > 0 && !self.relay.round_queued && !self.relay.halted {
            self.relay.round_queued = true;
            self.enqueue(self.now + self.config.round_ms, Due::Round);
        }
    }

    fn send_receipt(&mut self, owner: &Key) {
        if let Some((node, inclusion)) = self.number_of(owner).zip(self.sequencer.latest(owner)) {
            self.answer(node, ToNode::Included(inclusion.clone()));
        }
    }

    fn answer(&mut self, node: usize, frame: ToNode) {
        self.relay.bytes += 1 + size_of(&frame) as u64;
        self.launch(node, Frame::Down(frame));
    }

    fn welcomed(&self) -> impl Iterator<Item = usize> + use<> {
        let numbers = (0..self.hosts.len()).filter(|node| self.hosts[*node].welcomed);
        numbers.collect::<Vec<_>>().into_iter()
    }
}
