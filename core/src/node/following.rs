//! Following payments, the own and audited ones, to their verdicts.

use std::collections::{BTreeMap, BTreeSet};

use super::chasing::{PATIENCE_MS, Timer};
use super::journal::Record;
use super::view::{NoticeKind, Role};
use super::{Event, Millis, Node};
use crate::crypto::Key;
use crate::encoding::FileError;
use crate::payment::{Payment, PaymentId};
use crate::validation::{ChainNo, Outcome, ProofFile, Slot};

/// Beyond this the oldest undecided audit is given up, one that an accusation began before one that
/// the person did. Auditing it again resumes it.
const MAX_OPEN_AUDITS: usize = 32;

/// An entry of the node's history.
#[derive(Clone, Debug)]
pub(super) enum Listed {
    Own(Slot),
    Audit(Box<PaymentId>),
}

/// The undecided payments between this node and one other.
#[derive(Clone, Debug, Default)]
pub(super) struct Dealings {
    /// Oldest first, each with the time from which it is overdue.
    pub open: Vec<(Slot, Millis)>,
    /// How many of them this node is to receive.
    awaited: usize,
    pub timer: Timer,
    /// Questions to the other party since the last verdict.
    pub unanswered: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Following {
    pub history: Vec<Listed>,
    /// In the own chain since the last poll.
    pub unannounced: Vec<Slot>,
    /// For each held chain, the first payment that needed it.
    pub brought: BTreeMap<ChainNo, Slot>,
    pub dealings: BTreeMap<Key, Dealings>,
    audited: BTreeSet<PaymentId>,
    /// Undecided payments that this node is no party to.
    pub audits: Vec<PaymentId>,
    pub audit_timer: Timer,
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
        self.audits.push(id);
        if self.audits.len() > MAX_OPEN_AUDITS {
            let accused = self.audits.iter().position(|open| !self.audited.contains(open));
            self.audits.remove(accused.unwrap_or(0));
        }
        (self.audit_timer, self.judged_at) = (Timer::at_once(now), None);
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
            if let Some(known) = self.archive.payment(&id) {
                self.journal.push(&Record::Payment(known.clone()));
            }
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
        dealings.timer.no_later_than(now + PATIENCE_MS);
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
                (Listed::Own(slot), Outcome::Validated) => self.count(slot, Outcome::Validated),
                (Listed::Own(slot), Outcome::Falsified) => {
                    self.count(slot, Outcome::Falsified);
                    // It may have been recorded, and not yet judged, when the node was closed.
                    self.convict_sender(slot);
                }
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
                dealings.unanswered = 0;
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
}
