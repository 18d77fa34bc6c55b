//! The Merkle tree over a round's checkpoints.
//!
//! A node without a sibling moves up a level unchanged. Leaves and branches are hashed in different
//! domains, so neither can pass for the other.

use super::ConsensusMessage;
use crate::crypto::{Digest, Domain};
use crate::network::Network;

pub(super) struct Tree {
    /// From the leaves up to the root.
    levels: Vec<Vec<Digest>>,
}

fn branch(network: &Network, left: &Digest, right: &Digest) -> Digest {
    network.digest(Domain("branch"), &(left, right))
}

impl Tree {
    pub fn of(network: &Network, messages: &[ConsensusMessage]) -> Self {
        let leaves = messages.iter().map(|message| message.checkpoint.digest(network));
        let mut levels = vec![leaves.collect::<Vec<_>>()];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            let (pairs, odd_one) = level.as_chunks::<2>();
            let branches = pairs.iter().map(|[left, right]| branch(network, left, right));
            levels.push(branches.chain(odd_one.iter().copied()).collect());
        }
        Self { levels }
    }

    pub fn root(&self) -> Digest {
        self.levels.last().and_then(|top| top.first()).copied().unwrap_or_default()
    }

    pub fn path(&self, leaf: u32) -> Vec<Digest> {
        let siblings = (0..).map(|height| (leaf as usize >> height) ^ 1);
        self.levels.iter().zip(siblings).filter_map(|(level, at)| level.get(at).copied()).collect()
    }
}

/// The root that `path` leads to from leaf `at` of `width`, if it has exactly the right length.
pub(super) fn climb(
    network: &Network,
    leaf: &Digest,
    mut at: u32,
    mut width: u32,
    path: &[Digest],
) -> Option<Digest> {
    if at >= width {
        return None;
    }
    let mut siblings = path.iter();
    let mut digest = *leaf;
    while width > 1 {
        if at % 2 == 1 {
            digest = branch(network, siblings.next()?, &digest);
        } else if at + 1 < width {
            digest = branch(network, &digest, siblings.next()?);
        }
        (at, width) = (at / 2, width.div_ceil(2));
    }
    siblings.next().is_none().then_some(digest)
}
