//! The storage curve: the whole lesson, in a bounded number of points.

use super::view::Sample;
use crate::node::Millis;

pub(super) const MAX_SAMPLES: usize = 120;

const FIRST_STEP_MS: Millis = 500;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    samples: Vec<Sample>,
    /// How often the samples have been thinned to every second one.
    halvings: u32,
    /// Nothing is kept from before this time.
    start: Millis,
}

impl History {
    pub fn starting_at(start: Millis) -> Self {
        Self { start, ..Self::default() }
    }

    /// Notes the present, and returns the curve up to it. The curve starts with the first payment
    /// and stands still while nothing changes, so that waiting does not squeeze it into a corner.
    pub fn record(&mut self, present: Sample, any_payment: bool) -> Vec<Sample> {
        if present.at < self.start {
            return vec![present];
        } else if !any_payment {
            *self = Self::default();
        }
        let last = self.samples.last().copied();
        if last.is_some_and(|last| Sample { at: present.at, ..last } == present) {
            return self.samples.clone();
        }
        let step = FIRST_STEP_MS << self.halvings.min(32);
        if last.is_some_and(|last| present.at < last.at.saturating_add(step)) {
            return self.samples.iter().copied().chain([present]).collect();
        }
        if self.samples.len() + 1 >= MAX_SAMPLES {
            self.samples = self.samples.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
        self.samples.push(present);
        self.samples.clone()
    }
}
