//! Chasing payments that take too long.
//!
//! When all goes well nobody asks for anything: each party tells the other when its copy is
//! confirmed. The timers here are for when it does not. They go by counterparty rather than by
//! payment, so a thousand stuck payments cost one question.

use super::following::{Dealings, Following};
use super::{Millis, Node};
use crate::crypto::Key;
use crate::validation::Slot;
use crate::wire::{Mark, PeerMessage, Want};

pub(super) const PATIENCE_MS: Millis = 2000;
const MOST_DOUBLINGS: u32 = 4;
/// A receiver that has not confirmed a payment is most likely waiting for a round. Asking everyone
/// about it at once would flood a network just when its rounds are slow.
const QUESTIONS_TO_A_RECEIVER: u32 = 3;
const MAX_REPEATED_OFFERS: usize = 1024;
pub(super) const MAX_WANTS: usize = 64;

/// Exponential backoff.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timer {
    due: Millis,
    tries: u32,
}

impl Timer {
    pub fn started(now: Millis) -> Self {
        Self { due: now + PATIENCE_MS, tries: 0 }
    }

    fn back_off(&mut self, now: Millis) {
        self.due = now + (PATIENCE_MS << self.tries.min(MOST_DOUBLINGS));
        self.tries = self.tries.saturating_add(1);
    }

    pub fn at_once(now: Millis) -> Self {
        Self { due: now, tries: 0 }
    }

    pub fn no_later_than(&mut self, due: Millis) {
        self.due = self.due.min(due);
    }

    pub fn progress(&mut self, now: Millis) {
        *self = Self { due: self.due.min(now + PATIENCE_MS), tries: 0 };
    }
}

impl Following {
    /// A peer is back: chase its payments now, and soon whatever else it may hold a proof for.
    pub fn hurry(&mut self, peer: &Key, now: Millis) {
        let timers = self.dealings.values_mut().map(|dealings| &mut dealings.timer);
        for timer in timers.chain([&mut self.audit_timer]) {
            timer.no_later_than(now + PATIENCE_MS);
        }
        if let Some(dealings) = self.dealings.get_mut(peer) {
            dealings.hurry(now);
        }
    }

    pub fn hurry_all(&mut self, now: Millis) {
        self.dealings.values_mut().for_each(|dealings| dealings.hurry(now));
        self.audit_timer = Timer::at_once(now);
    }

    /// `peer` failed to serve a proof, so the next question about it goes to everyone.
    pub fn look_elsewhere(&mut self, peer: &Key) {
        if let Some(dealings) = self.dealings.get_mut(peer) {
            dealings.unanswered = dealings.unanswered.max(QUESTIONS_TO_A_RECEIVER);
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
        self.timer = Timer::at_once(now);
    }
}

impl Node {
    /// Time spent waiting for a round says nothing about the other party, so the backoff starts anew.
    pub(super) fn restart_backoff(&mut self, confirmed: &[Slot]) {
        for slot in confirmed {
            let peer = self.counterparty(*slot);
            if let Some(dealings) = self.following.dealings.get_mut(&peer) {
                dealings.timer.progress(self.now);
            }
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
                overdue.push((*peer, late));
                dealings.timer.back_off(now);
            }
        }
        for (peer, late) in overdue {
            self.repeat_offers(peer, &late);
            self.ask_about(peer, late);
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
        if !payments.is_empty() && !self.session.doubt_store {
            self.tell(receiver, &PeerMessage::Offer(payments));
            // A receiver that missed the offer also missed, or ignored, the word that followed it.
            self.announce_confirmed(&confirmed);
        }
    }

    /// Asks the other party first, and everyone once that has failed.
    fn ask_about(&mut self, peer: Key, mut late: Vec<Slot>) {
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
        let lacks_proof = late.iter().any(|slot| self.archive.frontier(*slot).is_none());
        let patience = if lacks_proof { 1 } else { QUESTIONS_TO_A_RECEIVER };
        let is_away = self.directory.member(&peer).is_some_and(|member| !member.online);
        let Some(dealings) = self.following.dealings.get_mut(&peer) else { return };
        dealings.unanswered = dealings.unanswered.saturating_add(1);
        if dealings.unanswered > patience || is_away {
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
