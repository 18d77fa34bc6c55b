//! Proof collection, from the asker's side.
//!
//! A frontier from a peer is a *lead*: "you need these chains this far, and I have them". The node
//! fetches what it lacks of them, a chunk at a time, with no round trip per ancestor. A lead is
//! never believed. What arrives is checked like anything else, and what a verdict then still lacks
//! is asked for again.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

use super::journal::Record;
use super::view::NoticeKind;
use super::{Millis, Node};
use crate::chain::{Incorrect, Segment};
use crate::crypto::Key;
use crate::payment::Payment;
use crate::validation::Names;
use crate::wire::{Mark, PeerMessage, Range};

/// After this long others are asked too. The answer is still welcome: the link may just be slow.
const OVERDUE_MS: Millis = 4000;
const GIVE_UP_MS: Millis = 30_000;
const SHUN_MS: Millis = 60_000;
/// How long strangers' answers are heard after a broadcast.
const SEARCH_MS: Millis = 10_000;
const MAX_LEADS: usize = 256;
/// Strangers get only this many of them, so that they cannot crowd out a counterparty.
const MAX_STRANGERS_LEADS: usize = 32;
/// A longer frontier is cut. The chains left out turn up as missing, and are asked for then.
pub(super) const MAX_MARKS: usize = 1024;
pub(super) const MAX_RANGES: usize = 256;

#[derive(Clone, Debug, Default)]
struct Lead {
    needed: BTreeMap<Key, u32>,
    fetch: Option<Fetch>,
}

#[derive(Clone, Debug)]
struct Fetch {
    ranges: Vec<Range>,
    sent: Millis,
    overdue: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Collector {
    leads: BTreeMap<Key, Lead>,
    /// Servers that failed, and until when others are preferred. It is no accusation: the relay
    /// may have been at fault.
    shunned: BTreeMap<Key, Millis>,
    searching_until: Millis,
}

impl Collector {
    pub fn forget(&mut self, peer: &Key) {
        self.leads.remove(peer);
    }

    pub fn due(&self) -> Option<Millis> {
        let fetches = self.leads.values().filter_map(|lead| lead.fetch.as_ref());
        fetches.map(|fetch| fetch.sent + if fetch.overdue { GIVE_UP_MS } else { OVERDUE_MS }).min()
    }
}

impl Node {
    /// Asks everyone, and listens to whoever answers.
    pub(super) fn search(&mut self, question: &PeerMessage) {
        self.collector.searching_until = self.now + SEARCH_MS;
        self.broadcast(question);
    }

    pub(super) fn on_frontier(&mut self, from: Key, needed: Vec<Mark>, payments: Vec<Payment>) {
        let most_leads = if self.following.deals_with(&from) || self.inbox.has_from(&from) {
            MAX_LEADS
        } else if self.now < self.collector.searching_until {
            MAX_STRANGERS_LEADS
        } else {
            return;
        };
        payments.into_iter().for_each(|payment| self.on_audited_payment(payment));
        let Collector { leads, shunned, .. } = &mut self.collector;
        if leads.len() >= most_leads && !leads.contains_key(&from) {
            let failed = leads.keys().find(|server| shunned.contains_key(server)).copied();
            let Some(failed) = failed else { return };
            leads.remove(&failed);
        }
        let lead = leads.entry(from).or_default();
        lead.fetch.take_if(|fetch| fetch.overdue);
        for Mark { owner, blocks } in needed {
            if owner != self.key
                && blocks > self.archive.blocks_of(&owner)
                && (lead.needed.len() < MAX_MARKS || lead.needed.contains_key(&owner))
            {
                let wanted = lead.needed.entry(owner).or_default();
                *wanted = blocks.max(*wanted);
            }
        }
    }

    /// Asks each lead for what nobody reliable is being asked for already.
    pub(super) fn fetch(&mut self) {
        if self.following.is_idle() && self.inbox.is_empty() {
            self.collector.leads.clear();
        }
        self.expire_fetches();
        let (archive, Collector { leads, shunned, .. }) = (&self.archive, &mut self.collector);
        let mut busy: BTreeSet<Key> = (leads.iter())
            .filter(|(server, _)| !shunned.contains_key(server))
            .filter_map(|(_, lead)| lead.fetch.as_ref())
            .flat_map(|fetch| fetch.ranges.iter().map(|range| range.owner))
            .collect();
        let mut idle: Vec<_> = leads.iter_mut().filter(|(_, lead)| lead.fetch.is_none()).collect();
        idle.sort_by_key(|(server, _)| shunned.get(server));
        let mut requests = Vec::new();
        for (server, lead) in idle {
            lead.needed.retain(|owner, to| archive.blocks_of(owner) < *to);
            let ranges: Vec<Range> = (lead.needed.iter())
                .filter(|(owner, _)| !busy.contains(owner))
                .map(|(&owner, &to)| Range { owner, from: archive.blocks_of(&owner), to })
                .take(MAX_RANGES)
                .collect();
            if !ranges.is_empty() {
                busy.extend(ranges.iter().map(|range| range.owner));
                lead.fetch = Some(Fetch { ranges: ranges.clone(), sent: self.now, overdue: false });
                requests.push((*server, ranges));
            }
        }
        leads.retain(|_, lead| !lead.needed.is_empty());
        for (server, ranges) in requests {
            self.tell(server, &PeerMessage::Fetch(ranges));
        }
    }

    fn expire_fetches(&mut self) {
        let now = self.now;
        self.collector.shunned.retain(|_, until| *until > now);
        let mut silent = Vec::new();
        self.collector.leads.retain(|server, lead| {
            let Some(fetch) = &mut lead.fetch else { return true };
            if fetch.sent + OVERDUE_MS <= now && !std::mem::replace(&mut fetch.overdue, true) {
                silent.push(*server);
            }
            now < fetch.sent + GIVE_UP_MS
        });
        for server in silent {
            let name = self.labels().node(&server);
            let text = format!(
                "{name} was asked for a proof and has not sent it. What needs it stays undecided \
                 until someone does."
            );
            self.shun(server, NoticeKind::NoProof, text);
        }
    }

    pub(super) fn on_chunk(&mut self, from: Key, segments: Vec<Segment>) {
        let Some(mut lead) = self.collector.leads.remove(&from) else { return };
        let asked = lead.fetch.take().map(|fetch| fetch.ranges).unwrap_or_default();
        let mut useful = asked.is_empty();
        for segment in segments {
            if segment.owner().is_some_and(|owner| !lead.needed.contains_key(owner)) {
                continue;
            }
            // It counts even if another server was quicker with the same blocks.
            let answers =
                |range: &Range| segment.owner() == Some(&range.owner) && segment.end() > range.from;
            let was_asked_for = asked.iter().any(answers);
            match self.learn(segment) {
                Ok(grew) => useful |= grew || was_asked_for,
                Err(cause) => {
                    let name = self.labels().node(&from);
                    let text = format!(
                        "A proof from {name} was dropped, because {cause}. Others are being asked."
                    );
                    return self.shun(from, NoticeKind::BadProof, text);
                }
            }
        }
        // Or a server could keep a chain to itself by promising it and sending nothing, or a trickle.
        if asked.iter().any(|range| self.archive.blocks_of(&range.owner) < range.to) {
            self.prefer_others(from);
        }
        if useful {
            self.collector.leads.insert(from, lead);
        }
    }

    /// Adds a segment of somebody else's chain, and stores what was new in it.
    pub(super) fn learn(&mut self, segment: Segment) -> Result<bool, Incorrect> {
        let owner = *segment.owner().ok_or(Incorrect::Empty)?;
        let from = self.archive.blocks_of(&owner);
        if owner == self.key || !self.archive.insert(segment)? {
            return Ok(false);
        }
        // Read back rather than copied, so that the certificate stored is the one verified.
        let chain = self.archive.number_or_new(owner);
        if let Some(new) = self.archive.outline(chain, from) {
            let Ok(new) = new.try_map(|slots| {
                Ok::<_, Infallible>(self.journal.mention(&mut self.archive, &slots))
            });
            self.journal.push(&Record::Segment(new));
        }
        Ok(true)
    }

    fn shun(&mut self, server: Key, kind: NoticeKind, text: String) {
        self.prefer_others(server);
        self.following.look_elsewhere(&server);
        self.notice(kind, text);
    }

    /// The longer ago a server failed, the sooner it is asked: so every server gets its turn.
    fn prefer_others(&mut self, server: Key) {
        if self.collector.shunned.len() >= MAX_LEADS {
            self.collector.shunned.pop_first();
        }
        self.collector.shunned.insert(server, self.now + SHUN_MS);
    }
}
