//! Dates that do not show where their year is: `25-03-30`, and `30032025`, which may be no date.

use super::order::by_time;
use crate::cell::{DateOrder, Form, Moment, Side};
use crate::evidence::Evidence;
use crate::layout::Layout;
use crate::skipped::{Reason, Tally};
use crate::table::Held;
use crate::{BadTrace, Options};

/// Turns a column of numbers into the dates that `--dates` says they are. Without that option,
/// refuses one that would be in another order as dates.
pub(super) fn read_numbers(
    rows: &mut Vec<Held>,
    layout: &Layout,
    options: &Options,
    skipped: &mut Tally,
) -> Result<(), BadTrace> {
    // Too many counters of six digits would pass for dates.
    let least = if layout.dated || options.dates.is_some() { 0 } else { 1_000_000 };
    let date = |row: &Held, order| {
        let may_be = row.form == Form::Number && row.time[0].seconds() >= least;
        may_be.then(|| row.time[0].as_date(order)).flatten()
    };
    if let Some(order) = options.dates {
        if 2 * rows.iter().filter_map(|row| date(row, order)).count() > rows.len() {
            rows.retain_mut(|row| {
                let date = date(row, order);
                match date {
                    Some(date) => (row.form, row.time) = (Form::Date, [date; 2]),
                    None => skipped.count(Reason::UnreadableTime, row.line),
                }
                date.is_some()
            });
        }
        return Ok(());
    }
    for (word, order) in DateOrder::ALL.into_iter().filter(|(_, order)| order.side().is_some()) {
        let dates: Option<Vec<_>> = rows.iter().map(|row| date(row, order)).collect();
        let Some(dates) = dates else { continue };
        if by_time(dates.into_iter()) != by_time(rows.iter().map(|row| row.time[0])) {
            return Err(refuse(format!(
                "The time {} on line {} and all others may be dates or plain numbers, which puts \
                 the rows in different orders. Say how the dates are written, as in --dates \
                 {word}. With --dates ymd they keep the order of the numbers.",
                rows[0].time[0].seconds(),
                rows[0].line
            )));
        }
    }
    Ok(())
}

/// Refuses a column that may have the year first, if `order` would then be wrong.
pub(super) fn check_last(
    rows: &[Held],
    order: &[u32],
    side: Side,
    years: &Evidence,
) -> Result<(), BadTrace> {
    let [None, only_first] = &years.only else { return Ok(()) };
    let Some(example) = only_first.as_ref().or(years.doubtful.as_ref()) else { return Ok(()) };
    let first = || rows.iter().filter_map(|row| row.year_first);
    let last = rows.iter().map(|row| side.of(row.time));
    // Only between hyphens is a year usually first. Nearly every `30/03/25` could be read so too,
    // but that would scatter the days of a month over decades.
    let hyphens = example.cell.split('-').nth(1).is_some_and(|month| month.parse::<u8>().is_ok());
    let likely = hyphens || rows.is_empty() || 2 * length(first()) < length(last);
    if likely && (only_first.is_some() || by_time(first()) != order) {
        return Err(refuse(format!(
            "The date {example} may have the year first, which changes the order of the rows. Say \
             which comes first: --dates ymd, --dates dmy or --dates mdy."
        )));
    }
    Ok(())
}

/// A note on the first and the last day, where a misread year shows at a glance.
pub(super) fn span(rows: &[Held], order: &[u32], side: Side, guessed: bool) -> Option<String> {
    let day = |&index: &u32| {
        let row = &rows[index as usize];
        let time = side.of(row.time);
        match row.form {
            Form::Date => time.day(),
            Form::Number if time.seconds() < 1_000_000 => None,
            Form::Number => time.as_unix().or(time.as_date(DateOrder::YearFirst))?.day(),
            Form::TimeOfDay => None,
        }
    };
    let (first, last) = (day(order.first()?)?, day(order.last()?)?);
    let proviso = if guessed { ", if the day comes first" } else { "" };
    Some(format!("The dates run from {first} to {last}{proviso}."))
}

/// Seconds from the earliest to the latest.
fn length(times: impl Iterator<Item = Moment> + Clone) -> i128 {
    let ends = times.clone().min().zip(times.max());
    ends.map_or(0, |(first, last)| last.seconds() - first.seconds())
}

fn refuse(message: String) -> BadTrace {
    BadTrace::settled_by("dates", message)
}
