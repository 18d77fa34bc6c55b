//! Following payments to their verdicts, and chasing those that take too long.
//!
//! When all goes well nobody asks for anything: each party tells the other when its copy is
//! confirmed. The timers here are for when it does not. They go by counterparty rather than by
//! payment, so a thousand stuck payments cost one question.

use std::collections::{BTreeMap, BTreeSet};

use super::journal::Record;
use super::view::{NoticeKind, Role};
use super::{Event, Millis, Node};
use crate::crypto::Key;
use crate::encoding::FileError;
use crate::payment::{Payment, PaymentId};
use crate::validation::{ChainNo, Outcome, ProofFile, Slot};
use crate::wire::{Mark, PeerMessage, Want};

const PATIENCE_MS: Millis = 2000;
const MOST_DOUBLINGS: u32 = 4;
const MAX_REPEATED_OFFERS: usize = 1024;
pub(super) const MAX_WANTS: usize = 64;
/// Beyond this the oldest undecided audit is given up. Auditing it again resumes it.
const MAX_OPEN_AUDITS: usize = 32;

/// An entry of the node's history.
#[derive(Clone, Debug)]
pub(super) enum Listed {
    Own(Slot),
    Audit(Box<PaymentId>),
}

/// Exponential backoff.
#[derive(Clone, Copy, Debug, Default)]
struct Timer {
    due: Millis,
    tries: u32,
}

impl Timer {
    fn started(now: Millis) -> Self {
        Self { due: now + PATIENCE_MS, tries: 0 }
    }

    fn back_off(&mut self, now: Millis) {
        self.due = now + (PATIENCE_MS << self.tries.min(MOST_DOUBLINGS));
        self.tries = self.tries.saturating_add(1);
    }

    fn progress(&mut self, now: Millis) {
        *self = Self { due: self.due.min(now + PATIENCE_MS), tries: 0 };
    }
}

/// The undecided payments between this node and one other.
#[derive(Clone, Debug, Default)]
struct Dealings {
    /// Oldest first, each with the time from which it is overdue.
    open: Vec<(Slot, Millis)>,
    /// How many of them this node is to receive.
    awaited: usize,
    timer: Timer,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Following {
    pub history: Vec<Listed>,
    /// In the own chain since the last poll.
    pub unannounced: Vec<Slot>,
    /// For each held chain, the first payment that needed it.
    pub brought: BTreeMap<ChainNo, Slot>,
    dealings: BTreeMap<Key, Dealings>,
    audited: BTreeSet<PaymentId>,
    /// Undecided payments that this node is no party to.
    audits: Vec<PaymentId>,
    audit_timer: Timer,
    /// The archive's version when everything open was last judged.
    judged_at: Option<u64>,
}

impl Following {
    pub fn list_own(&mut self, slot: Slot) {
        self.history.push(Listed::Own(slot));
    }

    pub fn list_audit(&mut self, id: PaymentId) {
        if self.audited.insert(id) {
            self.history.push(Listed::Audit(Box::new(id)));
        }
    }

    pub fn is_audited(&self, id: &PaymentId) -> bool {
        self.audited.contains(id)
    }

    /// An offer that arrives after an audit of its id takes the audit's place.
    pub fn drop_audit(&mut self, id: &PaymentId) {
        if self.audited.remove(id) {
            self.history.retain(|listed| !matches!(listed, Listed::Audit(audit) if **audit == *id));
        }
        self.audits.retain(|open| open != id);
    }

    pub fn open_audit(&mut self, id: PaymentId, now: Millis) {
        self.audits.retain(|open| *open != id);
        self.audits.drain(..(self.audits.len() + 1).saturating_sub(MAX_OPEN_AUDITS));
        self.audits.push(id);
        (self.audit_timer, self.judged_at) = (Timer { due: now, tries: 0 }, None);
    }

    pub fn awaited(&self, sender: &Key) -> usize {
        self.dealings.get(sender).map_or(0, |dealings| dealings.awaited)
    }

    pub fn deals_with(&self, peer: &Key) -> bool {
        self.dealings.contains_key(peer)
    }

    pub fn is_idle(&self) -> bool {
        self.dealings.is_empty() && self.audits.is_empty()
    }

    pub fn undecided(&self) -> impl Iterator<Item = Slot> {
        self.dealings.values().flat_map(|dealings| dealings.open.iter().map(|(slot, _)| *slot))
    }

    pub fn counterparties(&self) -> impl Iterator<Item = &Key> {
        self.dealings.keys()
    }

    /// A peer is back: chase its payments now, and soon whatever else it may hold a proof for.
    pub fn hurry(&mut self, peer: &Key, now: Millis) {
        let timers = self.dealings.values_mut().map(|dealings| &mut dealings.timer);
        for timer in timers.chain([&mut self.audit_timer]) {
            timer.due = timer.due.min(now + PATIENCE_MS);
        }
        if let Some(dealings) = self.dealings.get_mut(peer) {
            dealings.hurry(now);
        }
    }

    pub fn hurry_all(&mut self, now: Millis) {
        self.dealings.values_mut().for_each(|dealings| dealings.hurry(now));
        self.audit_timer = Timer { due: now, tries: 0 };
    }

    /// `peer` failed to serve a proof, so the next question about it goes to everyone.
    pub fn look_elsewhere(&mut self, peer: &Key) {
        if let Some(dealings) = self.dealings.get_mut(peer) {
            dealings.timer.tries = dealings.timer.tries.max(1);
        }
    }

    pub fn due(&self) -> Option<Millis> {
        let audits = (!self.audits.is_empty()).then_some(self.audit_timer.due);
        self.dealings.values().map(|dealings| dealings.timer.due).chain(audits).min()
    }
}

impl Dealings {
    fn hurry(&mut self, now: Millis) {
        self.open.iter_mut().for_each(|(_, overdue)| *overdue = now);
        self.timer = Timer { due: now, tries: 0 };
    }
}

impl Node {
    /// Starts collecting the proof of anyone's payment, from whoever holds it.
    pub fn audit(&mut self, id: PaymentId) {
        let is_own = self.archive.slot(&id).is_some_and(|slot| self.role(slot) != Role::Audited);
        if is_own || self.log.forgery(&id).is_some() {
            return;
        }
        if !self.following.is_audited(&id) {
            self.journal.push(&Record::Audit(id));
            self.following.list_audit(id);
        }
        self.following.open_audit(id, self.now);
    }

    /// A known payment's proof, as far as it is held, as a file.
    pub fn export_proof(&mut self, id: &PaymentId) -> Option<Vec<u8>> {
        self.archive.export_proof(id)
    }

    /// Checks and keeps the chains in a proof file, and audits the payment that it is about.
    pub fn import_proof(&mut self, file: &[u8]) -> Result<PaymentId, FileError> {
        let ProofFile { payment, segments } = ProofFile::read(&self.config.network, file)?;
        for segment in segments {
            self.learn(segment).map_err(ProofFile::incorrect)?;
        }
        let id = payment.id(&self.config.network);
        self.audit(id);
        self.on_audited_payment(payment);
        Ok(id)
    }

    /// Takes the content of a payment that was known only by its id.
    pub(super) fn on_audited_payment(&mut self, payment: Payment) {
        let id = payment.id(&self.config.network);
        if self.following.audits.contains(&id) && self.archive.slot(&id).is_none() {
            self.journal.push(&Record::Payment(payment.clone()));
            self.archive.intern(id, payment);
            self.following.judged_at = None;
        }
    }

    pub(super) fn role(&self, slot: Slot) -> Role {
        let entry = self.archive.entry(slot);
        if entry.first_copy_in(self.me).is_none() && !self.chain.has_unconfirmed(slot) {
            Role::Audited
        } else if entry.sender == self.me {
            Role::Sent
        } else {
            Role::Received
        }
    }

    pub(super) fn counterparty(&self, slot: Slot) -> Key {
        let terms = &self.archive.entry(slot).payment.terms;
        if terms.sender == self.key { terms.receiver } else { terms.sender }
    }

    /// Starts following a message of the own chain.
    pub(super) fn follow(&mut self, slot: Slot) {
        let (peer, now) = (self.counterparty(slot), self.now);
        let fresh = || Dealings { timer: Timer::started(now), ..Dealings::default() };
        let dealings = self.following.dealings.entry(peer).or_insert_with(fresh);
        dealings.open.push((slot, now + PATIENCE_MS));
        dealings.timer.due = dealings.timer.due.min(now + PATIENCE_MS);
        dealings.awaited += usize::from(self.archive.entry(slot).sender != self.me);
    }

    /// Rebuilds the verdicts of a reopened node, and follows what is still undecided.
    pub(super) fn resume_following(&mut self) {
        let history = self.following.history.clone();
        let slots: Vec<Slot> = history.iter().filter_map(|listed| self.listed(listed)).collect();
        self.archive.judge_halves(&slots);
        for listed in history {
            let outcome = self.listed(&listed).map(|slot| self.archive.outcome(slot));
            match (listed, outcome.unwrap_or(Outcome::Undecided)) {
                (Listed::Own(slot), Outcome::Undecided) => self.follow(slot),
                (Listed::Own(slot), outcome) => self.count(slot, outcome),
                (Listed::Audit(id), Outcome::Undecided) => self.following.open_audit(*id, 0),
                (Listed::Audit(_), _) => {}
            }
        }
    }

    pub(super) fn listed(&self, listed: &Listed) -> Option<Slot> {
        match listed {
            Listed::Own(slot) => Some(*slot),
            Listed::Audit(id) => self.archive.slot(id),
        }
    }

    /// Judges everything open, if a chain has grown since the last time, and acts on the verdicts.
    pub(super) fn settle(&mut self) {
        let version = Some(self.archive.version());
        if std::mem::replace(&mut self.following.judged_at, version) == version {
            return;
        }
        let (archive, following) = (&mut self.archive, &mut self.following);
        let audits = following.audits.iter().filter_map(|id| archive.slot(id));
        let open: Vec<Slot> = following.undecided().chain(audits).collect();
        archive.judge_halves(&open);

        let is_decided = |slot: Slot| archive.outcome(slot) != Outcome::Undecided;
        let (mut own, mut payers) = (Vec::new(), Vec::new());
        for (peer, dealings) in &mut following.dealings {
            let before = own.len();
            own.extend(dealings.open.extract_if(.., |(slot, _)| is_decided(*slot)).map(|o| o.0));
            let received = own[before..].iter().filter(|s| archive.entry(**s).sender != self.me);
            let received = received.count();
            dealings.awaited -= received;
            payers.extend((received > 0).then_some(*peer));
            if own.len() > before {
                dealings.timer.progress(self.now);
            }
        }
        following.dealings.retain(|_, dealings| !dealings.open.is_empty());
        let audits = following.audits.extract_if(.., |id| archive.slot(id).is_some_and(is_decided));
        let audited: Vec<Slot> = audits.filter_map(|id| archive.slot(&id)).collect();

        own.into_iter().for_each(|slot| self.on_own_verdict(slot));
        audited.into_iter().for_each(|slot| self.on_verdict(slot, Role::Audited));
        payers.into_iter().for_each(|payer| self.send_holdings(payer));
    }

    fn on_own_verdict(&mut self, slot: Slot) {
        let (role, outcome) = (self.role(slot), self.archive.outcome(slot));
        self.count(slot, outcome);
        if outcome == Outcome::Falsified {
            let text = self.describe_falsified(slot);
            self.notice(NoticeKind::Falsified, text);
        } else if role == Role::Received {
            self.wallet.receive(&self.archive, slot);
        }
        self.on_verdict(slot, role);
    }

    fn on_verdict(&mut self, slot: Slot, role: Role) {
        let (id, outcome) = (self.archive.entry(slot).id, self.archive.outcome(slot));
        self.credit_new_chains(slot);
        if outcome == Outcome::Falsified && role != Role::Sent {
            self.convict_sender(slot);
        }
        self.emit(Event::Decided { id, role, outcome });
    }

    fn count(&mut self, slot: Slot, outcome: Outcome) {
        if self.archive.entry(slot).sender != self.me {
            self.tally.undecided -= 1;
            match outcome {
                Outcome::Validated => self.tally.validated += 1,
                _ => self.tally.falsified += 1,
            }
        }
    }

    /// Notes which chains are held because of this payment. It comes from the verdict and not from
    /// the fetch, because one fetch serves many payments and follows only a hint.
    fn credit_new_chains(&mut self, slot: Slot) {
        let others = self.archive.held().len() - usize::from(self.last_included().is_some());
        if self.following.brought.len() >= others {
            return;
        }
        for (chain, _) in self.archive.proof_frontier(&[slot]).marks() {
            if chain != self.me && !self.following.brought.contains_key(&chain) {
                self.following.brought.insert(chain, slot);
                let (chain, by) = (self.archive.chain(chain).owner, self.archive.entry(slot).id);
                self.journal.push(&Record::Brought { chain, by });
            }
        }
    }

    pub(super) fn remember_signatures(&mut self) {
        if !self.archive.newly_signed.is_empty() {
            self.journal.push(&Record::Signed(std::mem::take(&mut self.archive.newly_signed)));
        }
    }

    /// Repeats offers and questions whose time has come.
    pub(super) fn chase(&mut self) {
        let now = self.now;
        let mut overdue = Vec::new();
        for (peer, dealings) in &mut self.following.dealings {
            if dealings.timer.due > now {
                continue;
            }
            let late = dealings.open.iter().filter(|(_, overdue)| *overdue <= now);
            let late: Vec<Slot> = late.map(|(slot, _)| *slot).collect();
            if late.is_empty() {
                dealings.timer = Timer::started(now);
            } else {
                overdue.push((*peer, late, dealings.timer.tries));
                dealings.timer.back_off(now);
            }
        }
        for (peer, late, tries) in overdue {
            self.repeat_offers(peer, &late);
            self.ask_about(peer, late, tries);
        }
        if !self.following.audits.is_empty() && self.following.audit_timer.due <= now {
            self.following.audit_timer.back_off(now);
            self.ask_about_audits();
        }
    }

    fn repeat_offers(&mut self, receiver: Key, late: &[Slot]) {
        let mut room = self.config.network.limits().piece_bytes as usize;
        let (mut payments, mut confirmed) = (Vec::new(), Vec::new());
        for &slot in late {
            let entry = self.archive.entry(slot);
            if entry.sender != self.me || entry.at_receiver.is_some() {
                continue;
            }
            if payments.len() == MAX_REPEATED_OFFERS || room < entry.payment.size() {
                break;
            }
            room -= entry.payment.size();
            payments.push(entry.payment.clone());
            confirmed.extend(entry.at_sender.map(|_| slot));
        }
        if !payments.is_empty() {
            self.tell(receiver, &PeerMessage::Offer(payments));
            // A receiver that missed the offer also missed, or ignored, the word that followed it.
            self.announce_confirmed(&confirmed);
        }
    }

    /// Asks the other party first, and everyone once that has failed.
    fn ask_about(&mut self, peer: Key, mut late: Vec<Slot>, tries: u32) {
        // While the own copy is unconfirmed it is rounds that are missing, not proof.
        late.retain(|slot| self.archive.entry(*slot).first_copy_in(self.me).is_some());
        // The oldest are the most urgent, and the proofs of the newest cover the most.
        let end = MAX_WANTS / 4;
        if late.len() > 2 * end {
            late.drain(end..late.len() - end);
        }
        if late.is_empty() {
            return;
        }
        let question = PeerMessage::WhoHas(self.wants(&late));
        self.tell(peer, &question);
        if tries > 0 || self.directory.member(&peer).is_some_and(|member| !member.online) {
            self.search(&question);
        }
    }

    fn ask_about_audits(&mut self) {
        let (mut known, mut wants) = (Vec::new(), Vec::new());
        for id in &self.following.audits {
            match self.archive.slot(id) {
                Some(slot) => known.push(slot),
                None => wants.push(Want { payment: *id, searched: None }),
            }
        }
        wants.extend(self.wants(&known));
        wants.truncate(MAX_WANTS);
        self.search(&PeerMessage::WhoHas(wants));
    }

    /// The undecided payments themselves, for whoever has a whole proof, and then the ancestors
    /// that they wait for, for whoever has only a part.
    fn wants(&mut self, undecided: &[Slot]) -> Vec<Want> {
        self.archive.judge_halves(undecided);
        let mut ancestors = self.archive.missing_ancestors(undecided);
        ancestors.retain(|slot| !undecided.contains(slot));
        let want = |slot: &Slot| {
            let entry = self.archive.entry(*slot);
            let half_is_good = self.archive.frontier(*slot).is_some();
            let chain =
                self.archive.chain(if half_is_good { entry.receiver } else { entry.sender });
            let searched = Some(Mark { owner: chain.owner, blocks: chain.len() });
            Want { payment: entry.id, searched }
        };
        undecided.iter().chain(&ancestors).take(MAX_WANTS).map(want).collect()
    }
}
