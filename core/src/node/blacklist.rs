//! Cheaters, and how news of them spreads.
//!
//! A node blacklists a key only on what it has checked itself. A blacklist refuses new offers and
//! warns payers. It changes no verdict and stops no proof, so what a cheater paid honestly stays good.

use std::collections::BTreeMap;

use super::Node;
use super::journal::Record;
use super::view::{NoticeKind, Role};
use crate::crypto::Key;
use crate::encoding::size_of;
use crate::payment::Payment;
use crate::validation::{Evidence, Names, Offence, Outcome, Slot};
use crate::wire::PeerMessage;

/// Anyone can make keys that incriminate themselves, so second-hand news is capped: tightly for
/// keys that this node has never heard of.
const MAX_STRANGERS: usize = 256;
const MAX_CHEATERS: usize = 8192;
/// Evidence beyond this is acted on, but not kept to pass on.
const MAX_EVIDENCE_BYTES: usize = 512 * 1024;
/// An accusation costs an audit, so a node is heard again only once its last one has proved true.
const MAX_ACCUSERS: usize = 1024;
/// About how many nodes pass second-hand evidence to a newcomer.
const MESSENGERS: usize = 3;

#[derive(Clone, Debug)]
struct Conviction {
    offence: Offence,
    evidence: Option<Evidence>,
    first_hand: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Blacklist {
    convictions: BTreeMap<Key, Conviction>,
    evidence_bytes: usize,
    accusers: BTreeMap<Key, Slot>,
}

impl Blacklist {
    pub fn offence(&self, key: &Key) -> Option<Offence> {
        self.convictions.get(key).map(|conviction| conviction.offence)
    }

    pub fn add(
        &mut self,
        key: Key,
        offence: Offence,
        evidence: Option<Evidence>,
        first_hand: bool,
    ) {
        self.evidence_bytes += evidence.as_ref().map_or(0, size_of);
        self.convictions.insert(key, Conviction { offence, evidence, first_hand });
    }

    fn evidence(&self, second_hand_too: bool) -> impl Iterator<Item = &Evidence> {
        let convictions = self.convictions.values();
        convictions
            .filter(move |conviction| conviction.first_hand || second_hand_too)
            .filter_map(|conviction| conviction.evidence.as_ref())
    }
}

impl Node {
    /// What this node has blacklisted `key` for, if it has.
    pub fn offence(&self, key: &Key) -> Option<Offence> {
        self.blacklist.offence(key)
    }

    /// The evidence that this node found itself.
    pub(crate) fn own_evidence(&self) -> impl Iterator<Item = &Evidence> {
        self.blacklist.evidence(false)
    }

    /// Acts on a payment that this node has falsified.
    pub(super) fn convict_sender(&mut self, slot: Slot) {
        let payment = &self.archive.entry(slot).payment;
        let sender = payment.terms.sender;
        if sender == self.key || self.offence(&sender).is_some() {
            return;
        }
        let Some((offence, evidence)) = self.archive.conviction(slot) else { return };
        self.broadcast(&match &evidence {
            Some(evidence) => PeerMessage::Evidence(evidence.clone()),
            None => PeerMessage::Accuse(payment.clone()),
        });
        self.convict(sender, offence, evidence, true);
    }

    pub(super) fn on_evidence(&mut self, evidence: Evidence) {
        let suspect = evidence.suspect();
        let known =
            self.directory.member(suspect).is_some() || self.archive.number(suspect).is_some();
        let cap = if known { MAX_CHEATERS } else { MAX_STRANGERS };
        if self.offence(suspect).is_none()
            && self.blacklist.convictions.len() < cap
            && let Some((cheater, offence)) = evidence.check(&self.config.network)
        {
            self.convict(cheater, offence, Some(evidence), false);
        }
    }

    /// An accusation proves nothing, so the node audits the payment and believes its own verdict.
    pub(super) fn on_accusation(&mut self, accuser: Key, payment: Payment) {
        let last = self.blacklist.accusers.get(&accuser);
        if self.offence(&payment.terms.sender).is_some()
            || !payment.fits(self.config.network.limits())
            || last.is_some_and(|slot| self.archive.outcome(*slot) != Outcome::Falsified)
            || (last.is_none() && self.blacklist.accusers.len() >= MAX_ACCUSERS)
            || !payment.claim(&self.config.network).holds()
        {
            return;
        }
        let id = payment.id(&self.config.network);
        let slot = self.archive.intern(id, payment);
        self.blacklist.accusers.insert(accuser, slot);
        if self.role(slot) == Role::Audited {
            self.following.open_audit(id, self.now);
        }
    }

    pub(super) fn spread_own_evidence(&mut self) {
        for evidence in self.own_evidence().cloned().collect::<Vec<_>>() {
            self.broadcast(&PeerMessage::Evidence(evidence));
        }
    }

    /// The finder of evidence always tells a newcomer, and so do a few others, picked by their keys.
    pub(super) fn tell_newcomer(&mut self, peer: Key) {
        if self.blacklist.convictions.is_empty() {
            return;
        }
        let online = self.directory.members().filter(|member| member.online).count();
        let lot = u16::from_le_bytes([self.key.0[2] ^ peer.0[2], self.key.0[3] ^ peer.0[3]]);
        let picked = usize::from(lot) % online.max(1) < MESSENGERS;
        for evidence in self.blacklist.evidence(picked).cloned().collect::<Vec<_>>() {
            self.tell(peer, &PeerMessage::Evidence(evidence));
        }
    }

    fn convict(
        &mut self,
        cheater: Key,
        offence: Offence,
        evidence: Option<Evidence>,
        first_hand: bool,
    ) {
        let evidence = evidence.filter(|_| self.blacklist.evidence_bytes < MAX_EVIDENCE_BYTES);
        let stored = evidence.clone();
        self.journal.push(&Record::Convicted { cheater, offence, evidence: stored, first_hand });
        self.blacklist.add(cheater, offence, evidence, first_hand);
        let name = self.labels().node(&cheater);
        let text = if cheater == self.key {
            format!(
                "You were caught: there is evidence that {name} {offence}. Others now refuse your payments."
            )
        } else {
            format!("{name} {offence}. This node checked the evidence, and has blacklisted them.")
        };
        self.notice(NoticeKind::Blacklisted, text);
    }
}
