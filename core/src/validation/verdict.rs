//! The three verdicts, and their reasons in words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::crypto::Key;
use crate::payment::{Index, PaymentId};

/// What a node concludes about a payment. Only `Undecided` ever changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Its sender's half is good, and the receiver's copy is confirmed.
    Validated,
    /// It breaks a rule, and always will.
    Falsified(Fault),
    /// More proof is needed.
    Undecided(Missing),
}

/// A [`Verdict`] without its reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "as in `Verdict`")]
pub enum Outcome {
    Validated,
    Falsified,
    Undecided,
}

/// The way in which a payment breaks the rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Verdict::describe` puts each into words")]
pub enum Fault {
    Forged,
    PaysItself,
    ZeroValue,
    NoSource,
    SourceRepeated(Index),
    SerialUsed { earlier: PaymentId },
    SourceSpent { earlier: PaymentId },
    SourceNotEarlier(Index),
    NotACoin(Index),
    SecondCopy(Index),
    Unbalanced { sources: u128, claimed: u128 },
    SourceFalsified(PaymentId),
    Cycle,
}

/// What an undecided payment waits for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Missing {
    /// `payment`, which is the one judged or an ancestor, is not in what is held of its sender's
    /// confirmed chain.
    SendersCopy { payment: PaymentId, sender: Key },
    /// The sender's half is good, but the receiver's confirmed chain, as held, lacks the payment.
    ReceiversCopy { receiver: Key },
}

/// What to call nodes and payments in a sentence.
pub trait Names {
    /// A node's name, safe to print.
    fn node(&self, key: &Key) -> String;

    /// A payment's name, safe to print.
    fn payment(&self, id: &PaymentId) -> String {
        id.short()
    }
}

impl Verdict {
    /// Which of the three it is.
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Validated => Outcome::Validated,
            Self::Falsified(_) => Outcome::Falsified,
            Self::Undecided(_) => Outcome::Undecided,
        }
    }

    /// The reason, as a sentence for a student.
    pub fn describe(&self, names: &dyn Names) -> String {
        match self {
            Self::Validated => {
                "Both chains confirm it, and its coins trace back to opening balances.".into()
            }
            Self::Falsified(fault) => fault.describe(names),
            Self::Undecided(Missing::SendersCopy { payment, sender }) => format!(
                "Waiting to see payment {} confirmed in {}'s chain.",
                names.payment(payment),
                names.node(sender)
            ),
            Self::Undecided(Missing::ReceiversCopy { receiver }) => format!(
                "The sender has done its part, with good coins. Awaiting the receiver, {}, to \
                 confirm it in their own chain.",
                names.node(receiver)
            ),
        }
    }
}

impl Fault {
    /// The number of the rule that it breaks, as on the protocol page.
    pub fn rule(&self) -> u8 {
        use Fault::*;
        match self {
            Forged | PaysItself | ZeroValue | NoSource | SourceRepeated(_) => 1,
            SerialUsed { .. } | SourceSpent { .. } => 2,
            SourceNotEarlier(_) | NotACoin(_) | SecondCopy(_) | Unbalanced { .. } => 4,
            SourceFalsified(_) | Cycle => 5,
        }
    }

    fn describe(&self, names: &dyn Names) -> String {
        match self {
            Self::Forged => "It is forged: the signature is not the sender's.".into(),
            Self::PaysItself => "Its sender and its receiver are the same node.".into(),
            Self::ZeroValue => "Its value is zero.".into(),
            Self::NoSource => "It names no coin to pay with.".into(),
            Self::SourceRepeated(at) => format!("It lists the coin at {at} twice."),
            Self::SerialUsed { earlier } => format!(
                "A sender must number its payments upwards, but its earlier payment {} has the \
                 same number or a higher one.",
                names.payment(earlier)
            ),
            Self::SourceSpent { earlier } => format!(
                "It is a double spend: the sender already spent one of its coins in payment {}.",
                names.payment(earlier)
            ),
            Self::SourceNotEarlier(at) => {
                format!("What it spends at {at} does not come before it in the sender's chain.")
            }
            Self::NotACoin(at) => format!("What it spends at {at} is not a coin of the sender's."),
            Self::SecondCopy(at) => {
                format!("What it spends at {at} is a second copy of a payment, and worth nothing.")
            }
            Self::Unbalanced { sources, claimed } => format!(
                "The amounts do not add up: its coins are worth {sources}, but its value and \
                 change come to {claimed}."
            ),
            Self::SourceFalsified(source) => {
                format!("It spends payment {}, which is falsified.", names.payment(source))
            }
            Self::Cycle => "Its money trail runs in a cycle, back to itself.".into(),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Validated => "validated",
            Self::Falsified => "falsified",
            Self::Undecided => "undecided",
        })
    }
}
