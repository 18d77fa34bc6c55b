//! Segments in few bytes, for a proof that is [pushed](super::peer::PeerNote::Push).
//!
//! What the reader holds or can work out is left out: positions, the digests that link blocks and
//! checkpoints, and known certificates. Unpacking gives ordinary segments, which are then checked
//! like any others, so nothing here decides whether a chain is believed.
//!
//! ```text
//! push    = list(segment)
//! segment = key from [name ticket] list(piece) receipt      a genesis only if from is 0
//! piece   = list(list(payment)) seen-round seen-header
//! payment = 0 key key serial list(block message) value change signature | 1 + its earlier place
//! receipt = leaf list(digest) round (0 | 1 previous count root attempt list(seat signature))
//! key     = its earlier place | the next place, and 32 bytes      writer and reader are 0 and 1
//! ```
//!
//! Numbers and the lengths of lists are LEB128.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};
use foldhash::HashMap;

use super::Mark;
use super::peer::MAX_RANGES;
use crate::chain::{Block, Checkpoint, Genesis, Link, Piece, Seen, Segment};
use crate::crypto::{Key, Signature};
use crate::encoding;
use crate::payment::{Index, Payment, Terms};
use crate::round::{Certificate, Certified, Header, Precommit, Receipt};
use crate::validation::Archive;

/// The most bytes of chain in a push. Unpacked, any bytes at all take a small multiple of their size.
pub(crate) const MAX_PUSH_BYTES: usize = 192 * 1024;

/// Packs correct `segments` between these `parties`, for a reader that `has` some rounds already.
pub(crate) fn pack(parties: [Key; 2], segments: &[Segment], has: &dyn Fn(u64) -> bool) -> Vec<u8> {
    let mut writer = Writer { keys: parties.into(), ..Writer::default() };
    writer.list(segments, |writer, segment| writer.segment(segment, has));
    writer.bytes
}

/// How far each packed chain goes, and those of the segments for which `archive` has what was left
/// out. None if `bytes` make no sense.
pub(crate) fn unpack(
    archive: &Archive,
    parties: [Key; 2],
    bytes: &[u8],
) -> Option<(Vec<Mark>, Vec<Segment>)> {
    let (keys, payments, rounds) = (parties.into(), Vec::new(), Vec::new());
    let mut reader = Reader { archive, bytes, keys, payments, rounds };
    let count = reader.number().filter(|it| *it <= MAX_RANGES && bytes.len() <= MAX_PUSH_BYTES)?;
    let (mut marks, mut segments) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let (mark, segment) = reader.segment()?;
        marks.push(mark);
        segments.extend(segment);
    }
    reader.bytes.is_empty().then_some((marks, segments))
}

#[derive(Default)]
struct Writer<'a> {
    bytes: Vec<u8>,
    keys: Vec<Key>,
    /// Those written out so far with their places, until they have been named once more.
    payments: HashMap<Signature, (u64, &'a Payment)>,
    written: u64,
    rounds: Vec<u64>,
}

impl<'a> Writer<'a> {
    fn segment(&mut self, Segment { pieces, receipt }: &'a Segment, has: &dyn Fn(u64) -> bool) {
        let Some(Piece { checkpoint: first, .. }) = pieces.first() else { return };
        self.key(first.owner());
        self.number(first.previous().map_or(0, |link| u64::from(link.position) + 1));
        let genesis = first.as_genesis().inspect(|it| self.plain(&(&it.name, it.ticket)));
        self.list(&pieces[usize::from(genesis.is_some())..], Self::piece);
        self.receipt(receipt, has);
    }

    fn piece(&mut self, Piece { blocks, checkpoint }: &'a Piece) {
        self.list(blocks, |writer, block| writer.list(&block.messages, Self::payment));
        if let Checkpoint::Closing(closing) = checkpoint {
            self.number(closing.seen.round);
            self.plain(&closing.seen.header);
        }
    }

    fn payment(&mut self, payment: &'a Payment) {
        let Payment { terms, signature } = payment;
        if let Some((place, _)) = self.payments.remove(signature).filter(|(_, it)| *it == payment) {
            return self.number(place + 1);
        }
        self.payments.insert(*signature, (self.written, payment));
        self.written += 1;
        self.number(0);
        self.key(&terms.sender);
        self.key(&terms.receiver);
        self.number(terms.serial);
        self.list(&terms.sources, |writer, source| {
            writer.number(source.block.into());
            writer.number(source.message.into());
        });
        self.number(terms.value);
        self.number(terms.change);
        self.plain(signature);
    }

    fn receipt(&mut self, receipt: &'a Receipt, has: &dyn Fn(u64) -> bool) {
        let Certified { header, certificate } = &*receipt.certified;
        self.number(receipt.leaf.into());
        self.list(&receipt.path, Self::plain);
        self.number(header.round);
        let is_new = !has(header.round) && !self.rounds.contains(&header.round);
        self.plain(&is_new);
        if is_new {
            self.rounds.push(header.round);
            self.plain(&header.previous);
            self.number(header.count.into());
            self.plain(&header.root);
            self.number(certificate.attempt.into());
            self.list(&certificate.precommits, |writer, precommit| {
                writer.number(precommit.seat.into());
                writer.plain(&precommit.signature);
            });
        }
    }

    fn key(&mut self, key: &Key) {
        let place = self.keys.iter().position(|known| known == key);
        self.number(place.unwrap_or(self.keys.len()) as u64);
        if place.is_none() {
            self.keys.push(*key);
            self.plain(key);
        }
    }

    fn list<T>(&mut self, items: &'a [T], write: impl Fn(&mut Self, &'a T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    fn number(&mut self, number: u64) {
        // Writing to memory cannot fail.
        let _ = leb128::write::unsigned(&mut self.bytes, number);
    }

    fn plain(&mut self, value: &impl BorshSerialize) {
        encoding::append(&mut self.bytes, value);
    }
}

struct Reader<'a> {
    archive: &'a Archive,
    bytes: &'a [u8],
    keys: Vec<Key>,
    /// Each can be named once, so that a few bytes cannot stand for a huge chain.
    payments: Vec<Option<Payment>>,
    rounds: Vec<Arc<Certified>>,
}

impl Reader<'_> {
    fn segment(&mut self) -> Option<(Mark, Option<Segment>)> {
        let (owner, from) = (self.key()?, self.number::<u32>()?);
        let mut pieces = Vec::new();
        let held = match from.checked_sub(1) {
            Some(position) => self.archive.link(&owner, position),
            None => {
                let (name, ticket) = self.plain()?;
                let checkpoint = Checkpoint::Genesis(Genesis { owner, name, ticket });
                let link = checkpoint.link(&self.archive.network);
                pieces.push(Piece { blocks: Vec::new(), checkpoint });
                Some(link)
            }
        };
        // Without the start, the rest is read only to find where it ends.
        let unknown = Link { position: from.saturating_sub(1), digest: Default::default() };
        let mut last = held.unwrap_or(unknown);
        pieces.extend(self.list(|reader| reader.piece(owner, &mut last))?);
        let (mark, receipt) =
            (Mark { owner, blocks: last.position.checked_add(1)? }, self.receipt()?);
        Some((mark, held.and(receipt).map(|receipt| Segment { pieces, receipt })))
    }

    fn piece(&mut self, owner: Key, last: &mut Link) -> Option<Piece> {
        let (network, mut tip) = (&self.archive.network, *last);
        let blocks = self.list(|reader| {
            let messages = reader.list(Self::payment).filter(|all| !all.is_empty())?;
            let block =
                Block { position: tip.position.checked_add(1)?, previous: tip.digest, messages };
            tip = Link { position: block.position, digest: block.digest(network) };
            Some(block)
        })?;
        let seen = Seen { round: self.number()?, header: self.plain()? };
        let checkpoint = Checkpoint::closing(owner, *last, tip, seen);
        *last = checkpoint.link(network);
        Some(Piece { blocks, checkpoint })
    }

    fn payment(&mut self) -> Option<Payment> {
        if let Some(place) = self.number::<usize>()?.checked_sub(1) {
            return self.payments.get_mut(place)?.take();
        }
        let terms = Terms {
            sender: self.key()?,
            receiver: self.key()?,
            serial: self.number()?,
            sources: self.list(|it| Some(Index { block: it.number()?, message: it.number()? }))?,
            value: self.number()?,
            change: self.number()?,
        };
        let payment = Payment { terms, signature: self.plain()? };
        self.payments.push(Some(payment.clone()));
        Some(payment)
    }

    /// The inner none is for a round that was taken to be held, and is not.
    fn receipt(&mut self) -> Option<Option<Receipt>> {
        let (leaf, path, round) = (self.number()?, self.list(Self::plain)?, self.number()?);
        if self.plain()? {
            let network = *self.archive.network.id();
            let (previous, count, root) = (self.plain()?, self.number()?, self.plain()?);
            let attempt = self.number()?;
            let precommits =
                self.list(|it| Some(Precommit { seat: it.number()?, signature: it.plain()? }))?;
            let header = Header { network, round, previous, count, root };
            let certificate = Certificate { attempt, precommits };
            self.rounds.push(Arc::new(Certified { header, certificate }));
        }
        let sent = self.rounds.iter().find(|it| it.header.round == round);
        let certified = sent.or(self.archive.rounds.get(round)).cloned();
        Some(certified.map(|certified| Receipt { certified, leaf, path }))
    }

    fn key(&mut self) -> Option<Key> {
        let place: usize = self.number()?;
        if place == self.keys.len() {
            let key = self.plain()?;
            self.keys.push(key);
        }
        self.keys.get(place).copied()
    }

    /// It reserves nothing on the word of the length, and every item takes a byte at least.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.number::<u32>()? {
            items.push(read(self)?);
        }
        Some(items)
    }

    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        leb128::read::unsigned(&mut self.bytes).ok()?.try_into().ok()
    }

    fn plain<T: BorshDeserialize>(&mut self) -> Option<T> {
        T::deserialize(&mut self.bytes).ok()
    }
}
