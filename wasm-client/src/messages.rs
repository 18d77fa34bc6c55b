//! What the page and its worker say to each other. Each request gets exactly one answer. A file
//! travels beside the JSON, as bytes.

use serde::{Deserialize, Serialize};
use tacit_core::class::{Command, CommandError, PlayerView, Reply, Testimony};
use tacit_core::crypto::{Digest, Key};
use tacit_core::payment::PaymentId;

/// A request from the page.
#[derive(Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum ToWorker {
    /// The first request, with the network file. Opens that network's database.
    Open { relay: String, join_code: Option<String> },
    /// Lists the nodes in the database.
    List,
    /// Runs the node in this slot, or a new one of this name, and becomes its only writer.
    Start { slot: Option<String>, name: Option<String> },
    /// Puts the backup that comes with it into a new slot.
    Restore,
    /// Answered once the node looks different from the last view, so views never pile up.
    Watch,
    /// Answered once whatever it changed is stored.
    Command { command: Command },
    /// Asks for a backup file, which is a move if the node has retired.
    Backup,
    /// Asks for a payment's proof as a file.
    ExportProof { id: PaymentId },
    /// Audits the proof file that comes with it.
    ImportProof,
    /// Asks for the answer to the class channel's challenge, as a file.
    Swear { nonce: Digest },
    /// Has testimonies list the node's payments from this place in its history on, or none.
    TellPayments { from: Option<u32> },
    /// Asks for what the node has yet to tell the presenter.
    Testify,
    /// The tab or its network is back, so the socket is worth a look.
    Wake,
    /// Times this many signatures, which is the yardstick of the benchmark.
    TimeSignatures { count: u32 },
}

/// The worker's answer.
#[derive(Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum FromWorker {
    Done,
    Nodes { network: Digest, nodes: Vec<SavedNode> },
    Slot { slot: String },
    View { view: Box<PlayerView>, memory: MemoryView },
    Reply { reply: Reply },
    Imported { id: PaymentId },
    Testimony { testimony: Option<Testimony> },
    Timings { sign_us: f64, verify_us: f64 },
    Failed { error: CommandError },
}

/// The tab's memory, in bytes.
#[derive(Clone, Copy, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct MemoryView {
    /// What its node takes at most: to run, to be reopened, or to be restored from its backup.
    pub needed: u64,
    pub ceiling: u64,
}

/// A node in this browser's database, as of its last write.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct SavedNode {
    /// Names its store. A key would not do: a restored copy shares its original's.
    pub slot: String,
    pub key: Key,
    pub name: String,
    pub balance: u64,
    /// Whether it has been given a name, or has sent or received anything.
    pub used: bool,
    /// Whether it was moved away or overtaken by a copy, and so is read-only.
    pub spent: bool,
    /// Milliseconds since 1970.
    pub written_at: f64,
}
