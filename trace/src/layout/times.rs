//! Checks the columns that are to order the rows against what they hold.

use super::Layout;
use super::roles::{Role, words};
use crate::cell::{Form, Time, is_am_or_pm};
use crate::text::{Delimiter, Record};

impl Layout {
    /// `processing_time` sounds more like the time than `created_at` does, but holds no dates.
    pub(super) fn find_date(&mut self, rows: &[Record]) {
        let (Some(header), Some(time), None) = (&self.header, self.time, self.time_of_day) else {
            return;
        };
        if self.dated || mostly(rows, time, Time::is_absolute) {
            return;
        }
        let fits = header.cells().map(|heading| Role::Time.fit(&words(heading))).zip(0..);
        let dates = fits.filter(|&(fit, at)| fit > 0 && mostly(rows, at, Time::is_absolute));
        if let Some((_, date)) = dates.min_by_key(|&(fit, _)| std::cmp::Reverse(fit)) {
            (self.time, self.time_of_day) = (Some(date), Some(time));
        }
    }

    /// Beside a date, a column called time may hold the time of day, the whole time, or a duration.
    pub(super) fn choose_time(&mut self, rows: &[Record], notes: &mut Vec<String>) {
        let (Some(date), Some(column)) = (self.time, self.time_of_day) else { return };
        if mostly(rows, column, Time::is_absolute) {
            (self.time, self.dated) = (self.time_of_day.take(), false);
        } else if mostly(rows, column, |time| time.form == Form::Number) {
            self.time_of_day = None;
            notes.push(format!("Left out {}, which holds no times of day.", self.name(column)));
        } else if has_clocks(rows, date) {
            self.time_of_day = None;
            let [column, date] = [column, date].map(|column| self.name(column));
            notes.push(format!("Left out {column}, as {date} has times of day of its own."));
        }
    }
}

/// Whether `date` holds dates, and the column after it times of day.
pub(super) fn clock_follows(rows: &[Record], date: usize) -> bool {
    let joins = |row: &&Record| {
        let (date, clock) = (row.cell(date), row.cell(date + 1));
        let is = |cell: &str, form| Time::parse(cell).is_some_and(|time| time.form == form);
        !date.contains(':')
            && is(clock, Form::TimeOfDay)
            && is(&format!("{date} {clock}"), Form::Date)
    };
    2 * rows.iter().filter(joins).count() > rows.len()
}

/// How many cells after `date` are parts of it that spaces split off: a clock, and perhaps `PM`.
pub(super) fn clock_cells(rows: &[Record], date: usize, delimiter: Delimiter) -> usize {
    if delimiter != Delimiter::SPACES || !clock_follows(rows, date) {
        return 0;
    }
    1 + usize::from(rows.iter().any(|row| is_am_or_pm(row.cell(date + 2))))
}

/// Spreadsheets pad a bare date with midnight, so a clock counts only if it varies.
fn has_clocks(rows: &[Record], date: usize) -> bool {
    let times = rows.iter().filter_map(|row| Time::parse(row.cell(date)));
    let dates = times.filter(|time| time.form == Form::Date).filter_map(|time| time.readings[0]);
    let mut clocks = dates.map(|date| date.seconds().rem_euclid(86_400));
    clocks.next().is_some_and(|first| clocks.any(|clock| clock != first))
}

fn mostly(rows: &[Record], column: usize, test: fn(&Time) -> bool) -> bool {
    let times: Vec<_> = rows.iter().filter_map(|row| Time::parse(row.cell(column))).collect();
    2 * times.iter().filter(|time| test(time)).count() > times.len()
}
