//! What a node's host tells the relay beside the released frames.
//!
//! A released relay hangs up on a frame that it cannot decode. So a relay that reads these says so
//! in its answer to the WebSocket handshake, and no other is sent any.

use borsh::{BorshDeserialize, BorshSerialize};

/// From a node's host to the relay, after the welcome. Its numbers lie clear of
/// [`ToRelay`](super::ToRelay)'s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[borsh(use_discriminant = true)]
#[repr(u8)]
#[non_exhaustive]
pub enum Aside {
    /// Why a bot has stopped paying, or that it has not.
    Memory(Option<Ceiling>) = 128,
}

impl Aside {
    /// The handshake's header in which a relay lists the asides that it reads, with commas between.
    pub const HEADER: &str = "tacit-asides";

    /// What that header calls [`Memory`](Self::Memory).
    pub const MEMORY: &str = "memory";

    /// What that header calls this one.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Memory(_) => Self::MEMORY,
        }
    }
}

/// The most memory that a process with bots may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Ceiling {
    /// Its `--bot-memory`.
    pub bytes: u64,
    /// Whether it is a relay, whose bots the presenter can replace.
    pub hosted: bool,
}
