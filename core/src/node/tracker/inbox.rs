//! Offers that wait to be recorded.
//!
//! A well-signed offer is recorded at once, before anything is known about its coins: recording
//! accepts nothing, and lets both halves be confirmed by the same round.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::history::History;
use crate::crypto::Key;
use crate::node::context::Context;
use crate::payment::{Payment, PaymentId};
use crate::validation::PaymentNo;

/// Offers beyond these caps are dropped. Their senders repeat them, so nothing is lost.
///
/// This one is two inboxes' worth: a sender can reach its verdicts on one, and send the next,
/// before the receiver has its own.
const MAX_UNDECIDED_PER_SENDER: usize = 2 * MAX_INBOX_PER_PEER;
/// Once this many are undecided in all, each sender gets only a few.
const CROWDED: u64 = 65_536;
const MAX_UNDECIDED_PER_SENDER_WHEN_CROWDED: usize = 16;
/// Past this, only senders whose chain is held get any. It bounds what a relay can inject.
const MAX_UNDECIDED: u64 = 4 * CROWDED;
const MAX_INBOX: usize = 8192;
/// Leaves room in the inbox for others, whatever one peer sends.
const MAX_INBOX_PER_PEER: usize = 2048;

#[derive(Clone, Debug)]
struct Offer {
    /// Who sent the envelope, on the relay's word.
    from: Key,
    id: PaymentId,
    payment: Payment,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Inbox {
    unchecked: Vec<Offer>,
    /// Well signed, and waiting for room in the open piece.
    checked: VecDeque<Offer>,
    ids: HashSet<PaymentId>,
    counts: HashMap<Key, usize>,
}

impl Inbox {
    pub fn has_from(&self, peer: &Key) -> bool {
        self.counts.contains_key(peer)
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn add(&mut self, cx: &Context, from: Key, payments: Vec<Payment>) {
        for payment in payments {
            let terms = &payment.terms;
            // Recording either of the last two would spoil the own chain: the one counts as a
            // spend, and the other makes its piece incorrect.
            if terms.receiver != cx.key || terms.sender == cx.key || !payment.fits(cx.limits()) {
                continue;
            }
            let waiting = self.counts.get(&from).copied().unwrap_or(0);
            if self.ids.len() >= MAX_INBOX || waiting >= MAX_INBOX_PER_PEER {
                return;
            }
            let id = payment.id(cx.network());
            let known = cx.archive.payment_no(&id).map(|known| cx.archive.entry(known));
            if known.is_none_or(|known| !known.recorded) && self.ids.insert(id) {
                self.counts.insert(from, waiting + 1);
                self.unchecked.push(Offer { from, id, payment });
            }
        }
    }

    /// Verifies the new offers' signatures in one batch, but for those already verified as
    /// ancestors. Returns the last forgery among them.
    pub fn check(&mut self, cx: &mut Context) -> Option<(PaymentId, Payment)> {
        let offers = std::mem::take(&mut self.unchecked);
        let known = |offer: &Offer| cx.archive.entry(cx.archive.payment_no(&offer.id)?).signed;
        let known: Vec<Option<bool>> = offers.iter().map(known).collect();
        let unknown = offers.iter().zip(&known).filter(|(_, known)| known.is_none());
        let claims: Vec<_> = unknown.map(|(offer, _)| offer.payment.claim(cx.network())).collect();
        cx.archive.signatures_checked += claims.len() as u64;
        let mut answers = cx.archive.checker().each(&claims).into_iter();
        let mut forged = None;
        for (offer, known) in offers.into_iter().zip(known) {
            let signed = known.or_else(|| answers.next()) == Some(true);
            // Keys cost nothing, so a cap per sender means little unless the sender has joined.
            if signed && offer.from == offer.payment.terms.sender {
                self.checked.push_back(offer);
            } else {
                self.release(&offer);
                forged = if signed { forged } else { Some((offer.id, offer.payment)) };
            }
        }
        forged
    }

    /// The oldest checked offer within the caps, if it is no larger than `room`.
    pub fn next(&mut self, cx: &mut Context, room: usize, history: &History) -> Option<PaymentNo> {
        loop {
            let offer = self.checked.pop_front_if(|offer| offer.payment.size() <= room)?;
            self.release(&offer);
            let cap = match history.all_awaited() {
                ..CROWDED => MAX_UNDECIDED_PER_SENDER,
                MAX_UNDECIDED.. if cx.archive.blocks_of(&offer.from) == 0 => 0,
                CROWDED.. => MAX_UNDECIDED_PER_SENDER_WHEN_CROWDED,
            };
            // A recovering node may have found it in its own chain meanwhile.
            let known = cx.archive.payment_no(&offer.id);
            let recorded = known.is_some_and(|known| cx.archive.entry(known).recorded);
            if !recorded && history.awaited(&offer.from) < cap {
                return Some(cx.archive.intern(offer.id, offer.payment));
            }
        }
    }

    fn release(&mut self, offer: &Offer) {
        self.ids.remove(&offer.id);
        match self.counts.get_mut(&offer.from) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(self.counts.remove(&offer.from)),
        }
    }
}
