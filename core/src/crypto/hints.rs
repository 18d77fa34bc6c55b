//! Guesses at the points that signatures encode, for the nodes of a simulation.
//!
//! Finding the point of an encoding takes a square root, which is half of a batched verification.
//! Finding the encodings of many points takes almost nothing. So a node takes a guess from those who
//! have met the signature before, and uses it only if it encodes to the very bytes that it was sent.
//! A wrong guess costs time, and can change no answer.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use curve25519_dalek::edwards::CompressedEdwardsY;
use curve25519_dalek::{EdwardsPoint, Scalar};

use super::multiples::Multiples;

/// The newest this many points are kept, so that hints never take more than 12 MiB.
const KEPT: usize = 1 << 16;
const SLOTS: usize = 8 * KEPT;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    ring: Arc<Mutex<Ring>>,
    multiples: Arc<OnceLock<Multiples>>,
}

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

    /// The encoding of the base point times a [public](Multiples) scalar. The point is kept.
    pub(super) fn base_times(&self, scalar: &Scalar) -> CompressedEdwardsY {
        let point = self.multiples.get_or_init(Multiples::new).base_times(scalar);
        let encoding = point.compress();
        self.lock().keep(&encoding, point);
        encoding
    }

    fn lock(&self) -> MutexGuard<'_, Ring> {
        self.ring.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ring {
    fn guess(&self, encoding: &CompressedEdwardsY) -> EdwardsPoint {
        let place = self.slots.get(slot(encoding)).map_or(0, |place| usize::from(*place));
        self.points.get(place).copied().unwrap_or_default()
    }

    fn keep(&mut self, encoding: &CompressedEdwardsY, point: EdwardsPoint) {
        match self.points.get_mut(self.next) {
            Some(oldest) => *oldest = point,
            None => self.points.push(point),
        }
        self.slots.resize(SLOTS, 0);
        self.slots[slot(encoding)] = self.next as u16;
        self.next = (self.next + 1) % KEPT;
    }
}

fn slot(CompressedEdwardsY([a, b, c, ..]): &CompressedEdwardsY) -> usize {
    u32::from_le_bytes([*a, *b, *c, 0]) as usize % SLOTS
}

#[cfg(test)]
mod tests {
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
