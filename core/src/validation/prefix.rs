//! The confirmed start of one chain, indexed so that no rule has to scan it.
//!
//! It keeps little that a few hashes can work out again: see `rebuild.rs`.

use std::collections::VecDeque;
use std::num::NonZeroU32;

use foldhash::HashMap;

use super::seen::SeenNo;
use crate::chain::{Genesis, Link};
use crate::crypto::{Digest, Key};
use crate::memory;
use crate::payment::Index;
use crate::round::HeldReceipt;

/// The digest of a checkpoint is kept once this many blocks, or messages, follow the last one kept.
const BLOCKS_PER_LINK: u32 = 12;
const MESSAGES_PER_LINK: u32 = 32;
/// What is passed on is mostly a chain's end. So the [`Ends`] of its newest pieces are kept: 32 of
/// them for each 512 pieces, which is four bytes a piece, and never more than 128.
const fn recent_kept(pieces: usize) -> usize {
    if pieces < 2048 { pieces / 512 * 32 } else { 128 }
}

/// A payment's number in one archive. It counts from 1, so that an `Option` of it is no larger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PaymentNo(NonZeroU32);

impl PaymentNo {
    pub(super) fn at(place: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(place as u32))
    }

    pub(super) fn place(self) -> usize {
        self.0.get() as usize - 1
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Prefix {
    pub owner: Key,
    genesis: Option<Box<Genesis>>,
    /// A running total by position, that block included. The last one is a checkpoint.
    message_totals: Vec<u32>,
    pieces: Vec<HeldPiece>,
    /// Some of the checkpoints, and always the last.
    links: Vec<Link>,
    recent: VecDeque<Ends>,
    messages: Vec<PaymentNo>,
    /// One for each segment that arrived, with the length of the chain up to it. What lies between
    /// two receipts once fitted in a chunk, so it can always be served as one.
    receipts: Vec<(u32, HeldReceipt)>,
    /// Beside each message, the first spend to name it once it was there.
    spenders: Vec<Option<PaymentNo>>,
    /// The first spend to name each index at which there was no message then. In an honest chain
    /// that is only the genesis.
    other_spenders: HashMap<Index, PaymentNo>,
    /// The spend with the highest serial.
    pub highest: Option<PaymentNo>,
}

#[derive(Clone, Debug)]
struct HeldPiece {
    /// That of its checkpoint.
    position: u32,
    /// Meaningless for the genesis.
    seen: SeenNo,
    /// A running total, this piece included.
    bytes: u64,
}

/// The digests of a piece's last block, if it has one, and of its checkpoint.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ends {
    pub block: Digest,
    pub checkpoint: Digest,
}

impl Prefix {
    pub fn new(owner: Key) -> Self {
        Self {
            owner,
            genesis: None,
            message_totals: Vec::new(),
            links: Vec::new(),
            recent: VecDeque::new(),
            pieces: Vec::new(),
            messages: Vec::new(),
            receipts: Vec::new(),
            spenders: Vec::new(),
            other_spenders: HashMap::default(),
            highest: None,
        }
    }

    /// In blocks, checkpoints counted.
    pub fn len(&self) -> u32 {
        self.message_totals.len() as u32
    }

    pub fn tip(&self) -> Option<Link> {
        self.links.last().copied()
    }

    pub fn genesis(&self) -> Option<&Genesis> {
        self.genesis.as_deref()
    }

    pub fn is_checkpoint(&self, position: u32) -> bool {
        self.piece(position).is_some_and(|piece| piece.position == position)
    }

    /// None for a checkpoint, or beyond the end.
    pub fn messages_in(&self, position: u32) -> &[PaymentNo] {
        self.messages_between(position, position.saturating_add(1))
    }

    pub fn messages_between(&self, from: u32, to: u32) -> &[PaymentNo] {
        &self.messages[self.messages_before(from) as usize..self.messages_before(to) as usize]
    }

    pub fn message(&self, index: Index) -> Option<PaymentNo> {
        self.messages_in(index.block).get(index.message as usize).copied()
    }

    pub fn first_spender(&self, source: &Index) -> Option<PaymentNo> {
        let beside = || self.spenders[self.place(*source)?];
        self.other_spenders.get(source).copied().or_else(beside)
    }

    /// How long a prefix must be to confirm the block at `position`.
    pub fn piece_end(&self, position: u32) -> u32 {
        self.piece(position).map_or(self.len(), |piece| piece.position + 1)
    }

    pub fn piece_start(&self, position: u32) -> u32 {
        self.piece_before(position).map_or(0, |piece| piece.position + 1)
    }

    pub fn messages_before(&self, position: u32) -> u32 {
        self.last_before(position).map_or(0, |last| self.message_totals[last])
    }

    /// Counts whole pieces, with their receipts.
    pub fn bytes_before(&self, position: u32) -> u64 {
        self.piece_before(position).map_or(0, |piece| piece.bytes)
    }

    /// The receipts that cover `position`, nearest first, each with the length up to it.
    pub fn receipts_from(&self, position: u32) -> impl Iterator<Item = (u32, &HeldReceipt)> {
        let first = before(&self.receipts, |(end, _)| *end <= position);
        self.receipts[first..].iter().map(|(end, receipt)| (*end, receipt))
    }

    /// The round that included its last checkpoint.
    pub fn last_round(&self) -> Option<u64> {
        self.receipts.last().map(|(_, receipt)| receipt.round())
    }

    /// The last checkpoint before `position` whose digest is kept.
    pub(super) fn link_before(&self, position: u32) -> Option<Link> {
        let last = self.piece_before(position)?.position;
        if let Some(ends) = self.ends(last) {
            return Some(Link { position: last, digest: ends.checkpoint });
        }
        Some(self.links[before(&self.links, |link| link.position < position).checked_sub(1)?])
    }

    /// Those of the piece that confirms `position`, if it is recent.
    pub(super) fn ends(&self, position: u32) -> Option<&Ends> {
        let place = self.pieces_before(position) + self.recent.len();
        self.recent.get(place.checked_sub(self.pieces.len())?)
    }

    /// What the checkpoint that confirms `position` had seen.
    pub(super) fn seen(&self, position: u32) -> Option<SeenNo> {
        self.piece(position).map(|piece| piece.seen)
    }

    pub(super) fn memory(&self) -> u64 {
        let genesis = |genesis: &Genesis| {
            memory::allocation(size_of::<Genesis>()) + memory::allocation(genesis.name.capacity())
        };
        self.genesis().map_or(0, genesis)
            + memory::list(&self.message_totals)
            + memory::list(&self.links)
            + memory::allocation(self.recent.capacity() * size_of::<Ends>())
            + memory::list(&self.pieces)
            + memory::list(&self.messages)
            + memory::list(&self.receipts)
            + memory::list(&self.spenders)
            + memory::table::<(Index, PaymentNo)>(self.other_spenders.capacity())
    }

    fn piece(&self, position: u32) -> Option<&HeldPiece> {
        self.pieces.get(self.pieces_before(position))
    }

    fn pieces_before(&self, position: u32) -> usize {
        before(&self.pieces, |piece| piece.position < position)
    }

    fn piece_before(&self, position: u32) -> Option<&HeldPiece> {
        self.pieces.get(self.pieces_before(position).checked_sub(1)?)
    }

    fn last_before(&self, position: u32) -> Option<usize> {
        (position.min(self.len()) as usize).checked_sub(1)
    }

    /// Where a message is among all. It may be in the block that is being added, because change
    /// can be spent in the block that made it.
    fn place(&self, index: Index) -> Option<usize> {
        let end = match self.message_totals.get(index.block as usize) {
            Some(total) => *total as usize,
            None if index.block == self.len() => self.messages.len(),
            None => return None,
        };
        let place = self.messages_before(index.block).checked_add(index.message)? as usize;
        (place < end).then_some(place)
    }

    /// Adds a message to the block that [`push_block`](Self::push_block) will add next.
    pub(super) fn push_message(&mut self, number: PaymentNo) {
        memory::push(&mut self.messages, number);
        memory::push(&mut self.spenders, None);
    }

    pub(super) fn note_spend(&mut self, spend: PaymentNo, sources: &[Index]) {
        for source in sources {
            match self.place(*source) {
                Some(place) => _ = self.spenders[place].get_or_insert(spend),
                None => _ = self.other_spenders.entry(*source).or_insert(spend),
            }
        }
    }

    /// Adds a block to the piece that [`push_checkpoint`](Self::push_checkpoint) will close.
    pub(super) fn push_block(&mut self) {
        memory::push(&mut self.message_totals, self.messages.len() as u32);
    }

    pub(super) fn set_genesis(&mut self, genesis: Genesis) {
        self.genesis = Some(Box::new(genesis));
    }

    /// Closes a piece of `size` bytes.
    pub(super) fn push_checkpoint(&mut self, ends: Ends, seen: SeenNo, size: usize) {
        let (position, bytes) = (self.len(), self.bytes_before(self.len()) + size as u64);
        self.push_block();
        memory::push(&mut self.pieces, HeldPiece { position, seen, bytes });
        if let [.., kept, last] = self.links[..]
            && last.position - kept.position < BLOCKS_PER_LINK
            && self.messages_before(last.position) - self.messages_before(kept.position)
                < MESSAGES_PER_LINK
        {
            self.links.pop();
        }
        memory::push(&mut self.links, Link { position, digest: ends.checkpoint });
        let kept = recent_kept(self.pieces.len());
        if self.recent.len() < kept || self.recent.pop_front().is_some() {
            self.recent.reserve_exact(kept - self.recent.len());
            self.recent.push_back(ends);
        }
    }

    pub(super) fn push_receipt(&mut self, receipt: HeldReceipt, size: usize) {
        if let Some(last) = self.pieces.last_mut() {
            last.bytes += size as u64;
        }
        let end = self.len();
        memory::push(&mut self.receipts, (end, receipt));
    }

    pub(super) fn receipts_mut(&mut self) -> impl Iterator<Item = &mut HeldReceipt> {
        self.receipts.iter_mut().map(|(_, receipt)| receipt)
    }
}

/// As `partition_point`, but from the end: nearly every question is about a chain's last few pieces,
/// and the middle of a long one is in no cache.
fn before<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut back = 2;
    while back < items.len() && !is_before(&items[items.len() - back]) {
        back *= 4;
    }
    let start = items.len().saturating_sub(back);
    start + items[start..].partition_point(is_before)
}
