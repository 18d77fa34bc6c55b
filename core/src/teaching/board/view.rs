//! The class as the pictures draw it. Nodes are named by their place in [`ClassView::nodes`].

use serde::Serialize;

use super::Settings;
use crate::class::Cargo;
use crate::crypto::{Digest, Key};
use crate::node::Millis;
use crate::payment::PaymentId;
use crate::round::SeatStatus;
use crate::validation::Offence;

/// Everything on the class page, at one moment. Each view is complete in itself.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct ClassView {
    /// The time, on the host's clock.
    pub now: Millis,
    /// The network's id, which changes with a new class.
    pub network: Digest,
    /// In the order of the matrix's rows and columns.
    pub nodes: Vec<ClassNode>,
    /// People who have left the picture, the latest first. They have no row, but others' rosters
    /// still show their names.
    pub absent: Vec<ClassNode>,
    /// The shards, as found in the holdings.
    pub clusters: Vec<Cluster>,
    /// A sample of what was sent in the last moments, oldest first.
    pub transfers: Vec<Flight>,
    /// The payment across two groups that the presenter has just asked for.
    pub crossing: Option<Crossing>,
    /// Storage over time, oldest first.
    pub history: Vec<Sample>,
    /// Sums and means.
    pub totals: Totals,
    /// The participants.
    pub committee: CommitteeView,
    /// What the presenter has chosen.
    pub settings: Settings,
    /// How many bots this relay runs itself.
    pub hosted_bots: usize,
    /// The bots that have stopped paying for want of memory: a relay's own, then all others.
    pub full_bots: Vec<FullBots>,
    /// The pause before each phase of a round; 0 at full speed.
    pub step_ms: u32,
}

/// Bots whose process is near its memory ceiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct FullBots {
    /// How many.
    pub count: usize,
    /// In bytes; the lowest, if they are in several processes.
    pub ceiling: u64,
    /// Whether a relay runs them, as opposed to `tacit bots`.
    pub hosted: bool,
}

/// A node, and its row of the matrix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct ClassNode {
    /// Its identity.
    pub key: Key,
    /// Printable, and unique in this view.
    pub name: String,
    /// Whether the presenter has hidden the name that it chose.
    pub hidden: bool,
    /// Whether it says that it is a bot.
    pub bot: bool,
    /// An offline node stays in the picture while others hold its chain.
    pub online: bool,
    /// Whether it follows the pattern.
    pub autopilot: bool,
    /// What checked evidence convicts it of.
    pub offence: Option<Offence>,
    /// The id of its [shard](Cluster).
    pub cluster: Option<u32>,
    /// A digit for each node's chain: 0 if it is not held, then 1 for its start up to 9 for all.
    pub holds: String,
    /// How many chains it holds, its own included.
    pub chains: usize,
    /// Their size.
    pub bytes: u64,
    /// What it can spend.
    pub balance: u64,
}

/// A shard: two or more nodes that hold each other's chains, as a run of [`ClassView::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Cluster {
    /// A small number that it keeps from view to view.
    pub id: u32,
    /// The place of its first node.
    pub start: usize,
    /// How many nodes it has.
    pub size: usize,
}

/// Something on its way between two nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Flight {
    /// Counts up, so that one seen in two views is drawn once.
    pub serial: u64,
    /// When it was reported.
    pub at: Millis,
    /// The sender's place.
    pub from: usize,
    /// The receiver's place.
    pub to: usize,
    /// A payment or a proof.
    pub cargo: Cargo,
    /// Its size.
    pub bytes: u64,
}

/// The two ends of a payment across groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Crossing {
    /// The sender's place.
    pub from: usize,
    /// The receiver's place.
    pub to: usize,
}

/// Bytes of chains stored, at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Sample {
    /// When.
    pub at: Millis,
    /// By the average node online.
    pub mean: u64,
    /// By the node that stores most.
    pub most: u64,
    /// By a node that held every chain in the picture.
    pub everything: u64,
}

/// The class in figures. Payments are counted by their receivers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Totals {
    /// Nodes online.
    pub online: usize,
    /// The bots among them.
    pub bots: usize,
    /// Those among them that follow the pattern.
    pub playing: usize,
    /// Those among them for which the pictures have no room.
    pub omitted: usize,
    /// Payments validated.
    pub validated: u64,
    /// Payments undecided.
    pub undecided: u64,
    /// Payments falsified.
    pub falsified: u64,
    /// Chains held by the average node, its own included.
    pub chains_mean: f64,
    /// The part of all recorded messages that the average node holds: 0 to 1.
    pub share_mean: f64,
}

/// The committee, as its participants describe themselves.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct CommitteeView {
    /// In the order of the network file.
    pub seats: Vec<SeatStatus>,
    /// How many must agree.
    pub needed: u16,
    /// The last round decided.
    pub round: u64,
    /// Why rounds have halted, as a sentence.
    pub halted: Option<String>,
}

/// One cell of the matrix: a chain that a node holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct CellView {
    /// How many blocks of it are held.
    pub blocks: u32,
    /// How many messages are in them.
    pub messages: u32,
    /// The most messages of it that anyone holds.
    pub of_messages: u32,
    /// The size of what is held.
    pub bytes: u64,
    /// None for a node's own chain, and while the payment is undecided.
    pub brought_by: Option<Origin>,
}

/// The payment whose proof first needed a chain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[allow(missing_docs, reason = "as in the payment")]
pub struct Origin {
    pub id: PaymentId,
    pub sender: Key,
    pub sender_name: String,
    pub receiver: Key,
    pub receiver_name: String,
    pub value: u64,
}
