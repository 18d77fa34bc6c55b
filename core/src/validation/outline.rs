//! Parts of chains whose payments an archive knows already.
//!
//! A payment lies in two chains, and a node's own ones are known long before a round confirms them.
//! An outline names them instead of carrying them, so that none is copied, hashed or stored twice.

use borsh::{BorshDeserialize, BorshSerialize};

use super::rebuild::Rebuilt;
use super::segment::{Incorrect, follows};
use super::{Archive, ChainNo, PaymentNo};
use crate::chain::{Checkpoint, Link, block_digest};
use crate::round::Receipt;

/// A [`Segment`](crate::chain::Segment) with an `M` for each message, and no digest that can be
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
    /// What is held of a chain from `from` on, which is where a piece starts.
    pub(crate) fn outline(&self, chain: ChainNo, from: u32) -> Option<Outline<PaymentNo>> {
        let chain = self.chain(chain);
        let piece = |Rebuilt { links, checkpoint }| {
            let blocks = links.iter().skip(1).map(|it| chain.messages_in(it.position).to_vec());
            (blocks.collect(), checkpoint)
        };
        let pieces = self.rebuild(chain, from, chain.len()).map(piece).collect();
        let (_, receipt) = chain.receipts_from(from).last()?;
        Some(Outline { pieces, receipt: receipt.to_receipt() })
    }

    /// Continues a chain, if the digests lead from its tip to a checkpoint with this receipt.
    ///
    /// Sizes are not checked, so this is only for what the node has made or stored itself.
    pub(crate) fn extend(&mut self, outline: Outline<PaymentNo>) -> Result<(), Incorrect> {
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
        self.append(owner, pieces, digests, receipt);
        Ok(())
    }

    /// The link to a block of these messages that follows `previous`.
    pub(crate) fn link_after(&self, previous: Link, messages: &[PaymentNo]) -> Link {
        let position = previous.position.saturating_add(1);
        let ids: Vec<_> = messages.iter().map(|number| self.entry(*number).id).collect();
        Link { position, digest: block_digest(&self.network, position, &previous.digest, &ids) }
    }
}
