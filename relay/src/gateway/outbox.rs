//! The frames that wait for one socket.
//!
//! The relay's own frames go first, so a receipt never waits behind a proof. Envelopes wait in one
//! lane per sender, and the lanes take turns. A flooder therefore fills only its own lane: it loses
//! its own envelopes, and the receiver loses neither its session nor anyone else's.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use tacit_core::crypto::Key;
use tacit_core::wire::{Frame, Refusal, ToNode};
use tokio::sync::{Notify, SetOnce};

use super::Limits;
use super::hub::lock;

/// A queue this short is being read, so it may grow even while others hold the gateway's total.
const SHORT: usize = 64 * 1024;

/// The limits of all outboxes, and what they hold together.
pub struct Budget {
    limits: Limits,
    used: AtomicUsize,
}

impl Budget {
    pub fn new(limits: Limits) -> Arc<Self> {
        Arc::new(Self { limits, used: AtomicUsize::new(0) })
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }
}

pub struct Outbox {
    queue: Mutex<Queue>,
    budget: Arc<Budget>,
    filled: Notify,
    dismissal: SetOnce<Refusal>,
}

#[derive(Default)]
struct Queue {
    own: Lane,
    lanes: HashMap<Key, Lane>,
    turns: VecDeque<Key>,
    envelope_bytes: usize,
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

impl Queue {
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

impl Outbox {
    pub fn new(budget: Arc<Budget>) -> Self {
        Self { queue: Mutex::default(), budget, filled: Notify::new(), dismissal: SetOnce::new() }
    }

    /// Queues a message of the relay's own.
    pub fn tell(&self, message: &ToNode) {
        self.send(message.encode().into());
    }

    /// The same for an encoded one. A node cannot do without these, so if there is no room its
    /// session ends, and the next one starts afresh.
    pub fn send(&self, frame: Bytes) {
        if !self.try_send(frame) {
            self.dismiss(Refusal::TooSlow);
        }
    }

    /// Whether there was room for a frame of the relay's own.
    pub fn try_send(&self, frame: Bytes) -> bool {
        let mut queue = lock(&self.queue);
        let cost = cost(&frame);
        if queue.own.bytes + cost > self.budget.limits.queue_of_own {
            return false;
        }
        queue.own.push(frame);
        self.added(cost);
        true
    }

    /// Whether there was room for an envelope from `sender`.
    pub fn forward(&self, sender: &Key, frame: Bytes) -> bool {
        let limits = &self.budget.limits;
        let mut guard = lock(&self.queue);
        let queue = &mut *guard;
        let cost = cost(&frame);
        let from_sender = queue.lanes.get(sender).map_or(0, |lane| lane.bytes);
        if from_sender + cost > limits.queue_per_sender
            || queue.envelope_bytes + cost > limits.queue_per_socket
            || (queue.envelope_bytes > SHORT && self.budget.used() + cost > limits.all_queues)
        {
            return false;
        }
        let lane = queue.lanes.entry(*sender);
        if matches!(lane, Entry::Vacant(_)) {
            queue.turns.push_back(*sender);
        }
        lane.or_default().push(frame);
        queue.envelope_bytes += cost;
        self.added(cost);
        true
    }

    fn added(&self, cost: usize) {
        self.budget.used.fetch_add(cost, Relaxed);
        self.filled.notify_one();
    }

    /// The next frame to write.
    pub fn pop(&self) -> Option<Bytes> {
        let mut queue = lock(&self.queue);
        let frame = queue.own.pop().or_else(|| queue.pop_envelope());
        match &frame {
            Some(frame) => _ = self.budget.used.fetch_sub(cost(frame), Relaxed),
            // An idle session keeps none of the memory of its busiest moment.
            None => *queue = Queue::default(),
        }
        frame
    }

    /// Waits until [`pop`](Self::pop) is worth calling again.
    pub async fn filled(&self) {
        self.filled.notified().await;
    }

    /// Ends the session. The first reason stands.
    pub fn dismiss(&self, reason: Refusal) {
        let _ = self.dismissal.set(reason);
    }

    pub async fn dismissed(&self) -> Refusal {
        self.dismissal.wait().await.clone()
    }
}

impl Drop for Outbox {
    fn drop(&mut self) {
        let queue = lock(&self.queue);
        self.budget.used.fetch_sub(queue.own.bytes + queue.envelope_bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(label: u8, size: usize) -> Bytes {
        vec![label; size].into()
    }

    #[test]
    fn the_relay_goes_first_and_senders_take_turns() {
        let outbox = Outbox::new(Budget::new(Limits::default()));
        for (sender, label) in [(1, 10), (1, 11), (1, 12), (2, 20), (2, 21)] {
            assert!(outbox.forward(&Key([sender; 32]), frame(label, 1)));
        }
        outbox.send(frame(0, 1));
        let order: Vec<u8> = std::iter::from_fn(|| outbox.pop()).map(|frame| frame[0]).collect();
        assert_eq!(order, [0, 10, 20, 11, 21, 12]);
    }

    #[test]
    fn many_senders_together_stay_within_the_sockets_limit() {
        let budget = Budget::new(Limits { queue_per_socket: 50_000, ..Limits::default() });
        let outbox = Outbox::new(budget.clone());
        let taken = (0..100).filter(|n| outbox.forward(&Key([*n; 32]), frame(0, 9000))).count();
        assert_eq!(taken, 5);
        drop(outbox);
        assert_eq!(budget.used(), 0);
    }

    #[test]
    fn past_the_total_only_short_queues_grow() {
        let budget = Budget::new(Limits { all_queues: 3 * SHORT, ..Limits::default() });
        let (slow, quick) = (Outbox::new(budget.clone()), Outbox::new(budget.clone()));
        let sender = Key([1; 32]);
        while slow.forward(&sender, frame(0, 1000)) {}
        assert!(budget.used() <= 3 * SHORT);
        assert!(quick.forward(&sender, frame(0, 2 * SHORT)));
        assert!(!quick.forward(&sender, frame(0, 1)));
    }
}
