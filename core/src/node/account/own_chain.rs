//! The end of the own chain that is not confirmed yet. The confirmed part is in the archive.
//!
//! ```text
//! confirmed ... | pending piece, awaiting its receipt | open piece | draft block
//! ```

use crate::chain::{BLOCK_OVERHEAD, Checkpoint, Genesis, Incorrect, Link};
use crate::node::context::Context;
use crate::payment::Index;
use crate::round::Receipt;
use crate::validation::{Archive, Outline, PaymentNo};

/// Paying and recording get half a piece each, so that neither can crowd the other out.
#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    Sent,
    Received,
}

/// An own block. Its payments are in the archive.
#[derive(Clone, Debug)]
pub(crate) struct OwnBlock {
    pub previous: Link,
    pub link: Link,
    pub messages: Vec<PaymentNo>,
}

#[derive(Clone, Debug)]
pub(crate) struct Pending {
    pub blocks: Vec<OwnBlock>,
    pub checkpoint: Checkpoint,
    pub link: Link,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct OwnChain {
    /// None until there is a genesis.
    tip: Option<Link>,
    pending: Option<Pending>,
    open: Vec<OwnBlock>,
    draft: Vec<PaymentNo>,
    /// Bytes of the open piece and the draft, by [`Side`].
    used: [usize; 2],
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

    pub fn genesis<'a>(&'a self, cx: &'a Context) -> Option<&'a Genesis> {
        cx.archive.chain(cx.me).genesis().or_else(|| self.pending()?.checkpoint.as_genesis())
    }

    pub fn is_sealed(&self) -> bool {
        self.draft.is_empty()
    }

    /// Every message in a block, confirmed or not, oldest first.
    pub fn messages<'a>(&'a self, cx: &'a Context) -> impl Iterator<Item = (Index, PaymentNo)> {
        let confirmed = cx.archive.chain(cx.me);
        let unconfirmed = self.pending.iter().flat_map(|p| &p.blocks).chain(&self.open);
        (0..confirmed.len())
            .map(|position| (position, confirmed.messages_in(position)))
            .chain(unconfirmed.map(|block| (block.link.position, &block.messages[..])))
            .flat_map(|(block, messages)| {
                (0..).map(move |message| Index { block, message }).zip(messages.iter().copied())
            })
    }

    /// Gives up all that is not confirmed, and returns its messages.
    pub fn rewind(&mut self, cx: &Context) -> Vec<PaymentNo> {
        let tip = cx.archive.chain(cx.me).tip();
        let Self { pending, open, draft, .. } =
            std::mem::replace(self, Self { tip, ..Self::default() });
        let blocks = pending.into_iter().flat_map(|pending| pending.blocks).chain(open);
        blocks.flat_map(|block| block.messages).chain(draft).collect()
    }

    /// How many more bytes the open piece can take.
    pub(super) fn room(&self, cx: &Context, side: Side) -> usize {
        (cx.limits().piece_bytes as usize / 2).saturating_sub(self.used[side as usize])
    }

    /// Adds a message to the draft block, and says where it will be.
    pub(super) fn push(&mut self, message: PaymentNo, side: Side, size: usize) -> Index {
        self.used[side as usize] += size + if self.draft.is_empty() { BLOCK_OVERHEAD } else { 0 };
        self.draft.push(message);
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

    /// Closes the open piece. The draft must be sealed.
    pub fn close(&mut self, cx: &Context, checkpoint: &Checkpoint) -> Result<(), &'static str> {
        let previous_block = match checkpoint {
            Checkpoint::Genesis(_) => None,
            Checkpoint::Closing(closing) => Some(closing.previous_block),
        };
        if self.pending.is_some()
            || *checkpoint.owner() != cx.key
            || previous_block != self.tip.map(|tip| tip.digest)
        {
            return Err("a checkpoint does not follow the block before it");
        }
        let (link, blocks) = (checkpoint.link(cx.network()), std::mem::take(&mut self.open));
        (self.tip, self.used) = (Some(link), [0; 2]);
        self.pending = Some(Pending { blocks, checkpoint: checkpoint.clone(), link });
        Ok(())
    }

    /// Moves the pending piece into the archive.
    pub fn confirm(&mut self, archive: &mut Archive, receipt: &Receipt) -> Result<(), Incorrect> {
        let Pending { blocks, checkpoint, .. } = self.pending().ok_or(Incorrect::Empty)?;
        let pieces = vec![(messages_of(blocks), checkpoint.clone())];
        archive.extend(Outline { pieces, receipt: receipt.clone() })?;
        self.pending = None;
        Ok(())
    }
}

pub(super) fn messages_of(blocks: &[OwnBlock]) -> Vec<Vec<PaymentNo>> {
    blocks.iter().map(|block| block.messages.clone()).collect()
}
