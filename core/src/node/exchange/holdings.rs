//! What receivers say that they hold, so that coins can be chosen for them. It is hearsay.

use std::collections::BTreeMap;

use crate::crypto::Key;
use crate::node::context::Context;
use crate::payment::PaymentId;
use crate::validation::Frontier;
use crate::wire::{Mark, PeerMessage};

/// The most receivers whose holdings are remembered, and the most chains that one may list.
const MAX_HOLDINGS: usize = 1024;

/// Has an entry for each node that this one has paid or asked; only their answers are kept.
#[derive(Clone, Debug, Default)]
pub(crate) struct Holdings(BTreeMap<Key, Option<Frontier>>);

impl Holdings {
    pub fn expect(&mut self, peer: Key) {
        if self.0.len() >= MAX_HOLDINGS && !self.0.contains_key(&peer) {
            self.0.pop_last();
        }
        self.0.entry(peer).or_default();
    }

    /// Chains that this node has never heard of are left out: no coin of its own needs them.
    pub fn heard(&mut self, cx: &Context, peer: Key, marks: &[Mark]) {
        if let Some(holdings) = self.0.get_mut(&peer) {
            let known = |mark: &Mark| Some((cx.archive.chain_no(&mark.owner)?, mark.blocks));
            *holdings = Some(marks.iter().take(MAX_HOLDINGS).filter_map(known).collect());
        }
    }

    pub fn has_heard(&self, peer: &Key) -> bool {
        self.0.get(peer).is_some_and(Option::is_some)
    }

    /// What `peer` holds, as far as this node knows.
    pub fn of(&self, cx: &Context, peer: &Key) -> Frontier {
        let said = self.0.get(peer).cloned().flatten().unwrap_or_default();
        match cx.archive.chain_no(peer) {
            Some(own_chain) => said.with(own_chain, u32::MAX),
            None => said,
        }
    }

    /// Whether a payment's receiver holds all that this node has of its proof.
    pub fn cover(&self, cx: &Context, id: &PaymentId) -> bool {
        let Some(payment) = cx.archive.payment_no(id) else { return false };
        let held = self.of(cx, &cx.archive.entry(payment).payment.terms.receiver);
        cx.archive.is_good(payment) && held.covers(&cx.archive.shown_by(&[payment]))
    }
}

pub(super) fn send(cx: &mut Context, to: Key) {
    let held = cx.archive.held().iter().take(MAX_HOLDINGS).map(|chain| cx.archive.chain(*chain));
    let marks = held.map(|chain| Mark { owner: chain.owner, blocks: chain.len() }).collect();
    cx.tell(to, PeerMessage::Holdings(marks));
}
