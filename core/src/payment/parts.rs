//! One amount, paid as several payments.
//!
//! The rules ask only that serials rise, so a serial has room to say which payments belong together.
//! That way the sender signs it, every store keeps it, and no frame or rule has to know of it.
//!
//! ```text
//! bit 52: 1 | 28 bits: which amount | 12 bits: its parts, less one | 12 bits: which part
//! ```
//!
//! Serials count 1, 2, 3 until a node first pays in parts. They stay exact in JavaScript.

use std::ops::Range;

const MARKED: Range<u64> = 1 << 52..1 << 53;
const BITS: u32 = 12;
const FIELD: u64 = 1 << BITS;

/// More parts than any policy makes. It bounds what a sender can make one row of a history cost.
const MOST: u64 = 512;

/// The amount that a payment is a part of, among those of its sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Hash)]
pub(crate) struct Whole(u64);

impl Whole {
    /// None for a payment that stands alone.
    pub fn of(serial: u64) -> Option<Self> {
        let whole = Self(serial >> BITS);
        let is_part = (2..=MOST).contains(&whole.parts()) && serial % FIELD < whole.parts();
        (MARKED.contains(&serial) && is_part).then_some(whole)
    }

    pub fn parts(self) -> u64 {
        self.0 % FIELD + 1
    }
}

/// The serial of the first of `parts` payments that follow `last`. The others count up from it.
pub(crate) fn first_serial(last: u64, parts: usize) -> u64 {
    let next = last.saturating_add(1);
    let amount = (last >> (2 * BITS)).saturating_add(1).saturating_mul(FIELD * FIELD);
    let marked = amount.max(MARKED.start);
    if (parts == 1 && next < MARKED.start) || !MARKED.contains(&marked) {
        return next;
    }
    // Parts beyond the most that can be marked read as payments that stand alone.
    marked + ((parts as u64).clamp(1, MOST) - 1) * FIELD
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn serials_rise_and_name_exactly_the_parts_of_one_amount() {
        let (mut rng, mut last, mut earlier) = (fastrand::Rng::with_seed(1), 0, None);
        for parts in [1, 1, 2, 1, 512, 1, 3, 3].into_iter().chain((0..99).map(|_| rng.usize(1..9)))
        {
            let first = first_serial(last, parts);
            assert!(first > last);
            last = first + parts as u64 - 1;
            let whole = Whole::of(first);
            assert_eq!(whole.map_or(1, Whole::parts), parts as u64);
            assert!((first..=last).all(|serial| Whole::of(serial) == whole));
            assert!(whole.is_none() || whole > earlier);
            earlier = whole.or(earlier);
        }
    }

    #[test]
    fn plain_serials_count_up_and_are_never_parts() {
        for last in [0, 4096, 4097, 1 << 53, u64::MAX - 1] {
            assert_eq!(first_serial(last, 1), last + 1);
            assert_eq!(Whole::of(last + 1), None);
        }
        assert_eq!(first_serial(u64::MAX, 2), u64::MAX);
    }
}
