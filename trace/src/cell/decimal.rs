//! Exact decimal numbers that are not negative.

use std::cmp::Ordering;

/// Of the digits past these, only whether any is not zero is kept. That is all that rounding to the
/// sixteen digits of a whole amount can depend on.
const KEPT_DIGITS: u32 = 37;
/// Past anything that a float can print.
const LARGEST_EXPONENT: u32 = 1_000;

/// `digits` × 10^`exponent`. The digits never end in a zero, so equal numbers have equal fields.
// Packed, because millions are held and a `u128` would pad each to 32 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub(crate) struct Decimal {
    digits: u128,
    exponent: i32,
}

impl Decimal {
    pub const ZERO: Self = Self { digits: 0, exponent: i32::MIN / 2 };
    pub const MAX: Self = Self { digits: 1, exponent: i32::MAX / 2 };

    /// Reads a number as programs write it: `12`, `0.5` or `4.6e+17`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent.parse::<i32>().ok()?;
        if whole.len() + fraction.len() == 0 || exponent.unsigned_abs() > LARGEST_EXPONENT {
            return None;
        }
        let mut exponent = exponent - i32::try_from(fraction.len()).ok()?;
        let (mut digits, mut lost) = (0_u128, false);
        for digit in whole.chars().chain(fraction.chars()) {
            let digit = digit.to_digit(10)?;
            if digits < 10_u128.pow(KEPT_DIGITS - 1) {
                digits = digits * 10 + u128::from(digit);
            } else {
                exponent += 1;
                lost |= digit != 0;
            }
        }
        if digits == 0 {
            return Some(Self::ZERO);
        }
        if lost {
            return Some(Self { digits: digits * 10 + 1, exponent: exponent - 1 });
        }
        while digits.is_multiple_of(10) {
            digits /= 10;
            exponent += 1;
        }
        Some(Self { digits, exponent })
    }

    /// The power of ten of the last digit that is not zero.
    pub fn last_place(self) -> i32 {
        self.exponent
    }

    /// The least power of ten that is larger than the number.
    pub fn magnitude(self) -> i32 {
        self.exponent + self.length() as i32
    }

    /// The nearest whole number of 10^`exponent`, with a half going up. It saturates.
    pub fn rounded_to(self, exponent: i32) -> u64 {
        let tenths = self.floored_to(exponent - 1);
        u64::try_from(tenths.saturating_add(5) / 10).unwrap_or(u64::MAX)
    }

    /// How many whole times 10^`exponent` goes into the number. It saturates.
    pub fn floored_to(self, exponent: i32) -> u128 {
        let power = 10_u128.saturating_pow(self.exponent.abs_diff(exponent));
        if self.exponent < exponent {
            self.digits / power
        } else {
            power.saturating_mul(self.digits)
        }
    }

    fn length(self) -> u32 {
        { self.digits }.checked_ilog10().map_or(0, |log| log + 1)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        self.magnitude().cmp(&other.magnitude()).then_with(|| {
            let place = self.last_place().min(other.last_place());
            self.floored_to(place).cmp(&other.floored_to(place))
        })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
