//! Holding much in little memory, and knowing how much.
//!
//! A node keeps all that it holds in memory, and never lets go of any. So its lists grow in small
//! steps, and what never changes can be shared with the other nodes of a process.

mod pages;
mod shared;

pub(crate) use pages::Pages;
pub(crate) use shared::{Holder, Shareable, Table};

/// What an allocation of this many bytes takes. Allocators add a header, and round up.
pub(crate) const fn allocation(bytes: usize) -> u64 {
    if bytes == 0 { 0 } else { bytes as u64 + 16 }
}

/// The same behind an `Arc`, which adds two counters.
pub(crate) const fn counted(bytes: usize) -> u64 {
    allocation(bytes + 2 * size_of::<usize>())
}

/// What a list takes, spare capacity included.
pub(crate) fn list<T>(items: &Vec<T>) -> u64 {
    allocation(items.capacity() * size_of::<T>())
}

/// What a hash table of `T` takes. It has a tag beside each place, and keeps an eighth free.
pub(crate) const fn table<T>(capacity: usize) -> u64 {
    allocation((capacity + capacity / 7) * (size_of::<T>() + 1))
}

/// Pushes, growing by an eighth: doubling would leave up to half of a list unused.
pub(crate) fn push<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        items.reserve_exact(items.len() / 8 + 2);
    }
    items.push(item);
}
