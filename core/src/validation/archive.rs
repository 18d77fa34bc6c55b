//! Everything confirmed that one node holds: chains, their payments, and what it made of them.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::entry::{Entry, Identified};
use super::pool::Pool;
use super::prefix::{Ends, Prefix};
use super::seen::{SeenNo, SeenRounds};
use super::{ChainNo, Names, PaymentNo};
use crate::chain::{BLOCK_OVERHEAD, Checkpoint, name};
use crate::crypto::{Checker, Digest, Key};
use crate::encoding::size_of;
use crate::memory::{self, Holder, Pages};
use crate::network::Network;
use crate::payment::{Index, Payment, PaymentId};
use crate::round::{HeldReceipt, Rounds, VerifiedReceipt};

/// Confirmed prefixes of chains, and verdicts on the payments in them. It only ever grows.
#[derive(Clone, Debug)]
pub struct Archive {
    pub(crate) network: Arc<Network>,
    /// One for every key that any payment names, most of them empty.
    chains: Vec<Prefix>,
    chain_nos: HashMap<Key, ChainNo>,
    /// Those that are not empty, in order of arrival.
    held: Vec<ChainNo>,
    entries: Pages<Entry>,
    /// Found by the hash of the id, which only the entry holds. The hash is kept, so that growing
    /// visits no payment.
    payment_nos: HashTable<(u32, PaymentNo)>,
    hasher: RandomState,
    pub(super) seen: SeenRounds,
    /// Rises whenever a chain grows.
    version: u64,
    /// Ancestors whose signatures were found good since the node last stored this list.
    pub(crate) newly_signed: Vec<PaymentId>,
    pub(crate) signatures_checked: u64,
    /// Those whose signatures it has [postponed](Checker). A claim would take 32 times the room.
    pub(super) unverified: Vec<PaymentNo>,
    /// What the entries' halves take on the heap.
    pub(super) verdict_bytes: u64,
    // These come last, because a holder must be dropped after what it holds.
    pub(crate) rounds: Rounds,
    payments: Holder<Identified>,
    paths: Holder<[Digest]>,
}

impl Archive {
    /// An archive that holds nothing.
    pub fn new(network: Arc<Network>) -> Self {
        Self {
            network,
            chains: Vec::new(),
            chain_nos: HashMap::default(),
            held: Vec::new(),
            entries: Pages::new(),
            payment_nos: HashTable::new(),
            hasher: RandomState::default(),
            seen: SeenRounds::default(),
            version: 0,
            newly_signed: Vec::new(),
            signatures_checked: 0,
            unverified: Vec::new(),
            verdict_bytes: 0,
            rounds: Rounds::default(),
            payments: Holder::default(),
            paths: Holder::default(),
        }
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
    /// checkpoints.
    pub(super) fn append(
        &mut self,
        owner: Key,
        pieces: &[(Vec<Vec<PaymentNo>>, Checkpoint)],
        digests: Vec<Digest>,
        receipt: VerifiedReceipt,
    ) {
        let chain = self.chain_no_or_new(owner);
        if self.chain(chain).len() == 0 {
            self.held.push(chain);
        }
        for ((blocks, checkpoint), digest) in pieces.iter().zip(digests) {
            let size = self.piece_size(blocks, checkpoint);
            for messages in blocks {
                let block = self.chain(chain).len();
                for (&number, message) in messages.iter().zip(0..) {
                    self.push_message(chain, number, Index { block, message });
                }
                self.chains[chain.0 as usize].push_block();
            }
            let prefix = &mut self.chains[chain.0 as usize];
            let (seen, block) = match checkpoint {
                Checkpoint::Closing(it) => (self.seen.number(it.seen), it.previous_block),
                Checkpoint::Genesis(genesis) => {
                    prefix.set_genesis(genesis.clone());
                    (SeenNo::default(), Digest::default())
                }
            };
            prefix.push_checkpoint(Ends { block, checkpoint: digest }, seen, size);
        }
        let size = size_of(receipt.get());
        let receipt = HeldReceipt::new(receipt, &mut self.paths);
        self.chains[chain.0 as usize].push_receipt(receipt, size);
        self.version += 1;
    }

    /// A piece is encoded as the length of its list of blocks, the blocks and the checkpoint.
    pub(crate) fn piece_size(&self, blocks: &[Vec<PaymentNo>], checkpoint: &Checkpoint) -> usize {
        let payments = blocks.iter().flatten().map(|number| self.entry(*number).payment.size());
        4 + blocks.len() * BLOCK_OVERHEAD + payments.sum::<usize>() + size_of(checkpoint)
    }

    /// The one scan that every message gets, whether or not it is ever judged.
    fn push_message(&mut self, chain: ChainNo, number: PaymentNo, index: Index) {
        let prefix = &mut self.chains[chain.0 as usize];
        let top = prefix.highest.map(|spend| self.entries[spend.place()].payment.terms.serial);
        let entry = &mut self.entries[number.place()];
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

    pub(crate) fn intern(&mut self, id: PaymentId, mut payment: Payment) -> PaymentNo {
        let hash = self.hash(&id);
        if let Some(known) = self.find(hash, &id) {
            return known;
        }
        let sender = self.chain_no_or_new(payment.terms.sender);
        let receiver = self.chain_no_or_new(payment.terms.receiver);
        payment.terms.sources.shrink_to_fit();
        let Self { payment_nos, entries, payments, .. } = self;
        let number = PaymentNo::at(entries.len());
        let payment = payments.hold(Arc::new(Identified { payment, id }));
        entries.push(Entry::new(payment, sender, receiver));
        payment_nos.insert_unique(widen(hash), (hash, number), |(hash, _)| widen(*hash));
        number
    }

    pub(crate) fn chain_no_or_new(&mut self, owner: Key) -> ChainNo {
        *self.chain_nos.entry(owner).or_insert_with(|| {
            memory::push(&mut self.chains, Prefix::new(owner));
            ChainNo(self.chains.len() as u32 - 1)
        })
    }

    /// Moves what is held into `pool`, and all that comes later.
    pub(crate) fn share(&mut self, pool: &Pool) {
        let (mut payments, mut paths) =
            (Holder::sharing(&pool.payments), Holder::sharing(&pool.paths));
        for entry in self.entries.iter_mut() {
            entry.share(&mut payments);
        }
        self.rounds.share(&pool.rounds);
        self.checker().hints = Some(pool.hints.clone());
        for receipt in self.chains.iter_mut().flat_map(Prefix::receipts_mut) {
            receipt.share(&self.rounds, &mut paths);
        }
        (self.payments, self.paths) = (payments, paths);
    }

    /// Its bytes on the heap, but for those in a pool.
    pub(crate) fn memory(&self) -> u64 {
        let chains = self.held.iter().map(|chain| self.chain(*chain).memory()).sum::<u64>()
            + memory::list(&self.chains)
            + memory::list(&self.held)
            + memory::table::<(Key, ChainNo)>(self.chain_nos.capacity());
        let payments = self.entries.memory()
            + self.payments.memory()
            + self.verdict_bytes
            + memory::table::<(u32, PaymentNo)>(self.payment_nos.capacity())
            + memory::list(&self.unverified)
            + memory::list(&self.newly_signed);
        chains + payments + self.rounds.memory() + self.paths.memory() + self.seen.memory()
    }

    /// The one that the rounds have, so that all postponed signatures fill the same batches.
    pub(crate) fn checker(&mut self) -> &mut Checker {
        &mut self.rounds.checker
    }

    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    pub(crate) fn payment_no(&self, id: &PaymentId) -> Option<PaymentNo> {
        self.find(self.hash(id), id)
    }

    fn hash(&self, id: &PaymentId) -> u32 {
        self.hasher.hash_one(id.0.first_chunk().copied().map(u128::from_le_bytes)) as u32
    }

    fn find(&self, hash: u32, id: &PaymentId) -> Option<PaymentNo> {
        let is_it = |it: &(u32, PaymentNo)| it.0 == hash && self.entry(it.1).id == *id;
        self.payment_nos.find(widen(hash), is_it).map(|(_, number)| *number)
    }

    pub(crate) fn entry(&self, number: PaymentNo) -> &Entry {
        &self.entries[number.place()]
    }

    /// Reads these payments in one tight loop, where the waits for memory overlap. Between one hash and
    /// the next they would add up.
    pub(super) fn read_ahead(&self, numbers: &[PaymentNo]) {
        let ends = |number: &PaymentNo| {
            let Identified { payment: Payment { terms, signature }, id } = &**self.entry(*number);
            let source = terms.sources.first().map_or(0, |index| index.block as u8);
            id.0[0] ^ id.0[31] ^ signature.0[0] ^ signature.0[63] ^ terms.sender.0[0] ^ source
        };
        std::hint::black_box(numbers.iter().map(ends).fold(0, |all, one| all ^ one));
    }

    pub(crate) fn entry_mut(&mut self, number: PaymentNo) -> &mut Entry {
        &mut self.entries[number.place()]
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

/// The table reads both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Calls each node what its genesis calls it.
impl Names for Archive {
    fn node(&self, key: &Key) -> String {
        let genesis = self.prefix(key).and_then(Prefix::genesis);
        let name = genesis.and_then(|genesis| name::parse_name(&genesis.name).ok());
        name.unwrap_or_else(|| key.short())
    }
}
