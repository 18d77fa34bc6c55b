//! The frames that wait for each socket.
//!
//! The relay's own frames go first, so a receipt never waits behind a proof. Envelopes wait in one
//! lane per sender, and the lanes take turns. A flooder therefore fills only its own lane: it loses
//! its own envelopes, and the receiver loses neither its session nor anyone else's.

use std::collections::{BTreeMap, VecDeque};
use std::task::{Poll, Waker};

use bytes::Bytes;
use tacit_core::class::Plan;
use tacit_core::crypto::Key;
use tacit_core::wire::{Frame, Refusal, ToNode};

use crate::gateway::Limits;

/// A queue this short is being read, so it may grow even while others hold the gateway's total.
const SHORT: usize = 64 * 1024;

/// No two sockets of one gateway ever have the same.
pub type SocketId = u64;

/// Why a socket is closed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The node is told why.
    Refused(Refusal),
    /// A newcomer needs its place in the lobby, and so its file, now.
    TurnedOut,
    /// Nobody is left to tell.
    Gone,
}

impl From<Refusal> for Ending {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

#[derive(Default)]
pub struct Outboxes {
    limits: Limits,
    open: BTreeMap<SocketId, Outbox>,
    bytes: usize,
    woken: Vec<Waker>,
}

#[derive(Default)]
struct Outbox {
    own: Lane,
    lanes: BTreeMap<Key, Lane>,
    turns: VecDeque<Key>,
    envelope_bytes: usize,
    ending: Option<Ending>,
    writer: Option<Waker>,
    reads_any_plan: bool,
}

#[derive(Default)]
struct Lane {
    frames: VecDeque<Bytes>,
    bytes: usize,
}

/// A frame's bytes and its bookkeeping, so that tiny frames are not free.
fn cost(frame: &Bytes) -> usize {
    frame.len() + 64
}

impl Lane {
    fn push(&mut self, frame: Bytes) {
        self.bytes += cost(&frame);
        self.frames.push_back(frame);
    }

    fn pop(&mut self) -> Option<Bytes> {
        self.frames.pop_front().inspect(|frame| self.bytes -= cost(frame))
    }
}

impl Outbox {
    fn pop_envelope(&mut self) -> Option<Bytes> {
        let sender = self.turns.pop_front()?;
        let lane = self.lanes.get_mut(&sender)?;
        let frame = lane.pop()?;
        self.envelope_bytes -= cost(&frame);
        if lane.frames.is_empty() {
            self.lanes.remove(&sender);
        } else {
            self.turns.push_back(sender);
        }
        Some(frame)
    }
}

impl Outboxes {
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// What all of them hold together.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn open(&mut self, socket: SocketId) {
        self.open.insert(socket, Outbox::default());
    }

    /// Nothing more is written to the socket. The first ending stands.
    pub fn end(&mut self, socket: SocketId, ending: Ending) {
        if let Some(outbox) = self.open.get_mut(&socket) {
            outbox.ending.get_or_insert(ending);
            self.woken.extend(outbox.writer.take());
        }
    }

    pub fn close(&mut self, socket: SocketId) {
        let outbox = self.open.remove(&socket).unwrap_or_default();
        self.bytes -= outbox.own.bytes + outbox.envelope_bytes;
    }

    /// Queues a message of the relay's own. A node cannot do without these, so if there is no room
    /// its session ends, and the next one starts afresh.
    pub fn tell(&mut self, sockets: impl IntoIterator<Item = SocketId>, message: &ToNode) {
        let frame = Bytes::from(message.encode());
        for socket in sockets {
            if !self.try_send(socket, frame.clone()) {
                self.end(socket, Refusal::TooSlow.into());
            }
        }
    }

    pub fn allow_any_plan(&mut self, socket: SocketId) {
        self.open.entry(socket).and_modify(|outbox| outbox.reads_any_plan = true);
    }

    pub fn tell_plan(&mut self, socket: SocketId, plan: Plan) {
        let as_it_is = self.open.get(&socket).is_some_and(|outbox| outbox.reads_any_plan);
        self.tell([socket], &ToNode::Plan(if as_it_is { plan } else { plan.for_first_release() }));
    }

    /// Whether there was room for a frame of the relay's own.
    pub fn try_send(&mut self, socket: SocketId, frame: Bytes) -> bool {
        let fits = |to: &&mut Outbox| to.own.bytes + cost(&frame) <= self.limits.queue_of_own;
        let Some(outbox) = self.open.get_mut(&socket).filter(fits) else { return false };
        self.bytes += cost(&frame);
        outbox.own.push(frame);
        self.woken.extend(outbox.writer.take());
        true
    }

    /// Whether there was room for an envelope from `sender`.
    pub fn forward(&mut self, socket: SocketId, sender: &Key, frame: Bytes) -> bool {
        let Some(outbox) = self.open.get_mut(&socket) else { return false };
        let (limits, cost) = (&self.limits, cost(&frame));
        let from_sender = outbox.lanes.get(sender).map_or(0, |lane| lane.bytes);
        if from_sender + cost > limits.queue_per_sender
            || outbox.envelope_bytes + cost > limits.queue_per_socket
            || (outbox.envelope_bytes > SHORT && self.bytes + cost > limits.all_queues)
        {
            return false;
        }
        if from_sender == 0 {
            outbox.turns.push_back(*sender);
        }
        outbox.lanes.entry(*sender).or_default().push(frame);
        outbox.envelope_bytes += cost;
        self.bytes += cost;
        self.woken.extend(outbox.writer.take());
        true
    }

    pub fn poll_frame(&mut self, socket: SocketId, waker: &Waker) -> Poll<Result<Bytes, Ending>> {
        if let Some(outbox) = self.open.get_mut(&socket).filter(|outbox| outbox.ending.is_none()) {
            if let Some(frame) = outbox.own.pop().or_else(|| outbox.pop_envelope()) {
                self.bytes -= cost(&frame);
                return Poll::Ready(Ok(frame));
            }
            // An idle session keeps none of the memory of its busiest moment.
            *outbox = Outbox { reads_any_plan: outbox.reads_any_plan, ..Outbox::default() };
        }
        self.poll_ending(socket, waker).map(Err)
    }

    /// For a socket that can take no frame now.
    pub fn poll_ending(&mut self, socket: SocketId, waker: &Waker) -> Poll<Ending> {
        let Some(outbox) = self.open.get_mut(&socket) else { return Poll::Ready(Ending::Gone) };
        outbox.writer = Some(waker.clone());
        outbox.ending.clone().map_or(Poll::Pending, Poll::Ready)
    }

    pub fn take_wakers(&mut self) -> impl Iterator<Item = Waker> {
        self.woken.drain(..)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(label: u8, size: usize) -> Bytes {
        vec![label; size].into()
    }

    fn two_sockets(limits: Limits) -> Outboxes {
        let mut outboxes = Outboxes::new(limits);
        (1..=2).for_each(|socket| outboxes.open(socket));
        outboxes
    }

    #[test]
    fn the_relay_goes_first_and_senders_take_turns() {
        let mut outboxes = two_sockets(Limits::default());
        for (sender, label) in [(1, 10), (1, 11), (1, 12), (2, 20), (2, 21)] {
            assert!(outboxes.forward(1, &Key([sender; 32]), frame(label, 1)));
        }
        outboxes.try_send(1, frame(0, 1));
        let mut order = Vec::new();
        while let Poll::Ready(Ok(frame)) = outboxes.poll_frame(1, Waker::noop()) {
            order.push(frame[0]);
        }
        assert_eq!(order, [0, 10, 20, 11, 21, 12]);
    }

    #[test]
    fn many_senders_together_stay_within_the_sockets_limit() {
        let mut outboxes = two_sockets(Limits { queue_per_socket: 50_000, ..Limits::default() });
        let taken = (0..100).filter(|n| outboxes.forward(1, &Key([*n; 32]), frame(0, 9000)));
        assert_eq!(taken.count(), 5);
        outboxes.close(1);
        assert_eq!(outboxes.bytes(), 0);
    }

    #[test]
    fn past_the_total_only_short_queues_grow() {
        let mut outboxes = two_sockets(Limits { all_queues: 3 * SHORT, ..Limits::default() });
        let (slow, quick, sender) = (1, 2, Key([1; 32]));
        while outboxes.forward(slow, &sender, frame(0, 1000)) {}
        assert!(outboxes.bytes() <= 3 * SHORT);
        assert!(outboxes.forward(quick, &sender, frame(0, 2 * SHORT)));
        assert!(!outboxes.forward(quick, &sender, frame(0, 1)));
    }
}
