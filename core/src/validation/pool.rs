//! What the nodes of one process can hold together.

use super::entry::Identified;
use crate::crypto::{Digest, Hints};
use crate::memory::Table;
use crate::round::Certified;

/// One copy of each payment, certificate and Merkle path, for all nodes that
/// [share](crate::node::Node::share) it. A clone is a handle to the same pool.
///
/// It shares no conclusion: each node still fetches, hashes and verifies for itself. What
/// no node holds any more is purged.
#[derive(Clone, Debug, Default)]
pub struct Pool {
    pub(super) payments: Table<Identified>,
    pub(super) rounds: Table<Certified>,
    pub(super) paths: Table<[Digest]>,
    pub(crate) hints: Hints,
}

impl Pool {
    /// An estimate of its bytes on the heap. This takes constant time, unless a node has been
    /// dropped since the pool was last used. It leaves out the caches of a simulation that postpones
    /// its checks, which stay under 12 MiB whatever the nodes hold.
    pub fn memory(&self) -> u64 {
        self.payments.memory() + self.rounds.memory() + self.paths.memory()
    }
}
