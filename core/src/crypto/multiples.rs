//! The base point times a scalar that is no secret.
//!
//! Half of the library's multiplication goes into hiding the scalar from whoever times it. Here a
//! table is simply indexed. **This would leak a real key.**

use curve25519_dalek::constants::ED25519_BASEPOINT_POINT as BASE;
use curve25519_dalek::{EdwardsPoint, Scalar};

/// For each byte of a scalar, the base point times what 0 to 128 would stand for there. Wider
/// digits save additions, and lose as much waiting for memory.
#[derive(Debug)]
pub(super) struct Multiples(Vec<[EdwardsPoint; 129]>);

impl Multiples {
    pub fn new() -> Self {
        let mut unit = BASE;
        let row = |_| {
            let mut row = [EdwardsPoint::default(); 129];
            (1..=128).for_each(|digit| row[digit] = row[digit - 1] + unit);
            unit = row[128] + row[128];
            row
        };
        Self((0..32).map(row).collect())
    }

    /// A digit above 128 is 256 less something. The last byte is at most 16, so it carries nothing.
    pub fn base_times(&self, scalar: &Scalar) -> EdwardsPoint {
        let mut carry = false;
        // All are fetched before any is added, so that the waits for memory overlap.
        let terms: [_; 32] = std::array::from_fn(|at| {
            let digit = usize::from(scalar[at]) + usize::from(carry);
            carry = digit > 128;
            (self.0[at][digit.min(256 - digit)], carry)
        });
        let [(first, is_negative), others @ ..] = &terms;
        let add = |sum, (term, is_negative): &(_, bool)| {
            if *is_negative { sum - term } else { sum + term }
        };
        others.iter().fold(if *is_negative { -first } else { *first }, add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_digit_multiplies_as_in_the_library() {
        let multiples = Multiples::new();
        let repeated = (0..=255).map(|byte| {
            Scalar::from_bytes_mod_order(std::array::from_fn(|at| if at < 31 { byte } else { 15 }))
        });
        for scalar in repeated.chain([Scalar::ZERO, Scalar::ONE, -Scalar::ONE]) {
            assert_eq!(multiples.base_times(&scalar), EdwardsPoint::mul_base(&scalar));
        }
    }
}
