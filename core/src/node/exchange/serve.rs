//! Proof collection, from the holder's side. Any node serves any proof that it holds.

use std::collections::BTreeMap;

use super::holdings;
use crate::chain::Segment;
use crate::crypto::Key;
use crate::encoding::size_of;
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::validation::{ChainNo, Frontier, PaymentNo};
use crate::wire::peer::{MAX_MARKS, MAX_RANGES, MAX_WANTS};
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

    /// Tells the counterparties of these confirmed own messages what they now need.
    pub fn announce(&mut self, cx: &mut Context, messages: &[PaymentNo]) {
        let mut sent_to: BTreeMap<Key, Vec<PaymentNo>> = BTreeMap::new();
        for &number in messages {
            let sent = sent_to.entry(cx.counterparty(number)).or_default();
            sent.extend((cx.archive.entry(number).sender == cx.me).then_some(number));
        }
        let own_length = cx.archive.chain(cx.me).len();
        for (peer, sent) in sent_to {
            let frontier = cx.archive.proof_frontier(&sent).with(cx.me, own_length);
            let needed = self.marks_for(cx, &peer, &frontier, &[]);
            cx.tell(peer, PeerMessage::Frontier { needed, payments: Vec::new() });
        }
    }

    /// Answers if this node has anything to offer; a broadcast gets silence from the rest.
    fn answer_who_has(&mut self, cx: &mut Context, asker: Key, wants: &[Want]) {
        let (mut known, mut payments) = (Vec::new(), Vec::new());
        let mut tips: Vec<(ChainNo, u32)> = Vec::new();
        for &Want { payment, searched } in wants {
            let number = cx.archive.payment_no(&payment);
            known.extend(number);
            let entry = number.map(|number| cx.archive.entry(number));
            let Some(Mark { owner, blocks }) = searched else {
                let found = entry.map(|entry| &entry.payment);
                payments.extend(found.filter(|p| p.fits(cx.limits())).cloned());
                continue;
            };
            // A payment that its sender never recorded is decided by whatever it recorded instead.
            if let Some(chain) = cx.archive.chain_no(&owner)
                && entry.is_none_or(|entry| entry.first_copy_in(chain).is_none())
                && cx.archive.chain(chain).len() > blocks
            {
                tips.push((chain, cx.archive.chain(chain).len()));
            }
        }
        let frontier = cx.archive.proof_frontier(&known).merge(&tips.into_iter().collect());
        let needed = self.marks_for(cx, &asker, &frontier, wants);
        if !needed.is_empty() || !payments.is_empty() {
            cx.tell(asker, PeerMessage::Frontier { needed, payments });
        }
    }

    pub fn serve(&mut self, cx: &mut Context) {
        for (asker, ranges) in self.fetches.take_ready(cx.now) {
            let (segments, bytes) = chunk(cx, &ranges);
            self.fetches.not_before.insert(asker, cx.now + bytes / BYTES_PER_MS);
            cx.tell(asker, PeerMessage::Chunk(segments));
        }
        for (asker, Questions { wants, holdings }) in self.questions.take_ready(cx.now) {
            self.questions.not_before.insert(asker, cx.now + QUESTION_GAP_MS);
            self.answer_who_has(cx, asker, &wants);
            if holdings {
                holdings::send(cx, asker);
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
            marks.sort_by_cached_key(|mark| searched().all(|stuck| stuck.owner != mark.owner));
            marks.truncate(MAX_MARKS);
        }
        marks
    }
}

fn chunk(cx: &Context, ranges: &[Range]) -> (Vec<Segment>, u64) {
    let budget = cx.limits().chunk_bytes() as u64;
    let (mut segments, mut bytes) = (Vec::new(), 0);
    for Range { owner, from, to } in ranges {
        let room = budget.saturating_sub(bytes);
        let Some(segment) = cx.archive.segment(owner, *from, *to, room) else { continue };
        let size = size_of(&segment) as u64;
        if size > room && !segments.is_empty() {
            break;
        }
        bytes += size;
        segments.push(segment);
    }
    (segments, bytes)
}
