//! What crosses the WebSocket between a node and the relay.
//!
//! ```text
//! relay: Challenge  ->  node: Hello  ->  relay: Welcome or Refused  ->  anything else
//! ```
//!
//! Every frame is binary and starts with [`VERSION`]. What nodes say to each other, a
//! [`PeerMessage`], travels as the opaque payload of an envelope.

mod aside;
pub(crate) mod packed;
pub(crate) mod peer;
pub(crate) mod plan;
pub(crate) mod report;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

pub use aside::{Aside, Ceiling};
pub use peer::{Mark, PeerMessage, Range, Want};
use plan::{Cue, Plan};
use report::Report;

use crate::chain::Ticket;
use crate::crypto::{Digest, Domain, Key, Keypair, Signature};
use crate::encoding::{self, Malformed};
use crate::network::Network;
use crate::round::{Condition, ConsensusMessage, Exclusion, Inclusion, SeatStatus};
use crate::validation::Evidence;

/// The version of the wire protocol: the first byte of every frame.
pub const VERSION: u8 = 1;

/// How often the relay sends [`ToNode::Ping`], well inside the minute after which proxies hang up.
pub const PING_EVERY_MS: u64 = 20_000;

/// After this long without a frame, either end takes the socket for dead.
pub const SILENCE_LIMIT_MS: u64 = 50_000;

/// The most members that a node keeps in its roster, and that one frame lists.
pub const MAX_ROSTER: usize = 2048;

/// A frame that cannot be understood.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadFrame {
    /// The other end runs another release.
    #[error("the other end speaks protocol version {0}, and this end version {VERSION}")]
    Version(u8),
    /// It is no frame of this version.
    #[error("malformed frame: {0}")]
    Malformed(#[from] Malformed),
}

/// A message that travels as one frame.
pub trait Frame: BorshSerialize + BorshDeserialize {
    /// The frame's bytes.
    fn encode(&self) -> Vec<u8> {
        encoding::encode(&(VERSION, self))
    }

    /// Reads a frame from anyone. The caller bounds its length.
    fn decode(frame: &[u8]) -> Result<Self, BadFrame> {
        match frame {
            [VERSION, body @ ..] => Ok(encoding::decode(body)?),
            [other, ..] => Err(BadFrame::Version(*other)),
            [] => Err(Malformed("it is empty".into()).into()),
        }
    }
}

impl Frame for ToRelay {}
impl Frame for Aside {}
impl Frame for ToNode {}
impl Frame for PeerMessage {}
impl Frame for peer::PeerNote {}

/// A node's answer to the challenge.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Hello {
    /// The only key that this socket will speak for.
    pub key: Key,
    /// See [`Hello::prove`].
    pub proof: Signature,
    /// The node's label.
    pub name: String,
    /// Whether no person is behind it.
    pub bot: bool,
    /// Whether it wants [`ToNode::Presence`] for everyone, as opposed to those it fails to reach.
    pub wants_roster: bool,
    /// A node that has joined before shows its ticket.
    pub ticket: Option<Ticket>,
    /// A new node shows this, where the relay asks for one.
    pub join_code: Option<String>,
}

impl Hello {
    /// Signs the relay's challenge.
    pub fn prove(network: &Network, keypair: &Keypair, nonce: &[u8; 32]) -> Signature {
        keypair.sign(&network.digest(Domain("session"), nonce))
    }

    /// Whether this answers the challenge `nonce`.
    pub fn answers(&self, network: &Network, nonce: &[u8; 32]) -> bool {
        self.key.signed(&network.digest(Domain("session"), nonce), &self.proof)
    }
}

/// From a node to the relay.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum ToRelay {
    /// The first frame.
    Hello(Hello),
    /// Asks for the node's checkpoint to be included. Repeated until it is; once it is, a repeat is
    /// answered with [`ToNode::Included`] again.
    Submit(ConsensusMessage),
    /// Asks for any key's last included checkpoint. Allowed before `Hello` too, so that a restored
    /// copy can learn that it is stale without displacing the key's live session.
    AskLatest(Key),
    /// An envelope for one node. If that one is offline, the relay drops it, says so with
    /// [`ToNode::Presence`], and speaks up again when the node returns.
    Send { to: Key, payload: Vec<u8> },
    /// An envelope for every other node online.
    Broadcast { payload: Vec<u8> },
    /// A new label.
    Rename(String),
    /// What the node holds, for the class page.
    Report(Report),
    /// The answer to a ping. A frozen tab's socket answers WebSocket pings, but not these.
    Pong,
}

/// From the relay to a node, which trusts none of it beyond what it can verify.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum ToNode {
    /// The first frame: the relay's network id, and fresh random bytes to sign.
    Challenge { network: Digest, nonce: [u8; 32] },
    /// The session is open. `round` is the last one decided, here and below.
    Welcome { ticket: Ticket, round: u64 },
    /// The relay says no, and closes the socket unless the refusal is [`Refusal::TooFast`].
    Refused(Refusal),
    /// One of this node's checkpoints was included.
    Included(Inclusion),
    /// The checkpoint with this digest was not.
    Excluded { checkpoint: Digest, reason: Exclusion, round: u64 },
    /// The answer to [`ToRelay::AskLatest`].
    Latest { owner: Key, inclusion: Option<Inclusion> },
    /// An envelope from another node.
    Envelope { from: Key, payload: Vec<u8> },
    /// Members that came, left or changed their name.
    Presence(Vec<Member>),
    /// A fork that the committee noticed.
    Evidence(Evidence),
    /// Sent after the welcome and on every change.
    Committee(Health),
    /// What the presenter wants autopilots to do. Sent after the welcome and on every change.
    Plan(Plan),
    /// Something the presenter wants done once.
    Cue(Cue),
    /// Asks for [`ToRelay::Pong`].
    Ping { round: u64 },
}

/// A node as the relay lists it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Member {
    /// Its identity.
    pub key: Key,
    /// Its label; empty if the relay has never heard of this key.
    pub name: String,
    /// Whether it says that it is a bot.
    pub bot: bool,
    /// Whether it has a session.
    pub online: bool,
}

/// How much of the committee the relay can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Health {
    /// Participants that are working.
    pub working: u16,
    /// Rounds halt while fewer than this many work.
    pub needed: u16,
    /// All participants.
    pub size: u16,
}

impl Health {
    /// Of a committee whose participants say this of themselves.
    pub fn of(network: &Network, all: &[SeatStatus]) -> Self {
        let working = all.iter().filter(|one| one.condition == Condition::Working).count() as u16;
        Self { working, needed: network.quorum() as u16, size: network.committee_size() }
    }
}

/// Why the relay, or what stands at its address, will not serve a node.
#[derive(
    Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, BorshSerialize, BorshDeserialize,
)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "each message is the description")]
pub enum Refusal {
    #[error("The relay runs another version of Tacit.")]
    Version,
    #[error("The relay now hosts another network.")]
    OtherNetwork,
    #[error("This network needs a join code, and none or a wrong one was given.")]
    JoinCode,
    #[error("The network is full: it admits no more nodes.")]
    Full,
    #[error("The relay is busy; trying again shortly.")]
    Busy,
    #[error("This node sent more than its share, and some of it was dropped.")]
    TooFast,
    #[error("This node read too slowly, and its queue at the relay overflowed.")]
    TooSlow,
    #[error("This node has connected from somewhere else.")]
    Replaced,
    #[error("The presenter removed this node from the class.")]
    Removed,
    #[error("The relay could not verify this node's key or ticket.")]
    NotProven,
    #[error("The relay could not understand a frame from this node.")]
    Malformed,
}

impl Refusal {
    /// Whether connecting again, unchanged, is pointless or harmful.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Busy | Self::TooFast | Self::TooSlow | Self::Malformed)
    }
}

/// How long a host waits before its next connection, after `failures` in a row. `random` spreads a
/// class that lost its relay all at once.
pub fn reconnect_delay_ms(failures: u32, random: u32) -> u64 {
    let ceiling = 250 << failures.min(4);
    ceiling / 2 + u64::from(random) % (ceiling / 2)
}
