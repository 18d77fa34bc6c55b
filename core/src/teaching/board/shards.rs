//! Finds the shards in the holdings.
//!
//! Nothing here knows the pattern or the groups. Two nodes are *tied* when each holds at least half
//! of the other's chain. A tie counts when one of the two shares at least half its other ties with
//! the other, which a payment across a border does not bring about. These ties connect a shard.

use std::collections::BTreeMap;

use super::holdings::{Bits, HALF, Holdings};
use super::order::{sort_parts, sort_within};
use super::view::Cluster;
use crate::crypto::Key;
use crate::node::Millis;

/// How often a better order is looked for.
const SORT_EVERY_MS: Millis = 2_000;

/// Pages colour a shard by its id, with this many colours.
const COLOURS: u32 = 8;

/// The order and the shards of the last view.
#[derive(Clone, Debug, Default)]
pub(super) struct Shards {
    order: Vec<Key>,
    shard_of: BTreeMap<Key, u32>,
    sort_at: Millis,
}

impl Shards {
    /// Puts `nodes` in the last view's order, with newcomers at the end as they were given.
    pub fn recall_order(&self, nodes: &mut [Key]) {
        let places: BTreeMap<&Key, usize> = self.order.iter().zip(0..).collect();
        nodes.sort_by_cached_key(|node| places.get(node).copied().unwrap_or(usize::MAX));
    }

    pub fn shard_of(&self, node: &Key) -> Option<u32> {
        self.shard_of.get(node).copied()
    }

    /// The new order, as indices into `nodes`, and the shards along it.
    pub fn arrange(
        &mut self,
        now: Millis,
        nodes: &[Key],
        holdings: &Holdings,
    ) -> (Vec<usize>, Vec<Cluster>) {
        let before: Vec<Option<u32>> = nodes.iter().map(|node| self.shard_of(node)).collect();
        let mut parts = components(holdings, &before);
        if now >= self.sort_at {
            self.sort_at = now.saturating_add(SORT_EVERY_MS);
            sort_parts(holdings, &mut parts);
            parts.iter_mut().for_each(|part| sort_within(holdings, part));
        }
        let shards = self.name_shards(nodes, &parts);
        let order = parts.concat();
        self.order = order.iter().map(|node| nodes[*node]).collect();
        self.shard_of.clear();
        for shard in &shards {
            let members = self.order.iter().skip(shard.start).take(shard.size);
            self.shard_of.extend(members.map(|node| (*node, shard.id)));
        }
        (order, shards)
    }

    /// A shard takes the lowest id of those that its members were in, so that it keeps its colour,
    /// unless another has that colour while there are enough, or else its neighbour on the diagonal.
    fn name_shards(&self, nodes: &[Key], parts: &[Vec<usize>]) -> Vec<Cluster> {
        let mut shards: Vec<Cluster> = Vec::new();
        let is_crowded = parts.iter().filter(|part| part.len() > 1).count() > COLOURS as usize;
        let mut start = 0;
        for part in parts {
            if part.len() > 1 {
                let rivals = &shards[if is_crowded { shards.len().saturating_sub(1) } else { 0 }..];
                let free = |id: &u32| {
                    shards.iter().all(|shard| shard.id != *id)
                        && rivals.iter().all(|rival| rival.id % COLOURS != id % COLOURS)
                };
                let unused = |id: &u32| free(id) && !self.shard_of.values().any(|old| old == id);
                let inherited = part.iter().filter_map(|n| self.shard_of(&nodes[*n]));
                let inherited = inherited.filter(free).min();
                let id = inherited.or_else(|| (0..).find(unused)).unwrap_or_default();
                shards.push(Cluster { id, start, size: part.len() });
            }
            start += part.len();
        }
        shards
    }
}

/// The shards, and each other node by itself, all in their present order.
fn components(holdings: &Holdings, before: &[Option<u32>]) -> Vec<Vec<usize>> {
    let nodes = holdings.nodes();
    let tied =
        |a: usize, b: usize| a == b || holdings.level(a, b).min(holdings.level(b, a)) >= HALF;
    let ties: Vec<Bits> = (0..nodes).map(|a| Bits::of((0..nodes).map(|b| tied(a, b)))).collect();
    // Two tied nodes are both among the ties of each, which says nothing about the others.
    let others = |a: usize, b: usize| ties[a].count(&ties[b], |x, y| x & y).saturating_sub(2);
    let alike = |a: usize, b: usize| 2 * others(a, b) >= others(a, a).min(others(b, b));
    // Any tie keeps a shard together, or a ring would snap at a new place every second.
    let together = |a: usize, b: usize| before[a].is_some() && before[a] == before[b];
    let close = |a: usize, b: usize| tied(a, b) && (together(a, b) || alike(a, b));
    let mut placed = vec![false; nodes];
    let mut parts = Vec::new();
    for first in 0..nodes {
        if std::mem::replace(&mut placed[first], true) {
            continue;
        }
        let (mut part, mut frontier) = (vec![first], vec![first]);
        while let Some(node) = frontier.pop() {
            for (other, placed) in placed.iter_mut().enumerate() {
                if !*placed && close(node, other) {
                    *placed = true;
                    part.push(other);
                    frontier.push(other);
                }
            }
        }
        part.sort_unstable();
        parts.push(part);
    }
    parts
}
