//! What receivers say that they hold, so that coins can be chosen for them. It is hearsay.
//!
//! A node that holds few chains lists them all. A shop holds those of all its customers, and none of
//! them needs that list: it names only the chains behind a peer's own payments, and the peer can ask
//! about others.

use std::collections::BTreeMap;

use crate::crypto::Key;
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::node::undecided::LATE_MS;
use crate::payment::PaymentId;
use crate::validation::{ChainNo, Frontier};
use crate::wire::peer::{MAX_MARKS, PeerNote};
use crate::wire::{Mark, PeerMessage};

/// The most receivers whose holdings are remembered.
const MAX_RECEIVERS: usize = 1024;
pub(super) const LISTED_WHOLE: usize = 128;
/// How far back in a peer's chain its payments are looked for, in blocks.
const RECENT_BLOCKS: u32 = 16;

#[derive(Clone, Debug, Default)]
struct Receiver {
    /// All that it has said so far, and when it last spoke.
    said: Option<(Frontier, Millis)>,
    /// What has been pushed to it. It has not said that this came.
    sent: Frontier,
    /// Since when a question has gone unanswered.
    asked: Option<Millis>,
    may_follow_up: bool,
}

/// Has an entry for each node that this one has paid or asked; only their answers are kept.
#[derive(Clone, Debug, Default)]
pub(crate) struct Holdings(BTreeMap<Key, Receiver>);

impl Holdings {
    pub fn expect(&mut self, peer: Key) {
        if self.0.len() >= MAX_RECEIVERS && !self.0.contains_key(&peer) {
            self.0.pop_last();
        }
        self.0.entry(peer).or_default();
    }

    pub fn ask(&mut self, cx: &mut Context, peer: Key) {
        self.expect(peer);
        if let Some(receiver) = self.0.get_mut(&peer) {
            receiver.asked.get_or_insert(cx.now);
            receiver.may_follow_up = true;
        }
        cx.tell(peer, PeerMessage::AskHoldings);
    }

    /// Chains that this node has never heard of are left out: no coin of its own needs them.
    pub fn heard(&mut self, cx: &Context, peer: Key, marks: &[Mark]) {
        if let Some(receiver) = self.0.get_mut(&peer) {
            let (before, _) = receiver.said.take().unwrap_or_default();
            (receiver.said, receiver.asked) = (Some((with(cx, before, marks), cx.now)), None);
        }
    }

    pub fn sent(&mut self, cx: &Context, peer: &Key, marks: &[Mark]) {
        if let Some(receiver) = self.0.get_mut(peer) {
            receiver.sent = with(cx, std::mem::take(&mut receiver.sent), marks);
        }
    }

    /// `peer` holds more than it has listed, so it is asked about each chain that a coin could need.
    pub fn follow_up(&mut self, cx: &mut Context, peer: Key) {
        if self.0.get_mut(&peer).is_some_and(|it| std::mem::take(&mut it.may_follow_up)) {
            let owners = cx.archive.held().iter().map(|chain| cx.archive.chain(*chain).owner);
            let others: Vec<Key> = owners.filter(|it| ![cx.key, peer].contains(it)).collect();
            for some in others.chunks(MAX_MARKS) {
                cx.note(peer, &PeerNote::WhichOf(some.to_vec()));
            }
        }
    }

    /// When `peer` last said what it holds.
    pub fn answered(&self, peer: &Key) -> Option<Millis> {
        Some(self.0.get(peer)?.said.as_ref()?.1)
    }

    /// Whether `peer` was asked, and should have answered by now.
    pub fn is_silent(&self, now: Millis, peer: &Key) -> bool {
        self.0.get(peer).and_then(|it| it.asked).is_some_and(|asked| asked + LATE_MS <= now)
    }

    /// What `peer` holds, as far as this node knows.
    pub fn of(&self, cx: &Context, peer: &Key) -> Frontier {
        let sent = self.0.get(peer).map(|it| &it.sent);
        sent.into_iter().fold(self.said_by(cx, peer), Frontier::merge)
    }

    fn said_by(&self, cx: &Context, peer: &Key) -> Frontier {
        let (said, _) = self.0.get(peer).and_then(|it| it.said.clone()).unwrap_or_default();
        match cx.archive.chain_no(peer) {
            Some(own_chain) => said.with(own_chain, u32::MAX),
            None => said,
        }
    }

    /// Whether a payment's receiver holds all that this node has of its proof.
    pub fn cover(&self, cx: &Context, id: &PaymentId) -> bool {
        let Some(payment) = cx.archive.payment_no(id) else { return false };
        let held = self.said_by(cx, &cx.archive.entry(payment).payment.terms.receiver);
        cx.archive.is_good(payment) && held.covers(&cx.archive.shown_by(&[payment]))
    }
}

fn with(cx: &Context, before: Frontier, marks: &[Mark]) -> Frontier {
    let known = |mark: &Mark| Some((cx.archive.chain_no(&mark.owner)?, mark.blocks));
    let marks = marks.iter().take(MAX_MARKS).filter_map(known);
    marks.fold(before, |all, (chain, blocks)| all.with(chain, blocks))
}

/// Tells `to` what this node holds. Returns whether that was everything.
pub(super) fn send(cx: &mut Context, to: Key) -> bool {
    let is_short = cx.archive.held().len() <= LISTED_WHOLE;
    let chains = if is_short { cx.archive.held().to_vec() } else { behind_payments_of(cx, &to) };
    send_these(cx, to, &chains);
    is_short
}

/// A node that recovers cannot record a payment, and perhaps never will. So to a payer it is silent,
/// and it says only what an asker that is recovering too would need.
pub(super) fn name_askers_chain(cx: &mut Context, owner: Key) {
    let blocks = cx.archive.blocks_of(&owner);
    if blocks > 0 {
        let needed = vec![Mark { owner, blocks }];
        cx.tell(owner, PeerMessage::Frontier { needed, payments: Vec::new() });
    }
}

pub(super) fn send_these(cx: &mut Context, to: Key, chains: &[ChainNo]) {
    if chains.is_empty() {
        cx.tell(to, PeerMessage::Holdings(Vec::new()));
    }
    for some in chains.chunks(MAX_MARKS) {
        let held = some.iter().map(|chain| cx.archive.chain(*chain));
        let marks = held.map(|chain| Mark { owner: chain.owner, blocks: chain.len() }).collect();
        cx.tell(to, PeerMessage::Holdings(marks));
    }
}

/// The peer's chain, and those in the proofs of its last payments to this node.
fn behind_payments_of(cx: &Context, peer: &Key) -> Vec<ChainNo> {
    let Some(number) = cx.archive.chain_no(peer) else { return Vec::new() };
    let chain = cx.archive.chain(number);
    let recent = chain.len().saturating_sub(RECENT_BLOCKS)..chain.len();
    let messages = recent.flat_map(|position| chain.messages_in(position));
    let received = messages.filter(|message| cx.archive.entry(**message).receiver == cx.me);
    let proofs = received.filter_map(|payment| cx.archive.frontier(*payment));
    let all = proofs.fold(Frontier::default().with(number, chain.len()), Frontier::merge);
    all.marks().into_iter().map(|(chain, _)| chain).collect()
}
