//! Cheaters, and how news of them spreads.
//!
//! A node blacklists a key only on what it has checked itself. A blacklist refuses new offers and
//! warns payers. It changes no verdict and stops no proof, so what a cheater paid honestly stays good.

use std::collections::BTreeMap;

use crate::crypto::Key;
use crate::encoding::size_of;
use crate::node::action::{self, Incident, News};
use crate::node::context::Context;
use crate::node::journal::Record;
use crate::payment::Payment;
use crate::validation::{Evidence, Offence, Outcome, PaymentNo};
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
pub(crate) struct Blacklist {
    convictions: BTreeMap<Key, Conviction>,
    evidence_bytes: usize,
    accusers: BTreeMap<Key, PaymentNo>,
}

impl Blacklist {
    pub fn offence(&self, key: &Key) -> Option<Offence> {
        self.convictions.get(key).map(|conviction| conviction.offence)
    }

    pub fn evidence(&self, second_hand_too: bool) -> impl Iterator<Item = &Evidence> {
        let convictions = self.convictions.values();
        convictions
            .filter(move |conviction| conviction.first_hand || second_hand_too)
            .filter_map(|conviction| conviction.evidence.as_ref())
    }

    pub fn spread_own_evidence(&self, cx: &mut Context) {
        for evidence in self.evidence(false) {
            cx.broadcast(&PeerMessage::Evidence(evidence.clone()));
        }
    }

    /// The finder of evidence always tells a newcomer, and so do a few others of those `online`,
    /// picked by their keys.
    pub fn tell_newcomer(&self, cx: &mut Context, peer: Key, online: impl Iterator<Item = Key>) {
        if self.convictions.is_empty() {
            return;
        }
        let lot = u16::from_le_bytes([cx.key.0[2] ^ peer.0[2], cx.key.0[3] ^ peer.0[3]]);
        let picked = usize::from(lot) % online.count().max(1) < MESSENGERS;
        for evidence in self.evidence(picked) {
            cx.tell(peer, PeerMessage::Evidence(evidence.clone()));
        }
    }

    /// Acts on a payment that this node has falsified, by itself or after an accusation.
    pub fn convict_sender(&mut self, cx: &mut Context, falsified: PaymentNo) {
        let payment = Payment::clone(&cx.archive.entry(falsified).payment);
        let cheater = payment.terms.sender;
        if cheater == cx.key || self.offence(&cheater).is_some() {
            return;
        }
        let Some((offence, evidence)) = cx.archive.conviction(falsified) else { return };
        let message = evidence.clone().map_or(PeerMessage::Accuse(payment), PeerMessage::Evidence);
        let first_hand = cx.archive.entry(falsified).recorded
            || self.accusers.values().all(|accused| *accused != falsified);
        self.convict(cx, action::Conviction { cheater, message, first_hand }, offence, evidence);
    }

    pub fn on_evidence(&mut self, cx: &mut Context, evidence: Evidence, listed: bool) {
        let suspect = evidence.suspect();
        let known = listed || cx.archive.chain_no(suspect).is_some();
        if self.offence(suspect).is_none()
            && self.convictions.len() < if known { MAX_CHEATERS } else { MAX_STRANGERS }
            && let Some((cheater, offence)) = evidence.check(cx.network())
        {
            let (message, first_hand) = (PeerMessage::Evidence(evidence.clone()), false);
            let news = action::Conviction { cheater, message, first_hand };
            self.convict(cx, news, offence, Some(evidence));
        }
    }

    /// Returns the payment if the accusation is worth an audit.
    pub fn hear(&mut self, cx: &mut Context, accuser: Key, payment: Payment) -> Option<PaymentNo> {
        let last = self.accusers.get(&accuser);
        if self.offence(&payment.terms.sender).is_some()
            || !payment.fits(cx.limits())
            || last.is_some_and(|last| cx.archive.outcome(*last) != Outcome::Falsified)
            || (last.is_none() && self.accusers.len() >= MAX_ACCUSERS)
            || !payment.claim(cx.network()).holds()
        {
            return None;
        }
        let accused = cx.archive.intern(payment.id(cx.network()), payment);
        self.accusers.insert(accuser, accused);
        Some(accused)
    }

    pub fn apply(&mut self, record: Record) {
        if let Record::Convicted { cheater, offence, evidence, first_hand } = record {
            self.evidence_bytes += evidence.as_ref().map_or(0, size_of);
            self.convictions.insert(cheater, Conviction { offence, evidence, first_hand });
        }
    }

    fn convict(
        &mut self,
        cx: &mut Context,
        news: action::Conviction,
        offence: Offence,
        evidence: Option<Evidence>,
    ) {
        let (cheater, first_hand) = (news.cheater, news.first_hand);
        let evidence = evidence.filter(|_| self.evidence_bytes < MAX_EVIDENCE_BYTES);
        let record = Record::Convicted { cheater, offence, evidence, first_hand };
        cx.journal.push(&record);
        self.apply(record);
        cx.report(Incident::Blacklisted(cheater, offence));
        cx.news(News::Convicted(news));
    }
}
