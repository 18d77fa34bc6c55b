//! One node in two places: a laptop that sleeps, and a backup of it that is restored meanwhile.
//!
//! The two take turns in the node's host, as they would displace each other at the relay.

use tacit_core::class::Player;
use tacit_core::crypto::Key;
use tacit_core::node::Node;
use tacit_core::node::view::Standing;

use super::{Event, UPKEEP_EVERY, World};
use crate::Act;

type Writes = Vec<Vec<u8>>;

pub struct Sleeper {
    node: usize,
    stage: Stage,
}

enum Stage {
    /// The copy is in the host, and this is the sleeper.
    Asleep(Box<Player>, Writes),
    /// The sleeper is, and this is the copy's store.
    Awake(Writes),
    /// The copy is, for good.
    Over,
}

impl World<'_> {
    pub(super) fn restored(&self) -> Option<usize> {
        self.sleeper.as_ref().map(|sleeper| sleeper.node)
    }

    pub(super) fn restored_key(&self) -> Option<Key> {
        self.restored().map(|node| self.nodes[node].key)
    }

    /// A copy forks if the original has signed what no round has included: that is the risk that its
    /// owner accepts. So this waits for a moment without it.
    pub(super) fn restore(&mut self, node: usize, writes: usize) {
        let host = &self.nodes[node];
        let is_confirmed = host.node().view().chain.last().is_some_and(|block| block.confirmed);
        if !(is_confirmed && host.is_idle()) {
            return self
                .schedule(self.now + UPKEEP_EVERY, Event::Act(Act::Restore { node, writes }));
        }
        let old = host.writes[..host.writes.len().saturating_sub(writes).max(1)].concat();
        self.count("backups restored while the original sleeps");
        let backup = Node::backup(&self.network, &old).expect("a store that the node wrote");
        let copy = Node::restore(self.config(), &backup).expect("a backup of that store");
        let is_old = copy.view().chain.last().map_or(0, |it| it.position + 1)
            < self.included_blocks(&copy.key());
        self.invariants.counts.add("backups restored that lacked a checkpoint", is_old.into());
        let (player, writes) = self.swap(node, self.player_for(node, copy), Vec::new());
        self.sleeper = Some(Sleeper { node, stage: Stage::Asleep(Box::new(player), writes) });
    }

    pub(super) fn keep_sleeper_up(&mut self) {
        let Some(Sleeper { node, stage }) = self.sleeper.take() else { return };
        let standing = self.nodes[node].node().standing();
        let stage = match (stage, standing) {
            (stage, _) if !self.nodes[node].is_idle() => stage,
            (Stage::Asleep(player, writes), Standing::Active) if self.rng.u8(..4) == 0 => {
                self.count("sleepers that woke after their copy had signed");
                let (_, copy) = self.swap(node, *player, writes);
                self.pay(node, (node + 1) % self.scenario.honest, 1);
                Stage::Awake(copy)
            }
            (Stage::Awake(writes), Standing::Stale) => {
                let copy = Node::open(self.config(), &writes.concat()).expect("the copy's store");
                self.swap(node, self.player_for(node, copy), writes);
                Stage::Over
            }
            // After a crash its owner may have to say so again.
            (stage @ Stage::Asleep(..), Standing::Copy | Standing::Stale) => {
                self.player(node).map(|player| player.node_mut().accept_risk());
                stage
            }
            (stage, _) => stage,
        };
        self.sleeper = Some(Sleeper { node, stage });
    }

    pub(super) fn sleeper_is_awake(&self) -> bool {
        matches!(self.sleeper, Some(Sleeper { stage: Stage::Awake(_), .. }))
    }
}
