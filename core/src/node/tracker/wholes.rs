//! The own payments that are parts of one amount, which a person takes for one payment.

use foldhash::HashMap;

use crate::memory;
use crate::payment::Whole;
use crate::validation::{Archive, ChainNo, Outcome, PaymentNo};

#[derive(Clone, Debug, Default)]
pub(crate) struct Wholes {
    /// By sender.
    all: HashMap<(ChainNo, Whole), Parts>,
    /// How many parts follow a first one.
    later: usize,
}

/// The parts of one amount that are here.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    /// In the order of the own chain.
    pub recorded: Vec<PaymentNo>,
    /// How many the sender says that there are.
    pub expected: u64,
    validated: u64,
    falsified: u64,
}

/// How a payment counted before one of its parts changed, and how it counts now. None is not at all.
pub(super) type Recount = (Option<Outcome>, Option<Outcome>);

impl Wholes {
    /// None for a payment that stands alone.
    pub fn parts(&self, archive: &Archive, payment: PaymentNo) -> Option<&Parts> {
        self.all.get(&key(archive, payment)?).filter(|parts| parts.recorded.contains(&payment))
    }

    /// Whether an earlier part of its amount stands for it.
    pub fn is_later_part(&self, archive: &Archive, payment: PaymentNo) -> bool {
        self.parts(archive, payment).is_some_and(|parts| parts.recorded[0] != payment)
    }

    pub fn later_parts(&self) -> usize {
        self.later
    }

    pub fn memory(&self) -> u64 {
        let lists = self.all.len() as u64 * memory::allocation(16) + 8 * self.later as u64;
        memory::table::<((ChainNo, Whole), Parts)>(self.all.capacity()) + lists
    }

    /// A second payment with the serial of a part stands alone. Otherwise a cheater could add to an
    /// amount that is validated, and so overturn its verdict.
    pub(super) fn add(&mut self, archive: &Archive, payment: PaymentNo) -> Recount {
        let alone = (None, Some(Outcome::Undecided));
        let Some(key) = key(archive, payment) else { return alone };
        let (recorded, expected) = (Vec::new(), key.1.parts());
        let parts = Parts { recorded, expected, validated: 0, falsified: 0 };
        let parts = self.all.entry(key).or_insert(parts);
        let serial = |payment: &PaymentNo| archive.entry(*payment).payment.terms.serial;
        if parts.recorded.iter().any(|part| serial(part) == serial(&payment)) {
            return alone;
        }
        parts.change(&mut self.later, |parts| parts.recorded.push(payment))
    }

    /// `counted` is the outcome that the payment has had so far.
    pub(super) fn remove(
        &mut self,
        archive: &Archive,
        payment: PaymentNo,
        counted: Outcome,
    ) -> Recount {
        let remove = |parts: &mut Parts| {
            parts.recorded.retain(|other| *other != payment);
            parts.falsified =
                parts.falsified.saturating_sub((counted == Outcome::Falsified).into());
        };
        self.change(archive, payment, remove).unwrap_or((Some(counted), None))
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
        let parts = self.all.get_mut(&key).filter(|parts| parts.recorded.contains(&payment))?;
        let recount = parts.change(&mut self.later, change);
        if parts.recorded.is_empty() {
            self.all.remove(&key);
        }
        Some(recount)
    }
}

impl Parts {
    /// The verdict on the whole amount.
    pub fn outcome(&self) -> Outcome {
        if self.falsified > 0 {
            Outcome::Falsified
        } else if self.validated == self.expected {
            Outcome::Validated
        } else {
            Outcome::Undecided
        }
    }

    fn change(&mut self, later: &mut usize, change: impl FnOnce(&mut Self)) -> Recount {
        let counted = |parts: &Self| parts.recorded.first().map(|_| parts.outcome());
        let before = counted(self);
        *later -= self.recorded.len().saturating_sub(1);
        change(self);
        *later += self.recorded.len().saturating_sub(1);
        (before, counted(self))
    }
}

fn key(archive: &Archive, payment: PaymentNo) -> Option<(ChainNo, Whole)> {
    let entry = archive.entry(payment);
    Some((entry.sender, Whole::of(entry.payment.terms.serial)?))
}
