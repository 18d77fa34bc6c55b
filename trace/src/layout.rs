//! Finds from a file's first lines how its cells are separated, where its rows begin, and which
//! columns to read.

mod by_header;
mod by_position;
mod columns;
mod headings;
mod roles;
mod short_header;
mod times;

pub(crate) use columns::Columns;
use roles::{Role, Roles};

use crate::BadTrace;
use crate::error::{counted, quoted};
use crate::text::{Delimiter, Line, Record, Splitter};

pub(crate) struct Layout {
    pub delimiter: Delimiter,
    pub header: Option<Record>,
    /// The index in the head of the first line after the header.
    pub body: usize,
    /// How many cells a row has.
    pub width: usize,
    /// How few it may have, where the rest are empty.
    pub least_cells: usize,
    pub from: usize,
    pub to: usize,
    pub amount: usize,
    pub time: Option<usize>,
    /// A column with the time of day, if `time` has only the date.
    pub time_of_day: Option<usize>,
    /// Whether `time` is called a date.
    pub dated: bool,
}

impl Layout {
    pub fn find(
        head: &[Line],
        columns: &Columns,
        notes: &mut Vec<String>,
    ) -> Result<Self, BadTrace> {
        let mut splitters: Vec<_> = delimiters(head).into_iter().map(Splitter::new).collect();
        let mut layout = match columns {
            Columns::ByHeader(names) => by_header::find(head, &mut splitters, names)?,
            Columns::ByPosition(roles, _) => by_position::find(head, &mut splitters, roles)?,
        };
        let rows = sample(&head[layout.body..], &mut Splitter::new(layout.delimiter));
        match columns {
            Columns::ByHeader(names) => {
                layout.widen_header(&rows, notes)?;
                if !names.iter().any(|(role, _)| matches!(role, Role::Time | Role::Date)) {
                    layout.find_date(&rows);
                }
            }
            Columns::ByPosition(_, listed) => layout.account_for_unlisted(*listed, &rows, notes),
        }
        layout.expect_cells(&rows);
        layout.choose_time(&rows, notes);
        layout.describe(head, notes);
        Ok(layout)
    }

    /// `None` unless there is a sender, a receiver and an amount.
    fn new(delimiter: Delimiter, roles: &Roles, width: usize) -> Option<Self> {
        let (date, time) = (roles.column(Role::Date), roles.column(Role::Time));
        Some(Self {
            delimiter,
            // Between spaces there is no telling which cell is missing.
            least_cells: if delimiter == Delimiter::SPACES { width } else { roles.width() },
            header: None,
            body: 0,
            width,
            from: roles.column(Role::From)?,
            to: roles.column(Role::To)?,
            amount: roles.column(Role::Amount)?,
            time: date.or(time),
            time_of_day: date.and(time),
            dated: date.is_some(),
        })
    }

    /// Some programs leave out the empty cells at the end of a row. But a row that is shorter than
    /// nine in ten has more likely lost one from its middle, and would be misread.
    fn expect_cells(&mut self, rows: &[Record]) {
        let mut lengths: Vec<_> = rows.iter().map(Record::len).collect();
        lengths.sort_unstable();
        let usual = lengths.get(lengths.len().div_ceil(10)).or(lengths.last());
        self.least_cells = self.least_cells.max(self.width.min(*usual.unwrap_or(&0)));
    }

    fn name(&self, column: usize) -> String {
        match self.header.as_ref().map(|header| header.cell(column)) {
            Some(heading) if !heading.is_empty() => quoted(heading),
            _ => format!("column {}", column + 1),
        }
    }

    fn describe(&self, head: &[Line], notes: &mut Vec<String>) {
        let name = |column| self.name(column);
        let [from, to, amount] = [self.from, self.to, self.amount].map(name);
        notes.push(format!(
            "Cells are separated by {}. The sender is {from}, the receiver {to} and the amount \
             {amount}.",
            self.delimiter.name
        ));
        notes.push(match (self.time.map(name), self.time_of_day.map(name)) {
            (Some(date), Some(time)) => format!("Rows are ordered by {date} and {time}."),
            (Some(time), None) => format!("Rows are ordered by {time}."),
            (None, _) => "There is no time column, so rows keep the order of the file.".into(),
        });
        let header = self.header.as_ref().map(|header| header.line);
        let above = header.map_or(self.body, |at| head.partition_point(|line| line.number < at));
        let above = above.min(self.body);
        if above > 0 {
            let top = if header.is_some() { "header" } else { "first row" };
            notes.push(format!("Passed over {} above the {top}.", counted(above as u64, "line")));
        }
    }
}

/// The delimiter that Excel's `sep=;` line names, or else all that there are.
fn delimiters(head: &[Line]) -> Vec<Delimiter> {
    let first = head.first().map_or("", |line| line.text.trim_matches('"'));
    let said = first.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let named = Delimiter::ALL.into_iter().find(|delimiter| Some(delimiter.byte) == said);
    named.map_or(Delimiter::ALL.to_vec(), |delimiter| vec![delimiter])
}

/// The records of `lines`, but for comments and what is malformed.
fn sample(mut lines: &[Line], splitter: &mut Splitter) -> Vec<Record> {
    let mut records = Vec::new();
    while let Some(line) = lines.first() {
        let record = if line.is_comment() { None } else { splitter.first_of(lines) };
        lines = &lines[record.as_ref().map_or(1, Record::line_count)..];
        records.extend(record);
    }
    records
}
