//! Signing payments, and offering them to their receivers.

use std::collections::BTreeMap;

use super::journal::Record;
use super::own_chain::Side;
use super::view::Standing;
use super::{Event, Node};
use crate::crypto::{Key, Keypair};
use crate::payment::{Index, Payment, PaymentId, Terms};
use crate::validation::{Frontier, Slot};
use crate::wallet::{Coin, Policy, Purse, SourcePolicy, Wallet};
use crate::wire::PeerMessage;

/// Why nothing was signed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum PayError {
    #[error("{}", .0.obstacle())]
    ReadOnly(Standing),
    #[error("The amount must be at least 1.")]
    Zero,
    #[error("A node cannot pay itself.")]
    ToSelf,
    #[error("That is more than the {spendable} that you can spend.")]
    NotEnough { spendable: u64 },
    #[error("Paying is paused: too many payments await a round. It resumes with the next one.")]
    Paused,
    #[error("That takes more coins than fit in one piece of a chain. Pay it in smaller parts.")]
    TooManyCoins,
    #[error("The source policy chose coins that are spent, repeated, or worth too little.")]
    BadChoice,
}

impl Node {
    /// Pays `to`, choosing coins by the node's policy.
    ///
    /// The change is spendable at once. There are several ids only if the amount takes more coins
    /// than one payment may name.
    pub fn pay(&mut self, to: Key, amount: u64) -> Result<Vec<PaymentId>, PayError> {
        let policy = self.policy;
        self.pay_with(to, amount, &policy)
    }

    /// Like [`pay`](Self::pay), with any policy.
    pub fn pay_with(
        &mut self,
        to: Key,
        amount: u64,
        policy: &dyn SourcePolicy,
    ) -> Result<Vec<PaymentId>, PayError> {
        self.may_sign(1, Payment::size_with(1))?;
        let coins = self.choose_coins(to, amount, policy)?;
        let per_payment = self.config.network.limits().sources_per_payment as usize;
        let parts: Vec<(Vec<Index>, u128)> = (coins.chunks(per_payment))
            .map(|part| {
                let worth = part.iter().map(|coin| u128::from(coin.value())).sum();
                (part.iter().map(|coin| coin.index()).collect(), worth)
            })
            .collect();
        let bytes = parts.iter().map(|(sources, _)| Payment::size_with(sources.len())).sum();
        self.may_sign(parts.len(), bytes)?;

        self.directory.expect_holdings(to);
        let mut unpaid = amount;
        let ids = parts.into_iter().map(|(sources, worth)| {
            // Neither cast loses anything: change is less than the last coin chosen.
            let value = worth.min(unpaid.into()) as u64;
            unpaid -= value;
            self.sign_unchecked(to, sources, value, (worth - u128::from(value)) as u64)
        });
        Ok(ids.collect())
    }

    /// How [`pay`](Self::pay) chooses coins.
    pub fn policy(&self) -> Policy {
        self.policy
    }

    /// Changes, and stores, how [`pay`](Self::pay) chooses coins.
    pub fn set_policy(&mut self, policy: Policy) {
        if std::mem::replace(&mut self.policy, policy) != policy {
            self.journal.push(&Record::Policy(policy));
        }
    }

    /// Asks a future receiver what it holds, so that coins can be chosen for it. Receivers say so
    /// unasked after each payment.
    pub fn ask_holdings(&mut self, peer: Key) {
        self.directory.expect_holdings(peer);
        self.tell(peer, &PeerMessage::AskHoldings);
    }

    /// Whether this node may add `payments` of `bytes` in all to its chain now.
    pub(crate) fn may_sign(&self, payments: usize, bytes: usize) -> Result<(), PayError> {
        let limits = self.config.network.limits();
        if self.standing != Standing::Active {
            Err(PayError::ReadOnly(self.standing))
        } else if self.chain.has_room(limits, Side::Sent, payments, bytes) {
            Ok(())
        } else if super::own_chain::OwnChain::default().has_room(
            limits,
            Side::Sent,
            payments,
            bytes,
        ) {
            Err(PayError::Paused)
        } else {
            Err(PayError::TooManyCoins)
        }
    }

    /// The policy's choice, checked, cut to what is needed, and ordered by index.
    pub(super) fn choose_coins(
        &self,
        to: Key,
        amount: u64,
        policy: &dyn SourcePolicy,
    ) -> Result<Vec<&Coin>, PayError> {
        if amount == 0 {
            return Err(PayError::Zero);
        }
        if to == self.key {
            return Err(PayError::ToSelf);
        }
        if amount > self.wallet.total() {
            return Err(PayError::NotEnough { spendable: self.wallet.total() });
        }
        let held = self.held_by(&to).with(self.me, u32::MAX);
        let chosen = policy.choose(&mut Purse::new(&self.wallet, &self.archive, held), amount);
        let (mut coins, mut lacking) = (Vec::new(), amount);
        for index in chosen {
            let coin = self.wallet.get(&index).ok_or(PayError::BadChoice)?;
            coins.push(coin);
            lacking = lacking.saturating_sub(coin.value());
            if lacking == 0 {
                break;
            }
        }
        // The last coin chosen makes the change, so it must stay in the last payment of a split.
        let per_payment = self.config.network.limits().sources_per_payment as usize;
        coins.chunks_mut(per_payment).for_each(|part| part.sort_by_key(|coin| coin.index()));
        let mut indices: Vec<Index> = coins.iter().map(|coin| coin.index()).collect();
        indices.sort_unstable();
        if lacking > 0 || !indices.is_sorted_by(|a, b| a < b) {
            return Err(PayError::BadChoice);
        }
        Ok(coins)
    }

    /// What `peer` holds, as far as this node knows.
    pub(super) fn held_by(&self, peer: &Key) -> Frontier {
        let said = self.directory.holdings(peer).cloned().unwrap_or_default();
        match self.archive.number(peer) {
            Some(own_chain) => said.with(own_chain, u32::MAX),
            None => said,
        }
    }

    /// Signs and records whatever it is given. This is the seam through which cheats get in.
    pub(crate) fn sign_unchecked(
        &mut self,
        receiver: Key,
        sources: Vec<Index>,
        value: u64,
        change: u64,
    ) -> PaymentId {
        let serial = self.chain.serial.saturating_add(1);
        let terms = Terms { sender: self.key, receiver, serial, sources, value, change };
        let payment = terms.sign(&self.config.network, &self.keypair);
        let id = payment.id(&self.config.network);
        let slot = self.archive.intern(id, payment);
        let index = self.record(slot);
        self.wallet.spend(index, slot, &self.archive.entry(slot).payment.terms);
        id
    }

    pub(crate) fn last_sent(&self) -> Option<&Payment> {
        let listed = self.following.history.iter().rev().filter_map(|listed| self.listed(listed));
        let mut sent = listed.map(|slot| self.archive.entry(slot)).filter(|e| e.sender == self.me);
        sent.next().map(|entry| &entry.payment)
    }

    pub(crate) fn keypair(&self) -> &Keypair {
        &self.keypair
    }

    pub(crate) fn wallet(&self) -> &Wallet {
        &self.wallet
    }

    /// Adds a payment with a good signature to the own chain.
    pub(super) fn record(&mut self, slot: Slot) -> Index {
        let index = self.push_message(slot);
        self.following.unannounced.push(slot);
        if index.message + 1 >= self.config.network.limits().messages_per_block {
            self.seal_draft();
        }
        index
    }

    /// The part of [`record`](Self::record) that reopening a store repeats.
    pub(super) fn push_message(&mut self, slot: Slot) -> Index {
        let entry = self.archive.entry_mut(slot);
        entry.signed = Some(true);
        let terms = &entry.payment.terms;
        let side = if entry.sender == self.me {
            self.chain.serial = self.chain.serial.max(terms.serial);
            self.tally.sent += 1;
            self.tally.value_sent = self.tally.value_sent.saturating_add(terms.value);
            Side::Sent
        } else {
            self.tally.undecided += 1;
            Side::Received
        };
        self.following.drop_audit(&entry.id);
        self.following.list_own(slot);
        self.chain.push(slot, side, entry.payment.size())
    }

    pub(super) fn seal_draft(&mut self) {
        if let Some(block) = self.chain.seal(&self.archive) {
            let previous = block.previous.digest;
            let messages = self.journal.mention(&mut self.archive, &block.messages);
            self.journal.push(&Record::Block { previous, messages });
        }
    }

    /// Seals the new messages into a block, starts following them, and offers those sent.
    pub(super) fn announce_messages(&mut self) {
        self.seal_draft();
        let may_offer = !self.session.doubt_store;
        let mut offers: BTreeMap<Key, Vec<Payment>> = BTreeMap::new();
        for slot in std::mem::take(&mut self.following.unannounced) {
            self.follow(slot);
            let entry = self.archive.entry(slot);
            if entry.sender == self.me {
                offers.entry(entry.payment.terms.receiver).or_default().push(entry.payment.clone());
                self.emit(Event::Signed { id: entry.id });
            }
        }
        for (receiver, payments) in offers.into_iter().filter(|_| may_offer) {
            self.tell(receiver, &PeerMessage::Offer(payments));
        }
    }
}
