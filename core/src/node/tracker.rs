//! The tracker follows payments, the own and audited ones, from the offer to the verdict.
//!
//! It signs nothing and asks nobody. It says which offers are fit to record, judges what is
//! [undecided](Undecided) whenever a chain has grown, and acts on the verdicts.

mod blacklist;
mod deliveries;
mod history;
mod inbox;
mod pace;
#[cfg(test)]
mod tests;
mod wholes;

use std::collections::BTreeMap;

use blacklist::Blacklist;
use deliveries::Deliveries;
use history::History;
pub(crate) use history::Row;
use inbox::Inbox;
use pace::{Pace, STUCK_MS};
pub(crate) use wholes::Parts;

use super::action::{Action, Incident, News};
use super::context::Context;
use super::io::{Event, Role};
use super::journal::Record;
use super::undecided::{LATE_MS, Undecided, Waiting};
use crate::crypto::{Key, Signature};
use crate::payment::{Payment, PaymentId};
use crate::sorting::set_of;
use crate::validation::{Evidence, Outcome, PaymentNo};
use crate::wire::peer::Delivery;
use crate::wire::report::PaymentSummary;

/// Beyond this the oldest undecided audit is given up, one that an accusation began before one that
/// the person did. Auditing it again resumes it.
const MAX_OPEN_AUDITS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tracker {
    inbox: Inbox,
    history: History,
    blacklist: Blacklist,
    deliveries: Deliveries,
    pace: Pace,
    /// In the own chain since the last poll.
    fresh: Vec<PaymentNo>,
    undecided: Undecided,
    /// How many own payments have been undecided.
    opened: u64,
    /// The archive's version when everything undecided was last judged.
    judged_at: Option<u64>,
}

impl Tracker {
    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn blacklist(&self) -> &Blacklist {
        &self.blacklist
    }

    pub fn undecided(&self) -> &Undecided {
        &self.undecided
    }

    /// The own payments that have no verdict, but for those that rest as delivered.
    pub fn under_way(&self) -> impl Iterator<Item = PaymentNo> {
        let waiting = self.undecided.own.values().flatten().map(|waiting| waiting.payment);
        waiting.chain(self.fresh.iter().copied())
    }

    /// Whether a proof from `peer` would be of use.
    pub fn deals_with(&self, peer: &Key) -> bool {
        let Undecided { own, accused, .. } = &self.undecided;
        own.contains_key(peer) || accused.contains_key(peer) || self.inbox.has_from(peer)
    }

    /// Whether no proof from anyone would.
    pub fn is_idle(&self) -> bool {
        self.undecided.own.is_empty() && self.undecided.audits.is_empty() && self.inbox.is_empty()
    }

    pub fn is_delivered(&self, payment: PaymentNo) -> bool {
        self.deliveries.contains(payment)
    }

    /// How many more payments the node can send without adding to a backlog.
    pub fn room_to_pay(&self, cx: &Context) -> usize {
        let waiting = self.undecided.own.values().flatten();
        let moving = waiting.filter(|it| cx.now < it.since + STUCK_MS).map(|it| it.payment);
        let open = moving.chain(self.fresh.iter().copied());
        let sent = open.filter(|payment| cx.archive.entry(*payment).sender == cx.me);
        self.pace.window().saturating_sub(sent.count())
    }

    pub fn on_offer(&mut self, cx: &Context, from: Key, mut payments: Vec<Payment>) {
        payments.retain(|payment| self.blacklist.offence(&payment.terms.sender).is_none());
        self.inbox.add(cx, from, payments);
    }

    /// Verifies the signatures of the offers since the last poll.
    pub fn check_offers(&mut self, cx: &mut Context) {
        let Some((id, forgery)) = self.inbox.check(cx) else { return };
        if self.history.forgery(&id).is_some() {
            return;
        }
        if self.history.is_audited(&id) {
            return self.on_audited_payment(cx, forgery);
        }
        let summary = PaymentSummary::of(id, &forgery);
        self.history.list_forgery(summary);
        cx.report(Incident::Forgery(summary));
        cx.emit(Event::Decided { id, role: Role::Received, outcome: Outcome::Falsified });
    }

    /// The next offer to record, if it is no larger than `room`.
    pub fn next_offer(&mut self, cx: &mut Context, room: usize) -> Option<PaymentNo> {
        self.inbox.next(cx, room, &self.history)
    }

    pub fn on_recorded(&mut self, cx: &Context, payment: PaymentNo) {
        // An offer that arrives after an audit of its id takes the audit's place.
        self.close_audit(cx.archive.entry(payment).id);
        self.history.list_own(cx, payment);
        self.fresh.push(payment);
    }

    /// Forgets payments that are no longer in the own chain.
    pub fn on_unrecorded(&mut self, cx: &mut Context, payments: Vec<PaymentNo>) {
        let gone = set_of(payments);
        self.history.unlist(cx, &gone, &set_of(self.under_way()));
        self.fresh.retain(|payment| !gone.contains(payment));
        for (&peer, open) in &mut self.undecided.own {
            open.retain(|waiting| !gone.contains(&waiting.payment));
            cx.news(News::Decided { peer, all: open.is_empty() });
        }
        self.undecided.own.retain(|_, open| !open.is_empty());
        self.undecided.demanded.retain(|payment| !gone.contains(payment));
    }

    /// Takes a receiver's word in place of its chain, if that is long and nothing else needs it.
    pub fn on_delivery(&mut self, cx: &mut Context, from: Key, word: Delivery, signed: Signature) {
        let Some(open) = self.undecided.own.get(&from) else { return };
        let lacking = word.messages.saturating_sub(cx.messages_of(&from));
        let needs_chain = |Waiting { payment, .. }: &Waiting| {
            cx.role(*payment) == Role::Received || self.undecided.demanded.contains(payment)
        };
        if lacking <= Delivery::worth_fetching(cx.messages_of(&cx.key))
            || open.iter().any(needs_chain)
            || !from.signed(&word.digest(cx.network()), &signed)
        {
            return;
        }
        self.deliveries.spare(from);
        let vouched = set_of(word.payments);
        let new = open.iter().filter(|waiting| !self.deliveries.contains(waiting.payment));
        let new = new.map(|waiting| cx.archive.entry(waiting.payment).id);
        let new: Vec<_> = new.filter(|id| vouched.contains(id)).collect();
        if !new.is_empty() {
            new.iter().for_each(|id| cx.emit(Event::Delivered { id: *id }));
            self.write(cx, Record::Delivered(new));
            self.judged_at = None;
        }
    }

    /// Whether the chain of `peer` is to be left out of the frontier that it has just sent.
    pub fn spares_chain_of(&mut self, peer: &Key) -> bool {
        self.deliveries.take_spared(peer)
    }

    /// Goes after the verdict on an own payment afresh, and whatever its proof costs.
    pub fn demand(&mut self, cx: &mut Context, payment: PaymentNo) {
        if cx.role(payment) == Role::Audited || cx.archive.outcome(payment) != Outcome::Undecided {
            return;
        }
        let peer = cx.counterparty(payment);
        let rested = self.deliveries.wake(&peer, payment);
        if rested {
            self.follow(cx, payment);
        }
        // One that is only just signed needs no questions yet.
        let is_late = |it: &Waiting| it.payment == payment && it.since + LATE_MS <= cx.now;
        let is_late = self.undecided.own.get(&peer).is_some_and(|open| open.iter().any(is_late));
        if self.undecided.demanded.insert(payment) && (is_late || self.is_delivered(payment)) {
            cx.news(News::Demanded(peer));
        }
    }

    /// Starts waiting for what was recorded since the last poll, and offers what was sent.
    pub fn follow_fresh(&mut self, cx: &mut Context) {
        let mut offers: BTreeMap<Key, Vec<Payment>> = BTreeMap::new();
        for payment in std::mem::take(&mut self.fresh) {
            self.follow(cx, payment);
            let entry = cx.archive.entry(payment);
            if entry.sender == cx.me {
                offers.entry(entry.payment.terms.receiver).or_default().push(entry.payment.clone());
                cx.emit(Event::Signed { id: entry.id });
            }
        }
        for (to, payments) in offers {
            cx.push(Action::Offer { to, payments, confirmed: Vec::new() });
        }
    }

    pub fn audit(&mut self, cx: &mut Context, id: PaymentId) {
        if let Some(own) = cx.archive.payment_no(&id).filter(|no| cx.role(*no) != Role::Audited) {
            self.undecided.demanded.remove(&own);
            return self.demand(cx, own);
        } else if self.history.forgery(&id).is_some() {
            return;
        }
        self.undecided.accused.retain(|_, accused| *accused != id);
        if !self.history.is_audited(&id) {
            self.write(cx, Record::Audit(id));
            if let Some(known) = cx.archive.payment(&id).cloned() {
                self.write(cx, Record::Payment(known));
            }
        }
        self.open_audit(cx, id);
    }

    /// Takes the content of a payment that was known only by its id.
    pub fn on_audited_payment(&mut self, cx: &mut Context, payment: Payment) {
        let id = payment.id(cx.network());
        if self.undecided.audits.contains(&id) && cx.archive.payment_no(&id).is_none() {
            self.write(cx, Record::Payment(payment));
            self.judged_at = None;
            cx.news(News::AuditFound);
        }
    }

    /// `listed` is whether the roster has the suspect.
    pub fn on_evidence(&mut self, cx: &mut Context, evidence: Evidence, listed: bool) {
        self.blacklist.on_evidence(cx, evidence, listed);
    }

    /// An accusation proves nothing, so the node audits the payment and believes its own verdict.
    pub fn on_accusation(&mut self, cx: &mut Context, accuser: Key, payment: Payment) {
        if let Some(payment) = self.blacklist.hear(cx, accuser, payment)
            && cx.role(payment) == Role::Audited
        {
            let id = cx.archive.entry(payment).id;
            if !self.history.is_audited(&id) {
                self.undecided.accused.insert(accuser, id);
            }
            self.open_audit(cx, id);
        }
    }

    /// Judges everything undecided, if a chain has grown since the last time.
    pub fn settle(&mut self, cx: &mut Context) {
        let version = Some(cx.archive.version());
        if std::mem::replace(&mut self.judged_at, version) == version {
            return;
        }
        let audits = self.undecided.audits.iter().filter_map(|id| cx.archive.payment_no(id));
        let open: Vec<PaymentNo> = self.under_way().chain(audits).collect();
        cx.archive.judge_halves(&open);

        let is_decided = |cx: &Context, no| cx.archive.outcome(no) != Outcome::Undecided;
        let Self { undecided: Undecided { own, demanded, .. }, deliveries, pace, .. } = self;
        let (mut decided, mut payers) = (deliveries.take_decided(cx), Vec::new());
        for (&peer, waiting) in own.iter_mut() {
            let (before, count) = (decided.len(), waiting.len());
            waiting.retain(|&Waiting { payment, since, .. }| {
                if is_decided(cx, payment) {
                    decided.push(payment);
                } else if deliveries.may_rest(cx, payment) && !demanded.contains(&payment) {
                    deliveries.rest(peer, payment);
                } else {
                    return true;
                }
                pace.on_verdict(cx.now, since, open.len());
                false
            });
            if waiting.len() < count {
                cx.news(News::Decided { peer, all: waiting.is_empty() });
            }
            if decided[before..].iter().any(|payment| cx.role(*payment) == Role::Received) {
                payers.push(peer);
            }
        }
        own.retain(|_, open| !open.is_empty());
        let audits = self.undecided.audits.iter().filter_map(|id| cx.archive.payment_no(id));
        for audit in audits.filter(|audit| is_decided(cx, *audit)).collect::<Vec<_>>() {
            self.close_audit(cx.archive.entry(audit).id);
            decided.push(audit);
        }
        self.count_as_used(cx, &decided);
        decided.into_iter().for_each(|payment| self.on_verdict(cx, payment));
        payers.into_iter().for_each(|payer| cx.news(News::PaidBy(payer)));
    }

    /// Changes durable state, live and on reopening alike.
    pub fn apply(&mut self, cx: &mut Context, record: Record) {
        match record {
            Record::Audit(id) => self.history.list_audit(id),
            Record::Payment(payment) => drop(cx.archive.consider(payment)),
            Record::Brought { chain, by } => self.history.credit(cx, &chain, &by),
            Record::Delivered(ids) => {
                let known = ids.iter().filter_map(|id| cx.archive.payment_no(id));
                known.for_each(|payment| self.deliveries.add(payment));
            }
            record => self.blacklist.apply(record),
        }
    }

    /// Rebuilds the verdicts of a reopened node, and follows what is still undecided.
    pub fn resume(&mut self, cx: &mut Context) {
        self.fresh = Vec::new();
        let rows: Vec<Row> = self.history.listed(cx).collect();
        let mut known: Vec<PaymentNo> = rows.iter().filter_map(Row::known).collect();
        cx.archive.judge_halves(&known);
        known.retain(|payment| cx.archive.outcome(*payment) != Outcome::Undecided);
        self.count_as_used(cx, &known);
        for row in rows {
            match row {
                Row::Unanswered(id) => self.open_audit(cx, *id),
                Row::Known(payment) => match (cx.role(payment), cx.archive.outcome(payment)) {
                    (Role::Audited, Outcome::Undecided) => {
                        self.open_audit(cx, cx.archive.entry(payment).id);
                    }
                    (Role::Audited, _) => {}
                    (_, Outcome::Undecided) => self.follow(cx, payment),
                    (_, Outcome::Validated) => self.history.count_verdict(cx, payment),
                    (_, Outcome::Falsified) => {
                        self.history.count_verdict(cx, payment);
                        // It may have been recorded, and not yet judged, when the node was closed.
                        self.blacklist.convict_sender(cx, payment);
                    }
                },
                Row::Forged(_) => {}
            }
        }
    }

    fn write(&mut self, cx: &mut Context, record: Record) {
        cx.journal.push(&record);
        self.apply(cx, record);
    }

    fn follow(&mut self, cx: &mut Context, payment: PaymentNo) {
        self.opened += 1;
        let (peer, nth) = (cx.counterparty(payment), self.opened);
        self.undecided.own.entry(peer).or_default().push(Waiting { payment, since: cx.now, nth });
        cx.news(News::Opened { peer, nth });
    }

    fn count_as_used(&mut self, cx: &mut Context, decided: &[PaymentNo]) {
        for payment in decided {
            self.deliveries.remove(*payment);
            self.undecided.demanded.remove(payment);
        }
        self.undecided.used = cx.archive.proof_frontier(decided).merge(&self.undecided.used);
    }

    fn close_audit(&mut self, id: PaymentId) {
        self.undecided.audits.retain(|audit| *audit != id);
        self.undecided.accused.retain(|_, accused| *accused != id);
    }

    fn open_audit(&mut self, cx: &mut Context, id: PaymentId) {
        let audits = &mut self.undecided.audits;
        audits.retain(|open| *open != id);
        audits.push(id);
        if audits.len() > MAX_OPEN_AUDITS {
            let accused = audits.iter().position(|open| !self.history.is_audited(open));
            let oldest = audits[accused.unwrap_or(0)];
            self.close_audit(oldest);
        }
        self.judged_at = None;
        cx.news(News::AuditOpened);
    }

    fn on_verdict(&mut self, cx: &mut Context, payment: PaymentNo) {
        let (role, outcome) = (cx.role(payment), cx.archive.outcome(payment));
        self.history.count_verdict(cx, payment);
        match (role, outcome) {
            (Role::Received, Outcome::Validated) => cx.push(Action::Validated(payment)),
            (Role::Sent | Role::Received, Outcome::Falsified) => {
                cx.report(Incident::Falsified(payment));
            }
            _ => {}
        }
        let id = cx.archive.entry(payment).id;
        for chain in self.history.uncredited_chains(cx, payment) {
            self.write(cx, Record::Brought { chain, by: id });
        }
        if outcome == Outcome::Falsified {
            self.blacklist.convict_sender(cx, payment);
        }
        cx.emit(Event::Decided { id, role, outcome });
    }
}
