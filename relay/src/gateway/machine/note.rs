//! What gateways say to each other.

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;
use tacit_core::class::{Cue, Report};
use tacit_core::crypto::Key;
use tacit_core::encoding;
use tacit_core::validation::Evidence;
use tacit_core::wire::{Aside, Member};

/// Drawn afresh at each start, so a restarted gateway is a new one without sessions.
pub type GatewayId = u64;

/// The receiver of a note for all. No gateway has this id.
pub const EVERY_GATEWAY: GatewayId = 0;

/// What one gateway tells the others of a member. `online` means: connected to the teller.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Listing {
    pub member: Member,
    pub since: u64,
}

#[derive(Debug, BorshSerialize, BorshDeserialize)]
pub enum Note {
    /// `sequence` is that of the last `Members` sent.
    Heartbeat { sequence: u64, watched: bool, bots: usize },
    /// Changes of presence, or with `first` the start of the whole list.
    Members { sequence: u64, first: bool, listings: Vec<Listing> },
    /// Asks for the whole list.
    Resend,
    /// The sender is shutting down.
    Goodbye,
    /// `frame` is ready for the receiver's socket.
    Envelope { from: Key, to: Key, frame: Vec<u8> },
    /// The same for every socket.
    Broadcast { from: Key, frame: Vec<u8> },
    /// A fork that the committee reported to the sender.
    Evidence(Evidence),
    /// A node's report, for every board.
    Report { from: Key, report: Report },
    /// The presenter's decisions, as JSON.
    Arrangement(Vec<u8>),
    /// For a node of the receiver's.
    Cue { to: Key, cue: Cue },
    /// For the gateway that runs the bots.
    Bots { count: usize, fresh: bool },
    /// The sender has told the committee this already.
    SlowMotion { step_ms: u32 },
    /// A node's aside, for every board. A released gateway ignores it.
    Aside { from: Key, aside: Aside },
    /// From one classroom to the others, as JSON. A released gateway ignores it.
    Gossip(Vec<u8>),
}

impl Note {
    /// What another gateway gets for an envelope whose frame has this size.
    pub fn envelope_bytes(frame_bytes: usize) -> usize {
        let empty = Self::Envelope { from: Key::default(), to: Key::default(), frame: Vec::new() };
        encoding::size_of(&(EVERY_GATEWAY, empty)) + frame_bytes
    }

    /// The receiver's id, then what it is to get: the sender's id and the note.
    pub fn pack(&self, to: GatewayId, from: GatewayId) -> Bytes {
        encoding::encode(&(to, from, self)).into()
    }
}
