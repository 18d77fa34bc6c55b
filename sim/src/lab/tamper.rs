//! What if a node edited its past? A copy of its real chain is altered and shown to a validator.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tacit_core::chain::{Checkpoint, Link, Segment};
use tacit_core::crypto::Digest;
use tacit_core::network::Network;
use tacit_core::validation::Archive;

/// An edit to the first payment in a node's chain.
#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Edit {
    pub(super) node: usize,
    /// The payment's new value.
    value: u32,
    /// Whether every later block is then given the new digest of the one before it.
    relink: bool,
}

/// The edited chain, and what a validator says to it.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub(super) struct Tampering {
    blocks: Vec<EditedBlock>,
    /// Why the chain is dropped; none if it is accepted.
    refusal: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
struct EditedBlock {
    position: u32,
    /// The digest that it holds of the block before it.
    previous: Option<Digest>,
    digest: Digest,
}

impl Edit {
    pub(super) fn apply(&self, network: &Arc<Network>, mut chain: Vec<Segment>) -> Tampering {
        let mut value = Some(u64::from(self.value));
        let mut blocks: Vec<EditedBlock> = Vec::new();
        let mut last_checkpoint: Option<Link> = None;
        let relinked = |blocks: &[EditedBlock], held: Digest| {
            blocks.last().filter(|_| self.relink).map_or(held, |before| before.digest)
        };
        for piece in chain.iter_mut().flat_map(|segment| &mut segment.pieces) {
            for block in &mut piece.blocks {
                if let Some((first, value)) = block.messages.first_mut().zip(value.take()) {
                    first.terms.value = value;
                }
                block.previous = relinked(&blocks, block.previous);
                let (position, previous) = (block.position, Some(block.previous));
                blocks.push(EditedBlock { position, previous, digest: block.digest(network) });
            }
            let mut previous = None;
            if let Checkpoint::Closing(closing) = &mut piece.checkpoint {
                closing.previous_block = relinked(&blocks, closing.previous_block);
                if let Some(link) = last_checkpoint.filter(|_| self.relink) {
                    closing.previous_checkpoint = link;
                }
                previous = Some(closing.previous_block);
            }
            let link = piece.checkpoint.link(network);
            blocks.push(EditedBlock { position: link.position, previous, digest: link.digest });
            last_checkpoint = Some(link);
        }
        let mut validator = Archive::new(network.clone());
        let refusal = chain.into_iter().find_map(|segment| validator.insert(segment).err());
        Tampering { blocks, refusal: refusal.map(|refusal| refusal.to_string()) }
    }
}
