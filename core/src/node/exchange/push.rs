//! The short way for a lone payment: its proof is sent unasked, the moment that it is confirmed.
//!
//! While both parties wait for the round, each tells the other what it holds. That takes the place
//! of a frontier, a fetch and the holdings after the verdict. It is only a short cut: where anything
//! is large, busy, lost or guessed wrong, or the peer is of the first release, the proof is fetched.

use super::holdings::LISTED_WHOLE;
use super::serve;
use crate::crypto::Key;
use crate::node::action::Action;
use crate::node::context::Context;
use crate::node::io::{Millis, Role};
use crate::node::undecided::{LATE_MS, Undecided, Waiting};
use crate::validation::PaymentNo;
use crate::wire::packed::{MAX_PUSH_BYTES, pack};
use crate::wire::peer::{Delivery, Expectation, MAX_RANGES, PeerNote};
use crate::wire::{Frame, Mark, PeerMessage, Range};

/// With more counterparties at once, several would push the same chains.
const QUIET_PEERS: usize = 3;
/// The most peers of either list below.
const MAX_PEERS: usize = 64;
/// The other party's copy is confirmed by the same round, or by the next.
const ANSWER_WITHIN_MS: Millis = 200;

#[derive(Clone, Debug, Default)]
pub(super) struct Pusher {
    pub is_on: bool,
    /// Whether a payment has opened since the last poll.
    has_opened: bool,
    expecting: Vec<(Key, Expectation)>,
    /// The counterparties that have pushed to this node.
    pushers: Vec<Key>,
    answer_due: Option<Millis>,
}

impl Pusher {
    pub fn on_opened(&mut self) {
        self.has_opened = self.is_on;
    }

    pub fn on_offline(&mut self) {
        *self = Self { is_on: self.is_on, ..Self::default() };
    }

    pub fn on_expectation(&mut self, from: Key, expectation: Expectation) {
        self.expecting.retain(|(peer, _)| *peer != from);
        let is_short = expectation.others.as_ref().is_none_or(|all| all.len() <= LISTED_WHOLE);
        if self.is_on && is_short && self.expecting.len() < MAX_PEERS {
            self.expecting.push((from, expectation));
        }
    }

    pub fn on_push(&mut self, from: Key) {
        if self.pushers.len() < MAX_PEERS && !self.pushers.contains(&from) {
            self.pushers.push(from);
        }
    }

    /// Whether `payer` pushed its proof, and so knows what this node now holds.
    pub fn take_pusher(&mut self, payer: &Key) -> bool {
        let place = self.pushers.iter().position(|peer| peer == payer);
        place.map(|place| self.pushers.swap_remove(place)).is_some()
    }

    /// Until when a push is expected in return for the last one sent.
    pub fn answer_due(&self) -> Option<Millis> {
        self.answer_due
    }

    /// Tells the other party of each lone new payment what to push.
    pub fn poll(&mut self, cx: &mut Context, open: &Undecided) {
        self.expecting.retain(|(peer, _)| open.own.contains_key(peer));
        self.pushers.retain(|peer| open.own.contains_key(peer));
        let now = cx.now;
        self.answer_due.take_if(|due| *due <= now || open.own.is_empty());
        if !std::mem::take(&mut self.has_opened) {
            return;
        }
        let is_moving = |all: &[Waiting]| all.last().is_some_and(|it| now < it.since + LATE_MS);
        let moving = open.own.iter().filter(|(_, all)| is_moving(all));
        if moving.clone().nth(QUIET_PEERS).is_some() {
            return;
        }
        for (peer, all) in moving.filter(|(_, all)| all.iter().all(|it| it.since == now)) {
            let is_paid = all.iter().any(|it| cx.role(it.payment) == Role::Received);
            let expectation = expectation(cx, peer, is_paid);
            cx.note(*peer, &PeerNote::Expect(expectation));
        }
    }

    /// Sends `peer` what it lacks of the chains `needed` for these confirmed own `messages`, if it
    /// expects that and it is little. Returns whether it did.
    pub fn push(
        &mut self,
        cx: &mut Context,
        peer: Key,
        messages: &[PaymentNo],
        needed: &[Mark],
    ) -> bool {
        let Some(place) = self.expecting.iter().position(|(it, _)| *it == peer) else {
            return false;
        };
        let (_, expectation) = self.expecting.swap_remove(place);
        let is_payer = messages.iter().any(|it| cx.role(*it) == Role::Received);
        let Some(ranges) = lacking(cx, &expectation, needed, is_payer) else { return false };
        let Ok(PeerMessage::Chunk(segments)) = Frame::decode(&serve::chunk(cx, &ranges).0) else {
            return false;
        };
        let covered = segments.iter().zip(&ranges).filter(|(it, range)| it.end() >= range.to);
        if covered.count() < ranges.len() {
            return false;
        }
        let shared = shared_round(cx, &peer, messages);
        let has = |round| expectation.has_round(round) || Some(round) == shared;
        let packed = pack([cx.key, peer], &segments, &has);
        // A segment runs on to the next receipt that is held, which can be far.
        if packed.len() > MAX_PUSH_BYTES {
            return false;
        }
        cx.push(Action::Prove(peer, PeerNote::Push(packed).encode()));
        self.answer_due = Some(cx.now + ANSWER_WITHIN_MS);
        true
    }
}

/// A payer needs only its receiver's chain, so it lists no other.
fn expectation(cx: &Context, peer: &Key, is_paid: bool) -> Expectation {
    let held = cx.archive.held();
    let others = (is_paid && held.len() <= LISTED_WHOLE).then(|| {
        let chains = held.iter().map(|chain| cx.archive.chain(*chain));
        let others = chains.filter(|chain| ![cx.key, *peer].contains(&chain.owner));
        others.map(|chain| Mark { owner: chain.owner, blocks: chain.len() }).collect()
    });
    let (newest_round, rounds) = cx.archive.rounds.recent();
    Expectation { yours: cx.archive.blocks_of(peer), others, newest_round, rounds }
}

/// None if the peer has not said enough, or lacks too much.
fn lacking(
    cx: &Context,
    held: &Expectation,
    needed: &[Mark],
    is_payer: bool,
) -> Option<Vec<Range>> {
    let (mut ranges, mut bytes) = (Vec::new(), 0);
    for &Mark { owner, blocks: to } in needed {
        let chain = cx.archive.prefix(&owner)?;
        let from = match owner == cx.key {
            true => held.yours,
            false => {
                held.others.as_ref()?.iter().find(|it| it.owner == owner).map_or(0, |it| it.blocks)
            }
        };
        if from < to {
            // A payer is told `Delivered` instead.
            let messages = chain.messages_before(to) - chain.messages_before(from);
            if is_payer && owner == cx.key && messages > Delivery::worth_fetching(0) {
                return None;
            }
            bytes += chain.bytes_before(to) - chain.bytes_before(from);
            ranges.push(Range { owner, from, to });
        }
    }
    (ranges.len() <= MAX_RANGES && bytes <= MAX_PUSH_BYTES as u64).then_some(ranges)
}

/// The round that has just confirmed `messages`, unless the peer is known to have had its copies
/// confirmed by another. Otherwise it has most likely got the same certificate this moment.
fn shared_round(cx: &Context, peer: &Key, messages: &[PaymentNo]) -> Option<u64> {
    let (round, theirs) = (cx.archive.chain(cx.me).last_round()?, cx.archive.chain_no(peer)?);
    let is_confirmed = |it: &PaymentNo| cx.archive.entry(*it).first_copy_in(theirs).is_some();
    let is_shared =
        !messages.iter().any(is_confirmed) || cx.archive.chain(theirs).last_round() == Some(round);
    is_shared.then_some(round)
}
