//! The keys that one party has already found usable.

use curve25519_dalek::EdwardsPoint;
use foldhash::HashMap;

use super::Key;
use crate::memory;

/// Past this it starts again. It is what a table of 16,384 places holds.
const MAX_KEYS: usize = 14_336;

/// Each with its point, which takes a fifth of a batched verification to find.
#[derive(Clone, Debug, Default)]
pub(super) struct Keyring(HashMap<Key, EdwardsPoint>);

impl Keyring {
    /// None for a key that is not [usable](Key::is_usable).
    pub fn point(&mut self, key: &Key) -> Option<EdwardsPoint> {
        if let Some(point) = self.0.get(key) {
            return Some(*point);
        } else if self.0.len() == MAX_KEYS {
            self.0.clear();
        }
        key.point().inspect(|point| _ = self.0.insert(*key, *point))
    }

    pub fn memory(&self) -> u64 {
        memory::table::<(Key, EdwardsPoint)>(self.0.capacity())
    }
}
