//! A ledger file as the lab's exercises show it.

use serde::Serialize;
use tacit_core::ledger::{Ledger, LedgerError, NamedPayment};
use tacit_core::text::printable;
use tacit_core::validation::{Explanation, Outcome};

/// Nobody guesses more verdicts than this, or reads longer chains.
const MAX_PAYMENTS: usize = 100;
const MAX_ENTRIES: usize = 2000;

/// Why a file is no exercise.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BadExercise {
    /// It is no ledger.
    #[error(transparent)]
    Ledger(#[from] LedgerError),
    /// It is a ledger, but too large to draw.
    #[error(
        "an exercise has at most {MAX_PAYMENTS} payments, and {MAX_ENTRIES} sources and entries in \
         chains; `tacit judge` takes larger ledgers"
    )]
    TooLarge,
}

/// A ledger and its verdicts. Amounts are text: a cheat's need not fit a JavaScript number.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Exercise {
    about: Option<String>,
    opening_balance: String,
    chains: Vec<ExerciseChain>,
    payments: Vec<ExercisePayment>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct ExerciseChain {
    name: String,
    entries: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct ExercisePayment {
    serial: String,
    sources: Vec<String>,
    forged: bool,
    expected: Option<Outcome>,
    /// Its first ancestor is the payment itself, with its name, parties and amounts.
    explanation: Explanation,
}

impl Exercise {
    /// Reads and judges a ledger file.
    pub fn read(file: &[u8]) -> Result<Self, BadExercise> {
        let ledger = Ledger::read(file)?;
        let entries = ledger.parties().iter().flat_map(|party| party.entries.iter().flatten());
        let sources = ledger.payments().iter().flat_map(|payment| &payment.written.sources);
        if ledger.payments().len() > MAX_PAYMENTS || entries.chain(sources).count() > MAX_ENTRIES {
            return Err(BadExercise::TooLarge);
        }
        let shown = |names: &[String]| names.iter().map(|name| printable(name)).collect();
        let mut observer = ledger.observer()?;
        let payment = |NamedPayment { id, written, expected, .. }: &NamedPayment| {
            Some(ExercisePayment {
                serial: written.serial.to_string(),
                sources: shown(&written.sources),
                forged: written.forged,
                expected: *expected,
                explanation: observer.explain(id, &ledger)?,
            })
        };
        let chains = ledger.parties().iter().map(|party| ExerciseChain {
            name: printable(&party.name),
            entries: shown(party.entries.as_deref().unwrap_or_default()),
        });
        Ok(Self {
            about: ledger.about().map(printable),
            opening_balance: ledger.network().charter().opening_balance.to_string(),
            chains: chains.collect(),
            payments: ledger.payments().iter().filter_map(payment).collect(),
        })
    }
}
