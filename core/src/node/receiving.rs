//! Recording offers.
//!
//! A well-signed offer is recorded at once, before anything is known about its coins: recording
//! accepts nothing, and lets both halves be confirmed by the same round.

use foldhash::HashSet;

use super::Node;
use super::own_chain::Side;
use super::view::Standing;
use crate::crypto::{Key, check_each};
use crate::payment::{Payment, PaymentId};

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
    checked: std::collections::VecDeque<Offer>,
    ids: HashSet<PaymentId>,
    counts: foldhash::HashMap<Key, usize>,
}

impl Inbox {
    pub fn has_from(&self, peer: &Key) -> bool {
        self.counts.contains_key(peer)
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    fn release(&mut self, offer: &Offer) {
        self.ids.remove(&offer.id);
        match self.counts.get_mut(&offer.from) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(self.counts.remove(&offer.from)),
        }
    }
}

impl Node {
    pub(super) fn on_offer(&mut self, from: Key, payments: Vec<Payment>) {
        for payment in payments {
            let terms = &payment.terms;
            // Recording either of the last two would spoil the own chain: the one counts as a
            // spend, and the other makes its piece incorrect.
            if terms.receiver != self.key
                || terms.sender == self.key
                || !payment.fits(self.config.network.limits())
                || self.blacklist.offence(&terms.sender).is_some()
            {
                continue;
            }
            let waiting = self.inbox.counts.get(&from).copied().unwrap_or(0);
            if self.inbox.ids.len() >= MAX_INBOX || waiting >= MAX_INBOX_PER_PEER {
                return;
            }
            let id = payment.id(&self.config.network);
            if !self.has_recorded(&id) && self.inbox.ids.insert(id) {
                self.inbox.counts.insert(from, waiting + 1);
                self.inbox.unchecked.push(Offer { from, id, payment });
            }
        }
    }

    pub(super) fn record_offers(&mut self) {
        self.check_offers();
        let limits = *self.config.network.limits();
        let mut undecided = foldhash::HashMap::<Key, usize>::default();
        while self.standing == Standing::Active
            && let Some(offer) = (self.inbox.checked).pop_front_if(|offer| {
                self.chain.has_room(&limits, Side::Received, 1, offer.payment.size())
            })
        {
            self.inbox.release(&offer);
            let sender = offer.payment.terms.sender;
            let count = undecided.entry(sender).or_insert_with(|| self.following.awaited(&sender));
            let cap = match self.tally.undecided {
                ..CROWDED => MAX_UNDECIDED_PER_SENDER,
                CROWDED..MAX_UNDECIDED => MAX_UNDECIDED_PER_SENDER_WHEN_CROWDED,
                MAX_UNDECIDED.. if self.archive.blocks_of(&sender) == 0 => 0,
                MAX_UNDECIDED.. => MAX_UNDECIDED_PER_SENDER_WHEN_CROWDED,
            };
            if *count < cap {
                *count += 1;
                let slot = self.archive.intern(offer.id, offer.payment);
                self.record(slot);
            }
        }
    }

    /// Verifies the new offers' signatures in one batch, but for those already verified as ancestors.
    fn check_offers(&mut self) {
        let offers = std::mem::take(&mut self.inbox.unchecked);
        let known = |offer: &Offer| self.archive.entry(self.archive.slot(&offer.id)?).signed;
        let known: Vec<Option<bool>> = offers.iter().map(known).collect();
        let unknown = offers.iter().zip(&known).filter(|(_, known)| known.is_none());
        let claims: Vec<_> = unknown.map(|(o, _)| o.payment.claim(&self.config.network)).collect();
        self.archive.signatures_checked += claims.len() as u64;
        let mut answers = check_each(&claims).into_iter();
        let mut forged = None;
        for (offer, known) in offers.into_iter().zip(known) {
            let signed = known.or_else(|| answers.next()) == Some(true);
            // Keys cost nothing, so a cap per sender means little unless the sender has joined.
            if signed && offer.from == offer.payment.terms.sender {
                self.inbox.checked.push_back(offer);
            } else {
                self.inbox.release(&offer);
                forged = if signed { forged } else { Some(offer) };
            }
        }
        if let Some(offer) = forged {
            self.note_forgery(offer.id, &offer.payment);
        }
    }

    fn has_recorded(&self, id: &PaymentId) -> bool {
        self.archive.slot(id).is_some_and(|slot| {
            self.archive.entry(slot).at_receiver.is_some() || self.chain.has_unconfirmed(slot)
        })
    }
}
