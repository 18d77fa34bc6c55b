use super::*;

fn members(view: &ClassView) -> BTreeSet<BTreeSet<usize>> {
    let of = |shard: &Cluster| {
        view.nodes[shard.start..][..shard.size].iter().map(|node| number(&node.key)).collect()
    };
    view.clusters.iter().map(of).collect()
}

/// How far from the diagonal the farthest filled cell lies, counting around the edges.
fn width_of_band(view: &ClassView) -> usize {
    let cells = view.nodes.iter().enumerate().flat_map(|(row, node)| {
        node.holds.match_indices(|level| level != '0').map(move |(column, _)| row.abs_diff(column))
    });
    cells.map(|apart| apart.min(view.nodes.len() - apart)).max().unwrap()
}

fn order(view: &ClassView) -> Vec<Key> {
    view.nodes.iter().map(|node| node.key).collect()
}

/// Each node holds its neighbours' chains, less of them the farther they are, and some at random.
fn ring(nodes: usize, seed: u64) -> Room {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut arrivals: Vec<usize> = (0..nodes).collect();
    random.shuffle(&mut arrivals);
    let mut room = Room::new();
    room.bots_join(arrivals);
    for node in 0..nodes {
        let chains = (0..9_usize).filter_map(|step| {
            let messages = match step.abs_diff(4) {
                0 => 100,
                1 | 2 => random.u32(85..=100),
                3 => random.u32(10..80),
                _ => random.bool().then(|| random.u32(1..30))?,
            };
            Some(held((node + nodes + step - 4) % nodes, messages))
        });
        room.holds(node, chains);
    }
    room
}

#[test]
fn shards_come_from_the_holdings_whatever_groups_are_configured() {
    let mut room = Room::with_bots(12);
    for node in 0..12 {
        room.holds(node, (node % 2..12).step_by(2).map(|owner| held(owner, 10)));
    }
    let view = room.view();
    assert_eq!(view.settings.group_size, 4);
    assert_eq!(members(&view), [(0..12).step_by(2).collect(), (1..12).step_by(2).collect()].into());
    let rows: Vec<&str> = view.nodes.iter().map(|node| node.holds.as_str()).collect();
    assert_eq!(rows, [["999999000000"; 6], ["000000999999"; 6]].concat());
}

#[test]
fn nodes_that_hold_only_their_own_chain_form_no_shard() {
    let mut room = Room::in_shards(5, 1);
    assert_eq!(room.view().clusters, []);
}

#[test]
fn one_payment_across_groups_neither_merges_nor_moves_them() {
    for size in [2, 3, 4, 8] {
        let mut room = Room::in_shards(6 * size, size);
        let before = room.view();
        let far = 3 * size;
        room.holds(0, (0..size).chain([far]).map(|owner| held(owner, 10)));
        room.holds(far, (0..size).chain(far..far + size).map(|owner| held(owner, 10)));
        room.wait(5_000);
        let after = room.view();
        assert_eq!(after.clusters, before.clusters, "groups of {size}");
        assert_eq!(order(&after), order(&before), "groups of {size}");
    }
}

#[test]
fn a_ring_is_sorted_into_a_band() {
    for (nodes, seed) in [16, 16, 30, 30, 64, 64, 64, 200, 200].into_iter().zip(1..) {
        let view = ring(nodes, seed).view();
        assert_eq!(view.clusters.len(), 1);
        assert!(width_of_band(&view) <= 6, "{nodes} nodes, seed {seed}");
    }
}

#[test]
fn a_ring_too_young_to_be_one_shard_is_a_band_already() {
    let mut room = Room::new();
    room.bots_join((0..40).map(|node| node * 17 % 40));
    for node in 0..40 {
        // Only partners hold much of each other, so far.
        let share = |owner: usize| if owner / 2 == node / 2 { 10 } else { 3 };
        room.holds(node, (38..43).map(|step| (node + step) % 40).map(|it| held(it, share(it))));
    }
    let view = room.view();
    assert_eq!(view.clusters.len(), 20);
    assert!(width_of_band(&view) <= 3);
}

#[test]
fn an_order_is_kept_while_holdings_change_a_little() {
    let mut room = ring(30, 1);
    let first = order(&room.view());
    for seed in 2..8 {
        let other = ring(30, seed);
        for node in 0..30 {
            room.holds(node, other.board.register.chains(&key(node)).to_vec());
        }
        room.wait(5_000);
        assert_eq!(order(&room.view()), first);
    }
}

#[test]
fn a_shard_keeps_its_id_when_another_leaves() {
    let mut room = Room::in_shards(12, 4);
    let before = room.view();
    (0..4).for_each(|node| room.leaves(node));
    let ids = |shards: &[Cluster]| shards.iter().map(|it| it.id).collect::<Vec<_>>();
    assert_eq!(ids(&room.view().clusters), ids(&before.clusters[1..]));
}

#[test]
fn a_view_of_200_nodes_that_hold_everything_is_under_100_kilobytes() {
    let view = Room::in_shards(200, 200).view();
    assert_eq!((view.totals.chains_mean, view.totals.share_mean), (200.0, 1.0));
    assert!(serde_json::to_vec(&view).unwrap().len() < 100_000);
}

#[test]
fn shards_share_a_colour_only_when_there_are_too_few_and_neighbours_never() {
    let colours_of = |staying: &[usize]| {
        let mut room = Room::in_shards(40, 2);
        let first = room.view();
        assert!(first.clusters.iter().zip(0..).all(|(shard, id)| shard.id == id));
        let nodes = first.nodes.iter().enumerate();
        let gone = nodes.filter(|(place, _)| !staying.contains(&(place / 2)));
        gone.for_each(|(_, node)| room.leaves(number(&node.key)));
        room.wait(60_000);
        room.view().clusters.iter().map(|shard| shard.id % 8).collect::<Vec<_>>()
    };
    assert_eq!(BTreeSet::from_iter(colours_of(&[0, 1, 8, 9, 16])).len(), 5);
    let crowded = colours_of(&[0, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
    assert!(crowded.len() == 10 && crowded.windows(2).all(|two| two[0] != two[1]), "{crowded:?}");
}
