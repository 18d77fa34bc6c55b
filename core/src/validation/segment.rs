//! Pieces, and what makes them correct.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::chain::{Block, Checkpoint, Link, block_digest};
use crate::crypto::{Digest, Key};
use crate::network::Network;
use crate::payment::PaymentId;
use crate::round::{BadReceipt, Receipt, Rounds, VerifiedReceipt};

/// A checkpoint and the transaction blocks since the one before. The genesis is a piece by itself.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Piece {
    /// In chain order.
    pub blocks: Vec<Block>,
    /// The checkpoint that closes them.
    pub checkpoint: Checkpoint,
}

/// Consecutive pieces of one chain, unchecked.
///
/// One receipt covers them all: the committee includes a checkpoint only after the one that it
/// names as previous, so the last one's inclusion proves that of the others.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Segment {
    /// At least one.
    pub pieces: Vec<Piece>,
    /// For the last piece's checkpoint.
    pub receipt: Receipt,
}

/// Why a segment was dropped. This blames nobody: whoever carried it may have altered it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum Incorrect {
    #[error("it holds no piece")]
    Empty,
    #[error("it mixes the checkpoints of different nodes")]
    MixedOwners,
    #[error("a genesis is not at the start of the chain")]
    MisplacedGenesis,
    #[error("checkpoint {0} does not follow the checkpoint before it")]
    CheckpointLink(u32),
    #[error("block {0} is not at its place in the chain")]
    Position(u32),
    #[error("block {0} does not hold the digest of the block before it")]
    BlockLink(u32),
    #[error("block {0} is empty or has too many messages")]
    BlockSize(u32),
    #[error("a payment in block {0} has too many sources")]
    TooManySources(u32),
    #[error("it is larger than the network allows")]
    TooLarge,
    #[error("it does not continue the part of the chain already held")]
    Detached,
    #[error("its receipt is bad: {0}")]
    Receipt(#[from] BadReceipt),
}

/// A segment whose every digest, position and size is right, and whose receipt is verified.
pub(crate) struct Correct {
    pub owner: Key,
    pub pieces: Vec<CorrectPiece>,
    pub receipt: VerifiedReceipt,
}

/// A piece with the digests that checking it produced, so that nothing is hashed twice.
pub(crate) struct CorrectPiece {
    pub blocks: Vec<(Block, Vec<PaymentId>)>,
    pub checkpoint: Checkpoint,
    pub digest: Digest,
}

impl Segment {
    /// Whose chain it claims to be.
    pub fn owner(&self) -> Option<&Key> {
        Some(self.pieces.first()?.checkpoint.owner())
    }

    /// How many blocks of the chain, checkpoints counted, lie up to its end.
    pub fn end(&self) -> u32 {
        self.pieces.last().map_or(0, |piece| piece.checkpoint.position().saturating_add(1))
    }

    /// Checks everything that does not depend on the rest of the chain.
    pub(crate) fn check(
        self,
        network: &Network,
        rounds: &mut Rounds,
    ) -> Result<Correct, Incorrect> {
        if crate::encoding::size_of(&self.pieces) > network.limits().chunk_bytes() {
            return Err(Incorrect::TooLarge);
        }
        let owner = *self.owner().ok_or(Incorrect::Empty)?;
        let mut pieces = Vec::with_capacity(self.pieces.len());
        let mut last: Option<Link> = None;
        for piece in self.pieces {
            let position = piece.checkpoint.position();
            if *piece.checkpoint.owner() != owner {
                return Err(Incorrect::MixedOwners);
            }
            if last.is_some() && piece.checkpoint.previous() != last {
                return Err(Incorrect::CheckpointLink(position));
            }
            let piece = piece.check(network)?;
            last = Some(Link { position, digest: piece.digest });
            pieces.push(piece);
        }
        let last = last.ok_or(Incorrect::Empty)?;
        let receipt = rounds.verify(network, self.receipt, &last.digest)?;
        Ok(Correct { owner, pieces, receipt })
    }
}

impl Piece {
    /// Walks from the previous checkpoint, as this one names it, to this one.
    fn check(self, network: &Network) -> Result<CorrectPiece, Incorrect> {
        let limits = network.limits();
        let digest = self.checkpoint.digest(network);
        let closing = match &self.checkpoint {
            Checkpoint::Closing(closing) => closing,
            Checkpoint::Genesis(_) if self.blocks.is_empty() => {
                return Ok(CorrectPiece {
                    blocks: Vec::new(),
                    checkpoint: self.checkpoint,
                    digest,
                });
            }
            Checkpoint::Genesis(_) => return Err(Incorrect::MisplacedGenesis),
        };
        if self.blocks.iter().map(Block::size).sum::<usize>() > limits.piece_bytes as usize {
            return Err(Incorrect::TooLarge);
        }
        let mut tip = closing.previous_checkpoint;
        let mut blocks = Vec::with_capacity(self.blocks.len());
        for block in self.blocks {
            let position = block.position;
            follows(&tip, position, &block.previous)?;
            if !(1..=limits.messages_per_block as usize).contains(&block.messages.len()) {
                return Err(Incorrect::BlockSize(position));
            }
            if !block.messages.iter().all(|message| message.fits(limits)) {
                return Err(Incorrect::TooManySources(position));
            }
            let ids: Vec<_> = block.messages.iter().map(|message| message.id(network)).collect();
            tip = Link { position, digest: block_digest(network, position, &block.previous, &ids) };
            blocks.push((block, ids));
        }
        follows(&tip, closing.position, &closing.previous_block)?;
        Ok(CorrectPiece { blocks, checkpoint: self.checkpoint, digest })
    }
}

/// Whether a block or checkpoint at `position` that holds `previous` comes right after `tip`.
pub(crate) fn follows(tip: &Link, position: u32, previous: &Digest) -> Result<(), Incorrect> {
    if tip.position.checked_add(1) != Some(position) {
        return Err(Incorrect::Position(position));
    }
    if tip.digest != *previous {
        return Err(Incorrect::BlockLink(position));
    }
    Ok(())
}
