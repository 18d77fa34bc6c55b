//! "Stored before sent": the queue that keeps effects back until the write before them is durable.
//!
//! A node that sends a payment and then forgets it will sign another with the same coin, and is
//! then a cheater like any other.

use std::collections::VecDeque;

use super::io::Effect;
use crate::crypto::Key;
use crate::encoding::size_of;
use crate::wire::report::Cargo;
use crate::wire::{Frame, PeerMessage, ToRelay};

/// An effect and, if it is an envelope with payments or a proof, which of them.
pub(crate) type Queued = (Effect, Option<Cargo>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Outbox {
    /// May depend on records that the host has not been given yet.
    held: Vec<Queued>,
    /// A store, if there was anything to store, then what waited for it.
    released: VecDeque<Queued>,
    storing: bool,
    bytes_sent: u64,
}

impl Outbox {
    pub fn push(&mut self, effect: Effect) {
        self.held.push((effect, None));
    }

    pub fn tell(&mut self, to: Key, message: PeerMessage) {
        let frame = ToRelay::Send { to, payload: message.encode() };
        let cargo = matches!(message, PeerMessage::Offer(_)).then_some(Cargo::Payment);
        self.held.push((Effect::Send(frame), cargo));
    }

    pub fn prove(&mut self, to: Key, payload: Vec<u8>) {
        self.held.push((Effect::Send(ToRelay::Send { to, payload }), Some(Cargo::Proof)));
    }

    pub fn holds_event(&self) -> bool {
        self.held.iter().any(|(effect, _)| matches!(effect, Effect::Event(_)))
    }

    pub fn release_after(&mut self, commit: Option<Vec<u8>>) {
        self.released.extend(commit.map(|bytes| (Effect::Store(bytes), None)));
        self.released.extend(self.held.drain(..));
    }

    pub fn next(&mut self) -> Option<Queued> {
        let (effect, message) = self.released.pop_front_if(|_| !self.storing)?;
        match &effect {
            Effect::Store(_) => self.storing = true,
            Effect::Send(frame) => self.bytes_sent += 1 + size_of(frame) as u64,
            Effect::Event(_) => {}
        }
        Some((effect, message))
    }

    pub fn stored(&mut self) {
        self.storing = false;
    }

    /// What waited on a write that failed must never be sent.
    pub fn store_failed(&mut self) {
        *self = Self { bytes_sent: self.bytes_sent, ..Self::default() };
    }

    /// Frames meant for a socket that has closed must not open the next one.
    pub fn drop_frames(&mut self) {
        let stays = |(effect, _): &Queued| !matches!(effect, Effect::Send(_));
        self.held.retain(stays);
        self.released.retain(stays);
    }

    pub fn is_storing(&self) -> bool {
        self.storing
    }

    pub fn is_drained(&self) -> bool {
        !self.storing && self.released.is_empty()
    }

    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent
    }
}
