//! The whole interface between a node and its host.

use std::sync::Arc;

use serde::Serialize;

use crate::network::Network;
use crate::payment::PaymentId;
use crate::validation::Outcome;
use crate::wire::{Refusal, ToNode, ToRelay};

/// Milliseconds on a clock of the host's choosing that never runs backwards.
pub type Millis = u64;

/// What a host tells a node about its surroundings.
#[derive(Clone, Debug)]
pub struct Config {
    /// The network that it belongs to.
    pub network: Arc<Network>,
    /// Whether to tell the relay that no person is behind it.
    pub bot: bool,
    /// Whether to hear of everyone who comes and goes. Turn it off in very large networks.
    pub wants_roster: bool,
    /// For a relay that asks new nodes for one.
    pub join_code: Option<String>,
}

impl Config {
    /// For a person's node on `network`.
    pub fn new(network: Arc<Network>) -> Self {
        Self { network, bot: false, wants_roster: true, join_code: None }
    }
}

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
    /// The receiver of a payment has signed that it is confirmed there, in a chain too long to
    /// fetch unasked. A verdict follows only on [demand](super::Node::audit), or by chance.
    Delivered { id: PaymentId },
    /// A payment reached its final verdict. Not repeated when the node is opened again.
    Decided { id: PaymentId, role: Role, outcome: Outcome },
    /// See [`Notice`].
    Notice(Notice),
}

/// Why a node follows a payment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "the names say it")]
pub enum Role {
    Sent,
    Received,
    Audited,
}

/// Something that a person should hear about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Notice {
    /// Counts up from 1 each time that the node is opened.
    pub number: u64,
    /// What happened.
    pub kind: NoticeKind,
    /// The same, as a sentence.
    pub text: String,
}

/// The kinds of [`Notice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoticeKind {
    /// A payment of this node's was falsified.
    Falsified,
    /// An offer had a wrong signature.
    Forgery,
    /// Evidence convicted a node.
    Blacklisted,
    /// The committee excluded a checkpoint of this node's.
    Excluded,
    /// A proof was incorrect, and dropped.
    BadProof,
    /// A node that was asked for a proof did not send it, or the proof is too large.
    NoProof,
}
