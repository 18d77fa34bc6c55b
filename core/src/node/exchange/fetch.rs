//! Proof collection, from the asker's side.
//!
//! A frontier from a peer is a *lead*: "you need these chains this far, and I have them". The node
//! fetches what it lacks of them, a chunk at a time, with no round trip per ancestor. A lead is
//! never believed. What arrives is checked like anything else, and what a verdict then still lacks
//! is asked for again.

use std::collections::{BTreeMap, BTreeSet};

use crate::chain::Segment;
use crate::crypto::Key;
use crate::node::action::{Incident, News};
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::wire::peer::{MAX_MARKS, MAX_RANGES};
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
pub(super) struct Fetcher {
    leads: BTreeMap<Key, Lead>,
    /// Servers that failed, and until when others are preferred. It is no accusation: the relay
    /// may have been at fault.
    shunned: BTreeMap<Key, Millis>,
    searching_until: Millis,
}

impl Fetcher {
    pub fn forget(&mut self, peer: &Key) {
        self.leads.remove(peer);
    }

    pub fn due(&self) -> Option<Millis> {
        let fetches = self.leads.values().filter_map(|lead| lead.fetch.as_ref());
        fetches.map(|fetch| fetch.sent + if fetch.overdue { GIVE_UP_MS } else { OVERDUE_MS }).min()
    }

    /// Asks everyone, and listens to whoever answers.
    pub fn search(&mut self, cx: &mut Context, question: &PeerMessage) {
        self.searching_until = cx.now + SEARCH_MS;
        cx.broadcast(question);
    }

    pub fn on_lead(&mut self, cx: &Context, from: Key, stranger: bool, needed: &[Mark]) -> bool {
        if stranger && self.searching_until <= cx.now {
            return false;
        }
        let most_leads = if stranger { MAX_STRANGERS_LEADS } else { MAX_LEADS };
        let Self { leads, shunned, .. } = self;
        if leads.len() >= most_leads && !leads.contains_key(&from) {
            let failed = leads.keys().find(|server| shunned.contains_key(server)).copied();
            let Some(failed) = failed else { return true };
            leads.remove(&failed);
        }
        let lead = leads.entry(from).or_default();
        lead.fetch.take_if(|fetch| fetch.overdue);
        for &Mark { owner, blocks } in needed {
            if owner != cx.key
                && blocks > cx.archive.blocks_of(&owner)
                && (lead.needed.len() < MAX_MARKS || lead.needed.contains_key(&owner))
            {
                let wanted = lead.needed.entry(owner).or_default();
                *wanted = blocks.max(*wanted);
            }
        }
        true
    }

    /// Asks each lead for what nobody reliable is being asked for already.
    pub fn fetch(&mut self, cx: &mut Context, is_idle: bool) {
        if is_idle {
            self.leads.clear();
        }
        self.expire_fetches(cx);
        let (archive, Self { leads, shunned, .. }) = (&cx.archive, self);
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
                lead.fetch = Some(Fetch { ranges: ranges.clone(), sent: cx.now, overdue: false });
                requests.push((*server, ranges));
            }
        }
        leads.retain(|_, lead| !lead.needed.is_empty());
        for (server, ranges) in requests {
            cx.tell(server, PeerMessage::Fetch(ranges));
        }
    }

    fn expire_fetches(&mut self, cx: &mut Context) {
        let now = cx.now;
        self.shunned.retain(|_, until| *until > now);
        let mut silent = Vec::new();
        self.leads.retain(|server, lead| {
            let Some(fetch) = &mut lead.fetch else { return true };
            if fetch.sent + OVERDUE_MS <= now && !std::mem::replace(&mut fetch.overdue, true) {
                silent.push(*server);
            }
            now < fetch.sent + GIVE_UP_MS
        });
        for server in silent {
            self.shun(cx, server, Incident::NoProof(server));
        }
    }

    pub fn on_chunk(&mut self, cx: &mut Context, from: Key, segments: Vec<Segment>) {
        let Some(mut lead) = self.leads.remove(&from) else { return };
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
            match cx.learn(segment) {
                Ok(grew) => useful |= grew || was_asked_for,
                Err(cause) => return self.shun(cx, from, Incident::BadProof(from, cause)),
            }
        }
        // Or a server could keep a chain to itself by promising it and sending nothing, or a trickle.
        if asked.iter().any(|range| cx.archive.blocks_of(&range.owner) < range.to) {
            self.prefer_others(cx.now, from);
        }
        if useful {
            self.leads.insert(from, lead);
        }
    }

    fn shun(&mut self, cx: &mut Context, server: Key, incident: Incident) {
        self.prefer_others(cx.now, server);
        cx.news(News::Unserved(server));
        cx.report(incident);
    }

    /// The longer ago a server failed, the sooner it is asked: so every server gets its turn.
    fn prefer_others(&mut self, now: Millis, server: Key) {
        if self.shunned.len() >= MAX_LEADS {
            self.shunned.pop_first();
        }
        self.shunned.insert(server, now + SHUN_MS);
    }
}
