//! Working out again what a [`Prefix`] does not keep: blocks' digests, and whole checkpoints.
//!
//! Both follow from the digest of the checkpoint before and the ids of the payments since, at the
//! price of one hash for each block.

use super::prefix::Prefix;
use super::segment::{Piece, Segment};
use super::{Archive, ChainNo, PaymentNo};
use crate::chain::{Block, Checkpoint, Closing, Link};
use crate::crypto::{Digest, Key};

impl Archive {
    /// The checkpoint at `position`, if one is held there.
    pub(crate) fn checkpoint(&self, chain: ChainNo, position: u32) -> Option<Checkpoint> {
        let chain = self.chain(chain);
        chain.checkpoint_digest(position)?;
        self.rebuild_piece(chain, chain.piece_start(position), |_, _| {})
    }

    /// The digests of a chain's blocks and checkpoints, from `from` to its end.
    pub(crate) fn digests_from(&self, chain: ChainNo, from: u32) -> Vec<Digest> {
        let chain = self.chain(chain);
        let start = chain.piece_start(from);
        let (mut digests, mut last) = (Vec::new(), chain.checkpoint_before(start));
        for position in start..chain.len() {
            last = match chain.checkpoint_digest(position) {
                Some(digest) => Some(Link { position, digest }),
                None => last.map(|last| self.link_after(last, chain.messages_in(position))),
            };
            digests.extend(last.filter(|_| position >= from).map(|link| link.digest));
        }
        digests
    }

    /// The pieces from position `from` towards `to`, as far as a receipt within `budget` bytes. If
    /// even the nearest receipt is beyond the budget, they run to that one.
    pub(crate) fn segment(&self, owner: &Key, from: u32, to: u32, budget: u64) -> Option<Segment> {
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
        let piece = |start| {
            let mut blocks = Vec::new();
            let checkpoint = self.rebuild_piece(chain, start, |previous, messages| {
                let copy = |number: &PaymentNo| self.entry(*number).payment.clone();
                let messages = messages.iter().map(copy).collect();
                let position = previous.position + 1;
                blocks.push(Block { position, previous: previous.digest, messages });
            })?;
            Some(Piece { blocks, checkpoint })
        };
        let pieces = chain.piece_starts(from, end).map(piece).collect::<Option<_>>()?;
        Some(Segment { pieces, receipt: receipt.to_receipt() })
    }

    /// The first `blocks` of a chain, in segments that each fit a chunk.
    pub(crate) fn segments(&self, owner: &Key, blocks: u32) -> Vec<Segment> {
        let budget = self.network.limits().chunk_bytes() as u64;
        let next = |from| self.segment(owner, from, blocks, budget);
        std::iter::successors(next(0), |last| next(last.end())).collect()
    }

    /// Visits each block of the piece that begins at `start`, with the link to the one before it,
    /// and gives the piece's checkpoint.
    pub(super) fn rebuild_piece(
        &self,
        chain: &Prefix,
        start: u32,
        mut visit: impl FnMut(Link, &[PaymentNo]),
    ) -> Option<Checkpoint> {
        let Some(previous_checkpoint) = chain.checkpoint_before(start) else {
            return chain.genesis().cloned().map(Checkpoint::Genesis);
        };
        let (seen, position) = (self.seen.get(chain.seen(start)?), chain.piece_end(start) - 1);
        let mut last = previous_checkpoint;
        for messages in (start..position).map(|block| chain.messages_in(block)) {
            visit(last, messages);
            last = self.link_after(last, messages);
        }
        let (owner, previous_block) = (chain.owner, last.digest);
        let closing = Closing { owner, position, previous_block, previous_checkpoint, seen };
        Some(Checkpoint::Closing(closing))
    }
}
