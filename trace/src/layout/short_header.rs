//! A header with fewer cells than the rows below it.

use std::collections::HashSet;

use super::Layout;
use super::times::clock_cells;
use crate::BadTrace;
use crate::text::{Delimiter, Record};

impl Layout {
    /// Makes room for the cells that commonly have no heading, and refuses any others.
    pub(super) fn widen_header(
        &mut self,
        rows: &[Record],
        notes: &mut Vec<String>,
    ) -> Result<(), BadTrace> {
        let mut lengths: Vec<_> = rows.iter().map(Record::filled).collect();
        lengths.sort_unstable();
        let Some(&usual) = lengths.get(lengths.len() / 2) else { return Ok(()) };
        let Some(extra @ 1..) = usual.checked_sub(self.width) else { return Ok(()) };
        // One cell in each row is a row name, or none is.
        let fitting = (0..=1).find(|&names| {
            names + self.clock_cells(rows, names) == extra && (names == 0 || self.has_names(rows))
        });
        let Some(names) = fitting else {
            return if lengths[0] > self.width { Err(self.too_short(&rows[0])) } else { Ok(()) };
        };
        if names == 1 {
            self.insert_column(0);
            notes.push("The first column has no heading, and is passed over as row names.".into());
        }
        if let Some(date) = self.time.filter(|_| extra > names) {
            (names..extra).for_each(|_| self.insert_column(date + 1));
            self.time_of_day = Some(date + 1);
        }
        Ok(())
    }

    /// How many more cells spaces make of a time, which is `shift` columns right of its heading.
    fn clock_cells(&self, rows: &[Record], shift: usize) -> usize {
        let date = self.time.filter(|_| self.time_of_day.is_none());
        date.map_or(0, |date| clock_cells(rows, date + shift, self.delimiter))
    }

    /// R numbers its rows, in quotes unless told otherwise. Without them the numbers could be
    /// senders, and between commas the cell too many could be the cents.
    fn has_names(&self, rows: &[Record]) -> bool {
        let mut seen = HashSet::new();
        let may_be_bare = self.delimiter != Delimiter::COMMA && rows.len() > 1;
        rows.iter().zip(1_u64..).all(|(row, count)| {
            row.cell(0).parse::<u64>().is_ok_and(|name| {
                seen.insert(name) && (row.source.starts_with('"') || may_be_bare && name == count)
            })
        })
    }

    fn insert_column(&mut self, at: usize) {
        let columns = [&mut self.from, &mut self.to, &mut self.amount].into_iter();
        for column in columns.chain(&mut self.time).chain(&mut self.time_of_day) {
            *column += usize::from(*column >= at);
        }
        self.header.iter_mut().for_each(|header| header.insert_empty(at));
        self.width += 1;
        self.least_cells += 1;
    }

    fn too_short(&self, row: &Record) -> BadTrace {
        let mut keys = vec!["-"; self.width];
        (keys[self.from], keys[self.to], keys[self.amount]) = ("from", "to", "amount");
        self.time.into_iter().for_each(|column| keys[column] = "date");
        self.time_of_day.into_iter().for_each(|column| keys[column] = "time");
        let (keys, extra) = (keys.join(","), vec!["-"; row.filled() - self.width].join(","));
        let message = format!(
            "The header on line {} has {} cells, but the row on line {} has {}. Put cells that \
             hold {} in quotes, or name the columns in order: --columns {extra},{keys} if the \
             cells without a heading come first, or --columns {keys},{extra} if they come last.",
            self.header.as_ref().map_or(1, |header| header.line),
            self.width,
            row.line,
            row.filled(),
            self.delimiter.name
        );
        BadTrace::settled_by("columns", message)
    }
}
