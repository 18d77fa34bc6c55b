//! Layer 4: local validation.
//!
//! Nobody votes on a payment. Whoever cares collects confirmed pieces into an [`Archive`] and
//! applies the rules (`rules.rs`) to the payment and its ancestors (`judge.rs`).
//!
//! Two facts make honest nodes agree without talking. A chain has one confirmed history, of which
//! every node holds a prefix. And each rule gives an answer that no longer prefix can overturn, or
//! else none. So a [`Verdict`] can go from undecided to validated or falsified, and nowhere else.

mod archive;
mod entry;
mod evidence;
mod frontier;
mod judge;
mod outline;
pub(crate) mod pool;
mod prefix;
mod proof;
mod rebuild;
mod rules;
mod seen;
pub(crate) mod segment;
mod spent;
mod verdict;

pub use archive::Archive;
pub use evidence::{Evidence, Offence};
pub(crate) use frontier::{ChainNo, Frontier};
pub(crate) use outline::Outline;
pub(crate) use prefix::PaymentNo;
pub(crate) use proof::ProofFile;
pub use verdict::{Fault, Missing, Names, Outcome, Verdict};

// Released under this path.
pub use crate::teaching::explain::{
    Ancestor, Explanation, ProofPart, RuleCheck, RuleResult, SourceView,
};
