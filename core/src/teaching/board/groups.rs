//! Who is told to pay whom.
//!
//! A node never forgets a chain, so one that changes groups smears two shards for good. Places are
//! therefore given out once: arrivals and departures move nobody who has company.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::class::Pattern;
use crate::crypto::Key;

/// In a larger class, `everyone` means this many others, which bounds the size of a plan.
const MAX_RECEIVERS: usize = 255;

/// The groups, none of them empty. Read from end to end, they are the ring.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Groups(Vec<Vec<Key>>);

impl Groups {
    pub fn members(&self) -> impl Iterator<Item = Key> {
        self.0.iter().flatten().copied()
    }

    pub fn outsiders(&self, nodes: impl Iterator<Item = Key>) -> Vec<Key> {
        let members: BTreeSet<Key> = self.members().collect();
        nodes.filter(|node| !members.contains(node)).collect()
    }

    /// Fills up the last group, then opens new ones. One node left over joins the last of those.
    pub fn add(&mut self, newcomers: &[Key], size: usize) {
        for (number, node) in newcomers.iter().enumerate() {
            let left_over = number > 0 && number + 1 == newcomers.len();
            match self.0.last_mut() {
                Some(group) if group.len() < size || left_over => group.push(*node),
                _ => self.0.push(vec![*node]),
            }
        }
    }

    /// Cuts the same row of nodes anew, so that pairs lie inside groups and groups along the ring.
    pub fn regroup(&mut self, size: usize, stays: impl Fn(&Key) -> bool) {
        let row: Vec<Key> = self.members().filter(stays).collect();
        self.0.clear();
        self.add(&row, size);
    }

    /// Says whether anyone lost its place.
    pub fn remove(&mut self, gone: impl Fn(&Key) -> bool) -> bool {
        let before = self.members().count();
        self.0.iter_mut().for_each(|group| group.retain(|node| !gone(node)));
        self.0.retain(|group| !group.is_empty());
        self.members().count() < before
    }

    /// Moves one node that is alone into the smallest other group, which may grow to `size` + 1.
    pub fn merge_a_single(&mut self, size: usize, impatient: impl Fn(&Key) -> bool) -> bool {
        let alone = |group: &Vec<Key>| matches!(group.as_slice(), [node] if impatient(node));
        let Some(single) = self.0.iter().rposition(alone) else { return false };
        let others = (0..self.0.len()).rev().filter(|n| *n != single && self.0[*n].len() <= size);
        let Some(smallest) = others.min_by_key(|n| self.0[*n].len()) else { return false };
        let node = self.0[single][0];
        self.0[smallest].push(node);
        self.0.remove(single);
        true
    }

    /// The regular receivers of each node that `plays` and has any. A node that is away leaves a
    /// gap, rather than bringing its neighbours together.
    pub fn receivers(
        &self,
        pattern: Pattern,
        plays: impl Fn(&Key) -> bool,
    ) -> BTreeMap<Key, Vec<Key>> {
        let row: Vec<Key> = self.members().collect();
        let groups = self.0.iter().flat_map(|group| group.iter().map(move |_| group));
        let candidates = |place: usize, group: &Vec<Key>| -> Vec<Key> {
            let at = |other: usize| row[other % row.len()];
            match pattern {
                Pattern::Ring => pattern.circle(place, row.len(), 0).into_iter().map(at).collect(),
                Pattern::Everyone => {
                    (place + 1..place + row.len()).take(MAX_RECEIVERS).map(at).collect()
                }
                Pattern::Pairs | Pattern::Groups | Pattern::Leaky => group.clone(),
            }
        };
        (row.iter().zip(groups).enumerate())
            .filter(|(_, (node, _))| plays(node))
            .filter_map(|(place, (node, group))| {
                let mut receivers = candidates(place, group);
                receivers.retain(|other| other != node && plays(other));
                (!receivers.is_empty()).then_some((*node, receivers))
            })
            .collect()
    }
}
