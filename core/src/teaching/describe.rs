//! Putting a node's state into [views](super::view). Nothing here changes a verdict.

use super::explain::Explanation;
use super::view::*;
use crate::crypto::Key;
use crate::node::account::{OwnBlock, choose_coins, sorted_indices};
use crate::node::names::Labels;
use crate::node::tracker::{Parts, Row};
use crate::node::{Node, PayError};
use crate::payment::{Payment, PaymentId, Whole};
use crate::sorting::sort_by_key;
use crate::text::comparable;
use crate::validation::{Fault, Frontier, Names, Outcome, PaymentNo, Verdict};
use crate::wallet::{Coin, Policy};

const SHOWN_PAYMENTS: usize = 50;
const SHOWN_BLOCKS: usize = 40;
const SHOWN_MESSAGES: usize = 6;
const SHOWN_COINS: usize = 60;

/// How it looks to a person.
impl Node {
    /// Everything that the node page draws.
    pub fn view(&self) -> NodeView {
        let labels = self.labels();
        let coins = || self.account.wallet().coins();
        let refusal = self.session.refusal().cloned();
        NodeView {
            key: self.cx.key,
            name: labels.node(&self.cx.key),
            network: *self.network().id(),
            standing: self.standing(),
            obstacle: self.obstacle(),
            recovery: self.recovery(),
            online: self.session.is_online(),
            refusal: refusal.map(|reason| RefusalView { message: reason.to_string(), reason }),
            committee: self.session.committee(),
            round: self.session.round(),
            balance: self.balance(),
            peers: self.peers_by(&labels),
            payments: self.history_by(&labels, 0, SHOWN_PAYMENTS),
            payment_count: self.tracker.history().len() as u32,
            chain: self.chain_view(),
            coins: coins().take(SHOWN_COINS).map(|coin| self.coin_view(coin)).collect(),
            coin_count: coins().len() as u32,
            held: self.held(),
            notices: self.notices.recent.iter().cloned().collect(),
            tally: self.tally(),
        }
    }

    /// What it can spend, and what is under way.
    pub fn balance(&self) -> Balance {
        let mut balance = Balance { spendable: self.spendable(), ..Balance::default() };
        for number in self.tracker.under_way() {
            let entry = self.cx.archive.entry(number);
            let sent = entry.sender == self.cx.me;
            let side = if sent { &mut balance.outgoing } else { &mut balance.incoming };
            *side = side.saturating_add(entry.payment.terms.value);
        }
        balance
    }

    /// Its running totals.
    pub fn tally(&self) -> Tally {
        Tally {
            stored_bytes: self.cx.journal.size(),
            bytes_sent: self.outbox.bytes_sent(),
            signatures_checked: self.cx.archive.signatures_checked,
            ..self.tracker.history().tally()
        }
    }

    /// The confirmed chains that it holds, its own included, in the order that they came.
    pub fn held(&self) -> Vec<HeldChain> {
        let describe = |number| {
            let chain = self.cx.archive.chain(number);
            HeldChain {
                owner: chain.owner,
                blocks: chain.len(),
                messages: chain.messages_before(chain.len()),
                bytes: chain.bytes_before(chain.len()),
                brought_by: self
                    .tracker
                    .history()
                    .brought_by(number)
                    .map(|by| self.whole_summary(by)),
            }
        };
        self.cx.archive.held().iter().copied().map(describe).collect()
    }

    /// The payments that it sent, received or audited, newest first. The parts of one amount are
    /// listed as one.
    pub fn history(&self, skip: usize, count: usize) -> Vec<PaymentView> {
        self.history_by(&self.labels(), skip, count)
    }

    /// A payment that it knows, with the verdict that it has reached so far.
    pub fn payment(&self, id: &PaymentId) -> Option<PaymentView> {
        let labels = self.labels();
        let forgery = self.tracker.history().forgery(id).map(|it| forgery_view(it, &labels));
        forgery.or_else(|| Some(self.part_view(self.cx.archive.payment_no(id)?, &labels)))
    }

    /// The same, taken together with the other parts of its amount, as in the history.
    pub fn whole_payment(&self, id: &PaymentId) -> Option<PaymentView> {
        let known = self.cx.archive.payment_no(id).filter(|it| self.cx.role(*it) != Role::Audited);
        known.map(|payment| self.whole_view(payment, &self.labels())).or_else(|| self.payment(id))
    }

    /// Judges a payment that it knows, and says why.
    pub fn explain(&mut self, id: &PaymentId) -> Option<Explanation> {
        let labels = self.labels();
        self.cx.archive.explain(id, &labels)
    }

    /// What paying would send, under each built-in policy. Signs nothing.
    pub fn preview(&self, to: Key, amount: u64) -> Result<Preview, PayError> {
        let held = self.exchange.holdings().of(&self.cx, &to);
        let choose = |policy: &Policy| {
            let parts =
                choose_coins(&self.cx, self.account.wallet(), (to, held.clone()), amount, policy)?;
            Ok(self.choice(*policy, &parts, &held))
        };
        let mut choices = Policy::ALL.iter().map(choose).collect::<Result<Vec<_>, PayError>>()?;
        Ok(Preview {
            to,
            amount,
            holdings_known: self.exchange.holdings().answered(&to).is_some(),
            silent: self.session.is_away(&to)
                || self.exchange.holdings().is_silent(self.cx.now, &to),
            offence: self.offence(&to),
            more_choices: choices.split_off(2),
            choices,
        })
    }

    /// Every other node that it knows, online ones first.
    pub fn peers(&self) -> Vec<Peer> {
        self.peers_by(&self.labels())
    }

    /// What it is called, told apart from any namesake.
    pub fn name(&self) -> String {
        self.labels().node(&self.cx.key)
    }

    /// How far it has come with fetching its own chain, once the committee has said how long that is.
    pub fn recovery(&self) -> Option<Recovery> {
        Some(Recovery {
            needed: self.account.blocks_to_recover().filter(|_| self.cx.recovering)?,
            blocks: self.cx.archive.blocks_of(&self.cx.key),
            stuck: self.exchange.own_chain_is_lost(),
        })
    }

    /// Why [`export_proof`](Self::export_proof) gave no file, as a sentence.
    pub fn why_no_proof(&self, id: &PaymentId) -> String {
        let payment = self.cx.archive.payment_no(id);
        if !payment.is_some_and(|payment| self.cx.is_own_and_unconfirmed(payment)) {
            return "This node holds no proof of that payment.".into();
        }
        let cause = match self.standing() {
            Standing::Halted => "this node could not write to its storage",
            Standing::Active if !self.is_online() => {
                "this node is offline, so it cannot check that no other copy of it has signed"
            }
            Standing::Active if self.account.writer().is_in_doubt() => {
                "this node is still asking the committee whether another copy of it has signed"
            }
            Standing::Active => "this node has not stored it as part of its chain",
            _ => "this copy of the node may not sign, so handing it out could fork the chain",
        };
        format!("This payment's proof cannot be saved: no round has confirmed it, and {cause}.")
    }

    fn peers_by(&self, labels: &Labels) -> Vec<Peer> {
        let others = labels.0.iter().filter(|(key, _)| **key != self.cx.key);
        let mut peers: Vec<Peer> = others
            .map(|(key, name)| {
                let member = self.session.roster().get(key);
                let (bot, online) = member.map_or((false, false), |m| (m.bot, m.online));
                Peer { key: *key, name: name.clone(), bot, online, offence: self.offence(key) }
            })
            .collect();
        sort_by_key(&mut peers, |peer| (!peer.online, peer.bot, comparable(&peer.name)));
        peers
    }

    fn obstacle(&self) -> Option<String> {
        let obstacle = self.account.may_pay(&self.cx, 1, Payment::size_with(1)).err()?;
        Some(match &self.notices.store_failure {
            Some(cause) => format!("{obstacle} The cause: {cause}"),
            None => self.recovery().map_or_else(|| obstacle.to_string(), describe_recovery),
        })
    }

    fn history_by(&self, labels: &Labels, skip: usize, count: usize) -> Vec<PaymentView> {
        let rows = self.tracker.history().newest_first(&self.cx);
        let views = rows.skip(skip).take(count).map(|row| match row {
            Row::Known(payment) => self.whole_view(payment, labels),
            Row::Forged(forgery) => forgery_view(&forgery, labels),
            Row::Unanswered(id) => PaymentView {
                id: *id,
                role: Role::Audited,
                summary: None,
                journey: Journey::default(),
                verdict: Outcome::Undecided,
                delivered: false,
                reason: "No node that is online has answered for this payment yet.".into(),
                parts: Vec::new(),
            },
        });
        views.collect()
    }

    /// A payment, with the other parts of its amount if the node has recorded any.
    fn whole_view(&self, number: PaymentNo, labels: &Labels) -> PaymentView {
        let archive = &self.cx.archive;
        let Some(parts) = self.parts(number) else { return self.part_view(number, labels) };
        // The amount has come as far as the part that lags most.
        let lag = |part: &&PaymentNo| match archive.outcome(**part) {
            Outcome::Validated => 0,
            Outcome::Undecided if self.tracker.is_delivered(**part) => 1,
            Outcome::Undecided => 2,
            Outcome::Falsified => 3,
        };
        let slowest = parts.recorded.iter().max_by_key(lag).unwrap_or(&number);
        let summary = self.whole_summary(parts.recorded[0]);
        let listed = parts.recorded.iter().map(|part| self.summary(*part));
        let mut view = PaymentView {
            id: summary.id,
            summary: Some(summary),
            verdict: parts.outcome(),
            parts: listed.map(|part| (part.id, part.value)).collect(),
            ..self.payment_view(*slowest, labels)
        };
        let (here, expected) = (parts.recorded.len() as u64, parts.expected);
        if here < expected && view.verdict == Outcome::Undecided {
            let verb = if here == 1 { "is" } else { "are" };
            view.reason = format!("Only {here} of its {expected} parts {verb} here.");
            view.journey.proof_collected = false;
        }
        let good = self.value_of(parts.recorded.iter().filter(|part| lag(part) == 0));
        if good > 0 && view.verdict != Outcome::Validated && !view.delivered {
            view.reason += &format!(" Of the amount, {good} is validated.");
        }
        view
    }

    /// A payment by itself, which says so if its sender has made it a part.
    fn part_view(&self, number: PaymentNo, labels: &Labels) -> PaymentView {
        let mut view = self.payment_view(number, labels);
        if let Some(whole) = Whole::of(self.cx.archive.entry(number).payment.terms.serial) {
            view.reason += &format!(" It is one of {} parts of a larger amount.", whole.parts());
        }
        view
    }

    fn parts(&self, number: PaymentNo) -> Option<&Parts> {
        self.tracker.history().wholes().parts(&self.cx.archive, number)
    }

    /// With the value of all the parts of its amount.
    pub(super) fn whole_summary(&self, number: PaymentNo) -> PaymentSummary {
        let summary = self.summary(number);
        let value = self.parts(number).map(|parts| self.value_of(parts.recorded.iter()));
        PaymentSummary { value: value.unwrap_or(summary.value), ..summary }
    }

    fn value_of<'a>(&self, payments: impl Iterator<Item = &'a PaymentNo>) -> u64 {
        payments.fold(0, |sum, payment| sum.saturating_add(self.summary(*payment).value))
    }

    fn payment_view(&self, number: PaymentNo, labels: &Labels) -> PaymentView {
        let (entry, role) = (self.cx.archive.entry(number), self.cx.role(number));
        let verdict = self.cx.archive.verdict(number);
        let checkpointed = match role {
            Role::Audited => entry.at_sender.or(entry.at_receiver).is_some(),
            Role::Sent | Role::Received => entry.first_copy_in(self.cx.me).is_some(),
        };
        let journey = Journey {
            signed: entry.signed == Some(true),
            recorded: checkpointed || role != Role::Audited,
            checkpointed,
            proof_collected: verdict.outcome() != Outcome::Undecided,
        };
        let delivered = checkpointed && self.tracker.is_delivered(number);
        let reason = if delivered {
            let receiver = labels.node(&entry.payment.terms.receiver);
            format!(
                "{receiver} has signed that this payment arrived. Their chain is long, so this \
                 node fetches it for a verdict of its own only if you ask."
            )
        } else if journey.recorded && !checkpointed && !journey.proof_collected {
            match self.standing() {
                Standing::Stale => "This copy is out of date, so it takes this payment no further.",
                _ => "Waiting for a round to include this node's checkpoint.",
            }
            .into()
        } else {
            verdict.describe(labels)
        };
        let (id, summary, verdict) = (entry.id, Some(self.summary(number)), verdict.outcome());
        PaymentView { id, role, summary, journey, verdict, delivered, reason, parts: Vec::new() }
    }

    fn summary(&self, number: PaymentNo) -> PaymentSummary {
        let entry = self.cx.archive.entry(number);
        PaymentSummary::of(entry.id, &entry.payment)
    }

    fn coin_view(&self, coin: &Coin) -> CoinView {
        CoinView {
            index: coin.index(),
            value: coin.value(),
            payment: coin.origin.map(|number| self.summary(number)),
            chains: coin.frontier.clone().with(self.cx.me, 1).marks().len() as u32,
        }
    }

    fn choice(&self, policy: Policy, parts: &[Vec<&Coin>], held: &Frontier) -> Choice {
        let oldest_first = sorted_indices(parts.iter().flatten());
        let coins =
            Vec::from_iter(oldest_first.iter().filter_map(|at| self.account.wallet().get(at)));
        let own =
            Frontier::default().with(self.cx.me, self.cx.archive.chain(self.cx.me).len().max(1));
        let needed = coins.iter().fold(own, |needed, coin| needed.merge(&coin.frontier));
        let mut choice = Choice {
            policy,
            coins: coins.iter().take(SHOWN_COINS).map(|coin| self.coin_view(coin)).collect(),
            coin_count: coins.len() as u32,
            parts: parts.len() as u32,
            new_chains: 0,
            messages: 0,
            bytes: 0,
        };
        needed.beyond(held, |number, from, to| {
            let chain = self.cx.archive.chain(number);
            choice.new_chains += u32::from(from == 0);
            choice.messages += u64::from(chain.messages_before(to) - chain.messages_before(from));
            choice.bytes += chain.bytes_before(to) - chain.bytes_before(from);
        });
        choice
    }

    fn chain_view(&self) -> Vec<BlockView> {
        let confirmed = self.cx.archive.chain(self.cx.me);
        let view = |position, is_checkpoint, digest, messages: &[PaymentNo]| BlockView {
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
        let from = confirmed.len().saturating_sub(SHOWN_BLOCKS as u32 + 1);
        let digests = self.cx.archive.digests_from(self.cx.me, from);
        let old = (from..confirmed.len()).zip(digests).map(|(at, digest)| {
            view(at, confirmed.is_checkpoint(at), digest, confirmed.messages_in(at))
        });
        let pending = self.account.chain().pending().into_iter().flat_map(|pending| {
            let checkpoint = view(pending.link.position, true, pending.link.digest, &[]);
            pending.blocks.iter().map(own).chain([checkpoint])
        });
        let all = old.chain(pending).chain(self.account.chain().open_blocks().iter().map(own));

        let mut blocks: Vec<BlockView> = all.rev().take(SHOWN_BLOCKS + 1).collect();
        for at in 1..blocks.len() {
            blocks[at - 1].previous = Some(blocks[at].digest);
        }
        blocks.truncate(SHOWN_BLOCKS);
        blocks.reverse();
        blocks
    }
}

fn describe_recovery(Recovery { blocks, needed, stuck }: Recovery) -> String {
    let has = format!("It has {blocks} of {needed} blocks.");
    if stuck {
        format!(
            "Nobody who is online holds the rest of this node's chain, so it stays read-only. \
             {has} It carries on by itself if someone who holds the rest comes online."
        )
    } else {
        format!("{} {has}", PayError::ReadOnly(Standing::Recovering))
    }
}

fn forgery_view(summary: &PaymentSummary, labels: &Labels) -> PaymentView {
    PaymentView {
        id: summary.id,
        role: Role::Received,
        summary: Some(*summary),
        journey: Journey { proof_collected: true, ..Journey::default() },
        verdict: Outcome::Falsified,
        delivered: false,
        reason: Verdict::Falsified(Fault::Forged).describe(labels),
        parts: Vec::new(),
    }
}
