//! Own payments that their receiver says it has confirmed, in a chain too long to fetch unasked.
//!
//! A sender needs its receiver's chain for nothing but its own verdict. If every customer fetched a
//! shop's, a payment would cost in the number of customers. So the sender takes the shop's signed
//! word that the payment is *delivered*, and stops asking. That is no verdict: the payment stays
//! undecided here until the chain comes, on demand or for another reason. A receiver that lies harms
//! only itself, since it could as well ignore the payment.

use std::collections::{BTreeMap, BTreeSet};

use crate::crypto::Key;
use crate::node::context::Context;
use crate::validation::{Outcome, PaymentNo};

#[derive(Clone, Debug, Default)]
pub(super) struct Deliveries {
    /// Those without a verdict.
    delivered: BTreeSet<PaymentNo>,
    /// Those that lack nothing else, by receiver, with the length of its chain at the last look.
    resting: BTreeMap<Key, (u32, Vec<PaymentNo>)>,
    /// Receivers whose next frontier names a chain that is not to be fetched.
    spared: BTreeSet<Key>,
}

impl Deliveries {
    pub fn contains(&self, payment: PaymentNo) -> bool {
        self.delivered.contains(&payment)
    }

    pub fn add(&mut self, payment: PaymentNo) {
        self.delivered.insert(payment);
    }

    pub fn remove(&mut self, payment: PaymentNo) {
        self.delivered.remove(&payment);
    }

    pub fn spare(&mut self, receiver: Key) {
        self.spared.insert(receiver);
    }

    pub fn take_spared(&mut self, receiver: &Key) -> bool {
        self.spared.remove(receiver)
    }

    /// Whether a payment needs no more chasing.
    pub fn may_rest(&self, cx: &Context, payment: PaymentNo) -> bool {
        self.contains(payment) && cx.archive.is_good(payment)
    }

    pub fn rest(&mut self, receiver: Key, payment: PaymentNo) {
        self.resting.entry(receiver).or_default().1.push(payment);
    }

    /// Returns whether it was resting.
    pub fn wake(&mut self, receiver: &Key, payment: PaymentNo) -> bool {
        let Some((_, resting)) = self.resting.get_mut(receiver) else { return false };
        resting.extract_if(.., |other| *other == payment).count() > 0
    }

    /// Those that have come to a verdict after all.
    pub fn take_decided(&mut self, cx: &Context) -> Vec<PaymentNo> {
        let mut decided = Vec::new();
        self.resting.retain(|receiver, (seen, resting)| {
            let blocks = cx.archive.blocks_of(receiver);
            if std::mem::replace(seen, blocks) != blocks {
                let has_verdict = |no: &mut _| cx.archive.outcome(*no) != Outcome::Undecided;
                decided.extend(resting.extract_if(.., has_verdict));
            }
            !resting.is_empty()
        });
        decided
    }
}
