//! What a part needs in order to be tested alone: a context, and confirmed chains to put in it.

use super::action::Action;
use super::context::Context;
use crate::chain::{Block, Checkpoint, Genesis, Link, Piece, Seen, Segment};
use crate::crypto::{Key, Keypair};
use crate::network::Limits;
use crate::payment::{Index, Payment, Terms};
use crate::round::{ConsensusMessage, Inclusion, Sequencer};
use crate::validation::PaymentNo;
use crate::wire::{Frame, PeerMessage};

pub fn key(name: &str) -> Key {
    Keypair::from_label(name).key()
}

/// The messages for single peers among the actions left so far.
pub fn told(cx: &mut Context) -> Vec<(Key, PeerMessage)> {
    let told = |action| match action {
        Action::Tell(to, what) => Some((to, what)),
        Action::Prove(to, payload) => Some((to, PeerMessage::decode(&payload).ok()?)),
        _ => None,
    };
    cx.take_actions().into_iter().filter_map(told).collect()
}

/// A network where everyone opens with 100.
pub struct World(pub Sequencer);

impl World {
    pub fn new() -> Self {
        Self(Sequencer::new("parts", 100, Limits::default()))
    }

    pub fn context(&self, name: &str) -> Context {
        Context::new(self.0.network().clone(), key(name))
    }

    /// Pays from the opening balance.
    pub fn payment(&self, from: &str, to: &str, serial: u64, value: u64) -> Payment {
        let (sender, receiver, sources) = (key(from), key(to), vec![Index::GENESIS]);
        let terms = Terms { sender, receiver, serial, sources, value, change: 100 - value };
        terms.sign(self.0.network(), &Keypair::from_label(from))
    }

    pub fn include(&mut self, message: ConsensusMessage) -> Inclusion {
        let owner = *message.checkpoint.owner();
        self.0.submit(message).expect("no rule excludes it");
        self.0.decide();
        self.0.latest(&owner).expect("it was included").clone()
    }

    /// A confirmed chain of a genesis, one block and a checkpoint.
    pub fn chain(&mut self, name: &str, messages: &[Payment]) -> Segment {
        self.long_chain(name, [vec![messages.to_vec()]])
    }

    /// The same with any number of pieces after the genesis, each a list of blocks.
    pub fn long_chain(
        &mut self,
        name: &str,
        contents: impl IntoIterator<Item = Vec<Vec<Payment>>>,
    ) -> Segment {
        let (network, owner) = (self.0.network().clone(), key(name));
        let ticket = self.0.ticket(&owner);
        let genesis = Checkpoint::Genesis(Genesis { owner, name: name.into(), ticket });
        let mut last = genesis.link(&network);
        let mut pieces = vec![Piece { blocks: Vec::new(), checkpoint: genesis }];
        for content in contents {
            let (mut tip, mut blocks) = (last, Vec::new());
            for messages in content {
                let block = Block { position: tip.position + 1, previous: tip.digest, messages };
                tip = Link { position: block.position, digest: block.digest(&network) };
                blocks.push(block);
            }
            let checkpoint = Checkpoint::closing(owner, last, tip, Seen::default());
            last = checkpoint.link(&network);
            pieces.push(Piece { blocks, checkpoint });
        }
        let receipts = pieces.iter().map(|Piece { checkpoint, .. }| {
            let (signer, round) = (Keypair::from_label(name), self.0.decided());
            self.include(ConsensusMessage::sign(&network, &signer, checkpoint.clone(), round))
        });
        let receipt = Vec::from_iter(receipts).pop().expect("there is a genesis").receipt;
        Segment { pieces, receipt }
    }
}

/// Stands in for the account, which marks what it adds to the own chain.
pub fn recorded(cx: &mut Context, payment: &Payment) -> PaymentNo {
    let number = cx.archive.intern(payment.id(cx.network()), payment.clone());
    cx.archive.mark_recorded(number);
    number
}
