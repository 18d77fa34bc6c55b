//! What a node has no verdict on yet, and why. The tracker keeps this, and the exchange reads it.

use std::collections::BTreeMap;

use super::context::Context;
use super::io::Millis;
use crate::crypto::Key;
use crate::payment::PaymentId;
use crate::validation::PaymentNo;

#[derive(Clone, Debug, Default)]
pub(crate) struct Undecided {
    /// Own payments by their other party, oldest first. No list is empty.
    pub own: BTreeMap<Key, Vec<Waiting>>,
    /// Payments that this node is no party to.
    pub audits: Vec<PaymentId>,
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
