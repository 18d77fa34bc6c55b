//! Making, reopening, backing up and restoring a node, with one writer per key throughout.
//!
//! Two live copies of a key would fork its chain. So a backup taken after [`Node::retire`] is a
//! *move*, and any other is a *copy* that stays read-only until its owner accepts the risk. Either
//! way the restored node first asks the committee for its latest checkpoint, and then has a new one
//! included. That *claim* is how a second restore of the same file learns that it is too late.

use super::journal::{Journal, Mentioned, Record, STORE};
use super::view::Standing;
use super::{Config, Node};
use crate::chain::Checkpoint;
use crate::crypto::Keypair;
use crate::encoding::{FileError, FileFormat};
use crate::network::Network;
use crate::payment::{Index, Payment};
use crate::text;
use crate::validation::{Archive, Frontier, Outcome};
use crate::wallet::Policy;

const BACKUP: FileFormat = FileFormat { name: "backup", version: 1 };

impl Node {
    /// A new node, with a secret `seed` that the host draws at random. Without a usable `name` it
    /// gets a friendly one.
    pub fn create(config: Config, seed: [u8; 32], name: Option<&str>) -> Self {
        let typed = name.and_then(|name| text::parse_name(name).ok());
        let name = typed.unwrap_or_else(|| text::friendly_name(&Keypair::from_seed(seed).key()));
        let mut node = Self::blank(config, seed, name.clone());
        node.journal.push(&Record::Identity { seed, name });
        node
    }

    /// Reopens a node from its store: every [`Effect::Store`](super::Effect::Store), joined in order.
    pub fn open(config: Config, store: &[u8]) -> Result<Self, FileError> {
        let mut node: Option<Self> = None;
        let journal = Journal::read(config.network.id(), store, |record, mentioned| {
            match (&mut node, record) {
                (Some(node), record) => node.replay(record, mentioned),
                (None, Record::Identity { seed, name }) => {
                    let node = node.insert(Self::blank(config.clone(), seed, name));
                    // Growing step by step would leave as much again unused: wasm frees no memory.
                    node.archive.reserve(store.len() / Payment::size_with(1));
                    Ok(())
                }
                (None, _) => Err("it does not start with a key".into()),
            }
        })?;
        let mut node = node.ok_or_else(|| STORE.damaged("it holds no key"))?;
        node.journal = journal;
        node.session.doubt_store = true;
        node.resume_following();
        node.rebuild_wallet();
        Ok(node)
    }

    /// A backup file of a store. It contains the secret key.
    pub fn backup(network: &Network, store: &[u8]) -> Result<Vec<u8>, FileError> {
        Journal::read(network.id(), store, |_, _| Ok(()))?;
        Ok(BACKUP.seal(network.id(), store))
    }

    /// Opens a backup, for a new and empty store: the first thing that it stores is all of itself.
    pub fn restore(config: Config, backup: &[u8]) -> Result<Self, FileError> {
        let store = BACKUP.open(config.network.id(), backup)?;
        let mut node = Self::open(config, store)?;
        node.journal.copy_from(store);
        node.set_standing(match node.standing {
            Standing::Retired => Standing::Checking,
            Standing::Stale => Standing::Stale,
            _ => Standing::Copy,
        });
        Ok(node)
    }

    /// Gives up signing for good. A backup taken once this is stored is a move. Returns whether the
    /// node is now retired: one that could not sign has nothing to hand on.
    pub fn retire(&mut self) -> bool {
        if matches!(self.standing, Standing::Joining | Standing::Active) {
            self.seal_draft();
            self.set_standing(Standing::Retired);
        }
        self.standing == Standing::Retired
    }

    /// Lets a read-only copy try to become the key's writer. Returns whether it was one.
    pub fn accept_risk(&mut self) -> bool {
        let is_copy = self.standing == Standing::Copy;
        if is_copy {
            self.set_standing(Standing::Checking);
        }
        is_copy
    }

    /// Whether the host should keep a socket open. A node that cannot sign stays away, because its
    /// session would displace that of the key's writer.
    pub fn wants_socket(&self) -> bool {
        use Standing::*;
        matches!(self.standing, Joining | Active | Checking | Claiming)
    }

    pub(super) fn set_standing(&mut self, standing: Standing) {
        self.journal.push(&Record::Standing(standing));
        self.apply_standing(standing);
    }

    fn apply_standing(&mut self, standing: Standing) {
        self.standing = standing;
        self.submission.claimed = false;
        if !self.wants_socket() {
            self.on_disconnected();
        }
    }

    pub(super) fn halt(&mut self, cause: String) {
        self.apply_standing(Standing::Halted);
        self.outbox = Default::default();
        self.log.store_failure = Some(text::printable(&cause));
    }

    fn blank(config: Config, seed: [u8; 32], name: String) -> Self {
        let keypair = Keypair::from_seed(seed);
        let mut archive = Archive::new(config.network.clone());
        Self {
            key: keypair.key(),
            me: archive.number_or_new(keypair.key()),
            keypair,
            name,
            standing: Standing::Joining,
            policy: Policy::default(),
            now: 0,
            journal: Journal::new(config.network.id()),
            config,
            archive,
            tally: Default::default(),
            chain: Default::default(),
            wallet: Default::default(),
            outbox: Default::default(),
            session: Default::default(),
            directory: Default::default(),
            inbox: Default::default(),
            submission: Default::default(),
            following: Default::default(),
            collector: Default::default(),
            server: Default::default(),
            blacklist: Default::default(),
            log: Default::default(),
        }
    }

    /// Every digest is checked again, but no signature: only verified things were stored.
    fn replay(&mut self, record: Record, mentioned: &mut Mentioned) -> Result<(), String> {
        match record {
            Record::Identity { .. } => return Err("it holds a second key".into()),
            Record::Version(_) => {}
            Record::Name(name) => self.name = name,
            Record::Policy(policy) => self.policy = policy,
            Record::Standing(standing) => self.apply_standing(standing),
            Record::Block { previous, messages } => {
                let previous = self.chain.tip().filter(|tip| tip.digest == previous);
                previous.ok_or("a block does not follow the one before it")?;
                for slot in mentioned.resolve(&mut self.archive, messages)? {
                    self.push_message(slot);
                }
                self.chain.seal(&self.archive);
            }
            Record::Checkpoint(checkpoint) => {
                let previous_block = match &checkpoint {
                    Checkpoint::Genesis(_) => None,
                    Checkpoint::Closing(closing) => Some(closing.previous_block),
                };
                if self.chain.pending().is_some()
                    || *checkpoint.owner() != self.key
                    || previous_block != self.chain.tip().map(|tip| tip.digest)
                {
                    return Err("a checkpoint does not follow the block before it".into());
                }
                self.close_piece(checkpoint);
            }
            Record::Included(receipt) => {
                self.archive.rounds.recall(&receipt);
                self.confirm_pending(receipt).map_err(|cause| cause.to_string())?;
            }
            Record::Segment(segment) => {
                self.archive.rounds.recall(&segment.receipt);
                let segment =
                    segment.try_map(|block| mentioned.resolve(&mut self.archive, block))?;
                self.archive.extend(segment).map_err(|cause| cause.to_string())?;
            }
            Record::Signed(ids) => {
                for id in ids {
                    if let Some(slot) = self.archive.slot(&id) {
                        self.archive.entry_mut(slot).signed = Some(true);
                    }
                }
            }
            Record::Audit(id) => self.following.list_audit(id),
            Record::Payment(payment) => {
                self.archive.consider(payment);
            }
            Record::Brought { chain, by } => {
                let (chain, by) = (self.archive.number(&chain), self.archive.slot(&by));
                self.following.brought.extend(chain.zip(by));
            }
            Record::Convicted { cheater, offence, evidence, first_hand } => {
                self.blacklist.add(cheater, offence, evidence, first_hand);
            }
        }
        Ok(())
    }

    /// Walks the own chain once, adding each coin and taking away what each payment spent.
    fn rebuild_wallet(&mut self) {
        let (archive, wallet) = (&self.archive, &mut self.wallet);
        let confirmed = archive.chain(self.me);
        let pending = self.chain.pending();
        let genesis = confirmed.genesis().or(pending.and_then(|p| p.checkpoint.as_genesis()));
        if let Some(genesis) = genesis {
            wallet.add(Index::GENESIS, genesis.ticket.balance, None, Frontier::default());
        }
        let unconfirmed = pending.iter().flat_map(|p| &p.blocks).chain(self.chain.open_blocks());
        let blocks = (0..confirmed.len())
            .map(|position| (position, confirmed.messages_in(position)))
            .chain(unconfirmed.map(|block| (block.link.position, &block.messages[..])));
        for (block, messages) in blocks {
            for (&slot, message) in messages.iter().zip(0..) {
                let (entry, index) = (archive.entry(slot), Index { block, message });
                if entry.sender == self.me {
                    wallet.spend(index, slot, &entry.payment.terms);
                } else if archive.outcome(slot) == Outcome::Validated {
                    wallet.receive(archive, slot);
                }
            }
        }
    }
}
