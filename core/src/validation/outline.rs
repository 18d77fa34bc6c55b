//! How chains grow: by segments from others, and by outlines of payments that are known already.
//!
//! A payment lies in two chains, and a node's own ones are known long before a round confirms them.
//! An outline names them instead of carrying them, so that none is copied, hashed or stored twice.

use borsh::{BorshDeserialize, BorshSerialize};

use super::segment::{Correct, CorrectPiece, Incorrect, Segment, follows};
use super::{Archive, PaymentNo};
use crate::chain::{Checkpoint, Link, block_digest};
use crate::round::Receipt;

/// A [`Segment`] with an `M` for each message, and no digest that can be
/// worked out.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct Outline<M> {
    /// The messages of each block of a piece, and its checkpoint.
    pub pieces: Vec<(Vec<Vec<M>>, Checkpoint)>,
    pub receipt: Receipt,
}

impl<M> Outline<M> {
    /// Names the messages in another way, a block at a time and in chain order.
    pub fn try_map<N, E>(
        self,
        mut rename: impl FnMut(Vec<M>) -> Result<Vec<N>, E>,
    ) -> Result<Outline<N>, E> {
        let pieces = self.pieces.into_iter().map(|(blocks, checkpoint)| {
            Ok((blocks.into_iter().map(&mut rename).collect::<Result<_, E>>()?, checkpoint))
        });
        Ok(Outline { pieces: pieces.collect::<Result<_, E>>()?, receipt: self.receipt })
    }
}

impl Archive {
    /// Checks a segment from anyone, and adds what is new in it. Returns whether anything was.
    pub fn insert(&mut self, segment: Segment) -> Result<bool, Incorrect> {
        Ok(self.insert_new(segment)?.is_some())
    }

    /// The same, and gives what was new. Its certificate is the one that was verified.
    pub(crate) fn insert_new(
        &mut self,
        segment: Segment,
    ) -> Result<Option<Outline<PaymentNo>>, Incorrect> {
        let Correct { owner, mut pieces, receipt } =
            segment.check(&self.network, &mut self.rounds)?;
        let tip = self.prefix(&owner).and_then(|chain| chain.tip());
        pieces.retain(|piece| tip.is_none_or(|tip| piece.checkpoint.position() > tip.position));
        let Some(first) = pieces.first() else { return Ok(None) };
        if first.checkpoint.previous() != tip {
            return Err(Incorrect::Detached);
        }
        let (mut outlines, mut digests) = (Vec::new(), Vec::new());
        outlines.reserve_exact(pieces.len());
        digests.reserve_exact(pieces.len());
        for CorrectPiece { blocks, checkpoint, digest } in pieces {
            let blocks = blocks.into_iter().map(|(block, ids)| {
                ids.into_iter()
                    .zip(block.messages)
                    .map(|(id, sent)| self.intern(id, sent))
                    .collect()
            });
            outlines.push((blocks.collect(), checkpoint));
            digests.push(digest);
        }
        let new = Outline { pieces: outlines, receipt: receipt.get().clone() };
        self.append(owner, &new.pieces, digests, receipt);
        Ok(Some(new))
    }

    /// Continues a chain, if the digests lead from its tip to a checkpoint with this receipt.
    ///
    /// Sizes are not checked, so this is only for what the node has made or stored itself. It is
    /// given back with the certificate that was verified.
    pub(crate) fn extend(
        &mut self,
        outline: Outline<PaymentNo>,
    ) -> Result<Outline<PaymentNo>, Incorrect> {
        let Outline { pieces, receipt } = outline;
        let owner = *pieces.first().ok_or(Incorrect::Empty)?.1.owner();
        let mut last = self.prefix(&owner).and_then(|chain| chain.tip());
        let mut digests = Vec::new();
        for (blocks, checkpoint) in &pieces {
            if *checkpoint.owner() != owner {
                return Err(Incorrect::MixedOwners);
            }
            if checkpoint.previous() != last {
                return Err(Incorrect::Detached);
            }
            match checkpoint {
                Checkpoint::Closing(closing) => {
                    let mut tip = closing.previous_checkpoint;
                    for messages in blocks {
                        tip = self.link_after(tip, messages);
                    }
                    follows(&tip, closing.position, &closing.previous_block)?;
                }
                Checkpoint::Genesis(_) if blocks.is_empty() => {}
                Checkpoint::Genesis(_) => return Err(Incorrect::MisplacedGenesis),
            }
            digests.push(last.insert(checkpoint.link(&self.network)).digest);
        }
        let last = last.ok_or(Incorrect::Empty)?;
        let receipt = self.rounds.verify(&self.network, receipt, &last.digest)?;
        let added = Outline { pieces, receipt: receipt.get().clone() };
        self.append(owner, &added.pieces, digests, receipt);
        Ok(added)
    }

    /// The link to a block of these messages that follows `previous`.
    pub(crate) fn link_after(&self, previous: Link, messages: &[PaymentNo]) -> Link {
        let position = previous.position.saturating_add(1);
        let ids: Vec<_> = messages.iter().map(|number| self.entry(*number).id).collect();
        Link { position, digest: block_digest(&self.network, position, &previous.digest, &ids) }
    }
}
