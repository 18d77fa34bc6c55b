//! The honest node: a state machine with no I/O.
//!
//! A host feeds it [`Input`]s and calls methods such as [`Node::pay`], then drains its [`Effect`]s
//! with [`Node::poll`], and polls again at [`Node::wake_at`]. Only a poll stores or sends
//! anything. So the offers between two polls share one block, one batch of signatures and one
//! write, and a node gets cheaper per payment the busier it is.
//!
//! ```
//! use tacit_core::network::Limits;
//! use tacit_core::node::{Config, Effect, Input, Node};
//! use tacit_core::round::Sequencer;
//!
//! let config = Config::new(Sequencer::new("example", 1000, Limits::default()).network().clone());
//! let mut node = Node::create(config.clone(), [7; 32], Some("Ann"));
//!
//! let mut store = Vec::new();
//! while let Some(effect) = node.poll(0) {
//!     if let Effect::Store(bytes) = effect {
//!         store.extend(bytes);
//!         node.handle(0, Input::Stored);
//!     }
//! }
//! assert_eq!(Node::open(config, &store)?.key(), node.key());
//! # Ok::<(), tacit_core::encoding::FileError>(())
//! ```
//!
//! The node itself decides nothing. It routes between four parts, each with state of its own:
//!
//! | Part | Owns | Answers |
//! |---|---|---|
//! | `account` | The key, the own chain, the coins | May I sign? |
//! | `tracker` | Offers, undecided payments, audits, the blacklist | What is the verdict? |
//! | `exchange` | Leads, requests, every timer | Whom do I ask, and when again? |
//! | `session` | The handshake, the roster | Who is there? |

pub(crate) mod account;
pub(crate) mod action;
pub(crate) mod context;
mod exchange;
#[cfg(test)]
pub(crate) mod fixture;
pub(crate) mod io;
mod journal;
pub(crate) mod names;
mod notices;
pub(crate) mod outbox;
mod session;
pub(crate) mod standing;
pub(crate) mod tracker;
mod undecided;

use std::sync::Arc;

use account::Account;
pub use account::PayError;
use action::{Action, News};
use context::Context;
use exchange::Exchange;
pub use io::{Config, Effect, Event, Input, Millis};
pub use journal::backup::BackupWriter;
use journal::{BACKUP, Journal, Mentioned, Record, STORE};
use names::Labels;
use notices::Notices;
use outbox::{Outbox, Queued};
use session::Session;
use standing::Standing;
use tracker::Tracker;

use crate::chain::Segment;
use crate::chain::name::NameError;
use crate::crypto::{Key, Keypair};
use crate::encoding::FileError;
use crate::encoding::text::printable;
use crate::network::Network;
use crate::payment::PaymentId;
// Released under this path.
pub use crate::teaching::view;
pub use crate::validation::pool::Pool;
use crate::validation::{Evidence, Offence, ProofFile};
use crate::wallet::{Policy, SourcePolicy};
use crate::wire::peer::PeerNote;
use crate::wire::{Frame, PeerMessage, ToNode, ToRelay};

/// One participant in the economy: a key, its chain, and the proofs that it has needed.
#[derive(Clone, Debug)]
pub struct Node {
    // Views read these. Only this file changes them, or actions would be left unrouted.
    pub(crate) config: Config,
    pub(crate) cx: Context,
    pub(crate) account: Account,
    pub(crate) tracker: Tracker,
    pub(crate) exchange: Exchange,
    pub(crate) session: Session,
    pub(crate) outbox: Outbox,
    pub(crate) notices: Notices,
}

/// Driving it.
impl Node {
    /// Takes in something that happened. Poll afterwards.
    pub fn handle(&mut self, now: Millis, input: Input) {
        self.cx.now = now;
        match input {
            _ if self.standing() == Standing::Halted => {}
            Input::Frame(frame) => self.on_frame(frame),
            Input::Disconnected => self.session.close(&mut self.cx),
            Input::Stored => self.outbox.stored(),
            Input::StoreFailed(cause) => {
                self.account.halt(&mut self.cx);
                self.outbox.store_failed();
                self.notices.store_failure = Some(printable(&cause));
            }
        }
        self.route();
    }

    /// The next thing for the host to do. Call it until it gives `None`.
    pub fn poll(&mut self, now: Millis) -> Option<Effect> {
        self.poll_with_cargo(now).map(|(effect, _)| effect)
    }

    /// When to poll again if nothing else happens.
    pub fn wake_at(&self) -> Option<Millis> {
        if self.outbox.is_storing() {
            None
        } else if self.session.is_online() {
            self.exchange.due(&self.cx, self.tracker.undecided(), self.account.awaits_inclusion())
        } else {
            self.exchange.latest_due()
        }
    }

    /// As `poll`, with the kind of cargo in an envelope.
    pub(crate) fn poll_with_cargo(&mut self, now: Millis) -> Option<Queued> {
        self.cx.now = now;
        if self.outbox.is_drained() && self.standing() != Standing::Halted {
            // "Stored before sent" rests on this order: all the work, then one commit of all that
            // it wrote, and only behind that commit all that it wants to send.
            self.advance();
            let commit = if self.commit_may_wait() { None } else { self.cx.commit() };
            self.outbox.release_after(commit);
        }
        self.outbox.next()
    }

    /// A lone receipt shares the write of the proof that is about to come. What is sent meanwhile
    /// was stored before the round, and after a crash the committee repeats the receipt. No verdict
    /// is told until it is stored.
    fn commit_may_wait(&self) -> bool {
        self.exchange.awaits_push() && !self.cx.journal.is_urgent() && !self.outbox.holds_event()
    }

    /// Does all the work that inputs and the clock have made due.
    fn advance(&mut self) {
        self.introduce();
        self.step(|node| node.tracker.check_offers(&mut node.cx));
        while let room = self.account.room_for_offer(&self.cx)
            && let Some(offer) = self.tracker.next_offer(&mut self.cx, room)
        {
            self.step(|node| node.account.record(&mut node.cx, offer));
        }
        // What is offered must be in a block, and so in this commit.
        self.account.seal(&mut self.cx);
        self.step(|node| node.tracker.follow_fresh(&mut node.cx));
        self.step(|node| node.tracker.settle(&mut node.cx));
        self.account.update_wallet(&self.cx);
        self.step(|node| node.account.checkpoint(&mut node.cx));
        let Self { cx, account, tracker, exchange, session, .. } = self;
        if session.is_online() {
            if account.awaits_inclusion() && exchange.submits(cx.now) {
                account.submit(cx, session.round());
            }
            let online = || session.online_members().collect();
            exchange.poll(cx, tracker.undecided(), tracker.is_idle(), &online);
        }
        self.route();
    }

    /// Answers the challenge, and asks the committee about the own key where that is in doubt: a
    /// restored node before it says hello, a reopened or reconnected one after.
    fn introduce(&mut self) {
        let Self { config, cx, account, exchange, session, outbox, .. } = self;
        let may_greet = account.writer().may_greet();
        let can_ask = if session.is_challenged() { !may_greet } else { session.is_online() };
        if exchange.asks_latest(cx.now, can_ask && account.writer().is_in_doubt()) {
            outbox.push(Effect::Send(ToRelay::AskLatest(cx.key)));
        }
        if may_greet && let Some(nonce) = session.take_challenge() {
            outbox.push(Effect::Send(ToRelay::Hello(account.hello(cx, config, &nonce))));
        }
    }

    fn on_frame(&mut self, frame: ToNode) {
        let Self { cx, account, tracker, session, .. } = self;
        match frame {
            _ if !account.writer().may_connect() => {}
            ToNode::Challenge { network, nonce } => session.on_challenge(cx, network, nonce),
            ToNode::Refused(refusal) => session.on_refused(cx, refusal),
            ToNode::Latest { owner, inclusion } if owner == cx.key => {
                account.on_latest(cx, inclusion);
            }
            _ if !account.writer().may_greet() => {}
            ToNode::Welcome { ticket, round } => {
                if account.on_ticket(cx, ticket) {
                    session.open(cx, round);
                    tracker.blacklist().spread_own_evidence(cx);
                    cx.emit(Event::Online);
                }
            }
            ToNode::Included(inclusion) => account.on_included(cx, inclusion),
            ToNode::Excluded { checkpoint, reason, round } => {
                session.on_round(round);
                account.on_excluded(cx, checkpoint, reason);
            }
            ToNode::Envelope { from, payload } if from != cx.key => {
                // What a peer garbles costs nothing but itself.
                if let Ok(message) = PeerMessage::decode(&payload) {
                    self.on_peer_message(from, message);
                } else if let Ok(note) = PeerNote::decode(&payload) {
                    self.on_peer_note(from, note);
                }
            }
            ToNode::Presence(members) => {
                for member in members {
                    self.step(|node| node.session.on_presence(&mut node.cx, member));
                }
            }
            ToNode::Evidence(evidence) => self.on_evidence(evidence),
            ToNode::Committee(health) => session.on_committee(cx, health),
            ToNode::Ping { round } => {
                session.on_round(round);
                self.outbox.push(Effect::Send(ToRelay::Pong));
            }
            ToNode::Latest { .. } | ToNode::Envelope { .. } | ToNode::Plan(_) | ToNode::Cue(_) => {}
        }
    }

    fn on_peer_message(&mut self, from: Key, message: PeerMessage) {
        let Self { cx, tracker, exchange, .. } = self;
        match message {
            PeerMessage::Offer(payments) => tracker.on_offer(cx, from, payments),
            PeerMessage::Frontier { mut needed, payments } => {
                if tracker.spares_chain_of(&from) {
                    needed.retain(|mark| mark.owner != from);
                }
                if exchange.on_lead(cx, from, !tracker.deals_with(&from), &needed) {
                    payments.into_iter().for_each(|found| tracker.on_audited_payment(cx, found));
                }
            }
            PeerMessage::Evidence(evidence) => self.on_evidence(evidence),
            PeerMessage::Accuse(payment) => tracker.on_accusation(cx, from, payment),
            message => exchange.on_message(cx, tracker.undecided(), from, message),
        }
    }

    fn on_peer_note(&mut self, from: Key, note: PeerNote) {
        let Self { cx, tracker, exchange, .. } = self;
        match note {
            PeerNote::Delivered(word, signature) => tracker.on_delivery(cx, from, word, signature),
            PeerNote::Expect(_) | PeerNote::Push(_) if !tracker.deals_with(&from) => {}
            note => exchange.on_note(cx, tracker.undecided(), from, note),
        }
    }

    fn on_evidence(&mut self, evidence: Evidence) {
        let listed = self.session.roster().contains_key(evidence.suspect());
        self.tracker.on_evidence(&mut self.cx, evidence, listed);
    }

    /// Lets a part do something, and routes what it says.
    pub(crate) fn step<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let result = work(self);
        self.route();
        result
    }

    /// Takes each action to its part, and what that leads to before the next action.
    fn route(&mut self) {
        for action in self.cx.take_actions() {
            let Self { cx, account, tracker, exchange, session, outbox, .. } = self;
            match action {
                Action::Send(_) | Action::Tell(..) | Action::Prove(..) if !session.is_online() => {}
                Action::Send(frame) => outbox.push(Effect::Send(frame)),
                Action::Tell(to, message) => outbox.tell(to, message),
                Action::Prove(to, payload) => outbox.prove(to, payload),
                Action::Offer { .. } if !account.writer().may_publish() => {}
                Action::Offer { to, payments, confirmed } => {
                    cx.tell(to, PeerMessage::Offer(payments));
                    exchange.announce(cx, &confirmed);
                }
                Action::Vouch(payer, delivery) => account.vouch(cx, payer, delivery),
                Action::Emit(event) => outbox.push(Effect::Event(event)),
                Action::Report(incident) => {
                    let labels = self.labels();
                    self.notices.add(&mut self.cx, incident, &labels);
                }
                Action::Recorded(payment) => tracker.on_recorded(cx, payment),
                Action::Unrecorded(payments) => tracker.on_unrecorded(cx, payments),
                Action::OwnChainGrew => account.on_own_chain_grown(cx),
                Action::Validated(payment) => account.on_validated(cx, payment),
                Action::Round(round) => session.on_round(round),
                Action::HangUp => session.close(cx),
                Action::News(news) => {
                    match news {
                        News::Offline => {
                            outbox.drop_frames();
                            account.on_offline(cx);
                        }
                        News::PeerCame { peer, .. } => {
                            tracker.blacklist().tell_newcomer(cx, peer, session.online_members())
                        }
                        _ => {}
                    }
                    exchange.on_news(cx, news);
                }
            }
            self.route();
        }
    }

    pub(crate) fn labels(&self) -> Labels {
        Labels::new(&self.cx, self.account.name(), self.tracker.undecided(), self.session.roster())
    }
}

/// Making, reopening and moving it.
impl Node {
    /// A new node, with a secret `seed` that the host draws at random. Without a usable `name` it
    /// gets a friendly one.
    pub fn create(config: Config, seed: [u8; 32], name: Option<&str>) -> Self {
        Self::around(Account::create(config.network.clone(), seed, name), config)
    }

    /// Reopens a node from its store: every [`Effect::Store`], joined in order.
    pub fn open(config: Config, store: &[u8]) -> Result<Self, FileError> {
        let mut node: Option<Self> = None;
        let journal = Journal::read(config.network.id(), store, |record, mentioned| {
            match (&mut node, record) {
                (Some(node), record) => node.step(|node| node.replay(record, mentioned)),
                (None, Record::Identity { seed, name }) => {
                    let account = Account::reopen(config.network.clone(), seed, name);
                    node = Some(Self::around(account, config.clone()));
                    Ok(())
                }
                (None, _) => Err("it does not start with a key".into()),
            }
        })?;
        let mut node = node.ok_or_else(|| STORE.damaged("it holds no key"))?;
        node.cx.journal = journal;
        node.step(|node| node.tracker.resume(&mut node.cx));
        node.account.rebuild_wallet(&node.cx);
        node.exchange.resume(&node.cx);
        Ok(node)
    }

    /// A backup file of a store. It contains the secret key.
    pub fn backup(network: &Network, store: &[u8]) -> Result<Vec<u8>, FileError> {
        Journal::read(network.id(), store, |_, _| Ok(()))?;
        Ok(BACKUP.seal(network.id(), store))
    }

    /// Opens a backup, for a new and empty store: the first thing that it stores is all of itself.
    pub fn restore(config: Config, backup: &[u8]) -> Result<Self, FileError> {
        let store = BACKUP.open(config.network.id(), backup)?;
        let mut node = Self::open(config, store)?;
        node.cx.journal.copy_from(store);
        node.account.restore(&mut node.cx);
        Ok(node)
    }

    /// Gives up signing for good. A backup taken once this is stored is a move. Returns whether the
    /// node is now retired: one that could not sign has nothing to hand on.
    pub fn retire(&mut self) -> bool {
        self.step(|node| node.account.retire(&mut node.cx));
        self.standing() == Standing::Retired
    }

    /// Lets a read-only copy, stale or not, try to become the key's writer. What it lacks of its
    /// own chain it fetches from its peers first. Returns whether it was one.
    pub fn accept_risk(&mut self) -> bool {
        let was_copy = matches!(self.standing(), Standing::Copy | Standing::Stale);
        self.step(|node| node.account.accept_risk(&mut node.cx));
        was_copy
    }

    fn around((account, cx): (Account, Context), config: Config) -> Self {
        let (tracker, exchange, session, outbox, notices) = Default::default();
        Self { config, cx, account, tracker, exchange, session, outbox, notices }
    }

    /// Every digest is checked again, but no signature: only verified things were stored.
    fn replay(&mut self, record: Record, mentioned: &mut Mentioned) -> Result<(), String> {
        let Self { cx, account, tracker, .. } = self;
        match record {
            Record::Identity { .. } => return Err("it holds a second key".into()),
            Record::Version(_) => {}
            Record::Name(_)
            | Record::Policy(_)
            | Record::Standing(_)
            | Record::Overtaken(_)
            | Record::Checkpoint(_) => account.apply(cx, &record)?,
            Record::Included(ref receipt) => {
                cx.archive.rounds.recall(receipt);
                account.apply(cx, &record)?;
            }
            Record::Block { previous, messages } => {
                let messages = mentioned.resolve(&mut cx.archive, messages)?;
                account.apply_block(cx, previous, &messages)?;
            }
            Record::Segment(segment) => cx.recall_segment(segment, mentioned)?,
            Record::Signed(ids) => ids.iter().for_each(|id| cx.recall_signed(id)),
            Record::Audit(_)
            | Record::Payment(_)
            | Record::Brought { .. }
            | Record::Delivered(_)
            | Record::Convicted { .. } => tracker.apply(cx, record),
        }
        Ok(())
    }
}

/// What its owner can do and ask. Poll after anything that changes it.
impl Node {
    /// Pays `to`, choosing coins by the node's policy.
    ///
    /// The change is spendable at once. There are several ids if the policy keeps coins apart, or
    /// the amount takes more than one payment may name. [`history`](Self::history) and
    /// [`tally`](Self::tally) count such parts as one payment, here and at the receiver.
    pub fn pay(&mut self, to: Key, amount: u64) -> Result<Vec<PaymentId>, PayError> {
        self.pay_with(to, amount, &self.policy())
    }

    /// Like [`pay`](Self::pay), with any policy.
    pub fn pay_with(
        &mut self,
        to: Key,
        amount: u64,
        policy: &dyn SourcePolicy,
    ) -> Result<Vec<PaymentId>, PayError> {
        let held = self.exchange.holdings().of(&self.cx, &to);
        let ids = self.step(|node| node.account.pay(&mut node.cx, (to, held), amount, policy))?;
        self.exchange.expect_holdings(to);
        Ok(ids)
    }

    /// How many more payments it can make now without overloading anybody. The number shrinks while
    /// verdicts come late. [`pay`](Self::pay) does not insist, but a program that pays in a loop
    /// should wait for an [`Event`] when this is 0.
    pub fn room_to_pay(&self) -> usize {
        self.tracker.room_to_pay(&self.cx)
    }

    /// How [`pay`](Self::pay) chooses coins.
    pub fn policy(&self) -> Policy {
        self.account.policy()
    }

    /// Changes, and stores, how [`pay`](Self::pay) chooses coins.
    pub fn set_policy(&mut self, policy: Policy) {
        self.account.set_policy(&mut self.cx, policy);
    }

    /// Has a lone payment's proof sent unasked and packed, between nodes that both have this on. That
    /// saves a round trip, a write, and nearly half the bytes. It is off at first, because its payloads
    /// are no [`PeerMessage`]s, and [`proof_delivered`](Self::proof_delivered) must then be asked for.
    pub fn push_proofs(&mut self, on: bool) {
        self.exchange.set_pushing(on);
    }

    /// Asks a future receiver what it holds, so that coins can be chosen for it. Receivers say so
    /// unasked with each payment.
    pub fn ask_holdings(&mut self, peer: Key) {
        self.step(|node| node.exchange.ask_holdings(&mut node.cx, peer));
    }

    /// Whether the receiver of a payment has said that it holds this node's proof of it. A sender
    /// about to go offline can wait for this, with [`ask_holdings`](Self::ask_holdings).
    pub fn proof_delivered(&self, id: &PaymentId) -> bool {
        self.exchange.holdings().cover(&self.cx, id)
    }

    /// Starts collecting the proof of anyone's payment, from whoever holds it. For an own one that
    /// is undecided it asks afresh, and fetches even what is too long to fetch unasked.
    pub fn audit(&mut self, id: PaymentId) {
        self.step(|node| node.tracker.audit(&mut node.cx, id));
    }

    /// A known payment's proof, as far as it is held, as a file. There is none for an own payment
    /// that the node could not offer either: one not yet stored, or signed by a copy in doubt.
    pub fn export_proof(&mut self, id: &PaymentId) -> Option<Vec<u8>> {
        let Self { cx, account, outbox, .. } = &*self;
        let payment = cx.archive.payment_no(id)?;
        let is_stored =
            account.chain().is_sealed() && cx.journal.is_committed() && outbox.is_drained();
        let may_leave =
            is_stored && account.writer().may_publish() && cx.archive.entry(payment).recorded;
        if cx.is_own_and_unconfirmed(payment) && !may_leave {
            return None;
        }
        self.cx.archive.export_proof(id)
    }

    /// Checks and keeps the chains in a proof file, and audits the payment that it is about.
    pub fn import_proof(&mut self, file: &[u8]) -> Result<PaymentId, FileError> {
        let ProofFile { payment, segments } = ProofFile::read(self.network(), file)?;
        for segment in segments {
            self.cx.learn(segment).map_err(ProofFile::incorrect)?;
        }
        let id = payment.id(self.network());
        self.audit(id);
        self.tracker.on_audited_payment(&mut self.cx, payment);
        Ok(id)
    }

    /// Changes the node's label.
    pub fn rename(&mut self, typed: &str) -> Result<(), NameError> {
        self.step(|node| node.account.rename(&mut node.cx, typed))?;
        self.session.rename(&self.cx.key, self.account.name());
        Ok(())
    }

    /// The node's identity.
    pub fn key(&self) -> Key {
        self.cx.key
    }

    /// The network that it belongs to.
    pub fn network(&self) -> &Arc<Network> {
        self.cx.network()
    }

    /// Whether it may sign.
    pub fn standing(&self) -> Standing {
        self.account.writer().standing()
    }

    /// Whether the host should keep a socket open. A node that cannot sign stays away, because its
    /// session would displace that of the key's writer.
    pub fn wants_socket(&self) -> bool {
        self.account.writer().may_connect()
    }

    /// Whether it has a session with the relay.
    pub fn is_online(&self) -> bool {
        self.session.is_online()
    }

    /// What it can spend. Unlike [`balance`](Self::balance), this takes constant time.
    pub fn spendable(&self) -> u64 {
        self.account.wallet().total()
    }

    /// The confirmed part of a chain, as far as this node holds it.
    pub fn segments(&self, owner: &Key) -> Vec<Segment> {
        self.cx.archive.segments(owner, u32::MAX)
    }

    /// Keeps payments and receipts in `pool` from now on, with those that it already holds.
    pub fn share(&mut self, pool: &Pool) {
        self.cx.archive.share(pool);
    }

    /// For a host that throws every [`Effect::Store`] away: from now on those are empty. The node still
    /// counts what they would hold, but it can never be reopened.
    #[doc(hidden)]
    pub fn discard_store(&mut self) {
        self.cx.journal.is_discarded = true;
    }

    /// Makes it act on the signatures of payments and rounds before it has verified them. Only for
    /// a simulation without cheats, whose results count once `catch_up_checks` has said yes.
    #[doc(hidden)]
    pub fn postpone_checks(&mut self) {
        self.cx.archive.checker().postpone();
    }

    /// Has it make the same signatures sooner, if its key is the one that anyone can derive from
    /// `label`. That way would leak a secret key, so for any other this does nothing.
    #[doc(hidden)]
    pub fn sign_in_the_open(&mut self, label: &str, pool: &Pool) {
        self.account.sign_with(Keypair::in_the_open(label, &pool.hints));
    }

    /// Verifies what it has postponed. Returns whether all that it ever postponed was good.
    #[doc(hidden)]
    pub fn catch_up_checks(&mut self) -> bool {
        self.cx.archive.catch_up_checks()
    }

    /// An estimate of its bytes on the heap, apart from those in a [`Pool`]. It counts what grows
    /// with the payments held, and takes time in the number of chains.
    pub fn memory(&self) -> u64 {
        /// A row of the history and a coin of the wallet, each with its share of spare room.
        const ROW: u64 = 24;
        const COIN: u64 = 128;
        let (history, coins) = (self.tracker.history(), self.account.wallet().coins().len());
        let rows = history.len() + history.wholes().later_parts();
        self.cx.archive.memory()
            + history.wholes().memory()
            + ROW * rows as u64
            + COIN * coins as u64
    }

    /// What this node has blacklisted `key` for, if it has.
    pub fn offence(&self, key: &Key) -> Option<Offence> {
        self.tracker.blacklist().offence(key)
    }
}
