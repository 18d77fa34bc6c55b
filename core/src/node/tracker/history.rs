//! Every payment that a node has followed, and the totals over them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use foldhash::HashMap;

use super::wholes::{Recount, Wholes};
use crate::crypto::Key;
use crate::node::context::Context;
use crate::node::io::Role;
use crate::payment::{PaymentId, Terms};
use crate::validation::{ChainNo, Outcome, PaymentNo};
use crate::wire::report::{PaymentSummary, Tally};

const KEPT_FORGERIES: usize = 16;

/// The boxes keep a long history small: nearly all of it is `Known`.
#[derive(Clone, Debug)]
pub(crate) enum Row {
    Known(PaymentNo),
    /// An audit of a payment that is known only by its id.
    Unanswered(Box<PaymentId>),
    Forged(Box<PaymentSummary>),
}

impl Row {
    pub fn known(&self) -> Option<PaymentNo> {
        if let Self::Known(payment) = self { Some(*payment) } else { None }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// Own payments as `Known`, and audits as `Unanswered` whether or not they still are.
    rows: Vec<Row>,
    audited: BTreeSet<PaymentId>,
    /// Forged offers, newest first, each with the number of rows when it came. They are not stored.
    forgeries: VecDeque<(usize, PaymentSummary)>,
    /// For each held chain, the first payment that needed it.
    brought: BTreeMap<ChainNo, PaymentNo>,
    /// How many payments from each sender are undecided.
    awaited: HashMap<Key, usize>,
    all_awaited: u64,
    wholes: Wholes,
    /// It counts the parts of one amount as one payment.
    tally: Tally,
}

impl History {
    /// The totals that count payments.
    pub fn tally(&self) -> Tally {
        self.tally
    }

    pub fn awaited(&self, sender: &Key) -> usize {
        self.awaited.get(sender).copied().unwrap_or(0)
    }

    pub fn all_awaited(&self) -> u64 {
        self.all_awaited
    }

    pub fn wholes(&self) -> &Wholes {
        &self.wholes
    }

    pub fn is_audited(&self, id: &PaymentId) -> bool {
        self.audited.contains(id)
    }

    pub fn forgery(&self, id: &PaymentId) -> Option<&PaymentSummary> {
        self.forgeries.iter().map(|(_, summary)| summary).find(|summary| summary.id == *id)
    }

    pub fn brought_by(&self, chain: ChainNo) -> Option<PaymentNo> {
        self.brought.get(&chain).copied()
    }

    /// The length of [`newest_first`](Self::newest_first).
    pub fn len(&self) -> usize {
        self.rows.len() - self.wholes.later_parts() + self.forgeries.len()
    }

    /// In the order that they came, so that a place keeps its meaning. No audit is `Known` here.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// How many forged offers it remembers.
    pub fn forgery_count(&self) -> usize {
        self.forgeries.len()
    }

    /// Own payments and audits, oldest first.
    pub fn listed(&self, cx: &Context) -> impl DoubleEndedIterator<Item = Row> + ExactSizeIterator {
        self.rows.iter().map(|row| match row {
            Row::Unanswered(id) => cx.archive.payment_no(id).map_or(row.clone(), Row::Known),
            _ => row.clone(),
        })
    }

    /// Those and the forgeries, newest first. The first part of an amount stands for the others.
    pub fn newest_first(&self, cx: &Context) -> impl Iterator<Item = Row> {
        let is_later_part = |payment| self.wholes.is_later_part(&cx.archive, payment);
        let mut forgeries = self.forgeries.iter().peekable();
        let mut listed = self.listed(cx).enumerate().rev().peekable();
        std::iter::from_fn(move || {
            let next = listed.peek().map(|(at, _)| *at);
            match forgeries.next_if(|(came_after, _)| Some(*came_after) > next) {
                Some((_, forgery)) => Some(Row::Forged(Box::new(*forgery))),
                None => listed.next().map(|(_, row)| row),
            }
        })
        .filter(move |row| !row.known().is_some_and(is_later_part))
    }

    pub fn list_own(&mut self, cx: &Context, payment: PaymentNo) {
        let entry = cx.archive.entry(payment);
        if self.audited.remove(&entry.id) {
            self.rows.retain(|row| !matches!(row, Row::Unanswered(id) if **id == entry.id));
        }
        self.rows.push(Row::Known(payment));
        let recount = self.wholes.add(&cx.archive, payment);
        if entry.sender == cx.me {
            self.tally.sent += u64::from(recount.0.is_none());
            self.tally.value_sent = self.tally.value_sent.saturating_add(entry.payment.terms.value);
        } else {
            self.recount_received(recount);
            self.all_awaited += 1;
            *self.awaited.entry(entry.payment.terms.sender).or_default() += 1;
        }
    }

    /// Undoes [`list_own`](Self::list_own), and for those that are not `open` their verdict, which
    /// without a confirmed copy can only have been "falsified".
    pub fn unlist(&mut self, cx: &Context, gone: &BTreeSet<PaymentNo>, open: &BTreeSet<PaymentNo>) {
        self.rows.retain(|row| row.known().is_none_or(|payment| !gone.contains(&payment)));
        for payment in gone {
            let Terms { sender, value, .. } = cx.archive.entry(*payment).payment.terms;
            let is_open = sender == cx.key || open.contains(payment);
            let counted = if is_open { Outcome::Undecided } else { Outcome::Falsified };
            let recount = self.wholes.remove(&cx.archive, *payment, counted);
            if sender == cx.key {
                self.tally.sent -= u64::from(recount.1.is_none());
                self.tally.value_sent = self.tally.value_sent.saturating_sub(value);
            } else {
                self.recount_received(recount);
                if is_open {
                    self.stop_awaiting(sender);
                }
            }
        }
    }

    pub fn list_audit(&mut self, id: PaymentId) {
        if self.audited.insert(id) {
            self.rows.push(Row::Unanswered(Box::new(id)));
        }
    }

    pub fn list_forgery(&mut self, forgery: PaymentSummary) {
        self.forgeries.push_front((self.rows.len(), forgery));
        self.forgeries.truncate(KEPT_FORGERIES);
    }

    pub fn count_verdict(&mut self, cx: &Context, payment: PaymentNo) {
        let recount = self.wholes.decide(&cx.archive, payment);
        if cx.role(payment) == Role::Received {
            self.stop_awaiting(cx.counterparty(payment));
            self.recount_received(recount);
        }
    }

    fn stop_awaiting(&mut self, sender: Key) {
        self.all_awaited -= 1;
        self.awaited.entry(sender).and_modify(|count| *count -= 1);
    }

    fn recount_received(&mut self, (before, now): Recount) {
        for (outcome, step) in [(before, -1), (now, 1)] {
            let count = match outcome {
                Some(Outcome::Validated) => &mut self.tally.validated,
                Some(Outcome::Undecided) => &mut self.tally.undecided,
                Some(Outcome::Falsified) => &mut self.tally.falsified,
                None => continue,
            };
            *count = count.saturating_add_signed(step);
        }
    }

    /// The chains that this payment is the first to need. That comes from the verdict and not from
    /// the fetch, because one fetch serves many payments and follows only a hint.
    pub fn uncredited_chains(&self, cx: &mut Context, payment: PaymentNo) -> Vec<Key> {
        let others = cx.archive.held().len() - usize::from(cx.archive.blocks_of(&cx.key) > 0);
        if self.brought.len() >= others {
            return Vec::new();
        }
        let needed = cx.archive.proof_frontier(&[payment]).marks().into_iter();
        let new = needed.filter(|(chain, _)| *chain != cx.me && !self.brought.contains_key(chain));
        new.map(|(chain, _)| cx.archive.chain(chain).owner).collect()
    }

    pub fn credit(&mut self, cx: &Context, chain: &Key, by: &PaymentId) {
        self.brought.extend(cx.archive.chain_no(chain).zip(cx.archive.payment_no(by)));
    }
}
