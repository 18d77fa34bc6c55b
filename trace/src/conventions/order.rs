//! Puts rows in time order.

use crate::cell::{Form, Moment, Side};
use crate::skipped::{Reason, Tally};
use crate::table::Held;

/// Brings a column that mixes forms of time to one scale. Where that cannot be done, the commonest
/// form stays, and the other rows have an unreadable time.
pub(super) fn make_comparable(rows: &mut Vec<Held>, skipped: &mut Tally) {
    let form = |row: &Held| match row.form {
        Form::Number if row.time[0].as_unix().is_some() => Form::Date,
        form => form,
    };
    let count = |wanted| rows.iter().filter(|row| form(row) == wanted).count();
    let [numbers, absolute, clocks] = [Form::Number, Form::Date, Form::TimeOfDay].map(count);
    // Numbers alone always compare, and a counter may well grow into the range of Unix times.
    if numbers > 0 && rows.iter().all(|row| row.form == Form::Number) {
        return;
    }
    let usual = match numbers.max(absolute).max(clocks) {
        most if most == absolute => Form::Date,
        most if most == numbers => Form::Number,
        _ => Form::TimeOfDay,
    };
    rows.retain_mut(|row| {
        if usual == Form::Date && row.form == Form::Number && form(row) == Form::Date {
            row.time = row.time.map(|number| number.as_unix().unwrap_or(number));
            row.year_first = Some(row.time[0]);
        } else if row.form != usual {
            skipped.count(Reason::UnreadableTime, row.line);
            return false;
        }
        true
    });
}

/// The indexes of `rows` by time, with ties in the order of the file.
pub(super) fn sorted(rows: &[Held], numbers: Side, dates: Side) -> Vec<u32> {
    let time = |row: &Held| if row.form == Form::Number { numbers } else { dates }.of(row.time);
    by_time(rows.iter().map(time))
}

pub(super) fn by_time(times: impl Iterator<Item = Moment>) -> Vec<u32> {
    let mut keys: Vec<_> = times.zip(0..).collect();
    keys.sort_unstable();
    keys.into_iter().map(|(_, index)| index).collect()
}
