//! A committee, and chains written block by block.

use tacit_core::chain::{Block, Checkpoint, Closing, Genesis, Link, Piece, Seen, Segment};
use tacit_core::crypto::{Key, Keypair};
use tacit_core::network::Limits;
use tacit_core::payment::{Index, Payment, Terms};
use tacit_core::round::{ConsensusMessage, Sequencer};
use tacit_core::validation::Archive;

pub const BALANCE: u64 = 100;

pub fn committee() -> Sequencer {
    committee_with(Limits::default())
}

pub fn committee_with(limits: Limits) -> Sequencer {
    Sequencer::new("test", BALANCE, limits)
}

pub fn key(name: &str) -> Key {
    Keypair::from_label(name).key()
}

pub fn at(block: u32, message: u32) -> Index {
    Index { block, message }
}

pub fn genesis(committee: &Sequencer, name: &str) -> Checkpoint {
    let ticket = committee.ticket(&key(name));
    Checkpoint::Genesis(Genesis { owner: key(name), name: name.into(), ticket })
}

/// A node that writes whatever it is told to.
#[derive(Clone)]
pub struct Writer {
    pub keypair: Keypair,
    /// One for each included checkpoint, the genesis first.
    pub segments: Vec<Segment>,
    pub open: Vec<Block>,
    pub tip: Link,
    pub last: Link,
    serial: u64,
}

impl Writer {
    pub fn join(committee: &mut Sequencer, name: &str) -> Self {
        let checkpoint = genesis(committee, name);
        let link = checkpoint.link(committee.network());
        let keypair = Keypair::from_label(name);
        let mut writer =
            Self { keypair, segments: vec![], open: vec![], tip: link, last: link, serial: 0 };
        writer.include(committee, checkpoint);
        writer
    }

    pub fn sign(
        &mut self,
        committee: &Sequencer,
        to: &str,
        sources: &[Index],
        value: u64,
        change: u64,
    ) -> Payment {
        self.serial += 1;
        let (sender, receiver, sources) = (self.keypair.key(), key(to), sources.to_vec());
        Terms { sender, receiver, serial: self.serial, sources, value, change }
            .sign(committee.network(), &self.keypair)
    }

    pub fn write(&mut self, committee: &Sequencer, messages: &[&Payment]) {
        let messages = messages.iter().copied().cloned().collect();
        self.push(
            committee,
            Block { position: self.tip.position + 1, previous: self.tip.digest, messages },
        );
    }

    pub fn push(&mut self, committee: &Sequencer, block: Block) {
        self.tip = Link { position: block.position, digest: block.digest(committee.network()) };
        self.open.push(block);
    }

    /// The honest next checkpoint.
    pub fn closing(&self) -> Closing {
        Closing {
            owner: self.keypair.key(),
            position: self.tip.position + 1,
            previous_block: self.tip.digest,
            previous_checkpoint: self.last,
            seen: Seen::default(),
        }
    }

    pub fn message(&self, committee: &Sequencer, closing: Closing) -> ConsensusMessage {
        let checkpoint = Checkpoint::Closing(closing);
        ConsensusMessage::sign(committee.network(), &self.keypair, checkpoint, committee.decided())
    }

    pub fn confirm(&mut self, committee: &mut Sequencer) -> Segment {
        self.include(committee, Checkpoint::Closing(self.closing()))
    }

    pub fn include(&mut self, committee: &mut Sequencer, checkpoint: Checkpoint) -> Segment {
        let (network, round) = (committee.network().clone(), committee.decided());
        let message = ConsensusMessage::sign(&network, &self.keypair, checkpoint.clone(), round);
        committee.submit(message).unwrap();
        committee.decide().unwrap();
        (self.tip, self.last) = (checkpoint.link(&network), checkpoint.link(&network));
        let receipt = committee.latest(&self.keypair.key()).unwrap().receipt.clone();
        let piece = Piece { blocks: std::mem::take(&mut self.open), checkpoint };
        self.segments.push(Segment { pieces: vec![piece], receipt });
        self.segments.last().unwrap().clone()
    }

    /// The whole chain under its newest receipt.
    pub fn whole(&self) -> Segment {
        let pieces = self.segments.iter().flat_map(|segment| segment.pieces.clone()).collect();
        Segment { pieces, receipt: self.segments.last().unwrap().receipt.clone() }
    }
}

pub fn archive_of(committee: &Sequencer, writers: &[&Writer]) -> Archive {
    let mut archive = Archive::new(committee.network().clone());
    for segment in writers.iter().flat_map(|writer| &writer.segments) {
        archive.insert(segment.clone()).unwrap();
    }
    archive
}
