//! Chooses the power of ten that is one whole unit.

use crate::cell::Decimal;
use crate::select::Payment;

/// The largest integer that JavaScript holds exactly. No balance can pass the sum of all amounts.
const MOST_UNITS: u64 = (1 << 53) - 1;
const MOST_DIGITS: i32 = MOST_UNITS.ilog10() as i32 + 1;

pub(crate) struct Scale {
    exponent: i32,
    /// How many amounts are not a whole number of units.
    pub rounded: u64,
}

impl Scale {
    pub fn fit(payments: &[Payment], notes: &mut Vec<String>) -> Self {
        let amounts = || payments.iter().map(|payment| payment.amount);
        let all_whole = amounts().map(Decimal::last_place).min().unwrap_or(0);
        let largest = amounts().map(Decimal::magnitude).max().unwrap_or(0);
        let mut scale = Self { exponent: all_whole.max(largest - MOST_DIGITS), rounded: 0 };
        while amounts().map(|amount| scale.units(amount)).fold(0, u64::saturating_add) > MOST_UNITS
        {
            scale.exponent += 1;
        }
        scale.rounded = amounts().filter(|a| a.last_place() < scale.exponent).count() as u64;

        let raised = amounts().filter(|amount| amount.magnitude() <= scale.exponent).count();
        if raised > payments.len() / 100 {
            notes.push(format!(
                "The largest amounts force a unit of {}, which raises {raised} of {} amounts to \
                 one unit. If they are junk, drop them with --amounts MIN..MAX.",
                scale.unit(),
                payments.len()
            ));
        }
        scale
    }

    pub fn units(&self, amount: Decimal) -> u64 {
        amount.rounded_to(self.exponent).max(1)
    }

    pub fn unit(&self) -> String {
        let zeros = self.exponent.unsigned_abs() as usize;
        match self.exponent {
            0..=6 => format!("1{}", "0".repeat(zeros)),
            -6..0 => format!("0.{}1", "0".repeat(zeros - 1)),
            exponent => format!("1e{exponent}"),
        }
    }
}
