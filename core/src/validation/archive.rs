//! Everything confirmed that one node holds: chains, their payments, and what it made of them.

use std::sync::Arc;

use foldhash::HashMap;

use super::prefix::Prefix;
use super::segment::{Correct, CorrectPiece, Incorrect, Piece, Segment};
use super::{ChainNo, Fault, Frontier, Names, Outcome, PaymentNo};
use crate::chain::{BLOCK_OVERHEAD, Block, Checkpoint, name};
use crate::crypto::{Digest, Key};
use crate::encoding::size_of;
use crate::network::Network;
use crate::payment::{Index, Payment, PaymentId};
use crate::round::{Rounds, VerifiedReceipt};

/// One payment, held once however many chains have a copy.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub payment: Payment,
    pub id: PaymentId,
    pub sender: ChainNo,
    pub receiver: ChainNo,
    /// Whether its signature is good, once that has been checked.
    pub signed: Option<bool>,
    /// Whether the chain of the node that holds it has it, confirmed or not.
    pub recorded: bool,
    /// The number by which a node's store can name its next copy.
    pub stored_as: Option<u32>,
    /// Its first copy in what is held of each party's chain.
    pub at_sender: Option<Index>,
    pub at_receiver: Option<Index>,
    /// The spend with the highest serial before `at_sender`.
    pub(super) highest_before: Option<PaymentNo>,
    pub half: Half,
}

/// The remembered verdict on a sender's half.
#[derive(Clone, Debug)]
pub(crate) enum Half {
    Unjudged,
    Judging,
    /// Undecided for want of `missing`, when the archive was at `version`.
    Waiting {
        version: u64,
        missing: PaymentNo,
    },
    /// With the chains that show it.
    Good(Frontier),
    Bad(Box<Fault>),
}

impl Half {
    pub fn bad(fault: Fault) -> Self {
        Self::Bad(Box::new(fault))
    }

    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Good(_) => Outcome::Validated,
            Self::Bad(_) => Outcome::Falsified,
            _ => Outcome::Undecided,
        }
    }
}

impl Entry {
    /// None for a chain whose owner is no party to the payment.
    pub fn first_copy_in(&self, chain: ChainNo) -> Option<Index> {
        if chain == self.sender {
            self.at_sender
        } else {
            self.at_receiver.filter(|_| chain == self.receiver)
        }
    }
}

/// Confirmed prefixes of chains, and verdicts on the payments in them. It only ever grows.
#[derive(Clone, Debug)]
pub struct Archive {
    pub(crate) network: Arc<Network>,
    pub(crate) rounds: Rounds,
    /// One for every key that any payment names, most of them empty.
    chains: Vec<Prefix>,
    chain_nos: HashMap<Key, ChainNo>,
    /// Those that are not empty, in order of arrival.
    held: Vec<ChainNo>,
    entries: Vec<Entry>,
    payment_nos: HashMap<PaymentId, PaymentNo>,
    /// Rises whenever a chain grows.
    version: u64,
    /// Ancestors whose signatures were found good since the node last stored this list.
    pub(crate) newly_signed: Vec<PaymentId>,
    pub(crate) signatures_checked: u64,
}

impl Archive {
    /// An archive that holds nothing.
    pub fn new(network: Arc<Network>) -> Self {
        Self {
            network,
            rounds: Rounds::default(),
            chains: Vec::new(),
            chain_nos: HashMap::default(),
            held: Vec::new(),
            entries: Vec::new(),
            payment_nos: HashMap::default(),
            version: 0,
            newly_signed: Vec::new(),
            signatures_checked: 0,
        }
    }

    /// Checks a segment from anyone, and adds what is new in it. Returns whether anything was.
    pub fn insert(&mut self, segment: Segment) -> Result<bool, Incorrect> {
        let Correct { owner, mut pieces, receipt } =
            segment.check(&self.network, &mut self.rounds)?;
        let tip = self.prefix(&owner).and_then(Prefix::tip);
        pieces.retain(|piece| tip.is_none_or(|tip| piece.checkpoint.position() > tip.position));
        let Some(first) = pieces.first() else { return Ok(false) };
        if first.checkpoint.previous() != tip {
            return Err(Incorrect::Detached);
        }
        let (mut outlines, mut digests) = (Vec::new(), Vec::new());
        for CorrectPiece { blocks, checkpoint, digest } in pieces {
            let blocks = blocks.into_iter().map(|(block, ids, digest)| {
                digests.push(digest);
                ids.into_iter()
                    .zip(block.messages)
                    .map(|(id, sent)| self.intern(id, sent))
                    .collect()
            });
            outlines.push((blocks.collect(), checkpoint));
            digests.push(digest);
        }
        self.append(owner, outlines, digests, receipt);
        Ok(true)
    }

    /// Makes a payment known, so that it can be judged even if no held chain has it.
    pub fn consider(&mut self, payment: Payment) -> PaymentId {
        let id = payment.id(&self.network);
        self.intern(id, payment);
        id
    }

    /// A known payment.
    pub fn payment(&self, id: &PaymentId) -> Option<&Payment> {
        Some(&self.entry(self.payment_no(id)?).payment)
    }

    /// Adds pieces that are known to continue `owner`'s chain, with the digest of each of their
    /// blocks and checkpoints.
    pub(super) fn append(
        &mut self,
        owner: Key,
        pieces: Vec<(Vec<Vec<PaymentNo>>, Checkpoint)>,
        digests: Vec<Digest>,
        receipt: VerifiedReceipt,
    ) {
        let chain = self.chain_no_or_new(owner);
        if self.chain(chain).len() == 0 {
            self.held.push(chain);
        }
        let mut digests = digests.into_iter();
        for (blocks, checkpoint) in pieces {
            let end = checkpoint.position().saturating_add(1);
            for (messages, digest) in blocks.into_iter().zip(&mut digests) {
                let (block, mut size) = (self.chain(chain).len(), BLOCK_OVERHEAD);
                for (number, message) in messages.into_iter().zip(0..) {
                    size += self.entry(number).payment.size();
                    self.push_message(chain, number, Index { block, message });
                }
                self.chains[chain.0 as usize].push_block(digest, None, end, size);
            }
            // A piece is encoded as the length of its list of blocks, the blocks and the checkpoint.
            let (digest, size) = (digests.next().unwrap_or_default(), 4 + size_of(&checkpoint));
            self.chains[chain.0 as usize].push_block(digest, Some(checkpoint), end, size);
        }
        self.chains[chain.0 as usize].push_receipt(receipt);
        self.version += 1;
    }

    /// The one scan that every message gets, whether or not it is ever judged.
    fn push_message(&mut self, chain: ChainNo, number: PaymentNo, index: Index) {
        let prefix = &mut self.chains[chain.0 as usize];
        let top = prefix.highest.map(|spend| self.entries[spend.0 as usize].payment.terms.serial);
        let entry = &mut self.entries[number.0 as usize];
        prefix.push_message(number);
        if entry.receiver == chain {
            entry.at_receiver.get_or_insert(index);
        }
        if entry.sender == chain && entry.at_sender.is_none() {
            (entry.at_sender, entry.highest_before) = (Some(index), prefix.highest);
            prefix.note_spend(number, &entry.payment.terms.sources);
            if top < Some(entry.payment.terms.serial) {
                prefix.highest = Some(number);
            }
        }
    }

    /// Makes room for this many more payments at once, if there is the memory.
    pub(crate) fn reserve(&mut self, payments: usize) {
        let _ = (self.entries.try_reserve(payments), self.payment_nos.try_reserve(payments));
    }

    pub(crate) fn intern(&mut self, id: PaymentId, payment: Payment) -> PaymentNo {
        let next = PaymentNo(self.entries.len() as u32);
        let number = *self.payment_nos.entry(id).or_insert(next);
        if number == next {
            let sender = self.chain_no_or_new(payment.terms.sender);
            let receiver = self.chain_no_or_new(payment.terms.receiver);
            self.entries.push(Entry {
                payment,
                id,
                sender,
                receiver,
                signed: None,
                recorded: false,
                stored_as: None,
                at_sender: None,
                at_receiver: None,
                highest_before: None,
                half: Half::Unjudged,
            });
        }
        number
    }

    pub(crate) fn chain_no_or_new(&mut self, owner: Key) -> ChainNo {
        *self.chain_nos.entry(owner).or_insert_with(|| {
            self.chains.push(Prefix::new(owner));
            ChainNo(self.chains.len() as u32 - 1)
        })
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
        let (mut pieces, mut blocks) = (Vec::new(), Vec::new());
        for position in from..end {
            if let Some(checkpoint) = chain.block(position)?.checkpoint.as_deref().cloned() {
                pieces.push(Piece { blocks: std::mem::take(&mut blocks), checkpoint });
            } else {
                let copy = |number: &PaymentNo| self.entry(*number).payment.clone();
                let messages = chain.messages_in(position).iter().map(copy).collect();
                let previous = chain.block(position.checked_sub(1)?)?.digest;
                blocks.push(Block { position, previous, messages });
            }
        }
        Some(Segment { pieces, receipt: receipt.clone() })
    }

    /// The first `blocks` of a chain, in segments that each fit a chunk.
    pub(crate) fn segments(&self, owner: &Key, blocks: u32) -> Vec<Segment> {
        let budget = self.network.limits().chunk_bytes() as u64;
        let next = |from| self.segment(owner, from, blocks, budget);
        std::iter::successors(next(0), |last| next(last.end())).collect()
    }

    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    pub(crate) fn payment_no(&self, id: &PaymentId) -> Option<PaymentNo> {
        self.payment_nos.get(id).copied()
    }

    pub(crate) fn entry(&self, number: PaymentNo) -> &Entry {
        &self.entries[number.0 as usize]
    }

    pub(crate) fn entry_mut(&mut self, number: PaymentNo) -> &mut Entry {
        &mut self.entries[number.0 as usize]
    }

    pub(crate) fn chain_no(&self, owner: &Key) -> Option<ChainNo> {
        self.chain_nos.get(owner).copied()
    }

    pub(crate) fn chain(&self, number: ChainNo) -> &Prefix {
        &self.chains[number.0 as usize]
    }

    pub(crate) fn prefix(&self, owner: &Key) -> Option<&Prefix> {
        Some(self.chain(self.chain_no(owner)?))
    }

    /// How many blocks of `owner`'s chain are held.
    pub(crate) fn blocks_of(&self, owner: &Key) -> u32 {
        self.prefix(owner).map_or(0, Prefix::len)
    }

    pub(crate) fn held(&self) -> &[ChainNo] {
        &self.held
    }

    /// The messages that a payment's sources point at, whatever they turn out to be.
    pub(super) fn parents(&self, entry: &Entry) -> impl Iterator<Item = PaymentNo> {
        let chain = self.chain(entry.sender);
        entry.payment.terms.sources.iter().filter_map(|index| chain.message(*index))
    }
}

/// Calls each node what its genesis calls it.
impl Names for Archive {
    fn node(&self, key: &Key) -> String {
        let genesis = self.prefix(key).and_then(Prefix::genesis);
        let name = genesis.and_then(|genesis| name::parse_name(&genesis.name).ok());
        name.unwrap_or_else(|| key.short())
    }
}
