//! Evidence: bytes that only a cheater can have signed.
//!
//! Evidence stands alone. Checking it needs the network file and nothing else, so news of a cheat
//! can spread without making every node hold the cheater's chain.

use std::fmt;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use super::segment::{Correct, Segment};
use super::{Archive, Fault, PaymentNo, Verdict, rules};
use crate::chain::Checkpoint;
use crate::crypto::Key;
use crate::encoding::size_of;
use crate::network::Network;
use crate::payment::{Index, Payment};
use crate::round::{ConsensusMessage, Rounds};
use crate::sorting::sort_by_key;

/// Evidence is broadcast, so it has to be small.
const MAX_BYTES: usize = 64 * 1024;

/// A claim that a key cheated, unchecked.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Evidence {
    /// Two signed checkpoints with one predecessor.
    Fork(Box<[ConsensusMessage; 2]>),
    /// Two signed payments that share a source or a serial.
    Conflict(Box<[Payment; 2]>),
    /// A signed payment that is not well formed.
    IllFormed(Box<Payment>),
    /// A signed payment, and the confirmed pieces that show its sources not to be worth it.
    Unfunded { payment: Box<Payment>, excerpts: Vec<Segment> },
}

/// What a cheater did.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, BorshSerialize, BorshDeserialize,
)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Display` puts each into words")]
pub enum Offence {
    Fork,
    DoubleSpend,
    InventedMoney,
    BadPayment,
}

/// Completes a sentence that starts with the cheater's name.
impl fmt::Display for Offence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fork => "tried to fork its chain",
            Self::DoubleSpend => "signed two payments with the same coin or payment number",
            Self::InventedMoney => "signed a payment that its coins do not add up to",
            Self::BadPayment => "signed a payment that breaks the rules",
        })
    }
}

impl Evidence {
    /// The evidence that two consensus messages make, if they fork. Signatures are not checked.
    pub fn of_fork(one: &ConsensusMessage, other: &ConsensusMessage) -> Option<Self> {
        forks(&one.checkpoint, &other.checkpoint)
            .then(|| Self::Fork(Box::new([one.clone(), other.clone()])))
    }

    /// The key that it accuses.
    pub fn suspect(&self) -> &Key {
        match self {
            Self::Fork(pair) => pair[0].checkpoint.owner(),
            Self::Conflict(pair) => &pair[0].terms.sender,
            Self::IllFormed(payment) | Self::Unfunded { payment, .. } => &payment.terms.sender,
        }
    }

    /// Who is guilty of what, if this proves anything.
    pub fn check(&self, network: &Network) -> Option<(Key, Offence)> {
        if size_of(self) > MAX_BYTES {
            return None;
        }
        let signed = |payment: &Payment| payment.claim(network).holds();
        let (proven, offence) = match self {
            Self::Fork(pair) => (
                forks(&pair[0].checkpoint, &pair[1].checkpoint)
                    && pair.iter().all(|message| message.claim(network).holds()),
                Offence::Fork,
            ),
            Self::Conflict(pair) => {
                (conflict(&pair[0], &pair[1]) && pair.iter().all(signed), Offence::DoubleSpend)
            }
            Self::IllFormed(payment) => (
                rules::well_formed(&payment.terms).is_err() && signed(payment),
                Offence::BadPayment,
            ),
            Self::Unfunded { payment, excerpts } => (
                signed(payment) && unfunded(network, payment, excerpts) == Some(true),
                Offence::InventedMoney,
            ),
        };
        proven.then(|| (*self.suspect(), offence))
    }
}

fn forks(one: &Checkpoint, other: &Checkpoint) -> bool {
    one != other
        && one.owner() == other.owner()
        && one.previous().is_some()
        && one.previous() == other.previous()
}

fn conflict(one: &Payment, other: &Payment) -> bool {
    let (one, other) = (&one.terms, &other.terms);
    let sources: foldhash::HashSet<&Index> = one.sources.iter().collect();
    one != other
        && one.sender == other.sender
        && (one.serial == other.serial || other.sources.iter().any(|at| sources.contains(at)))
}

/// An included checkpoint of an honest key is part of its one true chain, so a correct excerpt
/// shows what a source really is even without the pieces before it. None if one is not shown.
fn unfunded(network: &Network, payment: &Payment, excerpts: &[Segment]) -> Option<bool> {
    let sender = payment.terms.sender;
    let mut rounds = Rounds::default();
    let mut pieces = Vec::new();
    for excerpt in excerpts {
        let correct: Correct = excerpt.clone().check(network, &mut rounds).ok()?;
        pieces.extend(Some(correct).filter(|correct| correct.owner == sender)?.pieces);
    }
    let mut sources = 0;
    for index in &payment.terms.sources {
        let mut blocks = pieces.iter().flat_map(|piece| &piece.blocks).map(|(block, ..)| block);
        let mut checkpoints = pieces.iter().map(|piece| &piece.checkpoint);
        let worth = match blocks.find(|block| block.position == index.block) {
            Some(block) => (block.messages.get(index.message as usize))
                .and_then(|parent| parent.terms.worth_to(&sender)),
            None => match checkpoints.find(|checkpoint| checkpoint.position() == index.block)? {
                Checkpoint::Genesis(genesis) if *index == Index::GENESIS => {
                    Some(genesis.ticket.balance)
                }
                _ => None,
            },
        };
        let Some(worth) = worth else { return Some(true) };
        sources += u128::from(worth);
    }
    Some(sources != payment.terms.total())
}

impl Archive {
    /// What the sender of a falsified payment is guilty of, with evidence if any short enough
    /// exists. A forged payment convicts nobody.
    pub(crate) fn conviction(&self, number: PaymentNo) -> Option<(Offence, Option<Evidence>)> {
        let payment = &self.entry(number).payment;
        let Verdict::Falsified(fault) = self.verdict(number) else { return None };
        let (offence, evidence) = match fault {
            Fault::Forged => return None,
            Fault::SerialUsed { earlier } | Fault::SourceSpent { earlier } => {
                let pair = [self.payment(&earlier)?.clone(), payment.clone()];
                (Offence::DoubleSpend, Evidence::Conflict(Box::new(pair)))
            }
            Fault::NotACoin(_) | Fault::Unbalanced { .. } => {
                let (excerpts, payment) = (self.excerpts(payment), Box::new(payment.clone()));
                (Offence::InventedMoney, Evidence::Unfunded { payment, excerpts })
            }
            _ => (Offence::BadPayment, Evidence::IllFormed(Box::new(payment.clone()))),
        };
        Some((offence, Some(evidence).filter(|evidence| evidence.check(&self.network).is_some())))
    }

    /// The pieces in which a payment's sources lie, or the first of them once they grow too large.
    fn excerpts(&self, payment: &Payment) -> Vec<Segment> {
        let mut positions: Vec<u32> = payment.terms.sources.iter().map(|at| at.block).collect();
        sort_by_key(&mut positions, |at| *at);
        let mut excerpts: Vec<Segment> = Vec::new();
        for at in positions {
            if excerpts.last().is_none_or(|last| last.end() <= at) && size_of(&excerpts) < MAX_BYTES
            {
                excerpts.extend(self.segment(&payment.terms.sender, at, at.saturating_add(1), 0));
            }
        }
        excerpts
    }
}
