//! Working out again what a [`Prefix`] does not keep: most digests, and whole checkpoints.
//!
//! Both follow from the digest of an earlier checkpoint and the ids of the payments since, at the
//! price of one hash for each block.

use std::ops::Range;

use super::prefix::Prefix;
use super::segment::Segment;
use super::{Archive, ChainNo};
use crate::chain::{Checkpoint, Link};
use crate::crypto::{Digest, Key};
use crate::encoding::{append, append_list, decode};

pub(super) struct Rebuilt {
    /// To the checkpoint before the piece, and then to each of its blocks. The genesis has none.
    pub links: Vec<Link>,
    pub checkpoint: Checkpoint,
}

impl Archive {
    /// The checkpoint at `position`, if one is held there.
    pub(crate) fn checkpoint(&self, chain: ChainNo, position: u32) -> Option<Checkpoint> {
        let piece = self.rebuild(self.chain(chain), position, u32::MAX).next()?;
        Some(piece.checkpoint).filter(|checkpoint| checkpoint.position() == position)
    }

    /// The link to the checkpoint at `position` of `owner`'s chain, if one is held there.
    pub(crate) fn link(&self, owner: &Key, position: u32) -> Option<Link> {
        let chain = self.chain_no(owner).filter(|it| self.chain(*it).is_checkpoint(position))?;
        let kept = self.chain(chain).link_before(position.saturating_add(1));
        let rebuilt = || Some(self.checkpoint(chain, position)?.link(&self.network));
        kept.filter(|link| link.position == position).or_else(rebuilt)
    }

    /// The digests of a chain's blocks and checkpoints, from `from` to its end.
    pub(crate) fn digests_from(&self, chain: ChainNo, from: u32) -> Vec<Digest> {
        let links = self.rebuild(self.chain(chain), from, u32::MAX).flat_map(|piece| {
            piece.links.into_iter().skip(1).chain([piece.checkpoint.link(&self.network)])
        });
        links.filter(|link| link.position >= from).map(|link| link.digest).collect()
    }

    /// The pieces from position `from` towards `to`, as far as a receipt within `budget` bytes. If
    /// even the nearest receipt is beyond the budget, they run to that one.
    pub(crate) fn segment(&self, owner: &Key, from: u32, to: u32, budget: u64) -> Option<Segment> {
        let mut bytes = Vec::new();
        self.append_segment(&mut bytes, owner, from..to, budget)?;
        decode(&bytes).ok()
    }

    /// Adds the encoding of that segment to `bytes`, with no copy of each payment on the way.
    pub(crate) fn append_segment(
        &self,
        bytes: &mut Vec<u8>,
        owner: &Key,
        range: Range<u32>,
        budget: u64,
    ) -> Option<()> {
        let Range { start: from, end: to } = range;
        let chain = self.prefix(owner).filter(|_| from < to)?;
        let from = chain.piece_start(from);
        let mut receipts = chain.receipts_from(from);
        let (mut end, mut receipt) = receipts.next()?;
        for further in receipts {
            if end >= to || chain.bytes_before(further.0) - chain.bytes_before(from) > budget {
                break;
            }
            (end, receipt) = further;
        }
        let first = chain.link_before(from).map_or(0, |link| link.position);
        self.read_ahead(chain.messages_between(first, end));
        bytes.reserve((chain.bytes_before(end) - chain.bytes_before(from)) as usize + 4);
        append_list(bytes, |bytes| {
            let pieces = self.rebuild(chain, from, end);
            pieces.map(|piece| self.append_piece(bytes, chain, &piece)).count()
        });
        append(bytes, &receipt.to_receipt());
        Some(())
    }

    fn append_piece(&self, bytes: &mut Vec<u8>, chain: &Prefix, piece: &Rebuilt) {
        let blocks = piece.links.windows(2);
        append(bytes, &(blocks.len() as u32));
        for block in blocks {
            let (previous, position) = (block[0].digest, block[1].position);
            let messages = chain.messages_in(position);
            append(bytes, &(position, previous, messages.len() as u32));
            messages.iter().for_each(|number| append(bytes, &self.entry(*number).payment));
        }
        append(bytes, &piece.checkpoint);
    }

    /// The first `blocks` of a chain, in segments that each fit a chunk.
    pub(crate) fn segments(&self, owner: &Key, blocks: u32) -> Vec<Segment> {
        let budget = self.network.limits().chunk_bytes() as u64;
        let next = |from| self.segment(owner, from, blocks, budget);
        std::iter::successors(next(0), |last| next(last.end())).collect()
    }

    /// The pieces that hold the positions `from..to`.
    pub(super) fn rebuild(
        &self,
        chain: &Prefix,
        from: u32,
        to: u32,
    ) -> impl Iterator<Item = Rebuilt> {
        let (mut last, mut start) = (chain.link_before(from), 0);
        let all = std::iter::from_fn(move || {
            start = last.map_or(0, |link| link.position + 1).max(start);
            let piece = (start < to).then(|| self.piece_after(chain, last))??;
            start = piece.checkpoint.position() + 1;
            // No piece will need the last one's digest.
            last = (start < to).then(|| match chain.ends(start - 1) {
                Some(ends) => Link { position: start - 1, digest: ends.checkpoint },
                None => piece.checkpoint.link(&self.network),
            });
            Some(piece)
        });
        all.filter(move |piece| piece.checkpoint.position() >= from)
    }

    fn piece_after(&self, chain: &Prefix, previous: Option<Link>) -> Option<Rebuilt> {
        let Some(previous_checkpoint) = previous else {
            let checkpoint = Checkpoint::Genesis(chain.genesis()?.clone());
            return Some(Rebuilt { links: Vec::new(), checkpoint });
        };
        let start = previous_checkpoint.position + 1;
        let (seen, position) = (self.seen.get(chain.seen(start)?), chain.piece_end(start) - 1);
        let mut links = Vec::with_capacity((position - start) as usize + 1);
        let mut last = previous_checkpoint;
        links.push(last);
        for block in start..position {
            let kept = if block + 1 == position { chain.ends(block) } else { None };
            last = match kept {
                Some(ends) => Link { position: block, digest: ends.block },
                None => self.link_after(last, chain.messages_in(block)),
            };
            links.push(last);
        }
        let checkpoint = Checkpoint::closing(chain.owner, previous_checkpoint, last, seen);
        Some(Rebuilt { links, checkpoint })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::Piece;
    use crate::node::fixture::{World, key};

    #[test]
    fn a_chain_is_served_as_it_came_from_any_piece_old_or_recent() {
        let mut world = World::new();
        let mut payments = (1..).map(|serial| world.payment("Ann", "Bo", serial, 1));
        let mut block = |size| Vec::from_iter(payments.by_ref().take(size));
        let contents = Vec::from_iter((0..560).map(|at| (1..=at % 3).map(&mut block).collect()));
        let whole = world.long_chain("Ann", contents);
        let mut archive = Archive::new(world.0.network().clone());
        archive.insert(whole.clone()).expect("it is correct");
        let chain = archive.prefix(&key("Ann")).expect("it is held");
        assert!(chain.ends(chain.len() - 60).is_some() && chain.ends(chain.len() - 70).is_none());
        for (at, Piece { checkpoint, .. }) in whole.pieces.iter().enumerate().skip(500) {
            let served = archive.segment(&key("Ann"), checkpoint.position(), u32::MAX, u64::MAX);
            assert_eq!(served.expect("it is held").pieces, whole.pieces[at..]);
            let link = checkpoint.link(&archive.network);
            assert_eq!(archive.link(&key("Ann"), link.position), Some(link));
        }
    }
}
