//! The confirmed start of one chain, indexed so that no rule has to scan it.

use foldhash::HashMap;

use crate::chain::{Checkpoint, Genesis, Link};
use crate::crypto::{Digest, Key};
use crate::payment::Index;
use crate::round::{Receipt, VerifiedReceipt};

/// A payment's number in one archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PaymentNo(pub(super) u32);

#[derive(Clone, Debug)]
pub(crate) struct Prefix {
    pub owner: Key,
    /// By position. The last one is a checkpoint.
    blocks: Vec<HeldBlock>,
    messages: Vec<PaymentNo>,
    /// One for each segment that arrived, with the length of the chain up to it. What lies between
    /// two receipts once fitted in a chunk, so it can always be served as one.
    receipts: Vec<(u32, VerifiedReceipt)>,
    /// The first spend to name each index.
    spenders: HashMap<Index, PaymentNo>,
    /// The spend with the highest serial.
    pub highest: Option<PaymentNo>,
}

#[derive(Clone, Debug)]
pub(crate) struct HeldBlock {
    pub digest: Digest,
    /// None for a transaction block.
    pub checkpoint: Option<Box<Checkpoint>>,
    /// The length of the chain up to the checkpoint that closes this block's piece.
    piece_end: u32,
    /// Running totals, this block included.
    messages: u32,
    bytes: u64,
}

impl Prefix {
    pub fn new(owner: Key) -> Self {
        Self {
            owner,
            blocks: Vec::new(),
            messages: Vec::new(),
            receipts: Vec::new(),
            spenders: HashMap::default(),
            highest: None,
        }
    }

    /// In blocks, checkpoints counted.
    pub fn len(&self) -> u32 {
        self.blocks.len() as u32
    }

    pub fn block(&self, position: u32) -> Option<&HeldBlock> {
        self.blocks.get(position as usize)
    }

    pub fn tip(&self) -> Option<Link> {
        self.blocks.last().map(|last| Link { position: self.len() - 1, digest: last.digest })
    }

    pub fn genesis(&self) -> Option<&Genesis> {
        self.blocks.first()?.checkpoint.as_deref()?.as_genesis()
    }

    /// None for a checkpoint, or beyond the end.
    pub fn messages_in(&self, position: u32) -> &[PaymentNo] {
        let end = self.messages_before(position.saturating_add(1));
        &self.messages[self.messages_before(position) as usize..end as usize]
    }

    pub fn message(&self, index: Index) -> Option<PaymentNo> {
        self.messages_in(index.block).get(index.message as usize).copied()
    }

    pub fn first_spender(&self, source: &Index) -> Option<PaymentNo> {
        self.spenders.get(source).copied()
    }

    /// How long a prefix must be to confirm the block at `position`.
    pub fn piece_end(&self, position: u32) -> u32 {
        self.block(position).map_or(self.len(), |block| block.piece_end)
    }

    pub fn piece_start(&self, position: u32) -> u32 {
        self.blocks.partition_point(|block| block.piece_end <= position) as u32
    }

    pub fn messages_before(&self, position: u32) -> u32 {
        self.last_before(position).map_or(0, |block| block.messages)
    }

    pub fn bytes_before(&self, position: u32) -> u64 {
        self.last_before(position).map_or(0, |block| block.bytes)
    }

    /// The receipts that cover `position`, nearest first, each with the length up to it.
    pub fn receipts_from(&self, position: u32) -> impl Iterator<Item = (u32, &Receipt)> {
        let first = self.receipts.partition_point(|(end, _)| *end <= position);
        self.receipts[first..].iter().map(|(end, receipt)| (*end, receipt.get()))
    }

    fn last_before(&self, position: u32) -> Option<&HeldBlock> {
        self.block(position.min(self.len()).checked_sub(1)?)
    }

    /// Adds a message to the block that [`push_block`](Self::push_block) will add next.
    pub(super) fn push_message(&mut self, number: PaymentNo) {
        self.messages.push(number);
    }

    pub(super) fn note_spend(&mut self, spend: PaymentNo, sources: &[Index]) {
        for source in sources {
            self.spenders.entry(*source).or_insert(spend);
        }
    }

    pub(super) fn push_block(
        &mut self,
        digest: Digest,
        checkpoint: Option<Checkpoint>,
        piece_end: u32,
        size: usize,
    ) {
        let bytes = self.bytes_before(self.len()) + size as u64;
        let (checkpoint, messages) = (checkpoint.map(Box::new), self.messages.len() as u32);
        self.blocks.push(HeldBlock { digest, checkpoint, piece_end, messages, bytes });
    }

    pub(super) fn push_receipt(&mut self, receipt: VerifiedReceipt) {
        if let Some(last) = self.blocks.last_mut() {
            last.bytes += crate::encoding::size_of(receipt.get()) as u64;
        }
        self.receipts.push((self.len(), receipt));
    }
}
