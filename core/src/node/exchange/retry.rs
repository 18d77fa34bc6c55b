//! "When do I ask again?" Every repeated offer, question and checkpoint has its timer here, and
//! [`Retry::on_news`] is the whole table of what moves them.
//!
//! Timers go by counterparty rather than by payment, so a thousand stuck payments cost one question.
//! Asking again helps against a lost frame, but not against an absence. So a [`Chase`] has a few
//! turns, and then rests until there is news.

use std::collections::BTreeMap;

use crate::crypto::Key;
use crate::node::action::News;
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::node::undecided::{LATE_MS, Lack, Undecided};
use crate::validation::PaymentNo;

const MOST_DOUBLINGS: u32 = 4;
/// About four minutes' worth. After them a chase has one turn an hour.
const TURNS: u32 = 12;
const REST_MS: Millis = 3_600_000;
/// About two minutes' worth. After them it has none: the relay says when the receiver is back.
const TURNS_FOR_AN_ABSENT_RECEIVER: u32 = 8;
/// A gateway remembers no more absent keys than this for one session.
const MAX_WATCHED: usize = 256;

/// A receiver that has not confirmed a payment is most likely waiting for a round. Asking everyone
/// about it at once would flood a network just when its rounds are slow.
const QUESTIONS_TO_A_RECEIVER: u32 = 3;
const QUESTIONS_TO_A_SENDER: u32 = 1;
/// No money waits for a receiver's copy, and it is unlikely that anyone else has it.
const SEARCHES_FOR_A_RECEIVERS_COPY: u32 = 3;
/// When more peers than this return together, one broadcast asks them all.
const MAX_RETURNED: usize = 3;
/// Where a verdict waits, they are asked this often, or one lost frame would cost a whole rest.
const QUESTIONS_ON_A_RETURN: u32 = 3;
const BETWEEN_THOSE_MS: Millis = 8000;

const RESUBMIT_MS: Millis = 3000;
const MOST_RESUBMIT_DOUBLINGS: u32 = 3;
const AFTER_WRONG_ROUND_MS: Millis = 250;
const ASK_LATEST_MS: Millis = 2000;

const NEVER: Millis = Millis::MAX;

/// Exponential backoff.
#[derive(Clone, Copy, Debug, Default)]
struct Timer {
    due: Millis,
    tries: u32,
    fired: Millis,
}

impl Timer {
    fn at(due: Millis) -> Self {
        Self { due, ..Self::default() }
    }

    /// Whether it is due. If so, it backs off.
    fn fires(&mut self, now: Millis, first_ms: Millis, most_doublings: u32) -> bool {
        let fires = self.due <= now;
        if fires {
            (self.fired, self.due) = (now, now + (first_ms << self.tries.min(most_doublings)));
            self.tries = self.tries.saturating_add(1);
        }
        fires
    }

    fn soon(&mut self, now: Millis) {
        self.due = self.due.min(now + LATE_MS);
    }

    fn start_anew(&mut self, now: Millis) {
        self.soon(now);
        self.tries = 0;
    }

    /// The relay has dropped something, perhaps from this timer's last turn, which therefore does
    /// not count. Timers that stayed in step would lose the same frame every time.
    fn stumble(&mut self, now: Millis, rng: &mut fastrand::Rng) {
        if self.tries > 0 && now < self.fired + LATE_MS {
            self.tries = self.tries.min(MOST_DOUBLINGS + 1);
            let longest = LATE_MS << MOST_DOUBLINGS;
            self.due = self.due.min(now + longest) + rng.u64(..4 * LATE_MS);
        }
    }
}

/// Whom to ask now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Ask {
    /// It is a regular turn: those who ought to know, and perhaps everyone.
    Again { everyone: bool },
    /// These have come online since everyone was asked.
    Returned(Vec<Key>),
    /// So many have.
    Everyone,
}

/// The repeats for one thing that is lacking.
#[derive(Clone, Debug, Default)]
struct Chase {
    timer: Timer,
    /// How often everyone has been asked, and when last.
    searches: u32,
    searched: Millis,
    returned: Vec<Key>,
    returned_due: Option<Millis>,
    questions_left: u32,
}

impl Chase {
    fn at(due: Millis) -> Self {
        Self { timer: Timer::at(due), ..Self::default() }
    }

    fn due(&self) -> Millis {
        self.timer.due.min(self.returned_due.unwrap_or(NEVER))
    }

    fn has_turn(&mut self, now: Millis) -> bool {
        let fires = self.timer.fires(now, LATE_MS, MOST_DOUBLINGS);
        if fires && self.timer.tries >= TURNS {
            self.timer.due = now + REST_MS;
        }
        fires
    }

    fn search(&mut self, now: Millis) -> Ask {
        *self = Self {
            timer: self.timer,
            searches: self.searches + 1,
            searched: now,
            ..Self::default()
        };
        Ask::Again { everyone: true }
    }

    fn on_return(&mut self, now: Millis, peer: Key, questions: u32) {
        if self.searches == 0 {
            return;
        }
        if self.returned.len() <= MAX_RETURNED && !self.returned.contains(&peer) {
            self.returned.push(peer);
        }
        self.questions_left = questions;
        self.returned_due = Some(self.returned_due.unwrap_or(NEVER).min(now + LATE_MS));
    }

    fn take_returned(&mut self, now: Millis) -> Option<Ask> {
        self.returned_due.take_if(|due| *due <= now)?;
        let returned = std::mem::take(&mut self.returned);
        self.questions_left = self.questions_left.saturating_sub(1);
        if self.questions_left > 0 {
            (self.returned, self.returned_due) = (returned.clone(), Some(now + BETWEEN_THOSE_MS));
        }
        Some(if returned.len() > MAX_RETURNED { Ask::Everyone } else { Ask::Returned(returned) })
    }

    /// For what has no party to ask first.
    fn ask_anyone(&mut self, now: Millis) -> Option<Ask> {
        if self.has_turn(now) { Some(self.search(now)) } else { self.take_returned(now) }
    }

    /// Some of what it lacks has arrived. While `more` is on its way there is nothing to ask.
    fn on_progress(&mut self, now: Millis, more: bool) {
        self.timer.start_anew(now);
        if more {
            self.timer.due = now + LATE_MS;
        }
    }
}

/// A peer with whom the node has undecided payments.
#[derive(Clone, Debug, Default)]
struct Counterparty {
    chase: Chase,
    /// Whether the relay has said that it is offline.
    away: bool,
    /// Whether more than its copy was lacking at the last turn.
    lacks_proof: bool,
    /// Questions to it since the last verdict.
    unanswered: u32,
    /// The `nth` of its newest payment, and of the newest that is late however young it is.
    newest: u64,
    hurried: u64,
}

impl Counterparty {
    fn hurry(&mut self, now: Millis) {
        let (newest, hurried) = (self.newest, self.newest);
        *self = Self { chase: Chase::at(now), newest, hurried, ..Self::default() };
    }

    /// The other party first, and everyone once that has failed.
    fn take_turn(&mut self, cx: &Context, late: &[PaymentNo], is_watched: bool) -> Ask {
        let lacks = |lack| late.iter().any(|payment| Lack::of(cx, *payment) == lack);
        self.lacks_proof = lacks(Lack::SendersProof);
        let only_waits = !self.lacks_proof && self.away && is_watched;
        if only_waits && self.chase.timer.tries >= TURNS_FOR_AN_ABSENT_RECEIVER {
            self.chase.timer.due = NEVER;
        }
        let (questions, searches) = match self.lacks_proof {
            true => (QUESTIONS_TO_A_SENDER, u32::MAX),
            false if lacks(Lack::ReceiversCopy) => {
                (QUESTIONS_TO_A_RECEIVER, SEARCHES_FOR_A_RECEIVERS_COPY)
            }
            false => return Ask::Again { everyone: false },
        };
        self.unanswered = self.unanswered.saturating_add(1);
        if (self.away || self.unanswered > questions) && self.chase.searches < searches {
            return self.chase.search(cx.now);
        }
        Ask::Again { everyone: false }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Retry {
    peers: BTreeMap<Key, Counterparty>,
    audits: Chase,
    own_chain: Chase,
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
            News::Checkpointed => self.submission = None,
            // A halt may have outlasted every turn.
            News::CommitteeGrew => {
                self.submission = None;
                let present = self.peers.values_mut().filter(|peer| !peer.away);
                let resting = present.filter(|peer| peer.chase.timer.tries >= TURNS);
                resting.for_each(|peer| peer.chase.timer.start_anew(now));
            }
            News::WrongRound => {
                self.submission.get_or_insert_default().due = now + AFTER_WRONG_ROUND_MS;
            }
            News::TooFast => {
                let [a, b, c, d, ..] = cx.key.0;
                let seed = now ^ u64::from(u32::from_le_bytes([a, b, c, d])) << 32;
                let rng = &mut fastrand::Rng::with_seed(seed);
                let chases = self.peers.values_mut().map(|peer| &mut peer.chase);
                let chases = chases.chain([&mut self.audits, &mut self.own_chain]);
                let timers = chases.map(|chase| &mut chase.timer).chain(&mut self.submission);
                timers.for_each(|timer| timer.stumble(now, rng));
            }
            // Its own payments now. Of the rest, it alone is asked what the others have been.
            News::PeerCame { peer, away_since } => {
                for other in self.peers.values_mut() {
                    let missed = away_since.is_some_and(|since| since <= other.chase.searched);
                    if other.lacks_proof {
                        other.chase.on_return(now, peer, QUESTIONS_ON_A_RETURN);
                    } else if missed {
                        other.chase.on_return(now, peer, 1);
                    }
                }
                self.audits.on_return(now, peer, QUESTIONS_ON_A_RETURN);
                self.own_chain.on_return(now, peer, QUESTIONS_ON_A_RETURN);
                self.change(&peer, |peer| peer.hurry(now));
            }
            News::PeerLeft(peer) => self.change(&peer, |peer| peer.away = true),
            News::Opened { peer, nth } => {
                let fresh = Counterparty { chase: Chase::at(NEVER), ..Default::default() };
                let peer = self.peers.entry(peer).or_insert(fresh);
                peer.chase.timer.soon(now);
                peer.chase.timer.tries = peer.chase.timer.tries.min(MOST_DOUBLINGS);
                peer.newest = nth;
            }
            News::Demanded(peer) => self.change(&peer, |peer| peer.hurry(now)),
            // Time spent waiting for a round says nothing about the other party.
            News::Confirmed(ref messages) => {
                for message in messages {
                    self.change(&cx.counterparty(*message), |it| it.chase.timer.start_anew(now));
                }
            }
            News::Decided { peer, all: true } => drop(self.peers.remove(&peer)),
            News::Decided { peer, all: false } => self.change(&peer, |peer| {
                peer.chase.timer.start_anew(now);
                (peer.unanswered, peer.chase.searches) = (0, 0);
            }),
            News::AuditOpened => self.audits = Chase::at(now),
            News::Overtaken => self.own_chain = Chase::at(now),
            // What a stranger serves is for one of the searches, and nothing says for which.
            News::Served { peer, stranger, more } => {
                self.change(&peer, |peer| peer.chase.on_progress(now, more));
                if stranger {
                    let peers = self.peers.values_mut().filter(|peer| peer.lacks_proof);
                    let chases = peers.map(|peer| &mut peer.chase);
                    (chases.chain([&mut self.audits, &mut self.own_chain]))
                        .for_each(|chase| chase.on_progress(now, more));
                }
            }
            // So the next question about it goes to everyone.
            News::Unserved(peer) => self.change(&peer, |peer| {
                peer.unanswered = peer.unanswered.max(QUESTIONS_TO_A_RECEIVER);
                // It has sent a lead, so word of its return was lost.
                if peer.chase.timer.due == NEVER {
                    peer.hurry(now);
                }
            }),
            News::PaidBy(_) | News::AuditFound | News::Convicted(_) => {}
        }
    }

    /// The counterparties that have something due, each with its late payments.
    pub fn late(&mut self, cx: &Context, open: &Undecided) -> Vec<(Key, Vec<PaymentNo>, Ask)> {
        let (now, is_watched) = (cx.now, self.peers.len() <= MAX_WATCHED);
        let mut turns = Vec::new();
        for (key, peer) in self.peers.iter_mut().filter(|(_, peer)| peer.chase.due() <= now) {
            let open = open.own.get(key).into_iter().flatten();
            let late = open.filter(|w| w.nth <= peer.hurried || w.since + LATE_MS <= now);
            let late: Vec<_> = late.map(|waiting| waiting.payment).collect();
            let ask = if late.is_empty() {
                peer.chase = Chase::at(now + LATE_MS);
                None
            } else if peer.chase.has_turn(now) {
                Some(peer.take_turn(cx, &late, is_watched))
            } else {
                peer.chase.take_returned(now)
            };
            turns.extend(ask.map(|ask| (*key, late, ask)));
        }
        turns
    }

    pub fn asks_audits(&mut self, now: Millis) -> Option<Ask> {
        self.audits.ask_anyone(now)
    }

    pub fn asks_own_chain(&mut self, now: Millis) -> Option<Ask> {
        self.own_chain.ask_anyone(now)
    }

    /// Whether several searches in a row have brought none of the own chain.
    pub fn own_chain_is_lost(&self) -> bool {
        self.own_chain.timer.tries >= 3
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

    pub fn due(&self, cx: &Context, open: &Undecided, awaits_inclusion: bool) -> Option<Millis> {
        let committee = if awaits_inclusion { self.submission } else { self.latest };
        let audits = (!open.audits.is_empty()).then_some(&self.audits);
        let own_chain = cx.recovering.then_some(&self.own_chain);
        let chases = self.peers.values().map(|peer| &peer.chase).chain(audits).chain(own_chain);
        let due = chases.map(Chase::due).chain(committee.map(|timer| timer.due));
        due.min().filter(|due| *due != NEVER)
    }

    fn hurry_all(&mut self, now: Millis) {
        self.peers.values_mut().for_each(|peer| peer.hurry(now));
        (self.audits, self.own_chain) = (Chase::at(now), Chase::at(now));
    }

    fn change(&mut self, peer: &Key, change: impl FnOnce(&mut Counterparty)) {
        if let Some(peer) = self.peers.get_mut(peer) {
            change(peer);
        }
    }
}
