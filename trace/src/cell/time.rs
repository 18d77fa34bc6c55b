//! A time cell: a number, a date, or a time of day.

use super::{Number, Readings, date};

const NANOS: i128 = 1_000_000_000;

/// A place in time, in billionths: of a second since 1970, or of whatever a plain number counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub(crate) struct Moment(i128);

impl Moment {
    pub(super) fn new(seconds: i64, nanos: u32) -> Self {
        Self(i128::from(seconds) * NANOS + i128::from(nanos))
    }

    /// What a number means as a Unix time from 1973 to 2286, in seconds or in thousandths,
    /// millionths or billionths of one. Those four ranges do not overlap.
    pub fn as_unix(self) -> Option<Self> {
        let scaled = [1, 1_000, 1_000_000, NANOS].into_iter().map(|per_second| self.0 / per_second);
        scaled.map(Self).find(|at| (100_000_000 * NANOS..10 * NANOS * NANOS).contains(&{ at.0 }))
    }
}

/// Times of different forms cannot be compared, but for Unix times with dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Number,
    Date,
    TimeOfDay,
}

pub(crate) struct Time {
    pub form: Form,
    /// A number's are by decimal mark, and a date's by the order of day and month.
    pub readings: Readings<Moment>,
}

impl Time {
    pub fn parse(cell: &str) -> Option<Self> {
        let Some(Number { negative, readings }) = Number::plain(cell) else {
            return date::parse(cell);
        };
        let readings = readings.map(|number| {
            let nanos = i128::try_from(number?.floored_to(-9)).ok()?;
            Some(Moment(if negative { -nanos } else { nanos }))
        });
        Some(Self { form: Form::Number, readings })
    }

    /// Whether it says which day it is.
    pub fn is_absolute(&self) -> bool {
        let is_unix = self.readings.iter().flatten().any(|moment| moment.as_unix().is_some());
        self.form == Form::Date || self.form == Form::Number && is_unix
    }
}
