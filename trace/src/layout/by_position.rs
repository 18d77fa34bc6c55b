//! The layout of a file whose columns the user named in order. It may have a header all the same.

use std::collections::BTreeMap;

use super::roles::Roles;
use super::{Layout, sample};
use crate::BadTrace;
use crate::cell::{Number, Time, is_missing};
use crate::error::quoted;
use crate::text::{Line, Record, Splitter};

pub(super) fn find(
    head: &[Line],
    splitters: &mut [Splitter],
    roles: &Roles,
) -> Result<Layout, BadTrace> {
    let needed = roles.0.iter().map(|(_, column)| column + 1).max().unwrap_or(0);
    let mut best = None;
    for splitter in splitters {
        let rows = sample(head, splitter);
        let Some((width, count)) = usual_width(&rows, needed) else { continue };
        let Some(layout) = Layout::new(splitter.delimiter, roles, width) else { continue };
        let merit = (rows.iter().filter(|row| layout.has_amount(row)).count(), count);
        if best.as_ref().is_none_or(|(most, _, _)| merit > *most) {
            best = Some((merit, layout, rows));
        }
    }
    let Some((_, mut layout, mut rows)) = best else {
        let (line, text) = head.first().map_or((1, ""), |line| (line.number, &line.text));
        let message = format!(
            "--columns names {needed} columns, but no row has so many. It starts {} on line {line}.",
            quoted(text)
        );
        return Err(BadTrace::settled_by("columns", message));
    };
    // If nothing looks like a row, every line is counted under the reason why it does not.
    if let Some(first) = rows.iter().position(|row| layout.is_row(row)) {
        layout.body = head.partition_point(|line| line.number < rows[first].line);
        rows.truncate(first);
        layout.header = rows.pop().filter(|above| above.filled() >= needed);
    }
    Ok(layout)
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
    fn has_amount(&self, row: &Record) -> bool {
        row.len() >= self.least_cells && Number::money(row.cell(self.amount)).is_some()
    }

    /// Whether it is a row, though perhaps a faulty one, rather than a title or a header.
    fn is_row(&self, row: &Record) -> bool {
        // pandas heads the columns that have no names with their numbers.
        let numbered = row.cells().enumerate().all(|(column, cell)| cell == column.to_string());
        let has_time = self.time.is_some_and(|column| Time::parse(row.cell(column)).is_some());
        let lacks_only_amount = is_missing(row.cell(self.amount))
            && [self.from, self.to].iter().all(|&column| !row.cell(column).is_empty());
        let is_header = numbered && row.source.contains(',');
        !is_header && (self.has_amount(row) || row.filled() > 1 && has_time || lacks_only_amount)
    }
}
