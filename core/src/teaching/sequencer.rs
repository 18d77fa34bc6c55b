//! A committee in one value, for where there is no network: ledgers, the simulator and the lab.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::chain::Ticket;
use crate::crypto::{Checker, Digest, Key, Keypair};
use crate::network::{Charter, Limits, Network};
use crate::round::{
    Certificate, Certified, ConsensusMessage, Exclusion, Header, Inclusion, Precommit, Round,
    precommit_digest,
};
use crate::validation::Evidence;
use crate::validation::pool::Pool;

/// Holds the registrar's and all four participants' keys. It applies the real exclusion rules and
/// makes real certificates, but runs no BFT: it has nobody to disagree with.
#[derive(Clone, Debug)]
pub struct Sequencer {
    label: String,
    network: Arc<Network>,
    registrar: Keypair,
    participants: Vec<Keypair>,
    decided: u64,
    previous: Digest,
    waiting: BTreeMap<Key, ConsensusMessage>,
    included: BTreeMap<Key, (ConsensusMessage, Inclusion)>,
    checker: Checker,
}

impl Sequencer {
    /// Founds a network whose keys all follow from `label`.
    pub fn new(label: &str, opening_balance: u64, limits: Limits) -> Self {
        let registrar = Keypair::from_label(&format!("{label}: registrar"));
        let participants: Vec<Keypair> =
            (0..4).map(|seat| Keypair::from_label(&seat_label(label, seat))).collect();
        let network = Network::unchecked(Charter {
            registrar: registrar.key(),
            participants: participants.iter().map(Keypair::key).collect(),
            opening_balance,
            limits,
        });
        Self {
            label: label.into(),
            network: Arc::new(network),
            registrar,
            participants,
            decided: 0,
            previous: Digest::default(),
            waiting: BTreeMap::new(),
            included: BTreeMap::new(),
            checker: Checker::default(),
        }
    }

    /// The network that it founded.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// The committee's keys, by seat.
    pub fn participants(&self) -> &[Keypair] {
        &self.participants
    }

    /// Admits `owner` with the opening balance.
    pub fn ticket(&self, owner: &Key) -> Ticket {
        self.ticket_for(owner, self.network.charter().opening_balance)
    }

    /// Admits `owner` with another balance, as a party to a trace needs.
    pub fn ticket_for(&self, owner: &Key, balance: u64) -> Ticket {
        Ticket::issue(&self.network, &self.registrar, owner, balance)
    }

    /// The number of the last round decided; 0 before the first.
    pub fn decided(&self) -> u64 {
        self.decided
    }

    /// How many checkpoints wait for the next round.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Queues a message for the next round, unless a rule excludes it.
    pub fn submit(&mut self, message: ConsensusMessage) -> Result<(), Exclusion> {
        let owner = *message.checkpoint.owner();
        let last = self.included.get(&owner).map(|(last, _)| &last.checkpoint);
        message.admit_by(&self.network, self.decided + 1, last, &mut self.checker)?;
        let first = self.waiting.entry(owner).or_insert_with(|| message.clone());
        match (first.checkpoint == message.checkpoint, last) {
            (true, _) => Ok(()),
            (false, Some(_)) => Err(Exclusion::Fork),
            (false, None) => Err(Exclusion::SecondGenesis),
        }
    }

    /// As [`Node::postpone_checks`](crate::node::Node::postpone_checks).
    #[doc(hidden)]
    pub fn postpone_checks(&mut self) {
        self.checker.postpone();
    }

    /// As [`Node::sign_in_the_open`](crate::node::Node::sign_in_the_open). It also takes the pool's
    /// guesses at the points of signatures.
    #[doc(hidden)]
    pub fn sign_in_the_open(&mut self, pool: &Pool) {
        for (seat, participant) in self.participants.iter_mut().enumerate() {
            *participant = Keypair::in_the_open(&seat_label(&self.label, seat), &pool.hints);
        }
        self.checker.hints = Some(pool.hints.clone());
    }

    /// As [`Node::catch_up_checks`](crate::node::Node::catch_up_checks).
    #[doc(hidden)]
    pub fn catch_up_checks(&mut self) -> bool {
        self.checker.catch_up([])
    }

    /// The evidence against a message that was excluded as a fork.
    pub fn fork_evidence(&self, message: &ConsensusMessage) -> Option<Evidence> {
        let owner = message.checkpoint.owner();
        let included = self.included.get(owner).map(|(last, _)| last);
        let mut rivals = self.waiting.get(owner).into_iter().chain(included);
        rivals.find_map(|rival| Evidence::of_fork(rival, message))
    }

    /// Runs a round, if any checkpoint is waiting.
    pub fn decide(&mut self) -> Option<Round> {
        if self.waiting.is_empty() {
            return None;
        }
        let network = &self.network;
        self.decided += 1;
        let messages: Vec<_> = std::mem::take(&mut self.waiting).into_values().collect();
        let header = Header::new(network, self.decided, self.previous, &messages);
        self.previous = header.digest(network);
        let digest = precommit_digest(network, self.decided, 0, &self.previous);
        let precommits = (self.participants.iter().zip(0..).take(network.quorum()))
            .map(|(participant, seat)| Precommit { seat, signature: participant.sign(&digest) })
            .collect();
        let certificate = Certificate { attempt: 0, precommits };
        let round = Round { certified: Arc::new(Certified { header, certificate }), messages };
        for (message, inclusion) in round.messages.iter().zip(round.inclusions(network)) {
            self.included.insert(*message.checkpoint.owner(), (message.clone(), inclusion));
        }
        Some(round)
    }

    /// A key's last included checkpoint, with its receipt.
    pub fn latest(&self, owner: &Key) -> Option<&Inclusion> {
        self.included.get(owner).map(|(_, inclusion)| inclusion)
    }
}

fn seat_label(label: &str, seat: usize) -> String {
    format!("{label}: seat {seat}")
}
