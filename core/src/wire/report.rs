//! What a node tells the class page about itself. Nothing checks it, and the page says so.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

use crate::crypto::Key;
use crate::payment::{Payment, PaymentId};
use crate::validation::Evidence;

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

/// The confirmed start of somebody's chain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct HeldChain {
    /// Whose.
    pub owner: Key,
    /// How many blocks, checkpoints counted.
    pub blocks: u32,
    /// How many messages are in them.
    pub messages: u32,
    /// Their encoded size, with receipts.
    pub bytes: u64,
    /// The first payment whose proof needed it. None for the own chain, and until that is decided.
    pub brought_by: Option<PaymentSummary>,
}

/// The heart of a payment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[allow(missing_docs, reason = "as in the payment")]
pub struct PaymentSummary {
    pub id: PaymentId,
    pub sender: Key,
    pub receiver: Key,
    pub value: u64,
}

impl PaymentSummary {
    pub(crate) fn of(id: PaymentId, Payment { terms, .. }: &Payment) -> Self {
        Self { id, sender: terms.sender, receiver: terms.receiver, value: terms.value }
    }
}

/// Running totals. The verdicts count payments *received*, so that over a network each counts once.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize,
)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Tally {
    /// Payments signed.
    pub sent: u64,
    /// Their values added up.
    pub value_sent: u64,
    /// Payments received and validated.
    pub validated: u64,
    /// Payments received and undecided.
    pub undecided: u64,
    /// Payments received and falsified.
    pub falsified: u64,
    /// The size of the node's store.
    pub stored_bytes: u64,
    /// Frames handed to the host since the node was opened.
    pub bytes_sent: u64,
    /// Payment signatures verified since the node was opened.
    pub signatures_checked: u64,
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
