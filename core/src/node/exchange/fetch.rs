//! Proof collection, from the asker's side.
//!
//! A frontier from a peer is a *lead*: "you need these chains this far, and I have them". The node
//! fetches what it lacks of them, a chunk at a time, each chain from one server, and with no round
//! trip per ancestor. A lead is never believed. What arrives is checked like anything else, is held
//! to the [budget](super::budget), and what a verdict then still lacks is asked for again.

use std::collections::BTreeMap;

use super::budget::{Allowed, Budget, Sought};
use crate::chain::{Incorrect, Segment};
use crate::crypto::Key;
use crate::encoding::size_of;
use crate::node::action::{Incident, News};
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::node::undecided::Undecided;
use crate::sorting::{set_of, sort_by_key};
use crate::wire::peer::{MAX_MARKS, MAX_RANGES};
use crate::wire::{Mark, PeerMessage, Range};

/// After this long others are asked too. The answer is still welcome: the link may just be slow.
/// A slow link must not be asked for the same again and again, so each overdue fetch doubles this
/// for the next, as does a slow answer.
const OVERDUE_MS: Millis = 4000;
const MOST_OVERDUE_MS: Millis = 32_000;
/// An overdue fetch is given up once its chunk could have come at this pace.
const SLOWEST_BYTES_PER_MS: u64 = 20;
const SHUN_MS: Millis = 60_000;
/// How long strangers' answers are heard after a question.
const SEARCH_MS: Millis = 10_000;
const MAX_FETCHES: usize = 256;
const MAX_STRANGERS_LEADS: usize = 32;
/// Every counterparty has a lead. Once they name this many chains together, each gets only a few.
const CROWDED_MARKS: usize = 256 * MAX_MARKS;
const MARKS_WHEN_CROWDED: usize = 8;

#[derive(Clone, Debug, Default)]
struct Lead {
    stranger: bool,
    needed: BTreeMap<Key, u32>,
    fetch: Option<Fetch>,
    /// Chains whose sample, at this length, had nothing that was sought then.
    sampled: BTreeMap<Key, (u32, Sought)>,
    /// Whether its last answer left something out.
    has_more: bool,
    /// Whether the budget refused some of it, when it was last looked at.
    refused: bool,
}

#[derive(Clone, Debug)]
struct Fetch {
    ranges: Vec<Range>,
    samples: BTreeMap<Key, (u32, Sought)>,
    sent: Millis,
    due: Millis,
    overdue: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Fetcher {
    leads: BTreeMap<Key, Lead>,
    /// Servers that failed, and until when others are preferred. It is no accusation: the relay
    /// may have been at fault.
    shunned: BTreeMap<Key, Millis>,
    searching_until: Millis,
    /// How long good answers have lately taken.
    answer_ms: Millis,
}

impl Fetcher {
    pub fn forget(&mut self, peer: &Key) {
        self.leads.remove(peer);
    }

    pub fn due(&self) -> Option<Millis> {
        self.fetches().map(|(_, fetch)| fetch.due).min()
    }

    /// Strangers have been asked, so their answers are welcome for a while.
    pub fn listen(&mut self, now: Millis) {
        self.searching_until = now + SEARCH_MS + self.answer_ms;
    }

    pub fn on_lead(&mut self, cx: &Context, from: Key, stranger: bool, needed: &[Mark]) -> bool {
        if stranger && self.searching_until <= cx.now {
            return false;
        }
        let Self { leads, shunned, .. } = self;
        let strangers = || leads.iter().filter(|(_, lead)| lead.stranger);
        if stranger && !leads.contains_key(&from) && strangers().count() >= MAX_STRANGERS_LEADS {
            let failed = strangers()
                .find(|(server, lead)| shunned.contains_key(server) || lead.is_useless());
            let Some((&failed, _)) = failed else { return true };
            leads.remove(&failed);
        }
        let crowded = leads.values().map(|lead| lead.needed.len()).sum::<usize>() >= CROWDED_MARKS;
        let most = if crowded { MARKS_WHEN_CROWDED } else { MAX_MARKS };
        let lead = leads.entry(from).or_default();
        lead.stranger = stranger;
        lead.fetch.take_if(|fetch| fetch.overdue);
        for &Mark { owner, blocks } in needed {
            if (owner != cx.key || cx.recovering)
                && blocks > cx.archive.blocks_of(&owner)
                && (lead.needed.len() < most || lead.needed.contains_key(&owner))
            {
                let wanted = lead.needed.entry(owner).or_default();
                // Where a sample has failed, a shorter mark may be the exact one.
                *wanted =
                    if lead.sampled.contains_key(&owner) { blocks } else { blocks.max(*wanted) };
            }
        }
        true
    }

    /// Asks each lead for what nobody as reliable is being asked for already.
    pub fn fetch(&mut self, cx: &mut Context, open: &Undecided, budget: &mut Budget, idle: bool) {
        if idle && !cx.recovering {
            self.leads.clear();
        }
        self.expire_fetches(cx);
        let overdue = self.fetches().filter(|(_, fetch)| fetch.overdue).count();
        let patience = (OVERDUE_MS << overdue.min(3)).max(2 * self.answer_ms).min(MOST_OVERDUE_MS);
        let mut room = MAX_FETCHES.saturating_sub(self.fetches().count());
        // For each chain under way, whether its server is shunned.
        let busy = (self.fetches())
            .filter(|(_, fetch)| !fetch.overdue)
            .flat_map(|(server, fetch)| fetch.ranges.iter().map(move |range| (server, range)))
            .map(|(server, range)| (range.owner, self.shunned.contains_key(server)));
        let mut busy = set_of(busy);
        let Self { leads, shunned, .. } = self;
        let mut free: Vec<_> = leads.iter_mut().filter(|(_, lead)| lead.fetch.is_none()).collect();
        // A server that has begun goes on, rather than have each holder's budget spent in turn.
        sort_by_key(&mut free, |(server, lead)| (shunned.get(*server), !lead.has_more));
        for (server, lead) in free {
            let is_shunned = shunned.contains_key(server);
            let is_free =
                |it: &Key| !busy.contains(&(*it, false)) && !busy.contains(&(*it, is_shunned));
            let Some(mut fetch) =
                lead.plan(cx, open, budget, server, &is_free).filter(|_| room > 0)
            else {
                continue;
            };
            (room, fetch.due) = (room - 1, cx.now + patience);
            busy.extend(fetch.ranges.iter().map(|range| (range.owner, is_shunned)));
            cx.tell(*server, PeerMessage::Fetch(fetch.ranges.clone()));
            lead.fetch = Some(fetch);
        }
        leads.retain(|_, lead| !lead.needed.is_empty());
    }

    pub fn on_chunk(
        &mut self,
        cx: &mut Context,
        (open, budget): (&Undecided, &mut Budget),
        from: Key,
        segments: Vec<Segment>,
    ) {
        let Some(mut lead) = self.leads.remove(&from) else { return };
        let (fetch, size, version) = (lead.fetch.take(), size_of(&segments), cx.archive.version());
        let (mut lacking, mut samples) =
            fetch.clone().map(|fetch| (fetch.ranges, fetch.samples)).unwrap_or_default();
        let mut useful = fetch.is_none();
        verify_rounds(cx, &segments, |owner| {
            lead.needed.contains_key(owner) && !samples.contains_key(owner)
        });
        for segment in segments {
            let Some(&owner) = segment.owner().filter(|it| lead.needed.contains_key(it)) else {
                continue;
            };
            // It counts even if another server was quicker with the same blocks.
            useful |= lacking.iter().any(|it| it.owner == owner && segment.end() > it.from);
            let taken = match samples.remove(&owner) {
                None => take(cx, (open, budget), (from, owner), segment),
                Some(sample) => budget.examine(cx, open, segment).map(|is_needed| {
                    lacking.retain(|range| range.owner != owner);
                    lead.sampled.extend((!is_needed).then_some((owner, sample)));
                }),
            };
            if let Err(cause) = taken {
                return self.shun(cx, from, Incident::BadProof(from, cause));
            }
        }
        lacking.retain(|range| cx.archive.blocks_of(&range.owner) < range.to);
        let (grew, more) = (cx.archive.version() != version, !lacking.is_empty());
        lead.has_more = more;
        // Or a server could keep a chain to itself by promising it and sending nothing, or a trickle.
        if more && (!useful || size < cx.limits().chunk_bytes() / 4) {
            self.prefer_others(cx.now, from);
        } else if let Some(fetch) = fetch.filter(|_| useful) {
            self.answer_ms =
                (cx.now.saturating_sub(fetch.sent)).max(self.answer_ms - self.answer_ms / 8);
            self.shunned.remove(&from);
            if grew {
                cx.news(News::Served { peer: from, stranger: lead.stranger, more });
            }
        }
        if useful || grew {
            self.leads.insert(from, lead);
        }
    }

    /// Takes segments that came unasked with a lead. What they leave lacking is fetched as usual.
    pub fn on_push(
        &mut self,
        cx: &mut Context,
        (open, budget): (&Undecided, &mut Budget),
        from: Key,
        mut segments: Vec<Segment>,
    ) {
        segments
            .retain(|it| it.owner().is_some_and(|owner| cx.archive.blocks_of(owner) < it.end()));
        verify_rounds(cx, &segments, |_| true);
        for segment in segments {
            let Some(&owner) = segment.owner() else { continue };
            if let Err(cause) = take(cx, (open, budget), (from, owner), segment) {
                self.forget(&from);
                return self.shun(cx, from, Incident::BadProof(from, cause));
            }
        }
    }

    fn fetches(&self) -> impl Iterator<Item = (&Key, &Fetch)> {
        self.leads.iter().filter_map(|(server, lead)| Some((server, lead.fetch.as_ref()?)))
    }

    fn expire_fetches(&mut self, cx: &mut Context) {
        let (now, chunk) = (cx.now, cx.limits().chunk_bytes() as u64);
        self.shunned.retain(|_, until| *until > now);
        let mut silent = Vec::new();
        self.leads.retain(|server, lead| {
            let Some(fetch) = lead.fetch.as_mut().filter(|it| it.due <= now) else { return true };
            fetch.due += MOST_OVERDUE_MS.max(chunk / SLOWEST_BYTES_PER_MS);
            let gives_up = std::mem::replace(&mut fetch.overdue, true);
            silent.extend((!gives_up).then_some(*server));
            !gives_up
        });
        for server in silent {
            self.shun(cx, server, Incident::NoProof(server));
        }
    }

    fn shun(&mut self, cx: &mut Context, server: Key, incident: Incident) {
        self.prefer_others(cx.now, server);
        cx.news(News::Unserved(server));
        cx.report(incident);
    }

    /// The longer ago a server failed, the sooner it is asked: so every server gets its turn.
    fn prefer_others(&mut self, now: Millis, server: Key) {
        if self.shunned.len() >= MAX_FETCHES {
            self.shunned.pop_first();
        }
        self.shunned.insert(server, now + SHUN_MS);
    }
}

impl Lead {
    fn is_useless(&self) -> bool {
        !self.sampled.is_empty() || (self.refused && self.fetch.is_none())
    }

    /// What to ask its server for, of the chains that are free.
    fn plan(
        &mut self,
        cx: &mut Context,
        open: &Undecided,
        budget: &mut Budget,
        server: &Key,
        is_free: &dyn Fn(&Key) -> bool,
    ) -> Option<Fetch> {
        let may_grow = |owner: &Key| *owner != cx.key || cx.recovering;
        self.needed.retain(|owner, to| cx.archive.blocks_of(owner) < *to && may_grow(owner));
        self.sampled.retain(|owner, _| self.needed.contains_key(owner));
        let (mut ranges, mut samples, mut too_large) = (Vec::new(), BTreeMap::new(), Vec::new());
        let chunk = cx.limits().chunk_bytes() as u64;
        self.refused = false;
        for (&owner, &to) in self.needed.iter().filter(|(owner, _)| is_free(owner)) {
            let from = cx.archive.blocks_of(&owner);
            match budget.allows(cx, open, (server, &owner), chunk) {
                _ if ranges.len() == MAX_RANGES => break,
                Allowed::UpTo(end) => ranges.push(Range { owner, from, to: to.min(end) }),
                Allowed::SampleFor(sought) if self.sampled.get(&owner) != Some(&(to, sought)) => {
                    ranges.push(Range { owner, from: to - 1, to });
                    samples.insert(owner, (to, sought));
                }
                Allowed::OnDemand => too_large.push(owner),
                Allowed::SampleFor(_) | Allowed::Nothing => self.refused = true,
            }
        }
        for owner in too_large {
            self.needed.remove(&owner);
            cx.report(Incident::LargeProof(*server));
        }
        let (sent, due) = (cx.now, cx.now);
        (!ranges.is_empty()).then_some(Fetch { ranges, samples, sent, due, overdue: false })
    }
}

fn verify_rounds(cx: &mut Context, segments: &[Segment], is_wanted: impl Fn(&Key) -> bool) {
    let wanted = segments.iter().filter(|it| it.owner().is_some_and(&is_wanted));
    let receipts: Vec<_> = wanted.take(MAX_RANGES).map(|it| &it.receipt).collect();
    cx.archive.rounds.verify_ahead(&cx.archive.network, &receipts);
}

/// Keeps a segment, unless the budget has run out since it was asked for.
fn take(
    cx: &mut Context,
    (open, budget): (&Undecided, &mut Budget),
    (server, owner): (Key, Key),
    segment: Segment,
) -> Result<(), Incorrect> {
    let (from, size) = (cx.archive.blocks_of(&owner), size_of(&segment) as u64);
    let allowed = matches!(budget.allows(cx, open, (&server, &owner), size), Allowed::UpTo(_));
    if allowed && cx.learn(segment)? {
        budget.charge(cx, server, &owner, from);
    }
    Ok(())
}
