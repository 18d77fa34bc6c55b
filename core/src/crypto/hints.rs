//! Guesses at the points that signatures encode, for the nodes of a simulation.
//!
//! Finding the point of an encoding takes a square root, which is half of a batched verification.
//! Finding the encodings of many points takes almost nothing. So a node takes a guess from those who
//! have met the signature before, and uses it only if it encodes to the very bytes that it was sent.
//! A wrong guess costs time, and can change no answer.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use curve25519_dalek::EdwardsPoint;
use curve25519_dalek::edwards::CompressedEdwardsY;

use crate::memory;

/// The newest this many points are kept.
const KEPT: usize = 1 << 15;
const SLOTS: usize = 4 * KEPT;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hints(Arc<Mutex<Ring>>);

#[derive(Debug, Default)]
struct Ring {
    points: Vec<EdwardsPoint>,
    /// Places among those, by the first bits of an encoding.
    slots: Vec<u16>,
    next: usize,
}

impl Hints {
    /// What decompressing each would give, or none if one is no point.
    pub(super) fn decompress(&self, all: &[CompressedEdwardsY]) -> Option<Vec<EdwardsPoint>> {
        let mut ring = self.lock();
        ring.slots.resize(SLOTS, 0);
        let mut points: Vec<_> = all.iter().map(|encoding| ring.guess(encoding)).collect();
        let guessed = EdwardsPoint::compress_batch_alloc(&points);
        for ((point, guessed), encoding) in points.iter_mut().zip(guessed).zip(all) {
            if guessed.0 != encoding.0 {
                *point = encoding.decompress()?;
                ring.keep(encoding, *point);
            }
        }
        Some(points)
    }

    pub fn memory(&self) -> u64 {
        let ring = self.lock();
        memory::list(&ring.points) + memory::list(&ring.slots)
    }

    fn lock(&self) -> MutexGuard<'_, Ring> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ring {
    fn guess(&self, encoding: &CompressedEdwardsY) -> EdwardsPoint {
        self.points.get(usize::from(self.slots[slot(encoding)])).copied().unwrap_or_default()
    }

    fn keep(&mut self, encoding: &CompressedEdwardsY, point: EdwardsPoint) {
        match self.points.get_mut(self.next) {
            Some(oldest) => *oldest = point,
            None => self.points.push(point),
        }
        self.slots[slot(encoding)] = self.next as u16;
        self.next = (self.next + 1) % KEPT;
    }
}

fn slot(CompressedEdwardsY([a, b, c, ..]): &CompressedEdwardsY) -> usize {
    u32::from_le_bytes([*a, *b, *c, 0]) as usize % SLOTS
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::Scalar;

    use super::*;

    #[test]
    fn a_wrong_guess_changes_no_answer() {
        let [point, other] = [3u8, 4].map(|it| EdwardsPoint::mul_base(&Scalar::from(it)));
        let mut bytes = (0..=255).map(|byte| CompressedEdwardsY([byte; 32]));
        let no_point = bytes.find(|it| it.decompress().is_none()).expect("half are none");
        let hints = Hints::default();
        for planted in [other, -point, point] {
            assert_eq!(hints.decompress(&[point.compress()]), Some(vec![point]));
            hints.lock().keep(&point.compress(), planted);
            hints.lock().keep(&no_point, planted);
            assert_eq!(hints.decompress(&[no_point]), None);
        }
    }
}
