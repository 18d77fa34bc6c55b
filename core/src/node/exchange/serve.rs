//! Proof collection, from the holder's side. Any node serves any proof that it holds.

use std::collections::{BTreeMap, BTreeSet};

use super::holdings;
use crate::crypto::Key;
use crate::encoding::append_list;
use crate::node::action::Action;
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::payment::Payment;
use crate::sorting::sort_by_key;
use crate::validation::{ChainNo, Frontier, PaymentNo};
use crate::wire::peer::{Delivery, MAX_MARKS, MAX_RANGES, MAX_WANTS, PeerNote};
use crate::wire::{Frame, Mark, PeerMessage, Range, Want};

/// A small request can ask for a large chunk, so each asker is served at this pace at most.
const BYTES_PER_MS: u64 = 32 * 1024;
const MAX_ASKERS: usize = 1024;
/// Askers answered in one poll. It bounds the memory that waits to be sent.
const ANSWERS_AT_ONCE: usize = 16;

/// Questions cost little to send and more to answer, so each asker's are answered this often at most.
const QUESTION_GAP_MS: Millis = 20;

/// What each asker waits for, and when it may next be answered.
#[derive(Clone, Debug, Default)]
struct Paced<T> {
    waiting: BTreeMap<Key, T>,
    not_before: BTreeMap<Key, Millis>,
}

impl<T: Default> Paced<T> {
    fn of(&mut self, asker: Key) -> Option<&mut T> {
        let has_room = self.waiting.len() < MAX_ASKERS || self.waiting.contains_key(&asker);
        has_room.then(|| self.waiting.entry(asker).or_default())
    }

    fn take_ready(&mut self, now: Millis) -> Vec<(Key, T)> {
        self.not_before.retain(|_, at| *at > now);
        let ready = self.waiting.extract_if(.., |asker, _| !self.not_before.contains_key(asker));
        ready.take(ANSWERS_AT_ONCE).collect()
    }

    fn due(&self) -> Option<Millis> {
        self.waiting.keys().map(|asker| self.not_before.get(asker).copied().unwrap_or(0)).min()
    }
}

#[derive(Clone, Debug, Default)]
struct Questions {
    wants: Vec<Want>,
    holdings: bool,
    which_of: BTreeSet<ChainNo>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Server {
    fetches: Paced<Vec<Range>>,
    questions: Paced<Questions>,
    /// Where the next frontier that is too long for one answer starts.
    rotation: usize,
}

impl Server {
    /// A newer request replaces an older.
    pub fn fetch(&mut self, asker: Key, ranges: &[Range]) {
        if let Some(waiting) = self.fetches.of(asker) {
            *waiting = ranges.iter().take(MAX_RANGES).copied().collect();
        }
    }

    pub fn who_has(&mut self, asker: Key, wants: &[Want]) {
        let Some(questions) = self.questions.of(asker) else { return };
        for want in wants.iter().take(MAX_WANTS) {
            if questions.wants.len() < 2 * MAX_WANTS && !questions.wants.contains(want) {
                questions.wants.push(*want);
            }
        }
    }

    pub fn ask_holdings(&mut self, asker: Key) {
        if let Some(questions) = self.questions.of(asker) {
            questions.holdings = true;
        }
    }

    pub fn which_of(&mut self, cx: &Context, asker: Key, owners: &[Key]) {
        if let Some(questions) = self.questions.of(asker) {
            let held = owners.iter().take(MAX_MARKS).filter(|it| cx.archive.blocks_of(it) > 0);
            questions.which_of.extend(held.filter_map(|owner| cx.archive.chain_no(owner)));
        }
    }

    pub fn due(&self) -> Option<Millis> {
        self.fetches.due().into_iter().chain(self.questions.due()).min()
    }

    /// Tells the counterparties of these confirmed own messages what they now need, unless `push`
    /// says that it has sent them that.
    pub fn announce(
        &mut self,
        cx: &mut Context,
        messages: &[PaymentNo],
        mut push: impl FnMut(&mut Context, Key, &[PaymentNo], &[Mark]) -> bool,
    ) {
        let mut by_peer: BTreeMap<Key, Vec<PaymentNo>> = BTreeMap::new();
        for &number in messages {
            by_peer.entry(cx.counterparty(number)).or_default().push(number);
        }
        for (peer, messages) in by_peer {
            let (sent, received): (Vec<_>, Vec<_>) =
                messages.iter().partition(|number| cx.archive.entry(**number).sender == cx.me);
            let copies =
                messages.iter().filter_map(|it| cx.archive.entry(*it).first_copy_in(cx.me));
            let own_length =
                copies.max().map_or(0, |at| cx.archive.chain(cx.me).piece_end(at.block));
            let frontier = cx.archive.proof_frontier(&sent).with(cx.me, own_length);
            let needed = self.marks_for(cx, &peer, &frontier, &[]);
            if !push(cx, peer, &messages, &needed) {
                vouch(cx, peer, &received);
                cx.tell(peer, PeerMessage::Frontier { needed, payments: Vec::new() });
            }
        }
    }

    /// Answers with what was asked, if this node has any of it; a broadcast gets silence from the
    /// rest.
    fn answer_who_has(&mut self, cx: &mut Context, asker: Key, wants: &[Want]) {
        let (mut proofs, mut payments, mut received) = (Vec::new(), Vec::new(), Vec::new());
        let mut ends: Vec<(ChainNo, u32)> = Vec::new();
        for &Want { payment, searched } in wants {
            let number = cx.archive.payment_no(&payment);
            let entry = number.map(|number| cx.archive.entry(number));
            let Some(Mark { owner, blocks }) = searched else {
                // What the node has signed leaves it only as an offer, which the account must allow.
                let found = number.filter(|number| !cx.is_own_and_unconfirmed(*number));
                let found = found.map(|number| Payment::clone(&cx.archive.entry(number).payment));
                payments.extend(found.filter(|payment| payment.fits(cx.limits())));
                proofs.extend(number);
                continue;
            };
            let number_of_chain = cx.archive.chain_no(&owner);
            let Some((no, chain)) = number_of_chain.map(|no| (no, cx.archive.chain(no))) else {
                continue;
            };
            let copy = entry.and_then(|entry| entry.first_copy_in(no));
            if let Some(entry) = entry.filter(|entry| entry.sender != no) {
                // The asker has the sender's half, and lacks only the receiver's copy.
                ends.extend(copy.map(|at| (no, chain.piece_end(at.block))));
                let is_askers = no == cx.me && entry.payment.terms.sender == asker;
                received.extend(number.filter(|_| is_askers && copy.is_some()));
                continue;
            }
            proofs.extend(number);
            // A payment that its sender never recorded is decided by whatever it recorded instead.
            if copy.is_none() && chain.len() > blocks {
                ends.push((no, chain.len()));
            }
        }
        let frontier = cx.archive.proof_frontier(&proofs).merge(&ends.into_iter().collect());
        let needed = self.marks_for(cx, &asker, &frontier, wants);
        if !needed.is_empty() || !payments.is_empty() {
            vouch(cx, asker, &received);
            cx.tell(asker, PeerMessage::Frontier { needed, payments });
        }
    }

    pub fn serve(&mut self, cx: &mut Context) {
        for (asker, ranges) in self.fetches.take_ready(cx.now) {
            let (payload, bytes) = chunk(cx, &ranges);
            self.fetches.not_before.insert(asker, cx.now + bytes / BYTES_PER_MS);
            cx.push(Action::Prove(asker, payload));
        }
        for (asker, Questions { wants, holdings, which_of }) in self.questions.take_ready(cx.now) {
            self.questions.not_before.insert(asker, cx.now + QUESTION_GAP_MS);
            self.answer_who_has(cx, asker, &wants);
            if holdings && cx.recovering {
                holdings::name_askers_chain(cx, asker);
            } else if holdings && !holdings::send(cx, asker) {
                cx.note(asker, &PeerNote::HoldsMore);
            }
            if !which_of.is_empty() {
                holdings::send_these(cx, asker, &Vec::from_iter(which_of));
            }
        }
    }

    /// A frontier too long for one answer is cut differently each time, and never where the asker
    /// is known to be stuck.
    fn marks_for(
        &mut self,
        cx: &Context,
        peer: &Key,
        frontier: &Frontier,
        wants: &[Want],
    ) -> Vec<Mark> {
        let mark = |(chain, blocks)| Mark { owner: cx.archive.chain(chain).owner, blocks };
        let marks = frontier.marks().into_iter().map(mark);
        let mut marks: Vec<Mark> = marks.filter(|mark| mark.owner != *peer).collect();
        if marks.len() > MAX_MARKS {
            self.rotation = (self.rotation + MAX_MARKS) % marks.len();
            marks.rotate_left(self.rotation);
            let searched = || wants.iter().filter_map(|want| want.searched);
            sort_by_key(&mut marks, |mark| searched().all(|stuck| stuck.owner != mark.owner));
            marks.truncate(MAX_MARKS);
        }
        marks
    }
}

/// Spares a payer the own chain, if that may be too long for it.
fn vouch(cx: &mut Context, payer: Key, received: &[PaymentNo]) {
    let messages = cx.messages_of(&cx.key);
    if !received.is_empty() && messages > Delivery::worth_fetching(cx.messages_of(&payer)) {
        let payments = received.iter().map(|number| cx.archive.entry(*number).id).collect();
        cx.push(Action::Vouch(payer, Delivery { payments, messages }));
    }
}

/// A [`PeerMessage::Chunk`] with as much of `ranges` as fits, encoded, and the size of its segments.
pub(super) fn chunk(cx: &Context, ranges: &[Range]) -> (Vec<u8>, u64) {
    let budget = cx.limits().chunk_bytes() as u64;
    let (mut payload, mut bytes) = (PeerMessage::Chunk(Vec::new()).encode(), 0);
    payload.truncate(payload.len() - size_of::<u32>());
    append_list(&mut payload, |payload| {
        let mut segments = 0;
        for Range { owner, from, to } in ranges {
            let (room, start) = (budget.saturating_sub(bytes), payload.len());
            if cx.archive.append_segment(payload, owner, *from..*to, room).is_none() {
                continue;
            }
            let size = (payload.len() - start) as u64;
            if size > room && segments > 0 {
                payload.truncate(start);
                break;
            }
            (segments, bytes) = (segments + 1, bytes + size);
        }
        segments
    });
    (payload, bytes)
}
