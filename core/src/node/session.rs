//! The session with the relay: the handshake, and what the relay has said. All of it is hearsay.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::action::News;
use super::context::Context;
use super::io::Event;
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
        if refusal != Refusal::TooFast {
            self.close(cx);
            self.refusal = Some(refusal.clone());
        }
        cx.emit(Event::Refused(refusal));
    }

    pub fn close(&mut self, cx: &mut Context) {
        (self.online, self.nonce) = (false, None);
        self.roster.values_mut().for_each(|member| member.online = false);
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
        let was_online = self.roster.get(&member.key).is_some_and(|before| before.online);
        if !member.online {
            cx.news(News::PeerLeft(member.key));
        } else if !was_online && member.key != cx.key {
            cx.news(News::PeerCame(member.key));
        }
        if self.roster.len() >= MAX_ROSTER && !self.roster.contains_key(&member.key) {
            let Some(absent) = self.roster.values().find(|listed| !listed.online) else { return };
            self.roster.remove(&{ absent.key });
        }
        self.roster.insert(member.key, member);
    }

    pub fn rename(&mut self, key: &Key, name: &str) {
        self.roster.entry(*key).and_modify(|member| name.clone_into(&mut member.name));
    }
}
