//! What a node has no verdict on yet, and why. The tracker keeps this, and the exchange reads it.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::io::Millis;
use crate::crypto::Key;
use crate::payment::PaymentId;
use crate::validation::{Frontier, PaymentNo};

/// A payment that has been undecided for this long is late, as is an answer.
pub(crate) const LATE_MS: Millis = 2000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Undecided {
    /// Own payments by their other party, oldest first. No list is empty.
    pub own: BTreeMap<Key, Vec<Waiting>>,
    /// Payments that this node is no party to.
    pub audits: Vec<PaymentId>,
    /// Those audits that only an accusation began, by accuser. An accuser has the proof, and if all
    /// who hear it asked everyone, one lie would cost the square of the network.
    pub accused: BTreeMap<Key, PaymentId>,
    /// Own payments whose verdict the person has asked for, whatever it takes to fetch.
    pub demanded: BTreeSet<PaymentNo>,
    /// How much of each chain the verdicts so far have used.
    pub used: Frontier,
}

impl Undecided {
    /// The audits that the person began.
    pub fn own_audits(&self) -> impl Iterator<Item = &PaymentId> {
        self.audits.iter().filter(|id| self.accused.values().all(|accused| accused != *id))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiting {
    pub payment: PaymentNo,
    pub since: Millis,
    /// Counts from 1, and so orders what happened within one millisecond.
    pub nth: u64,
}

/// What stands between an own payment and its verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lack {
    /// The own copy is not confirmed, and no peer can help with that.
    Round,
    SendersProof,
    ReceiversCopy,
}

impl Lack {
    pub fn of(cx: &Context, payment: PaymentNo) -> Self {
        if cx.archive.entry(payment).first_copy_in(cx.me).is_none() {
            Self::Round
        } else if !cx.archive.is_good(payment) {
            Self::SendersProof
        } else {
            Self::ReceiversCopy
        }
    }
}
