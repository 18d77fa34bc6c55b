//! What a person can ask of a node, in the form that pages and terminals pass on as typed.

use serde::{Deserialize, Serialize};

use super::Cheat;
use crate::crypto::Key;
use crate::node::view::{PaymentView, Preview};
use crate::payment::PaymentId;
use crate::validation::Explanation;
use crate::wallet::Policy;

/// A request. `to` and `victim` are a known node's name or key; amounts and ids are as typed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Command {
    /// Signs a payment. Answered with [`Reply::Paid`].
    Pay { to: String, amount: String },
    /// Shows what paying would send, and asks the receiver what it holds so that the next preview
    /// is better. Answered with [`Reply::Preview`].
    Preview { to: String, amount: String },
    /// Opens a payment into its proof, and fetches what an own one lacks of it, however long.
    /// Answered with [`Reply::Explanation`].
    Explain { id: String },
    /// Starts collecting the proof of anyone's payment. It then shows among the payments.
    Audit { id: String },
    /// Lists payments, newest first. Answered with [`Reply::History`].
    History { skip: u32, count: u32 },
    /// Changes the label.
    Rename { name: String },
    /// Changes how coins are chosen.
    SetPolicy { policy: Policy },
    /// Starts or stops following the presenter's plan.
    SetAutopilot { on: bool },
    /// Cheats for real. Answered with [`Reply::Paid`] if that signed payments.
    Cheat { cheat: Cheat, victim: String },
    /// Serves proofs faithfully again.
    StopCheating,
    /// Gives up signing for good, so that the next backup is a move.
    Retire,
    /// Lets a restored or stale copy sign, once it has all of its own chain.
    AcceptRisk,
    /// Asks whether a receiver is there, with no amount yet. Answered with [`Reply::Presence`].
    /// Repeat it while that is unknown.
    Knock { to: String },
}

/// The answer to a [`Command`] that was carried out.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each command names its reply")]
pub enum Reply {
    Done,
    Paid { ids: Vec<PaymentId> },
    Preview { preview: Preview },
    Explanation { explanation: Box<Explanation> },
    History { payments: Vec<PaymentView> },
    Presence { to: Key, presence: Presence },
}

/// Whether a receiver is there. What is paid to one that never returns is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Presence {
    /// It has only just been asked, or this node is offline and cannot ask.
    Unknown,
    /// It has answered since it was asked.
    Answered,
    /// It has not answered for two seconds, as a locked phone does not.
    Silent,
    /// The relay says that it is offline.
    Offline,
}

/// Why a [`Command`] was refused. Nothing was signed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[error("{message}")]
pub struct CommandError {
    /// The input at fault, if one is.
    pub field: Option<Field>,
    /// A sentence for the person.
    pub message: String,
}

/// The inputs of a [`Command`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "named as in the commands; `To` is also the victim")]
pub enum Field {
    To,
    Amount,
    Id,
    Name,
}

impl CommandError {
    pub(super) fn new(field: impl Into<Option<Field>>, cause: impl ToString) -> Self {
        Self { field: field.into(), message: cause.to_string() }
    }
}
