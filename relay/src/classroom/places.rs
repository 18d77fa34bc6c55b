//! Cuts each person's own part out of the projector's picture.

use std::collections::BTreeMap;

use tacit_core::board::{ClassNode, ClassView};
use tacit_core::crypto::Key;

use super::messages::{OwnShard, Place};

/// Under `everyone` the whole room is one shard, and no phone could list it.
const NAMED_MEMBERS: usize = 12;

pub fn of(view: &ClassView) -> BTreeMap<Key, Place> {
    let people = view.nodes.iter().enumerate().filter(|(_, node)| node.online && !node.bot);
    people.map(|(column, node)| (node.key, place(view, column, node))).collect()
}

fn place(view: &ClassView, column: usize, node: &ClassNode) -> Place {
    let shard = view.clusters.iter().find(|shard| Some(shard.id) == node.cluster).map(|shard| {
        let members = view.nodes.iter().skip(shard.start).take(shard.size.min(NAMED_MEMBERS));
        let members = members.map(|member| member.name.clone()).collect();
        OwnShard { id: shard.id, start: shard.start, size: shard.size, members }
    });
    let crossing = view.crossing.filter(|crossing| crossing.from == column);
    let receiver = crossing.and_then(|crossing| view.nodes.get(crossing.to));
    let paid_across = receiver.map(|receiver| receiver.name.clone());
    Place { holds: node.holds.clone(), column, shard, paid_across }
}
