//! How far each chain is needed, or held.
//!
//! Every good payment has a frontier, which is mostly that of its sources. So a frontier is a
//! persistent tree over chain numbers that shares all that it can with those it was made from: a
//! payment costs memory in the logarithm of the number of chains behind it, and merging two
//! frontiers visits only where they differ. A tree is at most sixteen levels deep.

use std::borrow::Cow;
use std::sync::Arc;

use crate::memory;

/// A chain's number in one archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ChainNo(pub(super) u32);

const LEAF_BITS: u32 = 3;
const LEAF: usize = 1 << LEAF_BITS;
/// Branches are narrow, because nearly every new frontier copies one at each height.
const BITS: u32 = 2;
const WIDTH: usize = 1 << BITS;

/// A length in blocks for every chain, 0 for most.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frontier {
    root: Tree,
}

#[derive(Clone, Debug, Default)]
enum Tree {
    #[default]
    Empty,
    Leaf(Arc<[u32; LEAF]>),
    /// With its height above the leaves, which here takes no room.
    Branch(u8, Arc<[Tree; WIDTH]>),
}

impl Frontier {
    /// The chains whose length is not 0, by number.
    pub fn marks(&self) -> Vec<(ChainNo, u32)> {
        let mut marks = Vec::new();
        self.beyond(&Self::default(), |chain, _, blocks| marks.push((chain, blocks)));
        marks
    }

    /// Visits each chain that is longer here than in `held`, with its length there and here.
    pub fn beyond(&self, held: &Self, mut visit: impl FnMut(ChainNo, u32, u32)) {
        // A lower tree has only the first chains of a higher one.
        let (height, mut first) = (self.root.height(), &held.root);
        while first.height() > height {
            first = &first.children()[0];
        }
        self.root.beyond(first, 0, &mut visit);
    }

    pub fn covers(&self, needed: &Self) -> bool {
        let mut covered = true;
        needed.beyond(self, |_, _, _| covered = false);
        covered
    }

    /// The greater length for every chain.
    pub fn merge(self, other: &Self) -> Self {
        let height = self.root.height().max(other.root.height());
        Self { root: self.at_height(height).merge(&other.at_height(height)) }
    }

    /// The same, with at least `blocks` of `chain`.
    pub fn with(self, chain: ChainNo, blocks: u32) -> Self {
        let needed = (chain.0 >> LEAF_BITS).checked_ilog2().map_or(0, |bit| bit / BITS + 1);
        let height = self.root.height().max(needed as u8);
        Self { root: self.at_height(height).with(height, chain.0, blocks) }
    }

    /// The bytes that dropping it would free.
    pub fn unshared_memory(&self) -> u64 {
        self.root.unshared_memory()
    }

    #[inline]
    fn at_height(&self, height: u8) -> Cow<'_, Tree> {
        if self.root.height() >= height { Cow::Borrowed(&self.root) } else { self.raised(height) }
    }

    fn raised(&self, height: u8) -> Cow<'_, Tree> {
        let raise = |below: Cow<'_, Tree>, height| {
            Cow::Owned(match below.into_owned() {
                Tree::Empty => Tree::Empty,
                below => Tree::Branch(height + 1, replaced(&Default::default(), 0, below)),
            })
        };
        (self.root.height()..height).fold(Cow::Borrowed(&self.root), raise)
    }
}

fn replaced<T: Clone, const N: usize>(items: &[T; N], at: usize, item: T) -> Arc<[T; N]> {
    let mut items = items.clone();
    items[at] = item;
    Arc::new(items)
}

impl Tree {
    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Empty, Self::Empty) => true,
            (Self::Leaf(one), Self::Leaf(other)) => Arc::ptr_eq(one, other),
            (Self::Branch(_, one), Self::Branch(_, other)) => Arc::ptr_eq(one, other),
            _ => false,
        }
    }

    fn unshared_memory(&self) -> u64 {
        match self {
            Self::Leaf(lengths) if Arc::strong_count(lengths) == 1 => {
                memory::counted(size_of_val(&**lengths))
            }
            Self::Branch(_, children) if Arc::strong_count(children) == 1 => {
                let below: u64 = children.iter().map(Self::unshared_memory).sum();
                memory::counted(size_of_val(&**children)) + below
            }
            _ => 0,
        }
    }

    fn height(&self) -> u8 {
        if let Self::Branch(height, _) = self { *height } else { 0 }
    }

    fn lengths(&self) -> &[u32; LEAF] {
        if let Self::Leaf(lengths) = self { lengths } else { &[0; LEAF] }
    }

    fn children(&self) -> &[Self; WIDTH] {
        static NONE: [Tree; WIDTH] = [const { Tree::Empty }; WIDTH];
        if let Self::Branch(_, children) = self { children } else { &NONE }
    }

    fn with(&self, height: u8, chain: u32, blocks: u32) -> Self {
        if height == 0 {
            let at = chain as usize % LEAF;
            return match self.lengths()[at] {
                enough if enough >= blocks => self.clone(),
                _ => Self::Leaf(replaced(self.lengths(), at, blocks)),
            };
        }
        let at = (chain >> (LEAF_BITS + u32::from(height - 1) * BITS)) as usize % WIDTH;
        match self.children()[at].with(height - 1, chain, blocks) {
            same if same.is(&self.children()[at]) => self.clone(),
            child => Self::Branch(height, replaced(self.children(), at, child)),
        }
    }

    /// Gives one of the two trees themselves wherever it covers the other.
    fn merge(&self, other: &Self) -> Self {
        let (merged, reusable) = match (self, other) {
            (Self::Empty, only) | (only, Self::Empty) => return only.clone(),
            _ if self.is(other) => return self.clone(),
            (Self::Leaf(one), _) => {
                let max = std::array::from_fn(|at| one[at].max(other.lengths()[at]));
                let same = [self, other].into_iter().find(|tree| *tree.lengths() == max);
                return same.cloned().unwrap_or_else(|| Self::Leaf(Arc::new(max)));
            }
            (Self::Branch(_, one), _) => {
                let merged: [Self; WIDTH] =
                    std::array::from_fn(|at| one[at].merge(&other.children()[at]));
                let same = |tree: &&Self| tree.children().iter().zip(&merged).all(|(a, b)| a.is(b));
                let reusable = [self, other].into_iter().find(same);
                (merged, reusable)
            }
        };
        reusable.cloned().unwrap_or_else(|| Self::Branch(self.height(), Arc::new(merged)))
    }

    /// `path` is the number that the chains below this tree start with.
    fn beyond(&self, held: &Self, path: u32, visit: &mut impl FnMut(ChainNo, u32, u32)) {
        let numbers = |bits: u32| (0..1 << bits).map(move |at| path << bits | at);
        match self {
            Self::Empty => {}
            _ if self.is(held) => {}
            Self::Leaf(lengths) => {
                for ((needed, held), chain) in
                    lengths.iter().zip(held.lengths()).zip(numbers(LEAF_BITS))
                {
                    if needed > held {
                        visit(ChainNo(chain), *held, *needed);
                    }
                }
            }
            Self::Branch(height, children) if held.height() < *height && !held.is(&Self::Empty) => {
                for (child, number) in children.iter().zip(numbers(BITS)) {
                    child.beyond(if number == 0 { held } else { &Self::Empty }, number, visit);
                }
            }
            Self::Branch(_, children) => {
                for ((child, held), path) in children.iter().zip(held.children()).zip(numbers(BITS))
                {
                    if !matches!(child, Self::Empty) {
                        child.beyond(held, path, visit);
                    }
                }
            }
        }
    }
}

impl FromIterator<(ChainNo, u32)> for Frontier {
    fn from_iter<I: IntoIterator<Item = (ChainNo, u32)>>(marks: I) -> Self {
        marks.into_iter().fold(Self::default(), |all, (chain, blocks)| all.with(chain, blocks))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_frontier_behaves_like_a_map_of_maxima() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut made = vec![(Frontier::default(), BTreeMap::new())];
        for _ in 0..500 {
            let (one, mut model) = made[rng.usize(..made.len())].clone();
            let (other, others) = &made[rng.usize(..made.len())];
            assert_eq!(one.covers(other), others.iter().all(|(at, n)| model.get(at) >= Some(n)));

            let (chain, blocks) = (ChainNo(rng.u32(..) >> rng.u32(..32)), rng.u32(1..9));
            for (chain, blocks) in others.clone().into_iter().chain([(chain, blocks)]) {
                model.insert(chain, blocks.max(model.get(&chain).copied().unwrap_or(0)));
            }
            let merged = one.merge(other).with(chain, blocks);
            assert_eq!(merged.marks(), Vec::from_iter(model.clone()));
            made.push((merged, model));
        }
    }

    #[test]
    fn a_frontier_shares_all_but_one_path_with_the_one_it_grew_from() {
        let before: Frontier = (0..8192).map(|chain| (ChainNo(chain), 1)).collect();
        let after = before.clone().with(ChainNo(7), 2);
        let children = before.root.children().iter().zip(after.root.children());
        assert_eq!(children.filter(|(old, new)| old.is(new)).count(), WIDTH - 1);
        assert!(before.merge(&after).root.is(&after.root));
    }
}
