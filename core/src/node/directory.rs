//! What a node has been told about others: names, presence and holdings. All of it is hearsay.

use std::collections::BTreeMap;

use crate::crypto::Key;
use crate::text;
use crate::validation::{Archive, Frontier};
use crate::wire::{MAX_ROSTER, Mark, Member};

/// The most receivers whose holdings are remembered, and the most chains that one may list.
pub(super) const MAX_HOLDINGS: usize = 1024;

#[derive(Clone, Debug, Default)]
pub(super) struct Directory {
    roster: BTreeMap<Key, Member>,
    /// Has an entry for each node that this one has paid or asked; only their answers are kept.
    holdings: BTreeMap<Key, Option<Frontier>>,
}

impl Directory {
    /// Returns whether the member was known to be online before.
    pub fn note(&mut self, mut member: Member) -> bool {
        member.name = text::parse_name(&member.name).unwrap_or_default();
        if self.roster.len() >= MAX_ROSTER && !self.roster.contains_key(&member.key) {
            let absent =
                self.roster.values().find(|listed| !listed.online).map(|listed| listed.key);
            match absent {
                Some(key) => self.roster.remove(&key),
                None => return false,
            };
        }
        self.roster.insert(member.key, member).is_some_and(|before| before.online)
    }

    pub fn rename(&mut self, key: &Key, name: &str) {
        if let Some(member) = self.roster.get_mut(key) {
            name.clone_into(&mut member.name);
        }
    }

    pub fn all_offline(&mut self) {
        self.roster.values_mut().for_each(|member| member.online = false);
    }

    pub fn member(&self, key: &Key) -> Option<&Member> {
        self.roster.get(key)
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = &Member> {
        self.roster.values()
    }

    pub fn expect_holdings(&mut self, peer: Key) {
        if !self.holdings.contains_key(&peer) {
            if self.holdings.len() >= MAX_HOLDINGS {
                self.holdings.pop_last();
            }
            self.holdings.insert(peer, None);
        }
    }

    /// Chains that this node has never heard of are left out: no coin of its own needs them.
    pub fn heard(&mut self, peer: Key, marks: &[Mark], archive: &Archive) {
        if let Some(holdings) = self.holdings.get_mut(&peer) {
            let known = |mark: &Mark| Some((archive.number(&mark.owner)?, mark.blocks));
            *holdings = Some(marks.iter().take(MAX_HOLDINGS).filter_map(known).collect());
        }
    }

    pub fn holdings(&self, peer: &Key) -> Option<&Frontier> {
        self.holdings.get(peer)?.as_ref()
    }
}
