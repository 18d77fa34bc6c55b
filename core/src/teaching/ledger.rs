//! Ledger files: chains written by hand, cheats included, and judged by the real validator.
//!
//! A file names payments and lists who recorded them in which order. Reading it gives every node a
//! key, signs every payment, links the blocks, and has a [`Sequencer`](crate::round::Sequencer)
//! include the checkpoints. The verdicts are those of an [`Archive`] that is handed the confirmed
//! pieces, so no rule is written a second time here.
//!
//! ```
//! use tacit_core::{ledger::Ledger, validation::Outcome};
//!
//! let ledger = Ledger::read(br#"{
//!     "opening_balance": 100,
//!     "payments": {"t1": {"from": "ann", "to": "bob", "serial": 1, "sources": ["genesis"],
//!                         "value": 500, "change": 0}},
//!     "chains": {"ann": ["t1", "checkpoint"], "bob": ["t1", "checkpoint"]}
//! }"#)?;
//! assert_eq!(ledger.judge()?[0].verdict, Outcome::Falsified);
//! # Ok::<(), tacit_core::ledger::LedgerError>(())
//! ```

mod build;
mod file;
#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use foldhash::HashMap;

pub use file::{LedgerError, Written};

use crate::chain::Segment;
use crate::crypto::Key;
use crate::network::Network;
use crate::payment::{Payment, PaymentId};
use crate::text::printable;
use crate::validation::{Archive, Names, Outcome};

/// A ledger file, signed and put through rounds.
#[derive(Clone, Debug)]
pub struct Ledger {
    about: Option<String>,
    network: Arc<Network>,
    payments: Vec<NamedPayment>,
    parties: Vec<Party>,
    payment_numbers: HashMap<PaymentId, usize>,
    party_numbers: HashMap<Key, usize>,
}

/// One entry of `payments`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedPayment {
    /// Its name, exactly as in the file.
    pub name: String,
    /// What the file says of it.
    pub written: Written,
    /// What `expect` says of it.
    pub expected: Option<Outcome>,
    /// The id of the signed payment.
    pub id: PaymentId,
    payment: Payment,
}

/// A node of the ledger.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Party {
    /// Its name, exactly as in the file.
    pub name: String,
    /// Its entry in `chains`. A node that has none has recorded nothing.
    pub entries: Option<Vec<String>>,
    /// Its confirmed chain, one piece to a segment.
    segments: Vec<Segment>,
}

/// The verdict on one payment.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ruling<'a> {
    /// The payment.
    pub payment: &'a NamedPayment,
    /// Its verdict.
    pub verdict: Outcome,
    /// The reason, or what is missing, as a sentence.
    pub reason: String,
}

impl Ledger {
    /// The file's own description.
    pub fn about(&self) -> Option<&str> {
        self.about.as_deref()
    }

    /// The network founded for this file. Anyone can sign with its keys.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The payments, in the order of the file.
    pub fn payments(&self) -> &[NamedPayment] {
        &self.payments
    }

    /// The nodes of `chains` in order, then those that only payments mention.
    pub fn parties(&self) -> &[Party] {
        &self.parties
    }

    /// An observer who has seen every payment and holds every confirmed piece.
    pub fn observer(&self) -> Result<Archive, LedgerError> {
        let mut archive = self.newcomer();
        for party in &self.parties {
            // One receipt covers a whole chain, which saves checking a certificate per piece.
            let Some(last) = party.segments.last() else { continue };
            let pieces = party.segments.iter().flat_map(|segment| segment.pieces.clone()).collect();
            archive.insert(Segment { pieces, receipt: last.receipt.clone() }).map_err(|cause| {
                LedgerError::new(format!("the chain of \"{}\" is incorrect: {cause}", party.name))
            })?;
        }
        Ok(archive)
    }

    /// The [observer](Self::observer)'s verdicts, in the order of the file.
    pub fn judge(&self) -> Result<Vec<Ruling<'_>>, LedgerError> {
        let mut observer = self.observer()?;
        let rulings = self.payments.iter().filter_map(|payment| {
            let verdict = observer.judge(&payment.id)?;
            Some(Ruling { payment, verdict: verdict.outcome(), reason: verdict.describe(self) })
        });
        Ok(rulings.collect())
    }

    /// Someone who has seen every payment and holds no chain yet.
    fn newcomer(&self) -> Archive {
        let mut archive = Archive::new(self.network.clone());
        for named in &self.payments {
            archive.consider(named.payment.clone());
        }
        archive
    }
}

impl Names for Ledger {
    fn node(&self, key: &Key) -> String {
        let party = self.party_numbers.get(key).map(|number| &self.parties[*number]);
        party.map_or_else(|| key.short(), |party| printable(&party.name))
    }

    fn payment(&self, id: &PaymentId) -> String {
        let named = self.payment_numbers.get(id).map(|number| &self.payments[*number]);
        named.map_or_else(|| id.short(), |named| printable(&named.name))
    }
}
