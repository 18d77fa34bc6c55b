//! Proof collection, from the holder's side. Any node serves any proof that it holds.

use std::collections::BTreeMap;

use super::chasing::MAX_WANTS;
use super::collecting::{MAX_MARKS, MAX_RANGES};
use super::directory::MAX_HOLDINGS;
use super::{Millis, Node};
use crate::chain::Segment;
use crate::crypto::Key;
use crate::encoding::size_of;
use crate::payment::PaymentId;
use crate::validation::{ChainNo, Frontier, Slot};
use crate::wire::{Mark, PeerMessage, Range, Want};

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

    pub fn due(&self) -> Option<Millis> {
        self.fetches.due().into_iter().chain(self.questions.due()).min()
    }
}

impl Node {
    /// The confirmed part of a chain, as far as this node holds it.
    pub fn segments(&self, owner: &Key) -> Vec<Segment> {
        self.archive.segments(owner, u32::MAX)
    }

    /// Whether the receiver of a payment has said that it holds this node's proof of it. A sender
    /// about to go offline can wait for this, with [`ask_holdings`](Self::ask_holdings).
    pub fn proof_delivered(&self, id: &PaymentId) -> bool {
        let Some(slot) = self.archive.slot(id) else { return false };
        let held = self.held_by(&self.archive.entry(slot).payment.terms.receiver);
        self.archive.frontier(slot).is_some_and(|needed| held.covers(needed))
    }

    /// Tells the counterparties of these confirmed own messages what they now need.
    pub(super) fn announce_confirmed(&mut self, messages: &[Slot]) {
        let mut sent_to: BTreeMap<Key, Vec<Slot>> = BTreeMap::new();
        for &slot in messages {
            let sent = sent_to.entry(self.counterparty(slot)).or_default();
            sent.extend((self.archive.entry(slot).sender == self.me).then_some(slot));
        }
        let own_length = self.archive.chain(self.me).len();
        for (peer, sent) in sent_to {
            let frontier = self.archive.proof_frontier(&sent).with(self.me, own_length);
            let needed = self.marks_for(&peer, &frontier, &[]);
            self.tell(peer, &PeerMessage::Frontier { needed, payments: Vec::new() });
        }
    }

    /// Tells `peer`, unasked, that the own chain is to be had.
    pub(crate) fn offer_own_chain(&mut self, peer: Key) {
        let needed = vec![self.mark(self.me, self.archive.chain(self.me).len())];
        self.tell(peer, &PeerMessage::Frontier { needed, payments: Vec::new() });
    }

    /// Answers if this node has anything to offer; a broadcast gets silence from the rest.
    fn answer_who_has(&mut self, asker: Key, wants: &[Want]) {
        let (mut known, mut payments) = (Vec::new(), Vec::new());
        let mut tips: Vec<(ChainNo, u32)> = Vec::new();
        for &Want { payment, searched } in wants {
            let slot = self.archive.slot(&payment);
            known.extend(slot);
            let entry = slot.map(|slot| self.archive.entry(slot));
            let Some(Mark { owner, blocks }) = searched else {
                let found = entry.map(|entry| &entry.payment);
                payments.extend(found.filter(|p| p.fits(self.config.network.limits())).cloned());
                continue;
            };
            // A payment that its sender never recorded is decided by whatever it recorded instead.
            if let Some(chain) = self.archive.number(&owner)
                && entry.is_none_or(|entry| entry.first_copy_in(chain).is_none())
                && self.archive.chain(chain).len() > blocks
            {
                tips.push((chain, self.archive.chain(chain).len()));
            }
        }
        let frontier = self.archive.proof_frontier(&known).merge(&tips.into_iter().collect());
        let needed = self.marks_for(&asker, &frontier, wants);
        if !needed.is_empty() || !payments.is_empty() {
            self.tell(asker, &PeerMessage::Frontier { needed, payments });
        }
    }

    pub(super) fn send_holdings(&mut self, to: Key) {
        let held = self.archive.held().iter().take(MAX_HOLDINGS);
        let marks = held.map(|&chain| self.mark(chain, self.archive.chain(chain).len())).collect();
        self.tell(to, &PeerMessage::Holdings(marks));
    }

    pub(super) fn serve(&mut self) {
        for (asker, ranges) in self.server.fetches.take_ready(self.now) {
            let (segments, bytes) = self.chunk(&ranges);
            self.server.fetches.not_before.insert(asker, self.now + bytes / BYTES_PER_MS);
            self.tell(asker, &PeerMessage::Chunk(segments));
        }
        for (asker, Questions { wants, holdings }) in self.server.questions.take_ready(self.now) {
            self.server.questions.not_before.insert(asker, self.now + QUESTION_GAP_MS);
            self.answer_who_has(asker, &wants);
            if holdings {
                self.send_holdings(asker);
            }
        }
    }

    fn chunk(&self, ranges: &[Range]) -> (Vec<Segment>, u64) {
        let budget = self.config.network.limits().chunk_bytes() as u64;
        let (mut segments, mut bytes) = (Vec::new(), 0);
        for Range { owner, from, to } in ranges {
            let room = budget.saturating_sub(bytes);
            let Some(segment) = self.archive.segment(owner, *from, *to, room) else { continue };
            let size = size_of(&segment) as u64;
            if size > room && !segments.is_empty() {
                break;
            }
            bytes += size;
            segments.push(segment);
        }
        (segments, bytes)
    }

    /// A frontier too long for one answer is cut differently each time, and never where the asker
    /// is known to be stuck.
    fn marks_for(&mut self, peer: &Key, frontier: &Frontier, wants: &[Want]) -> Vec<Mark> {
        let marks = frontier.marks().into_iter().map(|(chain, blocks)| self.mark(chain, blocks));
        let mut marks: Vec<Mark> = marks.filter(|mark| mark.owner != *peer).collect();
        if marks.len() > MAX_MARKS {
            self.server.rotation = (self.server.rotation + MAX_MARKS) % marks.len();
            marks.rotate_left(self.server.rotation);
            let searched = || wants.iter().filter_map(|want| want.searched);
            marks.sort_by_cached_key(|mark| searched().all(|stuck| stuck.owner != mark.owner));
            marks.truncate(MAX_MARKS);
        }
        marks
    }

    fn mark(&self, chain: ChainNo, blocks: u32) -> Mark {
        Mark { owner: self.archive.chain(chain).owner, blocks }
    }
}
