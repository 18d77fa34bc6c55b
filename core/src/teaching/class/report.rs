//! What a node tells the class page about itself. Nothing checks it, and the page says so.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

use crate::crypto::Key;
use crate::node::view::{HeldChain, Tally};
use crate::validation::Evidence;
use crate::wire::{Frame, PeerMessage};

/// A node's holdings now, and its traffic since its last report.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Report {
    /// The confirmed chains that it holds, its own included.
    pub chains: Vec<HeldChain>,
    /// Its running totals.
    pub tally: Tally,
    /// What it can spend.
    pub balance: u64,
    /// Whether it follows the plan.
    pub autopilot: bool,
    /// What it has sent to whom since the last report.
    pub transfers: Vec<Transfer>,
    /// A cheat that it caught. Whoever reads the report checks this before marking anyone.
    pub evidence: Option<Evidence>,
}

/// Something that went from the reporting node to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Transfer {
    /// The other node.
    pub to: Key,
    /// What it was.
    pub cargo: Cargo,
    /// Its size.
    pub bytes: u64,
}

/// The two things worth drawing as they travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Cargo {
    /// Offers of payments.
    Payment,
    /// Chunks of proof.
    Proof,
}

impl Cargo {
    /// Tells by a payload's first two bytes, its version and its kind, without decoding the rest.
    pub(super) fn of(payload: &[u8]) -> Option<Self> {
        let starts_like = |empty: PeerMessage| payload.get(..2) == empty.encode().get(..2);
        if starts_like(PeerMessage::Offer(Vec::new())) {
            Some(Self::Payment)
        } else {
            starts_like(PeerMessage::Chunk(Vec::new())).then_some(Self::Proof)
        }
    }
}
