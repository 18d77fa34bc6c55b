//! How far each chain is needed, or held.

use std::sync::Arc;

use super::ChainNo;

/// A length in blocks for each of some chains. Cloning shares it, and so does a merge that adds
/// nothing: a long line of change within one piece has a single frontier.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Frontier(Arc<[(ChainNo, u32)]>);

impl Frontier {
    /// Ordered by chain.
    pub fn marks(&self) -> &[(ChainNo, u32)] {
        &self.0
    }

    pub fn blocks_of(&self, chain: ChainNo) -> u32 {
        self.0.binary_search_by_key(&chain, |mark| mark.0).map_or(0, |at| self.0[at].1)
    }

    /// The greater length for every chain.
    pub fn merge(self, other: &Self) -> Self {
        if self.covers(other) {
            self
        } else if other.covers(&self) {
            other.clone()
        } else {
            self.0.iter().chain(other.marks()).copied().collect()
        }
    }

    pub fn with(self, chain: ChainNo, blocks: u32) -> Self {
        if self.blocks_of(chain) >= blocks {
            return self;
        }
        self.0.iter().copied().chain([(chain, blocks)]).collect()
    }

    pub fn covers(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || other.0.iter().all(|&(chain, blocks)| self.blocks_of(chain) >= blocks)
    }
}

impl FromIterator<(ChainNo, u32)> for Frontier {
    fn from_iter<I: IntoIterator<Item = (ChainNo, u32)>>(marks: I) -> Self {
        let mut marks: Vec<_> = marks.into_iter().collect();
        // The stable sort finds the two sorted runs of a merge.
        marks.sort_by_key(|&(chain, blocks)| (chain, std::cmp::Reverse(blocks)));
        marks.dedup_by_key(|mark| mark.0);
        Self(marks.into())
    }
}
