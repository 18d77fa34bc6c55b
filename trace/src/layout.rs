//! Finds from a file's first lines how its cells are separated, where its rows begin, and which
//! columns to read.

mod by_header;
mod by_position;
mod columns;
mod roles;

pub(crate) use columns::Columns;
use roles::{Role, Roles};

use crate::cell::{Form, Time};
use crate::error::{counted, quoted};
use crate::text::{Delimiter, Line, Record, Splitter};
use crate::{BadTrace, Options};

pub(crate) struct Layout {
    pub delimiter: Delimiter,
    pub header: Option<Record>,
    /// The index in the head of the first line after the header.
    pub body: usize,
    /// How many cells a row has.
    pub width: usize,
    pub from: usize,
    pub to: usize,
    pub amount: usize,
    pub time: Option<usize>,
    /// A column with the time of day, if `time` has only the date.
    pub time_of_day: Option<usize>,
}

impl Layout {
    pub fn find(
        head: &[Line],
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, BadTrace> {
        let mut splitters: Vec<_> = delimiters(head).into_iter().map(Splitter::new).collect();
        let mut layout = match &options.columns {
            Columns::ByHeader(names) => by_header::find(head, &mut splitters, names)?,
            Columns::ByPosition(roles) => by_position::find(head, &mut splitters, roles)?,
        };
        layout.choose_time(&head[layout.body..]);
        layout.describe(head, notes);
        Ok(layout)
    }

    /// `None` unless there is a sender, a receiver and an amount.
    fn new(delimiter: Delimiter, roles: &Roles, width: usize) -> Option<Self> {
        let (date, time) = (roles.column(Role::Date), roles.column(Role::Time));
        Some(Self {
            delimiter,
            header: None,
            body: 0,
            width,
            from: roles.column(Role::From)?,
            to: roles.column(Role::To)?,
            amount: roles.column(Role::Amount)?,
            time: date.or(time),
            time_of_day: date.and(time),
        })
    }

    /// The fewest cells that a row can have. Some programs leave out empty cells at its end, but
    /// between spaces there is no telling which cell is missing.
    pub fn least_cells(&self) -> usize {
        let last = self.from.max(self.to).max(self.amount).max(self.time.unwrap_or(0));
        if self.delimiter == Delimiter::SPACES { self.width } else { last + 1 }
    }

    /// Beside a date, a column called time may hold the time of day, the whole time, or a duration.
    fn choose_time(&mut self, body: &[Line]) {
        let Some(column) = self.time_of_day else { return };
        let rows = sample(body, &mut Splitter::new(self.delimiter));
        let times: Vec<_> = rows.iter().filter_map(|row| Time::parse(row.cell(column))).collect();
        let mostly = |test: fn(&Time) -> bool| {
            2 * times.iter().filter(|time| test(time)).count() > times.len()
        };
        if mostly(Time::is_absolute) {
            self.time = self.time_of_day.take();
        } else if mostly(|time| time.form == Form::Number) {
            self.time_of_day = None;
        }
    }

    fn describe(&self, head: &[Line], notes: &mut Vec<String>) {
        let name = |column: usize| match self.header.as_ref().map(|header| header.cell(column)) {
            Some(name) if !name.is_empty() => quoted(name),
            _ => format!("column {}", column + 1),
        };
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

/// Those of `lines` that are rows by themselves.
fn sample(lines: &[Line], splitter: &mut Splitter) -> Vec<Record> {
    let rows = lines.chunks(1).filter(|line| !line[0].is_comment());
    rows.filter_map(|line| splitter.first_of(line)).collect()
}
