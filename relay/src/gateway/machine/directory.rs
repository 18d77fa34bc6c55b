//! Who belongs to the network, and where each of them is connected.
//!
//! A member stays listed when it goes offline, so that it can still be paid.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::{replace, take};

use tacit_core::crypto::Key;
use tacit_core::wire::{MAX_ROSTER, Member};

use super::note::{GatewayId, Listing};
use super::outbox::SocketId;

/// Where an envelope goes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Route {
    Here(SocketId),
    Via(GatewayId),
    #[default]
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
    route: Route,
}

#[derive(Default)]
pub struct Directory {
    members: BTreeMap<Key, Entry>,
    sessions: BTreeMap<SocketId, Key>,
    unannounced: BTreeSet<Key>,
    /// Changes to this gateway's own sessions, which the other gateways have yet to hear of.
    unshared: BTreeSet<Key>,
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
        self.members.values().filter(|entry| entry.route != Route::Offline).count()
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.members.keys()
    }

    /// The sockets that have a session, each with the key that it speaks for.
    pub fn sessions(&self) -> impl Iterator<Item = (SocketId, Key)> {
        self.sessions.iter().map(|(socket, key)| (*socket, *key))
    }

    pub fn route(&self, key: &Key) -> Route {
        self.members.get(key).map_or(Route::Offline, |entry| entry.route)
    }

    /// The socket of `key`, if its session is on this gateway.
    pub fn socket(&self, key: &Key) -> Option<SocketId> {
        if let Route::Here(socket) = self.route(key) { Some(socket) } else { None }
    }

    /// A member under the name that it chose.
    pub fn member(&self, key: &Key) -> Member {
        let unknown = Entry::default();
        let Entry { name, bot, route, .. } = self.members.get(key).unwrap_or(&unknown);
        Member { key: *key, name: name.clone(), bot: *bot, online: *route != Route::Offline }
    }

    /// A member as other nodes see it.
    pub fn shown(&self, key: &Key) -> Member {
        let member = self.member(key);
        let alias = self.members.get(key).and_then(|entry| entry.alias.clone());
        Member { name: alias.unwrap_or(member.name), ..member }
    }

    /// If not all fit: those online, and people before bots. A bot that has left never returns.
    pub fn roster(&self) -> Vec<Member> {
        let rank = |(key, entry): (&Key, &Entry)| {
            let offline = entry.route == Route::Offline;
            (!(offline && entry.bot)).then_some((offline, entry.bot, u64::MAX - entry.since, *key))
        };
        let mut ranked: Vec<_> = self.members.iter().filter_map(rank).collect();
        if ranked.len() > MAX_ROSTER {
            ranked.select_nth_unstable(MAX_ROSTER);
        }
        ranked.iter().take(MAX_ROSTER).map(|(.., key)| self.shown(key)).collect()
    }

    /// Lists a member, or changes its label.
    pub fn label(&mut self, Member { key, name, bot, .. }: Member) {
        let entry = self.members.entry(key).or_default();
        if (&entry.name, entry.bot) != (&name, bot) {
            (entry.name, entry.bot) = (name, bot);
            self.revision += 1;
            self.unannounced.insert(key);
        }
    }

    pub fn rename(&mut self, key: Key, name: String) {
        self.label(Member { name, ..self.member(&key) });
        self.changed_here(key);
    }

    pub fn set_alias(&mut self, key: &Key, alias: Option<String>) {
        if let Some(entry) = self.members.get_mut(key).filter(|entry| entry.alias != alias) {
            entry.alias = alias;
            self.unannounced.insert(*key);
        }
    }

    /// Gives `socket` the member's only session, and returns the socket that had one here.
    pub fn connect(&mut self, member: Member, socket: SocketId, since: u64) -> Option<SocketId> {
        let key = member.key;
        self.label(member);
        self.sessions.insert(socket, key);
        self.changed_here(key);
        // Later than any session that this gateway knows of, even if its clock is behind.
        self.place(key, self.since(&key).saturating_add(1).max(since), Route::Here(socket))
    }

    /// Forgets the session of `socket`, unless another has replaced it.
    pub fn disconnect(&mut self, socket: SocketId) {
        if let Some(&key) = self.sessions.get(&socket) {
            self.place(key, self.since(&key), Route::Offline);
        }
    }

    /// Takes in what `gateway` says of a member, and returns the socket that loses its session by
    /// that. `own` is this gateway, to break a tie.
    pub fn learn(&mut self, own: GatewayId, gateway: GatewayId, news: Listing) -> Option<SocketId> {
        let (key, online, since) = (news.member.key, news.member.online, news.since);
        let holder = match self.route(&key) {
            Route::Here(_) => Some(own),
            Route::Via(other) => Some(other),
            Route::Offline => None,
        };
        let known = self.members.get(&key).map(|entry| entry.since);
        let takes_over = online && holder.is_none_or(|h| (Some(since), gateway) >= (known, h));
        let has_left = !online && holder == Some(gateway);
        if !(takes_over || has_left || (holder.is_none() && Some(since) > known)) {
            return None;
        }
        self.label(news.member);
        self.place(key, since, if takes_over { Route::Via(gateway) } else { Route::Offline })
    }

    /// Takes the members of a gateway that has fallen silent for offline.
    pub fn lose(&mut self, gateway: GatewayId) {
        for (key, entry) in &mut self.members {
            if entry.route == Route::Via(gateway) {
                entry.route = Route::Offline;
                self.unannounced.insert(*key);
            }
        }
    }

    pub fn has_changes(&self) -> bool {
        !self.unannounced.is_empty()
    }

    /// The keys that have changed since the last call, and what the other gateways must hear.
    pub fn take_changes(&mut self) -> (BTreeSet<Key>, Vec<Listing>) {
        let listings = take(&mut self.unshared).iter().map(|key| self.listing(key)).collect();
        (take(&mut self.unannounced), listings)
    }

    pub fn listing(&self, key: &Key) -> Listing {
        let member = Member { online: self.socket(key).is_some(), ..self.member(key) };
        Listing { member, since: self.since(key) }
    }

    fn since(&self, key: &Key) -> u64 {
        self.members.get(key).map_or(0, |entry| entry.since)
    }

    /// Moves a member, and returns the socket whose session ends by that.
    fn place(&mut self, key: Key, since: u64, route: Route) -> Option<SocketId> {
        let entry = self.members.get_mut(&key)?;
        let before = (replace(&mut entry.since, since), replace(&mut entry.route, route));
        if before != (since, route) {
            self.unannounced.insert(key);
        }
        let (_, Route::Here(socket)) = before else { return None };
        self.sessions.remove(&socket);
        self.changed_here(key);
        Some(socket)
    }

    fn changed_here(&mut self, key: Key) {
        self.unannounced.insert(key);
        self.unshared.insert(key);
    }
}
