//! What a node calls itself and others.

use std::collections::BTreeMap;

use super::Node;
use super::journal::Record;
use super::view::Peer;
use crate::crypto::Key;
use crate::text::{self, NameError};
use crate::validation::Names;
use crate::wire::ToRelay;

/// A name for every known node that no other one has.
pub(super) struct Labels(BTreeMap<Key, String>);

impl Names for Labels {
    fn node(&self, key: &Key) -> String {
        self.0.get(key).cloned().unwrap_or_else(|| key.short())
    }
}

impl Node {
    /// Every other node that it knows, online ones first.
    pub fn peers(&self) -> Vec<Peer> {
        self.peers_by(&self.labels())
    }

    /// What it is called, told apart from any namesake.
    pub fn name(&self) -> String {
        self.labels().node(&self.key)
    }

    /// Whether [`peers`](Self::peers) lists this key.
    pub(crate) fn knows(&self, peer: &Key) -> bool {
        let is_listed = || self.directory.member(peer).is_some_and(|m| !m.name.is_empty());
        *peer != self.key
            && (self.archive.blocks_of(peer) > 0 || self.following.deals_with(peer) || is_listed())
    }

    /// Changes the node's label.
    pub fn rename(&mut self, typed: &str) -> Result<(), NameError> {
        self.name = text::parse_name(typed)?;
        self.journal.push(&Record::Name(self.name.clone()));
        self.directory.rename(&self.key, &self.name);
        self.send(ToRelay::Rename(self.name.clone()));
        Ok(())
    }

    pub(crate) fn online_peers(&self) -> impl Iterator<Item = Key> {
        let online = self.directory.members().filter(|member| member.online);
        online.map(|member| member.key).filter(|key| *key != self.key)
    }

    pub(super) fn labels(&self) -> Labels {
        let held = self.archive.held().iter().map(|chain| self.archive.chain(*chain).owner);
        let mut names: BTreeMap<Key, String> = (self.following.counterparties())
            .map(|key| (*key, key.short()))
            .chain(held.map(|key| (key, self.archive.node(&key))))
            .chain([(self.key, text::printable(&self.name))])
            .collect();
        let listed = self.directory.members().filter(|member| !member.name.is_empty());
        names.extend(listed.map(|member| (member.key, member.name.clone())));

        let mut bearers = BTreeMap::<String, u32>::new();
        names.values().for_each(|name| *bearers.entry(name.to_lowercase()).or_default() += 1);
        for (key, name) in &mut names {
            // A name that ends in a bracket could be imitating one that has been told apart.
            if name.ends_with(')') || bearers.get(&name.to_lowercase()) > Some(&1) {
                *name = format!("{name} ({})", key.short());
            }
        }
        Labels(names)
    }

    pub(super) fn peers_by(&self, labels: &Labels) -> Vec<Peer> {
        let others = labels.0.iter().filter(|(key, _)| **key != self.key);
        let mut peers: Vec<Peer> = others
            .map(|(key, name)| {
                let member = self.directory.member(key);
                let (bot, online) = member.map_or((false, false), |m| (m.bot, m.online));
                Peer { key: *key, name: name.clone(), bot, online, offence: self.offence(key) }
            })
            .collect();
        peers.sort_by_cached_key(|peer| (!peer.online, peer.bot, peer.name.to_lowercase()));
        peers
    }
}
