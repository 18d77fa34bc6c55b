//! Who belongs to the network, where each of them is connected, and who wants to hear of changes.
//!
//! A member stays listed when it goes offline, so that it can still be paid. Changes are gathered
//! and announced together, and only to two kinds of session: those that asked for the roster, and
//! those whose envelope to that member was dropped. Bots ask for nothing, so ten thousand of them
//! do not cost a hundred million announcements.

use std::collections::{HashMap, HashSet, VecDeque};
use std::mem::take;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;
use tacit_core::crypto::Key;
use tacit_core::wire::{Frame, MAX_ROSTER, Member, Refusal, ToNode};
use tokio::time::Instant;

use super::limits::{Bucket, Rate};
use super::mesh::GatewayId;
use super::outbox::Outbox;

/// A socket's write buffer keeps the size of its largest frame, so lists travel in small ones.
const MEMBERS_PER_FRAME: usize = 64;

/// What one gateway tells the others of a member. `online` means: connected to the teller.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Listing {
    member: Member,
    since: u64,
}

/// Where an envelope goes.
pub enum Route<'a> {
    Here(&'a Outbox),
    Via(GatewayId),
    Offline,
}

#[derive(Default)]
struct Entry {
    name: String,
    /// Listed instead of a name that the presenter has hidden.
    alias: Option<String>,
    bot: bool,
    /// When its newest session began, in Unix milliseconds. Of two sessions the later one stays.
    since: u64,
    /// Another gateway that has its session.
    gateway: Option<GatewayId>,
    reconnects: Option<Bucket>,
}

struct Session {
    outbox: Arc<Outbox>,
    wants_roster: bool,
    /// Oldest first.
    watching: VecDeque<Key>,
}

#[derive(Default)]
pub struct Directory {
    members: HashMap<Key, Entry>,
    sessions: HashMap<Key, Session>,
    roster_readers: HashSet<Key>,
    /// For an offline key, the sessions that wait for it.
    watchers: HashMap<Key, HashSet<Key>>,
    unannounced: HashSet<Key>,
    /// Changes to this gateway's own sessions, which the other gateways have yet to hear of.
    unshared: HashSet<Key>,
    /// Counts the changes that are worth storing.
    revision: u64,
}

impl Directory {
    pub fn knows(&self, key: &Key) -> bool {
        self.members.contains_key(key)
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    pub fn session_count(&self) -> usize {
        self.sessions.len()
    }

    pub fn online_count(&self) -> usize {
        self.sessions.len() + self.members.values().filter(|entry| entry.gateway.is_some()).count()
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.members.keys()
    }

    pub fn outboxes(&self) -> impl Iterator<Item = (&Key, &Outbox)> {
        self.sessions.iter().map(|(key, session)| (key, &*session.outbox))
    }

    pub fn outbox(&self, key: &Key) -> Option<&Outbox> {
        self.sessions.get(key).map(|session| &*session.outbox)
    }

    pub fn route(&self, key: &Key) -> Route<'_> {
        let elsewhere = || self.members.get(key)?.gateway.map(Route::Via);
        self.outbox(key).map(Route::Here).or_else(elsewhere).unwrap_or(Route::Offline)
    }

    /// A member under the name that it chose.
    pub fn member(&self, key: &Key) -> Member {
        let entry = self.members.get(key);
        Member {
            key: *key,
            name: entry.map(|entry| entry.name.clone()).unwrap_or_default(),
            bot: entry.is_some_and(|entry| entry.bot),
            online: !matches!(self.route(key), Route::Offline),
        }
    }

    /// A member as other nodes see it.
    fn shown(&self, key: &Key) -> Member {
        let member = self.member(key);
        let alias = self.members.get(key).and_then(|entry| entry.alias.clone());
        Member { name: alias.unwrap_or(member.name), ..member }
    }

    /// Lists a member, or changes its label.
    pub fn label(&mut self, key: Key, name: String, bot: bool) {
        let entry = self.members.entry(key).or_default();
        if (&entry.name, entry.bot) != (&name, bot) {
            (entry.name, entry.bot) = (name, bot);
            self.revision += 1;
            self.unannounced.insert(key);
        }
    }

    /// Whether another session for `key` stays within `rate`. Each costs a roster and an
    /// announcement to everyone.
    pub fn may_reconnect(&mut self, key: &Key, rate: Rate) -> bool {
        self.members.get_mut(key).is_none_or(|entry| {
            entry.reconnects.get_or_insert_with(|| Bucket::new(rate)).take(1, Instant::now())
        })
    }

    /// Makes `outbox` the member's only session.
    pub fn connect(&mut self, member: Member, outbox: Arc<Outbox>, wants_roster: bool) {
        let key = member.key;
        self.evict(&key, Refusal::Replaced);
        self.label(key, member.name, member.bot);
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let entry = self.members.entry(key).or_default();
        // Later than any session that this gateway knows of, even if its clock is behind.
        entry.since = entry.since.saturating_add(1).max(now.as_millis() as u64);
        entry.gateway = None;
        let session = Session { outbox: outbox.clone(), wants_roster, watching: VecDeque::new() };
        self.sessions.insert(key, session);
        self.changed_here(key);
        if wants_roster {
            self.roster_readers.insert(key);
            presence_frames(&self.roster()).into_iter().for_each(|frame| outbox.send(frame));
        }
    }

    /// If not all fit: those online, and people before bots. A bot that has left never returns.
    fn roster(&self) -> Vec<Member> {
        let rank = |(key, entry): (&Key, &Entry)| {
            let offline = matches!(self.route(key), Route::Offline);
            (!(offline && entry.bot)).then_some((offline, entry.bot, u64::MAX - entry.since, *key))
        };
        let mut ranked: Vec<_> = self.members.iter().filter_map(rank).collect();
        if ranked.len() > MAX_ROSTER {
            ranked.select_nth_unstable(MAX_ROSTER);
        }
        ranked.iter().take(MAX_ROSTER).map(|(.., key)| self.shown(key)).collect()
    }

    pub fn rename(&mut self, key: Key, name: String) {
        self.label(key, name, self.member(&key).bot);
        self.changed_here(key);
    }

    pub fn set_alias(&mut self, key: &Key, alias: Option<String>) {
        if let Some(entry) = self.members.get_mut(key).filter(|entry| entry.alias != alias) {
            entry.alias = alias;
            self.unannounced.insert(*key);
        }
    }

    /// Forgets the session that has `outbox`, unless another has replaced it.
    pub fn disconnect(&mut self, key: &Key, outbox: &Outbox) {
        if self.outbox(key).is_some_and(|current| std::ptr::eq(current, outbox)) {
            self.remove_session(key);
        }
    }

    /// Ends the session of `key`, if it is here.
    pub fn evict(&mut self, key: &Key, reason: Refusal) {
        if let Some(session) = self.remove_session(key) {
            session.outbox.dismiss(reason);
        }
    }

    fn remove_session(&mut self, key: &Key) -> Option<Session> {
        let session = self.sessions.remove(key)?;
        self.roster_readers.remove(key);
        session.watching.iter().for_each(|watched| self.unwatch(key, watched));
        self.changed_here(*key);
        Some(session)
    }

    fn changed_here(&mut self, key: Key) {
        self.unannounced.insert(key);
        self.unshared.insert(key);
    }

    /// Tells `watcher` where `watched` stands, after an envelope for it was dropped, and sees to it
    /// that it hears of the return. Past `most` such keys, the oldest is forgotten.
    pub fn watch(&mut self, watcher: &Key, watched: Key, most: usize) {
        let member = self.shown(&watched);
        let Some(session) = self.sessions.get_mut(watcher) else { return };
        let covered = member.online || session.wants_roster;
        session.outbox.tell(&ToNode::Presence(vec![member]));
        if !covered && self.watchers.entry(watched).or_default().insert(*watcher) {
            session.watching.push_back(watched);
            if session.watching.len() > most
                && let Some(oldest) = session.watching.pop_front()
            {
                self.unwatch(watcher, &oldest);
            }
        }
    }

    fn unwatch(&mut self, watcher: &Key, watched: &Key) {
        if let Some(watchers) = self.watchers.get_mut(watched) {
            watchers.remove(watcher);
            if watchers.is_empty() {
                self.watchers.remove(watched);
            }
        }
    }

    /// Tells the sessions what has changed, and returns those members.
    pub fn announce(&mut self) -> Vec<Member> {
        let changed = take(&mut self.unannounced);
        let shown: Vec<Member> = changed.iter().map(|key| self.shown(key)).collect();
        let frames = presence_frames(&shown);
        for outbox in self.roster_readers.iter().filter_map(|key| self.outbox(key)) {
            frames.iter().for_each(|frame| outbox.send(frame.clone()));
        }
        for member in shown.iter().filter(|member| member.online) {
            for watcher in self.watchers.remove(&member.key).unwrap_or_default() {
                if let Some(session) = self.sessions.get_mut(&watcher) {
                    session.watching.retain(|watched| *watched != member.key);
                    session.outbox.tell(&ToNode::Presence(vec![member.clone()]));
                }
            }
        }
        changed.iter().map(|key| self.member(key)).collect()
    }

    /// What the other gateways have yet to hear.
    pub fn take_unshared(&mut self) -> Vec<Listing> {
        take(&mut self.unshared).iter().map(|key| self.listing(key)).collect()
    }

    /// Everything, for a gateway that has missed some of it.
    pub fn listings(&self) -> Vec<Listing> {
        self.keys().map(|key| self.listing(key)).collect()
    }

    fn listing(&self, key: &Key) -> Listing {
        Listing {
            member: Member { online: self.sessions.contains_key(key), ..self.member(key) },
            since: self.members.get(key).map_or(0, |entry| entry.since),
        }
    }

    /// Takes in what `gateway` says of a member. `own` is this gateway, to break a tie.
    pub fn learn(&mut self, own: GatewayId, gateway: GatewayId, listing: Listing) {
        let Listing { member: Member { key, name, bot, online }, since } = listing;
        let holder = match self.route(&key) {
            Route::Here(_) => Some(own),
            Route::Via(other) => Some(other),
            Route::Offline => None,
        };
        let known = self.members.get(&key).map(|entry| entry.since);
        let takes_over = online && holder.is_none_or(|h| (Some(since), gateway) >= (known, h));
        let has_left = !online && holder == Some(gateway);
        if takes_over || has_left || (holder.is_none() && Some(since) > known) {
            self.evict(&key, Refusal::Replaced);
            self.label(key, name, bot);
            let entry = self.members.entry(key).or_default();
            let place = (since, takes_over.then_some(gateway));
            if (entry.since, entry.gateway) != place {
                (entry.since, entry.gateway) = place;
                self.unannounced.insert(key);
            }
        }
    }

    /// Takes the members of a gateway that has fallen silent for offline.
    pub fn lose(&mut self, gateway: GatewayId) {
        for (key, entry) in &mut self.members {
            if entry.gateway.take_if(|holder| *holder == gateway).is_some() {
                self.unannounced.insert(*key);
            }
        }
    }
}

fn presence_frames(members: &[Member]) -> Vec<Bytes> {
    let frame = |members: &[Member]| ToNode::Presence(members.to_vec()).encode().into();
    members.chunks(MEMBERS_PER_FRAME).map(frame).collect()
}
