//! Reads one cell as an amount or a time.
//!
//! `1,234` and `3/6/2017` each mean two things, and only the rest of the column can say which. So
//! a cell has two [`Readings`]: with a decimal point and with a decimal comma, or with the day
//! first and with the month first.

mod date;
mod decimal;
mod number;
mod time;

pub(crate) use date::{DateOrder, is_am_or_pm};
pub(crate) use decimal::Decimal;
pub(crate) use number::Number;
pub(crate) use time::{Form, Moment, Time};

/// One of two conventions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Side(usize);

impl Side {
    pub const POINT: Self = Self(0);
    pub const COMMA: Self = Self(1);
    pub const DAY_FIRST: Self = Self(0);
    pub const MONTH_FIRST: Self = Self(1);
    pub const BOTH: [Self; 2] = [Self(0), Self(1)];

    pub fn of<T: Copy>(self, pair: [T; 2]) -> T {
        pair[self.0]
    }
}

/// A cell's value under each convention, where it has one.
pub(crate) type Readings<T> = [Option<T>; 2];

/// The readings that `said` leaves. A missing one is filled in with the other, which is safe
/// because such a cell settles its column's convention.
pub(crate) fn allowed<T: Copy>(readings: Readings<T>, said: Option<Side>) -> Option<[T; 2]> {
    let [first, second] = readings;
    match said {
        Some(side) => side.of(readings).map(|value| [value; 2]),
        None => Some([first.or(second)?, second.or(first)?]),
    }
}

/// The usual form of a full-width character, as Chinese and Japanese keyboards type them.
pub(crate) fn narrow(c: char) -> char {
    match c {
        '！'..='～' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        '￥' => '¥',
        _ => c,
    }
}

/// Whether the cell is empty, or is what a database or a statistics package writes for that.
pub(crate) fn is_missing(cell: &str) -> bool {
    matches!(
        cell,
        "" | "-" | "NULL" | "null" | "\\N" | "NA" | "N/A" | "n/a" | "#N/A" | "NaN" | "nan" | "None"
    )
}
