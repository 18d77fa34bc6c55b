//! Finds the shards in the holdings, and an order of the nodes that makes them visible.
//!
//! Nothing here knows the pattern or the seats. Two nodes are *tied* when each holds at least half
//! of the other's chain. A tie counts when one of the two shares at least half its other ties with
//! the other, which a payment across a border does not bring about. These ties connect a cluster.
//!
//! Clusters are laid one after another, as blocks on the diagonal. Within one, nodes that hold
//! alike are put side by side, which turns a ring into a band. An order is kept until another is
//! clearly better, because a picture that keeps reshuffling cannot be read.

use std::collections::BTreeMap;

use super::holdings::{FULL, Holdings};
use super::view::Cluster;
use crate::crypto::Key;
use crate::node::Millis;

const HALF: u8 = FULL / 2 + 1;

/// How often a better order is looked for.
const SORT_EVERY_MS: Millis = 2_000;

/// The order and the clusters of the last view.
#[derive(Clone, Debug, Default)]
pub(super) struct Shards {
    order: Vec<Key>,
    cluster_of: BTreeMap<Key, u32>,
    sort_at: Millis,
}

impl Shards {
    /// Puts `nodes` in the last view's order, with newcomers at the end as they were given.
    pub fn recall_order(&self, nodes: &mut [Key]) {
        let places: BTreeMap<&Key, usize> = self.order.iter().zip(0..).collect();
        nodes.sort_by_cached_key(|node| places.get(node).copied().unwrap_or(usize::MAX));
    }

    pub fn cluster_of(&self, node: &Key) -> Option<u32> {
        self.cluster_of.get(node).copied()
    }

    /// The new order, as indices into `nodes`, and the clusters along it.
    pub fn arrange(
        &mut self,
        now: Millis,
        nodes: &[Key],
        holdings: &Holdings,
    ) -> (Vec<usize>, Vec<Cluster>) {
        let mut parts = components(holdings);
        if now >= self.sort_at {
            self.sort_at = now.saturating_add(SORT_EVERY_MS);
            parts.iter_mut().for_each(|part| sort_if_clearly_better(holdings, part));
        }
        let clusters = self.name_clusters(nodes, &parts);
        let order = parts.concat();
        self.order = order.iter().map(|node| nodes[*node]).collect();
        self.cluster_of.clear();
        for cluster in &clusters {
            let members = self.order.iter().skip(cluster.start).take(cluster.size);
            self.cluster_of.extend(members.map(|node| (*node, cluster.id)));
        }
        (order, clusters)
    }

    /// A cluster takes the lowest id of those that its members were in, so that it keeps its colour.
    fn name_clusters(&self, nodes: &[Key], parts: &[Vec<usize>]) -> Vec<Cluster> {
        let mut clusters: Vec<Cluster> = Vec::new();
        let mut start = 0;
        for part in parts {
            if part.len() > 1 {
                let free = |id: &u32| clusters.iter().all(|cluster| cluster.id != *id);
                let unused = |id: &u32| free(id) && !self.cluster_of.values().any(|old| old == id);
                let inherited = part.iter().filter_map(|n| self.cluster_of(&nodes[*n]));
                let inherited = inherited.filter(free).min();
                let id = inherited.or_else(|| (0..).find(unused)).unwrap_or_default();
                clusters.push(Cluster { id, start, size: part.len() });
            }
            start += part.len();
        }
        clusters
    }
}

/// A set of small numbers.
struct Bits(Vec<u64>);

impl Bits {
    fn of(members: impl Iterator<Item = bool>) -> Self {
        let members: Vec<bool> = members.collect();
        let word = |bits: &[bool]| bits.iter().fold(0, |word, bit| word << 1 | u64::from(*bit));
        Self(members.chunks(64).map(word).collect())
    }

    fn count(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> u32 {
        self.0.iter().zip(&other.0).map(|(a, b)| combine(*a, *b).count_ones()).sum()
    }
}

/// The clusters, and each other node by itself, all in their present order.
fn components(holdings: &Holdings) -> Vec<Vec<usize>> {
    let nodes = holdings.nodes();
    let tied =
        |a: usize, b: usize| a == b || holdings.level(a, b).min(holdings.level(b, a)) >= HALF;
    let ties: Vec<Bits> = (0..nodes).map(|a| Bits::of((0..nodes).map(|b| tied(a, b)))).collect();
    // Two tied nodes are both among the ties of each, which says nothing about the others.
    let others = |a: usize, b: usize| ties[a].count(&ties[b], |x, y| x & y).saturating_sub(2);
    let close =
        |a: usize, b: usize| tied(a, b) && 2 * others(a, b) >= others(a, a).min(others(b, b));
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

fn sort_if_clearly_better(holdings: &Holdings, part: &mut Vec<usize>) {
    if part.len() <= 5 {
        return;
    }
    let mut tour = short_tour(&distances(holdings, part));
    face_as_before(&mut tour);
    let sorted: Vec<usize> = tour.into_iter().map(|place| part[place]).collect();
    if spread(holdings, &sorted) * 100 < spread(holdings, part) * 95 {
        *part = sorted;
    }
}

/// How far the ink lies from the diagonal, on a matrix whose edges wrap around as a ring's do.
fn spread(holdings: &Holdings, order: &[usize]) -> u64 {
    let mut sum = 0;
    for (row, holder) in order.iter().enumerate() {
        for (column, owner) in order.iter().enumerate() {
            let apart = row.abs_diff(column).min(order.len() - row.abs_diff(column));
            sum += u64::from(holdings.level(*holder, *owner)).pow(2) * apart as u64;
        }
    }
    sum
}

/// For each two nodes, how much their rows and their columns differ, in thousandths.
fn distances(holdings: &Holdings, part: &[usize]) -> Vec<Vec<u32>> {
    let profile = |a: &usize| {
        let levels = part.iter().flat_map(|b| [holdings.level(*a, *b), holdings.level(*b, *a)]);
        Bits::of(levels.flat_map(|level| [level > 0, level >= HALF, level >= FULL - 1]))
    };
    let profiles: Vec<Bits> = part.iter().map(profile).collect();
    let differ =
        |a: &Bits, b: &Bits| 1000 * a.count(b, |x, y| x ^ y) / a.count(b, |x, y| x | y).max(1);
    let row = |a: &Bits| profiles.iter().map(|b| differ(a, b)).collect();
    profiles.iter().map(row).collect()
}

/// A round trip with short steps. A path grows by the node nearest to it, inserted where it adds
/// least. Then stretches are reversed for as long as that helps (2-opt).
fn short_tour(distance: &[Vec<u32>]) -> Vec<usize> {
    const MAX_PASSES: usize = 8;
    let between = |a: usize, b: usize| i64::from(distance[a][b]);
    let mut tour = vec![0];
    let mut waiting: Vec<(u32, usize)> = (1..distance.len()).map(|n| (distance[0][n], n)).collect();
    while let Some(nearest) = (0..waiting.len()).min_by_key(|place| waiting[*place]) {
        let (_, node) = waiting.swap_remove(nearest);
        let detour = |place: &usize| match (tour[..*place].last(), tour.get(*place)) {
            (Some(&a), Some(&b)) => between(a, node) + between(node, b) - between(a, b),
            (before, after) => before.or(after).map_or(0, |end| between(*end, node)),
        };
        tour.insert((0..=tour.len()).min_by_key(detour).unwrap_or(0), node);
        waiting.iter_mut().for_each(|(gap, other)| *gap = (*gap).min(distance[node][*other]));
    }
    for _ in 0..MAX_PASSES {
        let mut improved = false;
        for first in 1..tour.len() {
            for last in first + 1..tour.len() {
                let (a, b) = (tour[first - 1], tour[first]);
                let (c, d) = (tour[last], tour[(last + 1) % tour.len()]);
                if between(a, c) + between(b, d) < between(a, b) + between(c, d) {
                    tour[first..=last].reverse();
                    improved = true;
                }
            }
        }
        if !improved {
            break;
        }
    }
    // The longest step is the natural place to cut, if the nodes form a line and not a ring.
    let step_to =
        |place: &usize| distance[tour[(place + tour.len() - 1) % tour.len()]][tour[*place]];
    let cut = (0..tour.len()).rev().max_by_key(step_to).unwrap_or(0);
    tour.rotate_left(cut);
    tour
}

/// Of a tour and its mirror image, picks the one that moves the nodes less.
fn face_as_before(tour: &mut [usize]) {
    let moved = |tour: &[usize]| tour.iter().zip(0..).map(|(a, b)| a.abs_diff(b)).sum::<usize>();
    let forwards = moved(tour);
    tour.reverse();
    if moved(tour) >= forwards {
        tour.reverse();
    }
}
