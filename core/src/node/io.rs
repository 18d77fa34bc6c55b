//! The whole interface between a node and its host.

use super::view::{Notice, Role};
use crate::payment::PaymentId;
use crate::validation::Outcome;
use crate::wire::{Refusal, ToNode, ToRelay};

/// Milliseconds on a clock of the host's choosing that never runs backwards.
pub type Millis = u64;

/// Something that happened outside the node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A frame arrived. A new socket needs no other announcement: the relay speaks first. For a
    /// frame of another protocol version, pass [`Refusal::Version`] in its place.
    Frame(ToNode),
    /// The socket closed.
    Disconnected,
    /// The last [`Effect::Store`] is durable.
    Stored,
    /// It failed, for this reason. The node halts, and what waited on the write is never sent.
    StoreFailed(String),
}

/// Something for the host to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Effect {
    /// Append these bytes to the node's store, durably and all or nothing, then answer with
    /// [`Input::Stored`]. Until then the node yields no other effect, so a host cannot send what
    /// is not stored. The store is just these bytes, joined in order; how it is cut up is free.
    Store(Vec<u8>),
    /// Send this frame. A host without a socket drops it.
    Send(ToRelay),
    /// News for whoever watches. It too waits for the store.
    Event(Event),
}

/// News from a node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Event {
    /// A session opened.
    Online,
    /// The relay refused. If the refusal [is final](Refusal::is_final), hang up and stay away.
    Refused(Refusal),
    /// A payment of this node's is signed and stored.
    Signed { id: PaymentId },
    /// A payment reached its final verdict. Not repeated when the node is opened again.
    Decided { id: PaymentId, role: Role, outcome: Outcome },
    /// See [`Notice`].
    Notice(Notice),
}
