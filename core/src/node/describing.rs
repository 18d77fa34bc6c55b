//! Putting a node's state into [views](super::view) and words. Nothing here changes a verdict.

use super::following::Listed;
use super::naming::Labels;
use super::own_chain::OwnBlock;
use super::view::*;
use super::{Node, PayError};
use crate::crypto::Key;
use crate::payment::{Payment, PaymentId};
use crate::validation::{Explanation, Fault, Frontier, Names, Outcome, Slot, Verdict};
use crate::wallet::{Coin, Policy};

const SHOWN_PAYMENTS: usize = 50;
const SHOWN_BLOCKS: usize = 40;
const SHOWN_MESSAGES: usize = 6;
const SHOWN_COINS: usize = 60;

impl Standing {
    /// Why a node of this standing cannot pay.
    pub(super) fn obstacle(self) -> &'static str {
        match self {
            Self::Active => "",
            Self::Joining => "This node has not joined the network yet.",
            Self::Retired => "This node has moved. It pays from wherever its backup is restored.",
            Self::Copy => {
                "This is a read-only copy. If it and the original both signed, they would fork \
                 their chain and be blacklisted."
            }
            Self::Checking | Self::Claiming => {
                "This restored node is asking the committee whether another copy has signed since."
            }
            Self::Stale => {
                "The committee knows a later checkpoint than this copy does. It stays read-only, \
                 because paying from it would fork its own chain."
            }
            Self::Halted => "This node could not write to its storage, so it has stopped signing.",
        }
    }
}

impl Node {
    /// Everything that the node page draws.
    pub fn view(&self) -> NodeView {
        let labels = self.labels();
        let refusal = self.session.refusal.clone();
        NodeView {
            key: self.key,
            name: labels.node(&self.key),
            network: *self.config.network.id(),
            standing: self.standing,
            obstacle: self.obstacle(),
            online: self.session.online,
            refusal: refusal.map(|reason| RefusalView { message: reason.to_string(), reason }),
            committee: self.session.committee,
            round: self.session.round,
            balance: self.balance(),
            peers: self.peers_by(&labels),
            payments: self.history_by(&labels, 0, SHOWN_PAYMENTS),
            payment_count: (self.following.history.len() + self.log.forgeries.len()) as u32,
            chain: self.chain_view(),
            coins: self.wallet.coins().take(SHOWN_COINS).map(|coin| self.coin_view(coin)).collect(),
            coin_count: self.wallet.coins().len() as u32,
            held: self.held(),
            notices: self.log.notices.iter().cloned().collect(),
            tally: self.tally(),
        }
    }

    /// What it can spend, and what is under way.
    pub fn balance(&self) -> Balance {
        let mut balance = Balance { spendable: self.wallet.total(), ..Balance::default() };
        for slot in self.following.undecided().chain(self.following.unannounced.iter().copied()) {
            let entry = self.archive.entry(slot);
            let sent = entry.sender == self.me;
            let side = if sent { &mut balance.outgoing } else { &mut balance.incoming };
            *side = side.saturating_add(entry.payment.terms.value);
        }
        balance
    }

    /// What it can spend. Unlike [`balance`](Self::balance), this takes constant time.
    pub fn spendable(&self) -> u64 {
        self.wallet.total()
    }

    /// Its running totals.
    pub fn tally(&self) -> Tally {
        let signatures_checked = self.archive.signatures_checked;
        Tally { stored_bytes: self.journal.size(), signatures_checked, ..self.tally }
    }

    /// The confirmed chains that it holds, its own included, in the order that they came.
    pub fn held(&self) -> Vec<HeldChain> {
        let describe = |number| {
            let chain = self.archive.chain(number);
            HeldChain {
                owner: chain.owner,
                blocks: chain.len(),
                messages: chain.messages_before(chain.len()),
                bytes: chain.bytes_before(chain.len()),
                brought_by: self.following.brought.get(&number).map(|slot| self.summary(*slot)),
            }
        };
        self.archive.held().iter().copied().map(describe).collect()
    }

    /// The payments that it sent, received or audited, newest first.
    pub fn history(&self, skip: usize, count: usize) -> Vec<PaymentView> {
        self.history_by(&self.labels(), skip, count)
    }

    /// A payment that it knows, with the verdict that it has reached so far.
    pub fn payment(&self, id: &PaymentId) -> Option<PaymentView> {
        let labels = self.labels();
        let known = || self.archive.slot(id).map(|slot| self.payment_view(slot, &labels));
        self.log.forgery(id).map(|summary| forgery_view(summary, &labels)).or_else(known)
    }

    /// Judges a payment that it knows, and says why.
    pub fn explain(&mut self, id: &PaymentId) -> Option<Explanation> {
        self.archive.explain(id, &self.labels())
    }

    /// What paying would send, under each built-in policy. Signs nothing.
    pub fn preview(&self, to: Key, amount: u64) -> Result<Preview, PayError> {
        let choices = Policy::ALL.iter().map(|policy| {
            Ok(self.choice(*policy, &self.choose_coins(to, amount, policy)?, &self.held_by(&to)))
        });
        Ok(Preview {
            to,
            amount,
            holdings_known: self.directory.holdings(&to).is_some(),
            offence: self.offence(&to),
            choices: choices.collect::<Result<_, PayError>>()?,
        })
    }

    fn obstacle(&self) -> Option<String> {
        let obstacle = self.may_sign(1, Payment::size_with(1)).err()?;
        Some(match &self.log.store_failure {
            Some(cause) => format!("{obstacle} The cause: {cause}"),
            None => obstacle.to_string(),
        })
    }

    fn history_by(&self, labels: &Labels, skip: usize, count: usize) -> Vec<PaymentView> {
        let mut forgeries = self.log.forgeries.iter().peekable();
        let mut listed = self.following.history.iter().enumerate().rev().peekable();
        let newest_first = std::iter::from_fn(|| {
            let next = listed.peek().map(|(at, _)| *at);
            match forgeries.next_if(|(came_after, _)| Some(*came_after) > next) {
                Some((_, forgery)) => Some(Err(forgery)),
                None => listed.next().map(|(_, listed)| Ok(listed)),
            }
        });
        let views = newest_first.skip(skip).take(count).filter_map(|row| match row {
            Err(forgery) => Some(forgery_view(forgery, labels)),
            Ok(Listed::Audit(id)) if self.archive.slot(id).is_none() => Some(PaymentView {
                id: **id,
                role: Role::Audited,
                summary: None,
                journey: Journey::default(),
                verdict: Outcome::Undecided,
                reason: "No node that is online has answered for this payment yet.".into(),
            }),
            Ok(listed) => self.listed(listed).map(|slot| self.payment_view(slot, labels)),
        });
        views.collect()
    }

    fn payment_view(&self, slot: Slot, labels: &Labels) -> PaymentView {
        let (entry, role) = (self.archive.entry(slot), self.role(slot));
        let verdict = self.archive.verdict(slot);
        let checkpointed = match role {
            Role::Audited => entry.at_sender.or(entry.at_receiver).is_some(),
            Role::Sent | Role::Received => entry.first_copy_in(self.me).is_some(),
        };
        let journey = Journey {
            signed: entry.signed == Some(true),
            recorded: checkpointed || role != Role::Audited,
            checkpointed,
            proof_collected: verdict.outcome() != Outcome::Undecided,
        };
        let reason = if journey.recorded && !checkpointed && !journey.proof_collected {
            "Waiting for a round to include this node's checkpoint.".into()
        } else {
            verdict.describe(labels)
        };
        let summary = Some(self.summary(slot));
        PaymentView { id: entry.id, role, summary, journey, verdict: verdict.outcome(), reason }
    }

    pub(super) fn summary(&self, slot: Slot) -> PaymentSummary {
        let entry = self.archive.entry(slot);
        summarise(entry.id, &entry.payment)
    }

    fn coin_view(&self, coin: &Coin) -> CoinView {
        CoinView {
            index: coin.index(),
            value: coin.value(),
            payment: coin.origin.map(|slot| self.summary(slot)),
            chains: coin.frontier.clone().with(self.me, 1).marks().len() as u32,
        }
    }

    fn choice(&self, policy: Policy, coins: &[&Coin], held: &Frontier) -> Choice {
        let own = Frontier::default().with(self.me, self.archive.chain(self.me).len().max(1));
        let needed = coins.iter().fold(own, |needed, coin| needed.merge(&coin.frontier));
        let mut choice = Choice {
            policy,
            coins: coins.iter().take(SHOWN_COINS).map(|coin| self.coin_view(coin)).collect(),
            coin_count: coins.len() as u32,
            new_chains: 0,
            messages: 0,
            bytes: 0,
        };
        needed.beyond(held, |number, from, to| {
            let chain = self.archive.chain(number);
            choice.new_chains += u32::from(from == 0);
            choice.messages += u64::from(chain.messages_before(to) - chain.messages_before(from));
            choice.bytes += chain.bytes_before(to) - chain.bytes_before(from);
        });
        choice
    }

    fn chain_view(&self) -> Vec<BlockView> {
        let confirmed = self.archive.chain(self.me);
        let view = |position, is_checkpoint, digest, messages: &[Slot]| BlockView {
            position,
            kind: match (position, is_checkpoint) {
                (0, _) => BlockKind::Genesis,
                (_, true) => BlockKind::Checkpoint,
                (_, false) => BlockKind::Transactions,
            },
            digest,
            previous: None,
            confirmed: position < confirmed.len(),
            round: (confirmed.receipts_from(position).next())
                .filter(|_| is_checkpoint)
                .map(|(_, receipt)| receipt.round()),
            messages: messages.iter().take(SHOWN_MESSAGES).map(|s| self.summary(*s)).collect(),
            message_count: messages.len() as u32,
        };
        let own = |b: &OwnBlock| view(b.link.position, false, b.link.digest, &b.messages);
        let old = (0..confirmed.len()).filter_map(|at| {
            let block = confirmed.block(at)?;
            Some(view(at, block.checkpoint.is_some(), block.digest, confirmed.messages_in(at)))
        });
        let pending = self.chain.pending().into_iter().flat_map(|pending| {
            let checkpoint = view(pending.link.position, true, pending.link.digest, &[]);
            pending.blocks.iter().map(own).chain([checkpoint])
        });
        let all = old.chain(pending).chain(self.chain.open_blocks().iter().map(own));

        let mut blocks: Vec<BlockView> = all.rev().take(SHOWN_BLOCKS + 1).collect();
        for at in 1..blocks.len() {
            blocks[at - 1].previous = Some(blocks[at].digest);
        }
        blocks.truncate(SHOWN_BLOCKS);
        blocks.reverse();
        blocks
    }
}

pub(super) fn summarise(id: PaymentId, payment: &Payment) -> PaymentSummary {
    let terms = &payment.terms;
    PaymentSummary { id, sender: terms.sender, receiver: terms.receiver, value: terms.value }
}

fn forgery_view(summary: &PaymentSummary, labels: &Labels) -> PaymentView {
    PaymentView {
        id: summary.id,
        role: Role::Received,
        summary: Some(*summary),
        journey: Journey { proof_collected: true, ..Journey::default() },
        verdict: Outcome::Falsified,
        reason: Verdict::Falsified(Fault::Forged).describe(labels),
    }
}
