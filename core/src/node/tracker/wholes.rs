//! The own payments that are parts of one amount, which a person takes for one payment.

use foldhash::HashMap;

use crate::payment::Whole;
use crate::validation::{Archive, ChainNo, Outcome, PaymentNo};

#[derive(Clone, Debug, Default)]
pub(crate) struct Wholes {
    /// By sender.
    all: HashMap<(ChainNo, Whole), Parts>,
    /// How many parts follow a first one.
    later: usize,
}

#[derive(Clone, Debug, Default)]
struct Parts {
    /// In the order of the own chain.
    recorded: Vec<PaymentNo>,
    validated: u64,
    falsified: u64,
}

/// How a whole counted before one of its parts changed, and how it counts now. None is not at all.
pub(super) type Recount = (Option<Outcome>, Option<Outcome>);

impl Wholes {
    /// The parts that are here of the amount that `payment` is one of. None if it stands alone.
    pub fn parts(&self, archive: &Archive, payment: PaymentNo) -> &[PaymentNo] {
        let parts = key(archive, payment).and_then(|key| self.all.get(&key));
        parts.filter(|_| archive.entry(payment).recorded).map_or(&[], |parts| &parts.recorded)
    }

    pub fn later_parts(&self) -> usize {
        self.later
    }

    pub(super) fn add(&mut self, archive: &Archive, payment: PaymentNo) -> Recount {
        self.change(archive, payment, |parts| parts.recorded.push(payment))
            .unwrap_or((None, Some(Outcome::Undecided)))
    }

    /// `outcome` is how the payment has counted so far.
    pub(super) fn remove(
        &mut self,
        archive: &Archive,
        payment: PaymentNo,
        outcome: Outcome,
    ) -> Recount {
        let remove = |parts: &mut Parts| {
            parts.recorded.retain(|other| *other != payment);
            parts.falsified =
                parts.falsified.saturating_sub((outcome == Outcome::Falsified).into());
        };
        self.change(archive, payment, remove).unwrap_or((Some(outcome), None))
    }

    pub(super) fn decide(&mut self, archive: &Archive, payment: PaymentNo) -> Recount {
        let outcome = archive.outcome(payment);
        let count = |parts: &mut Parts| match outcome {
            Outcome::Validated => parts.validated += 1,
            _ => parts.falsified += 1,
        };
        self.change(archive, payment, count).unwrap_or((Some(Outcome::Undecided), Some(outcome)))
    }

    fn change(
        &mut self,
        archive: &Archive,
        payment: PaymentNo,
        change: impl FnOnce(&mut Parts),
    ) -> Option<Recount> {
        let key = key(archive, payment)?;
        let parts = self.all.entry(key).or_default();
        let before = parts.outcome(key.1);
        self.later -= parts.recorded.len().saturating_sub(1);
        change(parts);
        self.later += parts.recorded.len().saturating_sub(1);
        Some((before, parts.outcome(key.1)))
    }
}

impl Parts {
    fn outcome(&self, whole: Whole) -> Option<Outcome> {
        self.recorded.first()?;
        Some(if self.falsified > 0 {
            Outcome::Falsified
        } else if self.validated == whole.parts() {
            Outcome::Validated
        } else {
            Outcome::Undecided
        })
    }
}

fn key(archive: &Archive, payment: PaymentNo) -> Option<(ChainNo, Whole)> {
    let entry = archive.entry(payment);
    Some((entry.sender, Whole::of(entry.payment.terms.serial)?))
}
