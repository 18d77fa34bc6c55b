//! One sort for all types.
//!
//! The standard library compiles a sort anew for each type and each key, and so does collecting into
//! a `BTreeSet`. Each copy adds one or two kilobytes to a phone's first load.

use std::cmp::Ordering;
use std::collections::BTreeSet;

/// Sorts stably, and works out each key once.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl FnMut(&T) -> K) {
    if items.len() < 2 {
        return;
    }
    let keys: Vec<K> = items.iter().map(key).collect();
    for (one, other) in swaps(keys.len(), &|a, b| keys[a].cmp(&keys[b])).into_iter().enumerate() {
        items.swap(one, other);
    }
}

/// For each place in turn, the place to swap it with.
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut from: Vec<usize> = (0..length).collect();
    from.sort_unstable_by(|a, b| compare(*a, *b).then(a.cmp(b)));
    for place in 0..length {
        // What stood in an earlier place has been swapped onwards.
        while from[place] < place {
            from[place] = from[from[place]];
        }
    }
    from
}

/// As `BTreeSet::from_iter`.
pub(crate) fn set_of<T: Ord>(items: impl IntoIterator<Item = T>) -> BTreeSet<T> {
    let mut set = BTreeSet::new();
    set.extend(items);
    set
}

#[test]
fn it_sorts_as_the_standard_library_does() {
    let mut random = fastrand::Rng::with_seed(1);
    for length in 0..200 {
        let mut ours: Vec<_> = (0..length).map(|place| (random.u8(..20), place)).collect();
        let mut theirs = ours.clone();
        sort_by_key(&mut ours, |item| item.0);
        theirs.sort_by_key(|item| item.0);
        assert_eq!(ours, theirs);
    }
}
