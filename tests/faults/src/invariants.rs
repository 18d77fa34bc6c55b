//! The checks: on everything that is signed and decided while a run plays, and on its outcome.
//!
//! They compare what they see by their own lights, so a mistake in the rules of `tacit-core` cannot
//! hide itself here.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::rc::Rc;
use std::sync::Arc;

use tacit_core::chain::{Checkpoint, Incorrect, Link, Segment};
use tacit_core::crypto::{Digest, Key};
use tacit_core::network::Network;
use tacit_core::node::Node;
use tacit_core::node::view::{PaymentView, Role, Standing};
use tacit_core::payment::{Index, Payment, PaymentId, Terms};
use tacit_core::round::Round;
use tacit_core::validation::{Archive, Outcome};
use tacit_relay::participant::message::{Bft, Step, Vote};

use crate::scenario::PARTICIPANTS;
use crate::{Check, Counts};

/// The number under which the verdicts of someone who holds all chains are noted.
const OBSERVER: usize = usize::MAX;

/// A seat, a round, an attempt and a step. A proposal has no step.
type Place = (u16, u64, u32, Option<Step>);

#[derive(Default)]
pub struct Invariants {
    pub counts: Counts,
    pub failures: BTreeMap<Check, String>,
    /// The seats of those who may sign anything.
    pub byzantine: Vec<u16>,
    /// Every payment that a node has offered, in order.
    pub offered: Vec<PaymentId>,
    /// Those that a node found not to be signed by their sender.
    pub forgeries: BTreeSet<PaymentId>,
    /// The final verdicts of honest nodes, by payment and node.
    pub verdicts: BTreeMap<PaymentId, BTreeMap<usize, Outcome>>,
    /// By node and its life.
    pub demanded: BTreeSet<(usize, u32, PaymentId)>,
    copies: usize,
    checkpoints: BTreeMap<(Key, Option<Digest>), Digest>,
    serials: BTreeMap<(Key, u64), PaymentId>,
    coins: BTreeMap<(Key, Index), PaymentId>,
    votes: BTreeMap<Place, Option<Digest>>,
    headers: BTreeMap<u64, Digest>,
}

/// Notes `value` under `key`, and says whether another was there first.
fn clashes<K: Ord, V: PartialEq + Copy>(seen: &mut BTreeMap<K, V>, key: K, value: V) -> bool {
    *seen.entry(key).or_insert(value) != value
}

impl Invariants {
    pub fn require(&mut self, holds: bool, check: Check, about: impl Debug, what: &str) {
        if !holds {
            self.failures.entry(check).or_insert_with(|| format!("{what}: {about:?}"));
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
                let seat = ((round + u64::from(proposal.attempt)) % PARTICIPANTS as u64) as u16;
                // A liar that passes on another's proposal may have made it up.
                if from == seat || !self.byzantine.contains(&from) {
                    self.signed((seat, round, proposal.attempt, None), Some(proposal.header));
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
            self.signed((precommit.seat, number, certificate.attempt, step), Some(digest));
        }
    }

    /// Judges every confirmed payment as someone who holds all chains, and follows the money.
    ///
    /// A `restored` node may never get all its proofs again, and so may have less than is its due.
    pub fn money(&mut self, all: &[&Node], honest: &[&Node], restored: Option<Key>) {
        let (network, keys) = (all[0].network(), Vec::from_iter(all.iter().map(|it| it.key())));
        let (mut observer, payments) = match pool(network, &keys, all) {
            Ok(pooled) => pooled,
            Err(cause) => return self.require(false, Check::NothingBreaks, cause, "a bad piece"),
        };
        let opening = i128::from(network.charter().opening_balance);
        let mut balances: BTreeMap<Key, i128> =
            all.iter().map(|node| (node.key(), opening)).collect();
        let mut spent = BTreeMap::new();
        for (id, terms) in &payments {
            let outcome =
                observer.judge(id).map_or(Outcome::Undecided, |verdict| verdict.outcome());
            self.verdict(OBSERVER, *id, outcome);
            match outcome {
                Outcome::Validated => self.counts.add("payments validated", 1),
                Outcome::Falsified => self.counts.add("payments falsified", 1),
                Outcome::Undecided => self.counts.add("payments left undecided by cheaters", 1),
            }
            if outcome == Outcome::Validated {
                *balances.entry(terms.sender).or_default() -= i128::from(terms.value);
                *balances.entry(terms.receiver).or_default() += i128::from(terms.value);
                for source in &terms.sources {
                    let twice = clashes(&mut spent, (terms.sender, *source), *id);
                    self.require(!twice, Check::MoneyIsConserved, terms, "a coin paid twice");
                }
            }
        }
        let solvent = balances.values().all(|balance| *balance >= 0);
        self.require(solvent, Check::MoneyIsConserved, &balances, "someone paid more than it had");

        for node in honest {
            let worth = |seen: PaymentView| match (seen.role, seen.verdict, seen.summary) {
                (Role::Sent, _, Some(sent)) => -i128::from(sent.value),
                (Role::Received, Outcome::Validated, Some(received)) => received.value.into(),
                _ => 0,
            };
            let due = opening + history(node).into_iter().map(worth).sum::<i128>();
            let held = i128::from(node.spendable());
            let is_restored = restored == Some(node.key());
            if is_restored && node.standing() != Standing::Active {
                continue;
            }
            let lacks_proofs = is_restored && node.balance().incoming > 0;
            let exact = (held == due || lacks_proofs) && held <= balances[&node.key()];
            let about = (node.key(), held, due);
            self.require(exact, Check::MoneyIsConserved, about, "a wrong balance");
        }
    }

    /// Checks what honest nodes hold of the chain of a `feeder`, beyond what their verdicts used.
    /// Nobody honest deals with it, but they may audit a payment that another cheater made to it.
    /// Whoever then holds as much of the chain is one more peer with a budget.
    pub fn budgets(&mut self, feeder: &Node, all: &[&Node], honest: &[&Node]) {
        let network = feeder.network();
        let per_peer = 8 * network.limits().chunk_bytes() as u64;
        let is_judged = |payment: &Payment| {
            let by = self.verdicts.get(&payment.id(network));
            by.is_some_and(|by| by.keys().any(|node| *node != OBSERVER))
        };
        let unused = |node: &Node| {
            let pieces = node.segments(&feeder.key()).into_iter().flat_map(|it| it.pieces);
            pieces.fold(0, |unused, piece| {
                let is_used = piece.blocks.iter().flat_map(|it| &it.messages).any(is_judged);
                if is_used { 0 } else { unused + tacit_core::encoding::size_of(&piece) as u64 }
            })
        };
        let length = |node: &Node| node.segments(&feeder.key()).last().map(Segment::end);
        let budget = |node: &Node| {
            let serves = |peer: &&&Node| peer.key() != node.key() && length(peer) >= length(node);
            per_peer * all.iter().filter(serves).count().min(4) as u64
        };
        let fed = unused(feeder);
        for (held, budget) in Vec::from_iter(honest.iter().map(|it| (unused(it), budget(it)))) {
            let was_cut_off = held > budget / 2 && fed > budget;
            self.counts.add("padded chains cut off by the budget", was_cut_off.into());
            self.require(held <= budget, Check::BudgetsHold, (held, budget), "too much is held");
        }
    }

    /// A node's place is taken by another copy of it, which has verdicts of its own.
    pub fn new_copy(&mut self, node: usize) {
        self.copies += 1;
        for held in self.verdicts.values_mut() {
            let verdict = held.remove(&node);
            held.extend(verdict.map(|verdict| (OBSERVER - self.copies, verdict)));
        }
    }

    /// Checks that no honest node has blacklisted another.
    pub fn blacklists(&mut self, all: &[&Node], honest: &[&Node]) {
        for (number, accused) in all.iter().enumerate() {
            let offence = honest.iter().find_map(|judge| judge.offence(&accused.key()));
            self.counts.add("cheaters blacklisted", offence.is_some().into());
            let is_fair = offence.is_none() || number >= honest.len();
            self.require(is_fair, Check::NobodyIsFramed, offence, "blacklisted for");
        }
    }

    /// Checks that the rounds form a chain, and include one line of checkpoints for each key.
    pub fn rounds(&mut self, network: &Network, rounds: &[Rc<Round>]) {
        let mut previous = Default::default();
        let mut last: BTreeMap<Key, Link> = BTreeMap::new();
        for (round, number) in rounds.iter().zip(1..) {
            self.round(network, round);
            let header = &round.certified.header;
            let mut in_line = (header.round, header.previous) == (number, previous);
            previous = header.digest(network);
            for checkpoint in round.messages.iter().map(|message| &message.checkpoint) {
                let before = last.insert(*checkpoint.owner(), checkpoint.link(network));
                in_line &= before == checkpoint.previous();
            }
            self.require(in_line, Check::RoundsAgree, number, "a fork or a gap in round");
        }
    }

    fn vote(&mut self, round: u64, vote: &Vote) {
        self.signed((vote.seat, round, vote.attempt, Some(vote.step)), vote.header);
    }

    fn signed(&mut self, place @ (seat, ..): Place, header: Option<Digest>) {
        if clashes(&mut self.votes, place, header) {
            self.counts.add("conflicting votes and proposals sent", 1);
            let excused = self.byzantine.contains(&seat);
            self.require(excused, Check::ParticipantsSignOnce, place, "signed twice");
        }
    }
}

/// Every payment that a node lists, once. Each part of an amount is held to the checks by itself.
pub fn history(node: &Node) -> Vec<PaymentView> {
    let apart = |row: PaymentView| match &row.parts[..] {
        [] => vec![row],
        parts => parts.iter().filter_map(|(id, _)| node.payment(id)).collect(),
    };
    let mut payments = Vec::from_iter(node.history(0, usize::MAX).into_iter().flat_map(apart));
    payments.sort_by_key(|payment| payment.id);
    payments.dedup_by_key(|payment| payment.id);
    payments
}

/// An archive of the longest copy of each chain that any of the `holders` has, and its payments.
pub fn pool(
    network: &Arc<Network>,
    owners: &[Key],
    holders: &[&Node],
) -> Result<Pooled, Incorrect> {
    let (mut archive, mut payments) = (Archive::new(network.clone()), BTreeMap::new());
    for owner in owners {
        let copies = holders.iter().map(|holder| holder.segments(owner));
        let end = |copy: &Vec<Segment>| copy.last().map(Segment::end);
        for segment in copies.max_by_key(end).unwrap_or_default() {
            let blocks = segment.pieces.iter().flat_map(|piece| &piece.blocks);
            let messages = blocks.flat_map(|block| &block.messages);
            payments.extend(messages.map(|it| (it.id(network), it.terms.clone())));
            archive.insert(segment)?;
        }
    }
    Ok((archive, payments))
}

type Pooled = (Archive, BTreeMap<PaymentId, Terms>);
