//! One copy of equal values, for all the nodes of a process.
//!
//! A holder hands in a value and gets back one that is equal to it. So nothing can be learnt from a
//! table, and no node comes to rely on another's checks.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

pub(crate) trait Shareable: PartialEq {
    /// Enough of it to tell it from nearly all others.
    fn key(&self) -> impl Hash;

    /// What it takes behind an `Arc`.
    fn memory(&self) -> u64;
}

/// A handle to the values that some holder has.
pub(crate) struct Table<T: ?Sized>(Arc<Mutex<Values<T>>>);

struct Values<T: ?Sized> {
    /// Each with its hash, so that growing visits none of them.
    all: HashTable<(u64, Weak<T>)>,
    hasher: RandomState,
    bytes: u64,
    /// Whether a holder has gone since the last purge. Purging at once would make the end of a
    /// simulation take quadratic time.
    stale: bool,
}

impl<T: ?Sized> Table<T> {
    fn lock(&self) -> MutexGuard<'_, Values<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Shareable + ?Sized> Table<T> {
    pub fn memory(&self) -> u64 {
        let values = self.purged();
        values.bytes + super::table::<(u64, Weak<T>)>(values.all.capacity())
    }

    fn intern(&self, value: Arc<T>) -> Arc<T> {
        let mut values = self.purged();
        let hash = values.hasher.hash_one(value.key());
        let alike = values.all.iter_hash(hash).filter(|(other, _)| *other == hash);
        if let Some(held) = alike.filter_map(|(_, held)| held.upgrade()).find(|at| *at == value) {
            return held;
        }
        values.bytes += value.memory();
        values.all.insert_unique(hash, (hash, Arc::downgrade(&value)), |(hash, _)| *hash);
        value
    }

    fn purged(&self) -> MutexGuard<'_, Values<T>> {
        let mut values = self.lock();
        if std::mem::take(&mut values.stale) {
            values.all.retain(|(_, value)| value.strong_count() > 0);
            values.all.shrink_to_fit(|(hash, _)| *hash);
            let held = values.all.iter().filter_map(|(_, value)| value.upgrade());
            values.bytes = held.map(|value| value.memory()).sum();
        }
        values
    }
}

impl<T: ?Sized> Clone for Table<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Default for Table<T> {
    fn default() -> Self {
        let (all, hasher) = Default::default();
        Self(Arc::new(Mutex::new(Values { all, hasher, bytes: 0, stale: false })))
    }
}

impl<T: ?Sized> fmt::Debug for Table<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").finish_non_exhaustive()
    }
}

/// Puts one node's values in a table if it has one, and otherwise counts them.
///
/// It must be dropped after those values, so that the purge that follows finds them gone.
#[derive(Debug)]
pub(crate) struct Holder<T: ?Sized> {
    table: Option<Table<T>>,
    unshared: u64,
}

impl<T: Shareable + ?Sized> Holder<T> {
    pub fn sharing(table: &Table<T>) -> Self {
        Self { table: Some(table.clone()), unshared: 0 }
    }

    /// An equal value, to be kept for as long as this holder.
    pub fn hold(&mut self, value: Arc<T>) -> Arc<T> {
        match &self.table {
            Some(table) => table.intern(value),
            None => {
                self.unshared += value.memory();
                value
            }
        }
    }

    /// What the values take that are in no table.
    pub fn memory(&self) -> u64 {
        self.unshared
    }
}

impl<T: ?Sized> Clone for Holder<T> {
    fn clone(&self) -> Self {
        Self { table: self.table.clone(), unshared: self.unshared }
    }
}

impl<T: ?Sized> Default for Holder<T> {
    fn default() -> Self {
        Self { table: None, unshared: 0 }
    }
}

impl<T: ?Sized> Drop for Holder<T> {
    fn drop(&mut self) {
        if let Some(table) = &self.table {
            table.lock().stale = true;
        }
    }
}
