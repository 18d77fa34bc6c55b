//! The end of the own chain that is not confirmed yet. The confirmed part is in the archive.
//!
//! ```text
//! confirmed ... | pending piece, awaiting its receipt | open piece | draft block
//! ```

use foldhash::HashSet;

use crate::chain::{BLOCK_OVERHEAD, Checkpoint, Closing, Link, Seen};
use crate::crypto::Key;
use crate::network::{Limits, Network};
use crate::payment::Index;
use crate::round::Receipt;
use crate::validation::{Archive, Outline, Slot};

/// Paying and recording get half a piece each, so that neither can crowd the other out.
#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    Sent,
    Received,
}

/// An own block. Its payments are in the archive.
#[derive(Clone, Debug)]
pub(super) struct OwnBlock {
    pub previous: Link,
    pub link: Link,
    pub messages: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub(super) struct Pending {
    pub blocks: Vec<OwnBlock>,
    pub checkpoint: Checkpoint,
    pub link: Link,
}

#[derive(Clone, Debug, Default)]
pub(super) struct OwnChain {
    /// None until there is a genesis.
    tip: Option<Link>,
    pending: Option<Pending>,
    open: Vec<OwnBlock>,
    draft: Vec<Slot>,
    /// Bytes of the open piece and the draft, by [`Side`].
    used: [usize; 2],
    unconfirmed: HashSet<Slot>,
    /// That of the last payment signed.
    pub serial: u64,
}

impl Pending {
    pub fn outline(&self, receipt: Receipt) -> Outline<Slot> {
        let blocks = self.blocks.iter().map(|block| block.messages.clone()).collect();
        Outline { pieces: vec![(blocks, self.checkpoint.clone())], receipt }
    }
}

impl OwnChain {
    pub fn tip(&self) -> Option<Link> {
        self.tip
    }

    pub fn pending(&self) -> Option<&Pending> {
        self.pending.as_ref()
    }

    pub fn open_blocks(&self) -> &[OwnBlock] {
        &self.open
    }

    pub fn has_unconfirmed(&self, slot: Slot) -> bool {
        self.unconfirmed.contains(&slot)
    }

    /// Whether the open piece can take `messages` more of `bytes` in all.
    pub fn has_room(&self, limits: &Limits, side: Side, messages: usize, bytes: usize) -> bool {
        self.used[side as usize] + messages * BLOCK_OVERHEAD + bytes
            <= limits.piece_bytes as usize / 2
    }

    /// Adds a message to the draft block, and says where it will be.
    pub fn push(&mut self, slot: Slot, side: Side, size: usize) -> Index {
        self.used[side as usize] += size + if self.draft.is_empty() { BLOCK_OVERHEAD } else { 0 };
        self.unconfirmed.insert(slot);
        self.draft.push(slot);
        let block = self.tip.map_or(0, |tip| tip.position.saturating_add(1));
        Index { block, message: self.draft.len() as u32 - 1 }
    }

    /// Turns the draft into a block, if it has any messages.
    pub fn seal(&mut self, archive: &Archive) -> Option<&OwnBlock> {
        let previous = self.tip.filter(|_| !self.draft.is_empty())?;
        let messages = std::mem::take(&mut self.draft);
        let link = archive.link_after(previous, &messages);
        self.tip = Some(link);
        self.open.push(OwnBlock { previous, link, messages });
        self.open.last()
    }

    /// The checkpoint that would close the open piece, after the included checkpoint `last`.
    pub fn next_checkpoint(&self, owner: Key, last: Link, seen: Seen) -> Checkpoint {
        let tip = self.tip.unwrap_or(last);
        Checkpoint::Closing(Closing {
            owner,
            position: tip.position.saturating_add(1),
            previous_block: tip.digest,
            previous_checkpoint: last,
            seen,
        })
    }

    /// Closes the open piece. The draft must be sealed and nothing pending.
    pub fn close(&mut self, network: &Network, checkpoint: Checkpoint) {
        let link = checkpoint.link(network);
        (self.tip, self.used) = (Some(link), [0; 2]);
        self.pending = Some(Pending { blocks: std::mem::take(&mut self.open), checkpoint, link });
    }

    /// Hands over the pending piece's messages, now that the archive has them.
    pub fn confirm(&mut self) -> Vec<Slot> {
        let blocks = self.pending.take().into_iter().flat_map(|pending| pending.blocks);
        let messages: Vec<Slot> = blocks.flat_map(|block| block.messages).collect();
        for slot in &messages {
            self.unconfirmed.remove(slot);
        }
        messages
    }
}
