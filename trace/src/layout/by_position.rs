//! The layout of a file whose columns the user named in order. It may have a header all the same.

use std::collections::BTreeMap;

use super::roles::{Role, Roles, words};
use super::times::{clock_cells, clock_follows};
use super::{Layout, sample};
use crate::BadTrace;
use crate::cell::{Number, Time, is_am_or_pm, is_missing};
use crate::error::quoted;
use crate::text::{Delimiter, Line, Record, Splitter};

pub(super) fn find(
    head: &[Line],
    splitters: &mut [Splitter],
    roles: &Roles,
) -> Result<Layout, BadTrace> {
    let mut best = None;
    for splitter in splitters {
        let rows = sample(head, splitter);
        let roles = around_clock(roles, &rows, splitter.delimiter);
        let Some((width, count)) = usual_width(&rows, roles.width()) else { continue };
        let Some(layout) = Layout::new(splitter.delimiter, &roles, width) else { continue };
        let merit = (rows.iter().filter(|row| layout.has_amount(row)).count(), count);
        if best.as_ref().is_none_or(|(most, _, _, _)| merit > *most) {
            best = Some((merit, layout, rows, roles));
        }
    }
    let Some((_, mut layout, mut rows, roles)) = best else {
        let needed = roles.width();
        let (line, text) = head.first().map_or((1, ""), |line| (line.number, &line.text));
        let message = format!(
            "--columns names {needed} columns, but no row has so many. It starts {} on line \
             {line}.",
            quoted(text)
        );
        return Err(BadTrace::settled_by("columns", message));
    };
    let needed = roles.width();
    // If nothing looks like a row, every line is counted under the reason why it does not.
    let is_headings = |row: &Record| row.filled() >= needed && layout.is_headings(row, &rows);
    let Some(good) = rows.iter().position(|row| layout.is_row(row) && !is_headings(row)) else {
        return Ok(layout);
    };
    let merit = |row: &Record| {
        let fit = |&(role, column): &(Role, usize)| role.fit(&words(row.cell(column)));
        (roles.0.iter().map(fit).sum::<u8>(), row.len() == layout.width)
    };
    let header =
        (0..good).rev().filter(|&at| is_headings(&rows[at])).max_by_key(|&at| merit(&rows[at]));
    let is_faulty =
        |row: &Record| (needed..=layout.width).contains(&row.filled()) && !is_headings(row);
    let faulty = rows[..good].iter().position(is_faulty).unwrap_or(good);
    let first = header.map_or(faulty, |header| faulty.min(header + 1));
    layout.body = head.partition_point(|line| line.number < rows[first].line);
    layout.header = header.map(|at| rows.swap_remove(at));
    Ok(layout)
}

/// Moves aside the columns that would fall on the time of day, where spaces part it from its date.
fn around_clock(roles: &Roles, rows: &[Record], delimiter: Delimiter) -> Roles {
    let mut times = roles.0.iter().filter(|(role, _)| !Role::NEEDED.contains(role));
    let (Some(&(_, date)), None) = (times.next(), times.next()) else { return roles.clone() };
    let cells = clock_cells(rows, date, delimiter);
    if cells == 0 || roles.0.iter().all(|&(_, column)| column != date + 1) {
        return roles.clone();
    }
    let others = roles.0.iter().filter(|&&(_, column)| column != date);
    let moved = others.map(|&(role, at)| (role, if at > date { at + cells } else { at }));
    Roles(moved.chain([(Role::Date, date), (Role::Time, date + 1)]).collect())
}

/// The commonest number of cells among the rows that have enough, and how common it is.
fn usual_width(rows: &[Record], needed: usize) -> Option<(usize, usize)> {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| row.len() >= needed) {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count)
}

impl Layout {
    pub(super) fn has_amount(&self, row: &Record) -> bool {
        row.len() >= self.least_cells && Number::money(row.cell(self.amount)).is_some()
    }

    /// Whether it is a row, though perhaps a faulty one, rather than a title.
    fn is_row(&self, row: &Record) -> bool {
        let has_time = self.time.is_some_and(|column| Time::parse(row.cell(column)).is_some());
        let lacks_only_amount = is_missing(row.cell(self.amount))
            && [self.from, self.to].iter().all(|&column| !row.cell(column).is_empty());
        self.has_amount(row) || row.filled() > 1 && has_time || lacks_only_amount
    }

    /// Says what becomes of the header, and of the cells past the `listed` columns.
    pub(super) fn account_for_unlisted(
        &mut self,
        listed: usize,
        rows: &[Record],
        notes: &mut Vec<String>,
    ) {
        if let Some(Record { line, source, .. }) = &self.header {
            notes.push(format!(
                "Line {line} is taken as the header: {}.",
                quoted(source.trim_end())
            ));
        }
        let mut read = listed.max(1 + self.from.max(self.to).max(self.amount));
        if self.time == Some(listed - 1)
            && self.time_of_day.is_none()
            && clock_follows(rows, listed - 1)
        {
            self.time_of_day = Some(listed);
            read += 1;
        }
        let unread = rows.iter().find_map(|row| {
            let is_read = self.time_of_day == Some(read - 1) && is_am_or_pm(row.cell(read));
            let cell =
                row.cells().skip(read + usize::from(is_read)).find(|cell| !cell.is_empty())?;
            Some(format!("{} on line {}", quoted(cell), row.line))
        });
        notes.extend(
            unread.map(|cell| format!("Cells past column {read} are not read, such as {cell}.")),
        );
    }
}
