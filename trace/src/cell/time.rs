//! A time cell: a number, a date, or a time of day.

use chrono::{DateTime, NaiveDate};

use super::{DateOrder, Number, Readings, date};

const NANOS: i128 = 1_000_000_000;

/// A place in time, in billionths: of a second since 1970, or of whatever a plain number counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub(crate) struct Moment(i128);

impl Moment {
    pub(super) fn new(seconds: i64, nanos: u32) -> Self {
        Self(i128::from(seconds) * NANOS + i128::from(nanos))
    }

    pub fn seconds(self) -> i128 {
        self.0.div_euclid(NANOS)
    }

    /// In UTC.
    pub fn day(self) -> Option<NaiveDate> {
        Some(DateTime::from_timestamp(self.seconds().try_into().ok()?, 0)?.date_naive())
    }

    /// What a number means as a date without marks, such as `30032025` or `250330`.
    pub fn as_date(self, order: DateOrder) -> Option<Self> {
        let number = u32::try_from(self.seconds()).ok().filter(|_| self.0 % NANOS == 0)?;
        date::unmarked(number, order)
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

#[derive(Clone, Copy)]
pub(crate) struct Time {
    pub form: Form,
    /// A number's are by decimal mark, and a date's by the order of day and month.
    pub readings: Readings<Moment>,
    /// A date's reading with the year first, which may be its only one.
    pub year_first: Option<Moment>,
}

impl Time {
    /// That of every row of a file without times.
    pub const NONE: Self = Self { form: Form::Number, readings: [None; 2], year_first: None };

    pub fn parse(cell: &str) -> Option<Self> {
        let Some(Number { negative, readings }) = Number::plain(cell) else {
            return date::parse(cell);
        };
        let readings = readings.map(|number| {
            let nanos = i128::try_from(number?.floored_to(-9)).ok()?;
            Some(Moment(if negative { -nanos } else { nanos }))
        });
        Some(Self { form: Form::Number, readings, year_first: None })
    }

    /// Whether it says which day it is.
    pub fn is_absolute(&self) -> bool {
        let is_unix = self.readings.iter().flatten().any(|moment| moment.as_unix().is_some());
        self.form == Form::Date || self.form == Form::Number && is_unix
    }
}
