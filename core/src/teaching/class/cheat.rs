//! Cheats that really send the bad bytes, for honest code to catch.
//!
//! The honest node knows nothing of this file. A cheat either has it sign something unchecked, or
//! tampers with its frames on their way out.

use std::sync::Arc;

use serde::Serialize;

use crate::chain::{Checkpoint, Segment};
use crate::crypto::Key;
use crate::node::account::Spend;
use crate::node::{Node, PayError};
use crate::payment::{Index, Payment, PaymentId, Terms};
use crate::round::precommit_digest;
use crate::wire::plan::Cheat;
use crate::wire::{Mark, PeerMessage};

/// What the bait in a cheat is worth.
const BAIT: u64 = 10;
const INVENTED: u64 = 1_000_000;

/// A cheat in words, to show before it is tried.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct CheatInfo {
    /// Which one.
    pub cheat: Cheat,
    /// A few words.
    pub title: &'static str,
    /// What the node will do.
    pub what: &'static str,
    /// What that will cost it.
    pub cost: &'static str,
}

/// Why a cheat could not be tried.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum CheatError {
    #[error(transparent)]
    Pay(#[from] PayError),
    #[error("A fork needs a checkpoint to fork from. Make or receive a payment first.")]
    NothingToFork,
    #[error("A coin must be spent once before it can be spent again. Make a payment first.")]
    NothingSpent,
    #[error("This cheat needs a connection to the relay.")]
    Offline,
}

impl Cheat {
    /// All seven.
    pub const ALL: &[Self] = &[
        Self::SpendTwice,
        Self::InventMoney,
        Self::ForgeSignature,
        Self::ForkChain,
        Self::RewriteBlock,
        Self::WithholdProof,
        Self::FalseProof,
    ];

    /// What it does and what it costs.
    pub fn info(self) -> CheatInfo {
        let (title, what, cost) = match self {
            Self::SpendTwice => (
                "Spend a coin twice",
                "Pays the victim 10 honestly, then pays again with the coin that is already spent.",
                "The first payment stands. Every node blacklists you for good.",
            ),
            Self::InventMoney => (
                "Invent money",
                "Pays the victim a million more than your newest coin is worth.",
                "That coin is burned, and every node blacklists you for good.",
            ),
            Self::ForgeSignature => (
                "Forge a signature",
                "Sends the victim a payment in somebody else's name, signed with your key.",
                "Nothing: a forgery convinces nobody, and so it blames nobody.",
            ),
            Self::ForkChain => (
                "Fork your chain",
                "Asks the committee to include a second version of your last checkpoint.",
                "Your two signatures are evidence: every node blacklists you for good.",
            ),
            Self::RewriteBlock => (
                "Rewrite an old block",
                "Pays the victim 10 and a bystander 1, then alters a block in the victim's proof.",
                "The 11 that you pay. The victim gets the true block from the bystander.",
            ),
            Self::WithholdProof => (
                "Withhold a proof",
                "Pays the victim 10, then refuses to send the proof.",
                "The 10 are gone from your balance, and undecided until someone serves the proof.",
            ),
            Self::FalseProof => (
                "Serve a false proof",
                "Pays the victim 10 and a bystander 1, then sends the victim a receipt that you \
                 signed in the committee's place.",
                "The 11 that you pay. The victim gets the true proof from the bystander.",
            ),
        };
        CheatInfo { cheat: self, title, what, cost }
    }

    /// Whether it goes on, as tampering with the proofs that the victim asks for.
    pub fn lasts(self) -> bool {
        matches!(self, Self::RewriteBlock | Self::WithholdProof | Self::FalseProof)
    }

    /// Does the part that happens at once. Returns the payments to the victim, the bad one last.
    pub(super) fn begin(self, node: &mut Node, victim: Key) -> Result<Vec<PaymentId>, CheatError> {
        node.account.may_pay(&node.cx, 2, 2 * Payment::size_with(1))?;
        if victim == node.key() {
            return Err(PayError::ToSelf.into());
        }
        if !node.is_online() {
            return Err(CheatError::Offline);
        }
        let bystander =
            node.session.online_members().find(|peer| ![victim, node.key()].contains(peer));
        match self {
            Self::SpendTwice => {
                let (coin, worth) = newest_coin(node)?;
                let value = worth.min(BAIT);
                let spend = (vec![coin], value, worth - value);
                Ok([spend.clone(), spend].map(|spend| pay_unchecked(node, victim, spend)).into())
            }
            Self::InventMoney => {
                let (coin, worth) = newest_coin(node)?;
                let spend = (vec![coin], worth.saturating_add(INVENTED), 0);
                Ok(vec![pay_unchecked(node, victim, spend)])
            }
            Self::ForgeSignature => Ok(vec![forge(node, victim, bystander)]),
            Self::ForkChain => fork(node).map(|()| Vec::new()),
            Self::WithholdProof => Ok(node.pay(victim, BAIT)?),
            Self::RewriteBlock | Self::FalseProof => {
                let ids = node.pay(victim, BAIT)?;
                if let Some(bystander) = bystander {
                    // Without it the cheat still works; the victim just has nobody else to ask.
                    let _ = node.pay(bystander, 1);
                }
                Ok(ids)
            }
        }
    }

    /// What becomes of a chunk of proof on its way to the victim; none if it is withheld.
    pub(super) fn tamper(self, node: &Node, mut segments: Vec<Segment>) -> Option<PeerMessage> {
        match self {
            Self::RewriteBlock => segments.iter_mut().for_each(rewrite),
            Self::FalseProof => segments.iter_mut().for_each(|segment| counterfeit(node, segment)),
            _ => return None,
        }
        Some(PeerMessage::Chunk(segments))
    }

    /// Tells the victim, unasked, that the true chain is to be had.
    pub(super) fn relent(node: &mut Node, victim: Key) {
        let needed =
            vec![Mark { owner: node.key(), blocks: node.cx.archive.blocks_of(&node.key()) }];
        let frontier = PeerMessage::Frontier { needed, payments: Vec::new() };
        node.step(|node| node.cx.tell(victim, frontier));
    }
}

pub(super) fn spend_again(node: &mut Node, victim: Key) -> Result<PaymentId, CheatError> {
    let known = node.tracker.history().listed(&node.cx).rev().filter_map(|row| row.known());
    let last = known.map(|known| node.cx.archive.entry(known)).find(|e| e.sender == node.cx.me);
    let Terms { sources, value, change, .. } =
        last.ok_or(CheatError::NothingSpent)?.payment.terms.clone();
    node.account.may_pay(&node.cx, 1, Payment::size_with(sources.len()))?;
    Ok(pay_unchecked(node, victim, (sources, value, change)))
}

fn pay_unchecked(node: &mut Node, to: Key, spend: Spend) -> PaymentId {
    node.step(|node| node.account.pay_unchecked(&mut node.cx, to, spend))
}

fn newest_coin(node: &Node) -> Result<(Index, u64), PayError> {
    let coin =
        node.account.wallet().coins().next_back().ok_or(PayError::NotEnough { spendable: 0 })?;
    Ok((coin.index(), coin.value()))
}

fn forge(node: &mut Node, victim: Key, bystander: Option<Key>) -> PaymentId {
    let charter = node.network().charter();
    let terms = Terms {
        sender: bystander.unwrap_or(charter.registrar),
        receiver: victim,
        // Only to make one forgery differ from the last.
        serial: node.tally().bytes_sent,
        sources: vec![Index::GENESIS],
        value: charter.opening_balance,
        change: 0,
    };
    let signature = node.account.sign_unchecked(&terms.digest(node.network()));
    let forgery = Payment { terms, signature };
    let id = forgery.id(node.network());
    node.step(|node| node.cx.tell(victim, PeerMessage::Offer(vec![forgery])));
    id
}

/// Signs a twin of the newest checkpoint that leaves out all the blocks of its piece.
fn fork(node: &mut Node) -> Result<(), CheatError> {
    let own = node.cx.archive.chain(node.cx.me);
    let last = own.tip().and_then(|tip| node.cx.archive.checkpoint(node.cx.me, tip.position));
    let Some(Checkpoint::Closing(mut twin)) = last else {
        return Err(CheatError::NothingToFork);
    };
    twin.position = twin.previous_checkpoint.position + 1;
    twin.previous_block = twin.previous_checkpoint.digest;
    twin.seen.round = twin.seen.round.wrapping_add(1);
    let (twin, round) = (Checkpoint::Closing(twin), node.session.round());
    node.step(|node| node.account.submit_unchecked(&mut node.cx, twin, round));
    Ok(())
}

fn rewrite(segment: &mut Segment) {
    let mut blocks = segment.pieces.iter_mut().flat_map(|piece| &mut piece.blocks);
    if let Some(oldest) = blocks.next().and_then(|block| block.messages.first_mut()) {
        oldest.terms.value = oldest.terms.value.wrapping_add(INVENTED);
    }
}

/// Moves the receipt to a round that never was, signed by the cheater in every seat.
fn counterfeit(node: &Node, segment: &mut Segment) {
    let certified = Arc::make_mut(&mut segment.receipt.certified);
    certified.header.round = certified.header.round.wrapping_add(INVENTED);
    let (network, header) = (node.network(), &certified.header);
    let attempt = certified.certificate.attempt;
    let digest = precommit_digest(network, header.round, attempt, &header.digest(network));
    let signature = node.account.sign_unchecked(&digest);
    certified.certificate.precommits.iter_mut().for_each(|vote| vote.signature = signature);
}
