//! "When do I ask again?" Every repeated offer, question and checkpoint has its timer here, and
//! [`Retry::on_news`] is the whole table of what moves them.
//!
//! Timers go by counterparty rather than by payment, so a thousand stuck payments cost one question.

use std::collections::BTreeMap;

use crate::crypto::Key;
use crate::node::action::News;
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::node::undecided::Undecided;
use crate::validation::PaymentNo;

/// A payment that has been undecided for this long is late.
const PATIENCE_MS: Millis = 2000;
const MOST_DOUBLINGS: u32 = 4;
/// A receiver that has not confirmed a payment is most likely waiting for a round. Asking everyone
/// about it at once would flood a network just when its rounds are slow.
const QUESTIONS_TO_A_RECEIVER: u32 = 3;
const QUESTIONS_TO_A_SENDER: u32 = 1;

const RESUBMIT_MS: Millis = 3000;
const MOST_RESUBMIT_DOUBLINGS: u32 = 3;
const AFTER_WRONG_ROUND_MS: Millis = 250;
const ASK_LATEST_MS: Millis = 2000;

/// Exponential backoff.
#[derive(Clone, Copy, Debug, Default)]
struct Timer {
    due: Millis,
    tries: u32,
}

impl Timer {
    fn at(due: Millis) -> Self {
        Self { due, tries: 0 }
    }

    /// Whether it is due. If so, it backs off.
    fn fires(&mut self, now: Millis, first_ms: Millis, most_doublings: u32) -> bool {
        let fires = self.due <= now;
        if fires {
            self.due = now + (first_ms << self.tries.min(most_doublings));
            self.tries = self.tries.saturating_add(1);
        }
        fires
    }

    fn soon(&mut self, now: Millis) {
        self.due = self.due.min(now + PATIENCE_MS);
    }

    fn start_anew(&mut self, now: Millis) {
        self.soon(now);
        self.tries = 0;
    }
}

/// A peer with whom the node has undecided payments.
#[derive(Clone, Debug, Default)]
struct Counterparty {
    timer: Timer,
    /// Questions to it since the last verdict.
    unanswered: u32,
    /// The `nth` of its newest payment, and of the newest that is late however young it is.
    newest: u64,
    hurried: u64,
}

impl Counterparty {
    fn hurry(&mut self, now: Millis) {
        (self.timer, self.hurried) = (Timer::at(now), self.newest);
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Retry {
    peers: BTreeMap<Key, Counterparty>,
    audits: Timer,
    /// None until the pending checkpoint has been handed in, and to hand it in again at once.
    submission: Option<Timer>,
    latest: Option<Timer>,
}

impl Retry {
    pub fn on_news(&mut self, cx: &Context, news: &News) {
        let now = cx.now;
        match *news {
            News::Online => {
                self.submission = None;
                self.hurry_all(now);
            }
            News::StoreTrusted => self.hurry_all(now),
            News::Offline => self.latest = None,
            News::Checkpointed | News::CommitteeGrew => self.submission = None,
            News::WrongRound => {
                self.submission.get_or_insert_default().due = now + AFTER_WRONG_ROUND_MS;
            }
            // Its own payments now, and soon whatever else it may hold a proof for.
            News::PeerCame(peer) => {
                self.audits.soon(now);
                self.peers.values_mut().for_each(|other| other.timer.soon(now));
                self.change(&peer, |peer| peer.hurry(now));
            }
            News::Opened { peer, nth } => {
                let fresh = Counterparty { timer: Timer::at(Millis::MAX), ..Default::default() };
                let peer = self.peers.entry(peer).or_insert(fresh);
                peer.timer.soon(now);
                peer.newest = nth;
            }
            // Time spent waiting for a round says nothing about the other party.
            News::Confirmed(ref messages) => {
                for message in messages {
                    self.change(&cx.counterparty(*message), |peer| peer.timer.start_anew(now));
                }
            }
            News::Decided { peer, all: true } => drop(self.peers.remove(&peer)),
            News::Decided { peer, all: false } => self.change(&peer, |peer| {
                peer.timer.start_anew(now);
                peer.unanswered = 0;
            }),
            News::AuditOpened => self.audits = Timer::at(now),
            // So the next question about it goes to everyone.
            News::Unserved(peer) => self.change(&peer, |peer| {
                peer.unanswered = peer.unanswered.max(QUESTIONS_TO_A_RECEIVER);
            }),
            News::PeerLeft(_) | News::PaidBy(_) => {}
        }
    }

    /// The counterparties whose turn it is, each with its late payments.
    pub fn late(&mut self, now: Millis, undecided: &Undecided) -> Vec<(Key, Vec<PaymentNo>)> {
        let mut turns = Vec::new();
        for (key, peer) in &mut self.peers {
            if !peer.timer.fires(now, PATIENCE_MS, MOST_DOUBLINGS) {
                continue;
            }
            let open = undecided.own.get(key).into_iter().flatten();
            let late = open.filter(|w| w.nth <= peer.hurried || w.since + PATIENCE_MS <= now);
            match late.map(|waiting| waiting.payment).collect::<Vec<_>>() {
                late if late.is_empty() => peer.timer = Timer::at(now + PATIENCE_MS),
                late => turns.push((*key, late)),
            }
        }
        turns
    }

    /// Counts a question to `peer`, and says whether it should go to everyone too.
    pub fn runs_out_of_patience(&mut self, peer: &Key, lacks_senders_proof: bool) -> bool {
        self.change(peer, |peer| peer.unanswered = peer.unanswered.saturating_add(1));
        let most =
            if lacks_senders_proof { QUESTIONS_TO_A_SENDER } else { QUESTIONS_TO_A_RECEIVER };
        self.peers.get(peer).is_some_and(|peer| peer.unanswered > most)
    }

    pub fn asks_audits(&mut self, now: Millis) -> bool {
        self.audits.fires(now, PATIENCE_MS, MOST_DOUBLINGS)
    }

    pub fn submits(&mut self, now: Millis) -> bool {
        self.submission.get_or_insert_default().fires(now, RESUBMIT_MS, MOST_RESUBMIT_DOUBLINGS)
    }

    pub fn asks_latest(&mut self, now: Millis, wanted: bool) -> bool {
        self.latest = wanted.then(|| self.latest.unwrap_or_default());
        self.latest.as_mut().is_some_and(|timer| timer.fires(now, ASK_LATEST_MS, 0))
    }

    pub fn latest_due(&self) -> Option<Millis> {
        self.latest.map(|timer| timer.due)
    }

    pub fn due(&self, undecided: &Undecided, awaits_inclusion: bool) -> Option<Millis> {
        let committee = if awaits_inclusion { self.submission } else { self.latest };
        let audits = (!undecided.audits.is_empty()).then_some(self.audits);
        let timers = self.peers.values().map(|peer| peer.timer).chain(audits).chain(committee);
        timers.map(|timer| timer.due).min()
    }

    fn hurry_all(&mut self, now: Millis) {
        self.peers.values_mut().for_each(|peer| peer.hurry(now));
        self.audits = Timer::at(now);
    }

    fn change(&mut self, peer: &Key, change: impl FnOnce(&mut Counterparty)) {
        if let Some(peer) = self.peers.get_mut(peer) {
            change(peer);
        }
    }
}
