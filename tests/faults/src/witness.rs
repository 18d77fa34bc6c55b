//! Watches everything that is signed and decided while a run plays.
//!
//! It compares what it sees by its own lights, so a mistake in the rules of `tacit-core` cannot
//! hide itself here.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use tacit_core::chain::Checkpoint;
use tacit_core::crypto::{Digest, Key};
use tacit_core::network::Network;
use tacit_core::payment::{Index, Payment, PaymentId};
use tacit_core::round::Round;
use tacit_core::validation::Outcome;
use tacit_relay::participant::message::{Bft, Step, Vote};

use crate::scenario::SEATS;
use crate::{Check, Counts, Failure};

#[derive(Default)]
pub struct Witness {
    pub counts: Counts,
    pub failures: Vec<Failure>,
    /// The seats that may sign anything.
    pub byzantine: Vec<u16>,
    /// Every payment that a node has offered, in order.
    pub offered: Vec<PaymentId>,
    /// Those that a node found not to be signed by their sender.
    pub forgeries: BTreeSet<PaymentId>,
    /// The final verdicts of honest nodes, by payment and node.
    pub verdicts: BTreeMap<PaymentId, BTreeMap<usize, Outcome>>,
    checkpoints: BTreeMap<(Key, Option<Digest>), Digest>,
    serials: BTreeMap<(Key, u64), PaymentId>,
    coins: BTreeMap<(Key, Index), PaymentId>,
    /// By seat, round, attempt and step; a proposal has no step.
    votes: BTreeMap<(u16, u64, u32, Option<Step>), Option<Digest>>,
    headers: BTreeMap<u64, Digest>,
}

/// Notes `value` under `key`, and says whether another was there first.
pub fn clashes<K: Ord, V: PartialEq + Copy>(seen: &mut BTreeMap<K, V>, key: K, value: V) -> bool {
    *seen.entry(key).or_insert(value) != value
}

impl Witness {
    pub fn fail(&mut self, check: Check, detail: String) {
        if self.failures.iter().all(|failure| failure.check != check) {
            self.failures.push(Failure { check, detail });
        }
    }

    pub fn require(&mut self, holds: bool, check: Check, about: impl Debug, what: &str) {
        if !holds {
            self.fail(check, format!("{what}: {about:?}"));
        }
    }

    /// An honest node holds this verdict now.
    pub fn verdict(&mut self, node: usize, id: PaymentId, outcome: Outcome) {
        let held = self.verdicts.entry(id).or_default();
        let stays = held.get(&node).is_none_or(|before| *before == outcome);
        if outcome != Outcome::Undecided {
            held.insert(node, outcome);
        }
        let agreed = outcome == Outcome::Undecided || held.values().all(|other| *other == outcome);
        self.require(stays, Check::VerdictsStay, (node, id, outcome), "a verdict changed");
        self.require(agreed, Check::VerdictsAgree, id, "opposite verdicts");
    }

    /// An honest node has sent this checkpoint of its own.
    pub fn checkpoint(&mut self, network: &Network, checkpoint: &Checkpoint) {
        let place = (*checkpoint.owner(), checkpoint.previous().map(|link| link.digest));
        let forks = clashes(&mut self.checkpoints, place, checkpoint.digest(network));
        self.require(!forks, Check::NodesSignOnce, place, "two checkpoints with one predecessor");
    }

    /// An honest node has sent this payment of its own.
    pub fn payment(&mut self, id: PaymentId, Payment { terms, .. }: &Payment) {
        let mut conflict = clashes(&mut self.serials, (terms.sender, terms.serial), id);
        for source in &terms.sources {
            conflict |= clashes(&mut self.coins, (terms.sender, *source), id);
        }
        self.require(!conflict, Check::NodesSignOnce, terms, "a coin or a serial was used twice");
    }

    /// The participant `from` has sent this, with whatever signatures of others it holds.
    pub fn bft(&mut self, from: u16, round: u64, message: &Bft) {
        match message {
            Bft::Proposal(proposal, _) => {
                let seat = ((round + u64::from(proposal.attempt)) % SEATS as u64) as u16;
                // A liar that passes on another's proposal may have made it up.
                if from == seat || !self.byzantine.contains(&from) {
                    self.signed(seat, round, proposal.attempt, None, Some(proposal.header));
                }
            }
            Bft::Vote(vote) => self.vote(round, vote),
            Bft::Polka(votes) | Bft::Ended(votes) | Bft::Begun(votes) => {
                votes.iter().for_each(|vote| self.vote(round, vote));
            }
        }
    }

    /// An honest participant has decided this.
    pub fn round(&mut self, network: &Network, round: &Round) {
        let (header, certificate) = (&round.certified.header, &round.certified.certificate);
        let (number, digest) = (header.round, header.digest(network));
        let split = clashes(&mut self.headers, number, digest);
        self.require(!split, Check::RoundsAgree, number, "two headers were decided for round");
        for precommit in &certificate.precommits {
            let step = Some(Step::Precommit);
            self.signed(precommit.seat, number, certificate.attempt, step, Some(digest));
        }
    }

    fn vote(&mut self, round: u64, vote: &Vote) {
        self.signed(vote.seat, round, vote.attempt, Some(vote.step), vote.header);
    }

    fn signed(
        &mut self,
        seat: u16,
        round: u64,
        attempt: u32,
        step: Option<Step>,
        header: Option<Digest>,
    ) {
        let place = (seat, round, attempt, step);
        if clashes(&mut self.votes, place, header) {
            self.counts.add("conflicting votes and proposals sent", 1);
            let excused = self.byzantine.contains(&seat);
            self.require(excused, Check::ParticipantsSignOnce, place, "signed twice");
        }
    }
}
