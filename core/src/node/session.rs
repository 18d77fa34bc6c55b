//! The session with the relay: the handshake, and what the relay has said. All of it is hearsay.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::action::News;
use super::context::Context;
use super::io::{Event, Millis};
use crate::chain::name;
use crate::crypto::{Digest, Key};
use crate::wire::{Health, MAX_ROSTER, Member, Refusal};

#[derive(Clone, Debug, Default)]
pub(crate) struct Session {
    online: bool,
    /// A challenge that has not been answered yet.
    nonce: Option<[u8; 32]>,
    /// The last round decided. A lie only delays an inclusion.
    round: u64,
    refusal: Option<Refusal>,
    committee: Option<Health>,
    roster: BTreeMap<Key, Member>,
    /// When each offline member of the roster was last known to be online; 0 if it never was.
    away_since: BTreeMap<Key, Millis>,
}

impl Session {
    pub fn is_online(&self) -> bool {
        self.online
    }

    pub fn round(&self) -> u64 {
        self.round
    }

    pub fn refusal(&self) -> Option<&Refusal> {
        self.refusal.as_ref()
    }

    pub fn committee(&self) -> Option<Health> {
        self.committee
    }

    pub fn roster(&self) -> &BTreeMap<Key, Member> {
        &self.roster
    }

    pub fn online_members(&self) -> impl Iterator<Item = Key> {
        self.roster.values().filter(|member| member.online).map(|member| member.key)
    }

    /// Whether the relay has said that `peer` is offline.
    pub fn is_away(&self, peer: &Key) -> bool {
        self.roster.get(peer).is_some_and(|member| !member.online)
    }

    /// Whether the relay may have members that the roster has no room for.
    pub fn roster_is_full(&self) -> bool {
        self.roster.len() >= MAX_ROSTER
    }

    pub fn on_challenge(&mut self, cx: &mut Context, network: Digest, nonce: [u8; 32]) {
        if network == *cx.network().id() {
            self.close(cx);
            self.nonce = Some(nonce);
        } else {
            self.on_refused(cx, Refusal::OtherNetwork);
        }
    }

    pub fn is_challenged(&self) -> bool {
        self.nonce.is_some()
    }

    /// The nonce that a hello must sign, once.
    pub fn take_challenge(&mut self) -> Option<[u8; 32]> {
        self.nonce.take()
    }

    pub fn open(&mut self, cx: &mut Context, round: u64) {
        (self.online, self.round, self.refusal) = (true, round, None);
        cx.news(News::Online);
    }

    pub fn on_refused(&mut self, cx: &mut Context, refusal: Refusal) {
        if refusal == Refusal::TooFast {
            cx.news(News::TooFast);
        } else {
            self.close(cx);
            self.refusal = Some(refusal.clone());
        }
        cx.emit(Event::Refused(refusal));
    }

    pub fn close(&mut self, cx: &mut Context) {
        (self.online, self.nonce) = (false, None);
        for member in self.roster.values_mut().filter(|member| member.online) {
            member.online = false;
            self.away_since.insert(member.key, cx.now);
        }
        cx.news(News::Offline);
    }

    pub fn on_round(&mut self, round: u64) {
        self.round = round;
    }

    pub fn on_committee(&mut self, cx: &mut Context, health: Health) {
        if self.committee.replace(health).is_some_and(|before| before.working < health.working) {
            cx.news(News::CommitteeGrew);
        }
    }

    pub fn on_presence(&mut self, cx: &mut Context, mut member: Member) {
        member.name = name::parse_name(&member.name).unwrap_or_default();
        let peer = member.key;
        let was_online = self.roster.get(&peer).is_some_and(|before| before.online);
        if !member.online {
            cx.news(News::PeerLeft(peer));
        } else if let away_since = self.away_since.remove(&peer)
            && !was_online
            && peer != cx.key
        {
            cx.news(News::PeerCame { peer, away_since });
        }
        if self.roster_is_full() && !self.roster.contains_key(&peer) {
            let Some((absent, _)) = self.away_since.pop_first() else { return };
            self.roster.remove(&absent);
        }
        if !member.online {
            self.away_since.entry(peer).or_insert(if was_online { cx.now } else { 0 });
        }
        self.roster.insert(member.key, member);
    }

    pub fn rename(&mut self, key: &Key, name: &str) {
        self.roster.entry(*key).and_modify(|member| name.clone_into(&mut member.name));
    }
}
