//! Sums of products, as the batch equation needs them.

use curve25519_dalek::Scalar;

/// A sum of products of up to 128 and 512 bits, as a whole number. Reducing it once, and not each
/// factor and product, spares a tenth of a batched verification. It has room for 2^128 of them.
#[derive(Clone, Copy, Default)]
pub(super) struct Products([u64; 12]);

impl Products {
    /// Adds `factor` times the little-endian number in `bytes`, which are 32 or 64.
    pub fn add<const N: usize>(&mut self, factor: u128, bytes: &[u8; N]) {
        for (shift, digit) in [factor as u64, (factor >> 64) as u64].into_iter().enumerate() {
            let mut others = bytes.as_chunks().0.iter().map(|it| u64::from_le_bytes(*it));
            let mut carry = 0;
            for limb in &mut self.0[shift..] {
                // At most (2^64 - 1)^2 + 2 (2^64 - 1), which just fits.
                carry +=
                    u128::from(*limb) + u128::from(digit) * u128::from(others.next().unwrap_or(0));
                (*limb, carry) = (carry as u64, carry >> 64);
            }
        }
    }

    /// The sum, modulo the order of the group.
    pub fn reduced(&self) -> Scalar {
        let bytes = self.0.map(u64::to_le_bytes);
        let (lowest, rest) = bytes.as_flattened().split_at(32);
        let join = |low: &[u8], high: &[u8]| {
            let mut wide = [0; 64];
            wide[..32].copy_from_slice(low);
            wide[32..].copy_from_slice(high);
            Scalar::from_bytes_mod_order_wide(&wide)
        };
        join(lowest, join(&rest[..32], &rest[32..]).as_bytes())
    }
}

#[test]
fn they_add_up_as_the_librarys_scalars_do() {
    let mut random = fastrand::Rng::with_seed(1);
    for all_ones in [false, true] {
        let (mut ours, mut theirs) = (Products::default(), Scalar::ZERO);
        for _ in 0..1000 {
            let mut byte = |_| if all_ones || random.bool() { 255 } else { random.u8(..) };
            let factor = u128::from_le_bytes(std::array::from_fn(&mut byte));
            let (short, wide) = (std::array::from_fn(&mut byte), std::array::from_fn(&mut byte));
            ours.add(factor, &short);
            ours.add(factor, &wide);
            theirs += Scalar::from(factor)
                * (Scalar::from_bytes_mod_order(short) + Scalar::from_bytes_mod_order_wide(&wide));
            assert_eq!(ours.reduced(), theirs);
        }
    }
}
