//! The account: the key, the own chain and the coins. Nothing else in a node can sign.
//!
//! A payment, sent or received, goes into a block at once. When a piece has blocks and no
//! checkpoint is pending, the account closes it with one, and hands that to the committee until a
//! receipt comes back. What it may do at any moment is for its [`WriterState`] alone to say.

mod own_chain;
mod paying;
mod recovery;
#[cfg(test)]
mod tests;
mod writer;

use std::sync::Arc;

pub(crate) use own_chain::OwnBlock;
use own_chain::{OwnChain, Side};
pub use paying::PayError;
pub(crate) use paying::{Spend, choose_coins, sorted_indices};
use recovery::Recovery;
use writer::{Cause, Store, WriterState};

use super::action::{Action, Incident, News};
use super::context::Context;
use super::io::Config;
use super::journal::Record;
use super::standing::Standing;
use crate::chain::name::{self, NameError};
use crate::chain::{BLOCK_OVERHEAD, Checkpoint, Genesis, Seen, Ticket};
use crate::crypto::{Digest, Key, Keypair, Signature};
use crate::network::Network;
use crate::payment::{Index, Payment, PaymentId, Terms, first_serial};
use crate::round::{ConsensusMessage, Exclusion, Inclusion};
use crate::validation::{Frontier, Outcome, PaymentNo};
use crate::wallet::{Policy, SourcePolicy, Wallet};
use crate::wire::peer::{Delivery, PeerNote};
use crate::wire::{Hello, ToRelay};

#[derive(Clone, Debug)]
pub(crate) struct Account {
    keypair: Keypair,
    name: String,
    policy: Policy,
    writer: WriterState,
    chain: OwnChain,
    wallet: Wallet,
    /// Whether the wallet must be worked out from the chain again.
    wallet_is_behind: bool,
    recovery: Recovery,
    /// The length of the longest chain of this key that has overtaken the store's.
    overtaken_by: u32,
    /// That of the last payment signed.
    serial: u64,
}

impl Account {
    pub fn create(network: Arc<Network>, seed: [u8; 32], typed: Option<&str>) -> (Self, Context) {
        let typed = typed.and_then(|typed| name::parse_name(typed).ok());
        let name = typed.unwrap_or_else(|| name::friendly_name(&Keypair::from_seed(seed).key()));
        let (account, mut cx) = Self::reopen(network, seed, name.clone());
        cx.journal.push(&Record::Identity { seed, name });
        (Self { writer: WriterState::Joining(Store::Trusted), ..account }, cx)
    }

    /// The account as a store's first record has it, for the other records to be applied to.
    pub fn reopen(network: Arc<Network>, seed: [u8; 32], name: String) -> (Self, Context) {
        let (keypair, writer) = (Keypair::from_seed(seed), WriterState::Joining(Store::Doubted));
        let cx = Context::new(network, keypair.key());
        let (policy, chain, wallet, wallet_is_behind, recovery, serial) = Default::default();
        let account = Self {
            keypair,
            name,
            policy,
            writer,
            chain,
            wallet,
            wallet_is_behind,
            recovery,
            overtaken_by: 0,
            serial,
        };
        (account, cx)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn policy(&self) -> Policy {
        self.policy
    }

    pub fn wallet(&self) -> &Wallet {
        &self.wallet
    }

    pub fn chain(&self) -> &OwnChain {
        &self.chain
    }

    /// What it may do. The state can be read by anyone, and changed only here.
    pub fn writer(&self) -> WriterState {
        self.writer
    }

    /// How many blocks a recovering node's chain is known to have.
    pub fn blocks_to_recover(&self) -> Option<u32> {
        self.recovery.length()
    }

    pub fn rename(&mut self, cx: &mut Context, typed: &str) -> Result<(), NameError> {
        self.write(cx, Record::Name(name::parse_name(typed)?));
        cx.push(Action::Send(ToRelay::Rename(self.name.clone())));
        Ok(())
    }

    pub fn set_policy(&mut self, cx: &mut Context, policy: Policy) {
        if policy != self.policy {
            self.write(cx, Record::Policy(policy));
        }
    }

    /// Takes another way of signing with its own key, and no other key.
    pub fn sign_with(&mut self, keypair: Keypair) {
        if keypair.key() == self.keypair.key() {
            self.keypair = keypair;
        }
    }

    pub fn hello(&self, cx: &Context, config: &Config, nonce: &[u8; 32]) -> Hello {
        Hello {
            key: cx.key,
            proof: Hello::prove(cx.network(), &self.keypair, nonce),
            name: self.name.clone(),
            bot: config.bot,
            wants_roster: config.wants_roster,
            ticket: self.chain.genesis(cx).map(|genesis| genesis.ticket),
            join_code: config.join_code.clone(),
        }
    }

    /// Begins the chain, unless it has begun. Returns false if the ticket is no good for that.
    pub fn on_ticket(&mut self, cx: &mut Context, ticket: Ticket) -> bool {
        if self.chain.tip().is_none()
            && !cx.recovering
            && ticket.claim(cx.network(), &cx.key).holds()
        {
            let genesis = Genesis { owner: cx.key, name: self.name.clone(), ticket };
            self.write(cx, Record::Checkpoint(Checkpoint::Genesis(genesis)));
            self.wallet.add(Index::GENESIS, ticket.balance, None, Frontier::default());
        }
        self.chain.tip().is_some() || cx.recovering
    }

    /// Whether it may add `payments` of `bytes` in all to its chain now.
    pub fn may_pay(&self, cx: &Context, payments: usize, bytes: usize) -> Result<(), PayError> {
        let fits =
            |chain: &OwnChain| payments * BLOCK_OVERHEAD + bytes <= chain.room(cx, Side::Sent);
        if !self.writer.may_append() {
            Err(PayError::ReadOnly(self.writer.standing()))
        } else if fits(&self.chain) {
            Ok(())
        } else if fits(&OwnChain::default()) {
            Err(PayError::Paused)
        } else {
            Err(PayError::TooManyCoins)
        }
    }

    /// Pays `to`, who holds `held`.
    pub fn pay(
        &mut self,
        cx: &mut Context,
        (to, held): (Key, Frontier),
        amount: u64,
        policy: &dyn SourcePolicy,
    ) -> Result<Vec<PaymentId>, PayError> {
        self.may_pay(cx, 1, Payment::size_with(1))?;
        let coins = choose_coins(cx, &self.wallet, (to, held), amount, policy)?;
        let parts = paying::spends(&coins, amount);
        let bytes = parts.iter().map(|(sources, ..)| Payment::size_with(sources.len())).sum();
        self.may_pay(cx, parts.len(), bytes)?;
        let first = first_serial(self.serial, parts.len());
        let sign = |(spend, nth)| self.sign_spend(cx, to, first.saturating_add(nth), spend);
        Ok(parts.into_iter().zip(0..).map(sign).collect())
    }

    /// Signs and records whatever it is given. Cheats get in here, and at the next two.
    pub fn pay_unchecked(&mut self, cx: &mut Context, receiver: Key, spend: Spend) -> PaymentId {
        self.sign_spend(cx, receiver, first_serial(self.serial, 1), spend)
    }

    pub fn sign_unchecked(&self, digest: &Digest) -> Signature {
        self.keypair.sign(digest)
    }

    /// Hands in a checkpoint for the rounds after `round`.
    pub fn submit_unchecked(&self, cx: &mut Context, checkpoint: Checkpoint, round: u64) {
        let message = ConsensusMessage::sign(cx.network(), &self.keypair, checkpoint, round);
        cx.push(Action::Send(ToRelay::Submit(message)));
    }

    /// Tells a payer that its payments are confirmed here.
    pub fn vouch(&self, cx: &mut Context, payer: Key, delivery: Delivery) {
        let signature = self.keypair.sign(&delivery.digest(cx.network()));
        cx.note(payer, &PeerNote::Delivered(delivery, signature));
    }

    /// The size of the largest offer that it can record now.
    pub fn room_for_offer(&self, cx: &Context) -> usize {
        let room = self.chain.room(cx, Side::Received).saturating_sub(BLOCK_OVERHEAD);
        if self.writer.may_append() { room } else { 0 }
    }

    /// Adds a payment with a good signature to the own chain.
    pub fn record(&mut self, cx: &mut Context, payment: PaymentNo) -> Index {
        let index = self.push_message(cx, payment);
        if index.message + 1 >= cx.limits().messages_per_block {
            self.seal(cx);
        }
        index
    }

    /// Turns the messages since the last block into one.
    pub fn seal(&mut self, cx: &mut Context) {
        if let Some(block) = self.chain.seal(&cx.archive) {
            let messages = cx.journal.mention(&mut cx.archive, &block.messages);
            cx.journal.push(&Record::Block { previous: block.previous.digest, messages });
        }
    }

    pub fn on_validated(&mut self, cx: &Context, payment: PaymentNo) {
        // A recovered chain may have spent the coin already, and then its change is one instead.
        let at = cx.archive.entry(payment).at_receiver;
        if at.is_some_and(|at| cx.archive.chain(cx.me).first_spender(&at).is_some()) {
            self.wallet_is_behind = true;
        } else {
            self.wallet.receive(&cx.archive, payment);
        }
    }

    /// Call it once every verdict so far has been passed on.
    pub fn update_wallet(&mut self, cx: &Context) {
        if self.wallet_is_behind {
            self.rebuild_wallet(cx);
        }
    }

    /// Closes the open piece, if there is something to confirm and nothing pending.
    pub fn checkpoint(&mut self, cx: &mut Context) {
        let claims = self.writer.standing() == Standing::Claiming;
        if self.writer.may_publish()
            && self.chain.pending().is_none()
            && (claims || !self.chain.open_blocks().is_empty())
            && let Some(last) = cx.archive.chain(cx.me).tip()
        {
            // Two restores of one file must claim with the same bytes, or they would fork.
            let seen =
                if claims { Seen::default() } else { cx.archive.rounds.newest(cx.network()) };
            let tip = self.chain.tip().unwrap_or(last);
            self.write(cx, Record::Checkpoint(Checkpoint::closing(cx.key, last, tip, seen)));
        }
    }

    pub fn awaits_inclusion(&self) -> bool {
        self.writer.may_publish() && self.chain.pending().is_some()
    }

    /// Always the same checkpoint, only for a later window: a rebuilt one would be a fork.
    pub fn submit(&self, cx: &mut Context, round: u64) {
        if let Some(pending) = self.chain.pending().filter(|_| self.writer.may_publish()) {
            self.submit_unchecked(cx, pending.checkpoint.clone(), round);
        }
    }

    pub fn on_included(&mut self, cx: &mut Context, Inclusion { checkpoint, receipt }: Inclusion) {
        let link = checkpoint.link(cx.network());
        if *checkpoint.owner() != cx.key || cx.archive.link(&cx.key, link.position) == Some(link) {
            return;
        }
        let Ok(receipt) = cx.archive.rounds.verify(&cx.archive.network, receipt, &link.digest)
        else {
            return;
        };
        let Some(pending) = self.chain.pending().filter(|pending| pending.link == link) else {
            // The committee includes only what this key signed, so another copy has been at work.
            self.seal(cx);
            return self.on_overtaken(cx, Inclusion { checkpoint, receipt: receipt.get().clone() });
        };
        let messages = pending.blocks.iter().flat_map(|block| &block.messages).copied().collect();
        if self.write(cx, Record::Included(receipt.get().clone())) {
            cx.push(Action::Round(receipt.get().round()));
            cx.news(News::Confirmed(messages));
        }
    }

    pub fn on_latest(&mut self, cx: &mut Context, latest: Option<Inclusion>) {
        // An answer counts only if it is no older than what this copy knows to be included.
        let known = cx.archive.blocks_of(&cx.key).max(self.overtaken_by);
        let believable = latest.as_ref().map_or(known == 0, |Inclusion { checkpoint, receipt }| {
            let digest = checkpoint.digest(cx.network());
            *checkpoint.owner() == cx.key
                && checkpoint.position().saturating_add(1) >= known
                && cx.archive.rounds.verify(&cx.archive.network, receipt.clone(), &digest).is_ok()
        });
        if let Some(inclusion) = latest {
            self.on_included(cx, inclusion);
        }
        if believable && self.writer == WriterState::Recovering(Store::Doubted) {
            self.step(cx, Cause::Recovered);
        }
        if believable && self.writer.is_in_doubt() {
            self.step(cx, Cause::NothingLater);
            cx.news(News::StoreTrusted);
        }
    }

    /// Takes into the own chain what a recovering node has got back of it.
    pub fn on_own_chain_grown(&mut self, cx: &mut Context) {
        let from = self.chain.tip().map_or(0, |tip| tip.position.saturating_add(1));
        for payment in recovery::own_payments(cx, from) {
            self.take_in(cx, payment);
        }
        self.chain.rewind(cx);
        self.wallet_is_behind = true;
        if self.recovery.is_complete(cx) {
            self.step(cx, Cause::Recovered);
        } else {
            self.recovery.complete_alone(cx, &self.chain);
        }
    }

    pub fn on_offline(&mut self, cx: &mut Context) {
        self.step(cx, Cause::Disconnected);
    }

    /// An exclusion is the relay's word only, so it prompts a question and changes nothing.
    pub fn on_excluded(&self, cx: &mut Context, checkpoint: Digest, reason: Exclusion) {
        let is_pending = self.chain.pending().is_some_and(|p| p.link.digest == checkpoint);
        match reason {
            Exclusion::WrongRound if is_pending => cx.news(News::WrongRound),
            _ if is_pending => cx.push(Action::Send(ToRelay::AskLatest(cx.key))),
            // Late answers to repeats of a checkpoint that has since been confirmed.
            Exclusion::WrongRound | Exclusion::AlreadyIncluded | Exclusion::Gap => {}
            _ => cx.report(Incident::Excluded(reason)),
        }
    }

    pub fn retire(&mut self, cx: &mut Context) {
        self.seal(cx);
        self.step(cx, Cause::Retire);
    }

    pub fn restore(&mut self, cx: &mut Context) {
        // Stored even if it is no change: the new store begins with the next commit.
        self.enter(cx, self.writer.after(Cause::Restore));
        cx.journal.push(&Record::Standing(self.writer.standing()));
    }

    pub fn accept_risk(&mut self, cx: &mut Context) {
        self.step(cx, Cause::AcceptRisk);
    }

    pub fn halt(&mut self, cx: &mut Context) {
        self.step(cx, Cause::WriteFailed);
    }

    /// Changes durable state, live and on reopening alike.
    pub fn apply(&mut self, cx: &mut Context, record: &Record) -> Result<(), String> {
        match record {
            Record::Name(name) => self.name.clone_from(name),
            Record::Policy(policy) => self.policy = *policy,
            Record::Overtaken(length) => self.overtaken_by = *length,
            Record::Standing(standing) => self.enter(cx, WriterState::reopened(*standing)),
            Record::Checkpoint(checkpoint) => {
                self.chain.close(cx, checkpoint)?;
                self.writer = self.writer.after(Cause::Checkpointed);
                cx.news(News::Checkpointed);
            }
            Record::Included(receipt) => {
                self.chain.confirm(&mut cx.archive, receipt).map_err(|cause| cause.to_string())?;
                self.writer = self.writer.after(Cause::Included);
            }
            _ => {}
        }
        Ok(())
    }

    /// Repeats a stored block. Live, its messages come one at a time.
    pub fn apply_block(
        &mut self,
        cx: &mut Context,
        previous: Digest,
        messages: &[PaymentNo],
    ) -> Result<(), String> {
        if self.chain.tip().is_none_or(|tip| tip.digest != previous) {
            return Err("a block does not follow the one before it".into());
        }
        for message in messages {
            self.push_message(cx, *message);
        }
        self.chain.seal(&cx.archive);
        Ok(())
    }

    /// Walks the own chain once, adding each coin and taking away what each payment spent.
    pub fn rebuild_wallet(&mut self, cx: &Context) {
        (self.wallet, self.wallet_is_behind) = Default::default();
        if let Some(genesis) = self.chain.genesis(cx) {
            self.wallet.add(Index::GENESIS, genesis.ticket.balance, None, Frontier::default());
        }
        for (index, number) in self.chain.messages(cx) {
            let entry = cx.archive.entry(number);
            if entry.sender == cx.me {
                self.wallet.spend(index, number, &entry.payment.terms);
            } else if cx.archive.outcome(number) == Outcome::Validated {
                self.wallet.receive(&cx.archive, number);
            }
        }
    }

    fn sign_spend(&mut self, cx: &mut Context, to: Key, serial: u64, spend: Spend) -> PaymentId {
        let (sources, value, change) = spend;
        let terms = Terms { sender: cx.key, receiver: to, serial, sources, value, change };
        let payment = terms.sign(cx.network(), &self.keypair);
        let id = payment.id(cx.network());
        let number = cx.archive.intern(id, payment);
        let index = self.record(cx, number);
        self.wallet.spend(index, number, &cx.archive.entry(number).payment.terms);
        id
    }

    fn push_message(&mut self, cx: &mut Context, number: PaymentNo) -> Index {
        self.take_in(cx, number);
        let entry = cx.archive.entry_mut(number);
        entry.signed = Some(true);
        let side = if entry.sender == cx.me { Side::Sent } else { Side::Received };
        self.chain.push(number, side, entry.payment.size())
    }

    fn take_in(&mut self, cx: &mut Context, number: PaymentNo) {
        cx.push(Action::Recorded(number));
        cx.archive.mark_recorded(number);
        let entry = cx.archive.entry(number);
        if entry.sender == cx.me {
            self.serial = self.serial.max(entry.payment.terms.serial);
        }
    }

    fn on_overtaken(&mut self, cx: &mut Context, latest: Inclusion) {
        let length = latest.checkpoint.position().saturating_add(1);
        if length < self.overtaken_by {
            return;
        } else if length > self.overtaken_by {
            self.write(cx, Record::Overtaken(length));
        }
        // Nobody else need hold the blocks that the store has, so they are tried before they go.
        let unconfirmed = self.chain.clone();
        self.step(cx, Cause::Overtaken);
        if cx.recovering && self.recovery.aim_at(latest) {
            cx.news(News::Overtaken);
            self.recovery.complete_alone(cx, &unconfirmed);
        }
    }

    /// A node that recovers gives up what it has not had confirmed. What of that is in its true
    /// chain comes back with it, and the rest must never leave the node.
    fn enter(&mut self, cx: &mut Context, state: WriterState) {
        let recovers = state.standing() == Standing::Recovering;
        if recovers && !cx.recovering {
            let given_up = self.chain.rewind(cx);
            given_up.iter().for_each(|payment| cx.archive.entry_mut(*payment).recorded = false);
            cx.push(Action::Unrecorded(given_up));
            (self.recovery, self.wallet_is_behind) = (Recovery::default(), true);
        }
        (self.writer, cx.recovering) = (state, recovers);
    }

    /// Applies a record and stores it. Returns whether it applied.
    fn write(&mut self, cx: &mut Context, record: Record) -> bool {
        let before = self.writer;
        let applied = self.apply(cx, &record).is_ok();
        if applied {
            cx.journal.push(&record);
            self.store_standing(cx, before);
        }
        applied
    }

    fn step(&mut self, cx: &mut Context, cause: Cause) {
        let before = self.writer;
        self.enter(cx, before.after(cause));
        self.store_standing(cx, before);
    }

    fn store_standing(&self, cx: &mut Context, before: WriterState) {
        if self.writer.standing() != before.standing() {
            cx.journal.push(&Record::Standing(self.writer.standing()));
            if !self.writer.may_connect() {
                cx.push(Action::HangUp);
            }
        }
    }
}
