//! An order of the nodes that makes the shards visible.
//!
//! Shards are laid one after another, as squares on the diagonal. Nodes that hold alike are put
//! side by side, which turns a ring into a band. An order is kept until another is clearly better,
//! because a picture that keeps reshuffling cannot be read.

use super::holdings::{Bits, FULL, HALF, Holdings};

/// Brings shards together that hold much of each other, as the arcs of a young ring do. A few
/// payments across borders move nothing, so that a class can see where their chains appear.
pub(super) fn sort_parts(holdings: &Holdings, parts: &mut Vec<Vec<usize>>) {
    let present = parts.concat();
    let inside: u64 = parts.iter().map(|part| ink(holdings, part)).sum();
    if inside * 100 >= ink(holdings, &present) * 85 {
        return;
    }
    let mut places = vec![0; present.len()];
    for (place, index) in short_tour(&distances(holdings, &present)).into_iter().enumerate() {
        places[present[index]] = place;
    }
    let mut sorted = parts.clone();
    sorted.iter_mut().for_each(|part| part.sort_by_key(|node| places[*node]));
    sorted.sort_by_key(|part| places[part[part.len() / 2]]);
    if spread(holdings, &sorted.concat()) * 100 < spread(holdings, &present) * 75 {
        *parts = sorted;
    }
}

/// Orders the nodes of one shard.
pub(super) fn sort_within(holdings: &Holdings, part: &mut Vec<usize>) {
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

/// How much these nodes hold of each other's chains.
fn ink(holdings: &Holdings, nodes: &[usize]) -> u64 {
    let row = |a: &usize| nodes.iter().map(|b| u64::from(holdings.level(*a, *b))).sum::<u64>();
    nodes.iter().map(row).sum()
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
