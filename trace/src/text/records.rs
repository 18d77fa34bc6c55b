//! Splits lines into cells.
//!
//! `csv_core` is fed one cell at a time. That lets padding stand before a quote, and shows a quote
//! that is never closed, which the parser would forgive by making one cell of the rows below it.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::Line;
use crate::BadTrace;
use crate::limits::{CELLS, ROW_BYTES};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Delimiter {
    pub byte: u8,
    pub name: &'static str,
}

impl Delimiter {
    pub const COMMA: Self = Self { byte: b',', name: "commas" };
    /// Any run of spaces and tabs.
    pub const SPACES: Self = Self { byte: b' ', name: "spaces" };
    /// Those that are least likely to stand inside a cell come first.
    pub const ALL: [Self; 5] = [
        Self { byte: b'\t', name: "tabs" },
        Self { byte: b';', name: "semicolons" },
        Self { byte: b'|', name: "bars" },
        Self::COMMA,
        Self::SPACES,
    ];
}

/// A row of cells. It takes several lines if a quoted cell does.
#[derive(Default)]
pub(crate) struct Record {
    /// The number of its first line.
    pub line: u64,
    /// Its lines as they were written, with LF after each.
    pub source: String,
    text: String,
    ends: Vec<usize>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The cell without its padding, or an empty one past the end.
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        // Fixed-width exports pad with NUL.
        self.text[start..end].trim_end_matches('\0').trim()
    }

    /// Puts an empty cell before `column`.
    pub fn insert_empty(&mut self, column: usize) {
        self.ends.insert(column, column.checked_sub(1).map_or(0, |before| self.ends[before]));
    }

    pub fn line_count(&self) -> usize {
        self.source.lines().count()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// How many cells there are up to the last that is not empty.
    pub fn filled(&self) -> usize {
        (0..self.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    pub fn unclosed_quote(&self) -> BadTrace {
        BadTrace::new(format!(
            "A quote in the row on line {} is not closed, and swallows what follows it. Close or \
             remove the quote.",
            self.line
        ))
    }
}

pub(crate) struct Splitter {
    pub delimiter: Delimiter,
    parser: Reader,
    output: Vec<u8>,
}

impl Splitter {
    pub fn new(delimiter: Delimiter) -> Self {
        let mut builder = ReaderBuilder::new();
        let parser = builder.delimiter(delimiter.byte).terminator(Terminator::Any(b'\n')).build();
        Self { delimiter, parser, output: Vec::new() }
    }

    /// Reads into `record` the row that starts with `first`, and takes any more of it from `rest`.
    pub fn split(
        &mut self,
        first: &Line,
        rest: &mut dyn Iterator<Item = Result<Line, BadTrace>>,
        record: &mut Record,
    ) -> Result<(), BadTrace> {
        self.restart();
        record.line = first.number;
        record.source.clear();
        record.text.clear();
        record.ends.clear();
        self.append(first, record);
        let mut at = 0;
        loop {
            let padding =
                |&byte: &u8| byte == b' ' || byte == b'\t' && self.delimiter.byte != b'\t';
            at += record.source.as_bytes()[at..].iter().take_while(|byte| padding(byte)).count();
            if self.read_cell(&mut at, rest, record)? {
                return Ok(());
            }
            if record.len() == CELLS {
                let line = record.line;
                return Err(BadTrace::new(format!("There are over {CELLS} cells on line {line}.")));
            }
        }
    }

    /// The record that starts `lines`, unless it is malformed or takes more than a few of them.
    pub fn first_of(&mut self, lines: &[Line]) -> Option<Record> {
        let (first, rest) = lines.split_first()?;
        let mut record = Record::default();
        self.split(first, &mut rest.iter().take(8).cloned().map(Ok), &mut record).ok()?;
        Some(record)
    }

    /// A fresh parser drops a BOM, and would then take a line of nothing else for a blank one.
    fn restart(&mut self) {
        self.parser.reset();
        self.parser.read_field(b"\n", &mut [0]);
    }

    fn append(&mut self, line: &Line, record: &mut Record) {
        if self.delimiter == Delimiter::SPACES {
            record.source.push_str(&line.text.trim_end().replace('\t', " "));
        } else {
            record.source.push_str(&line.text);
        }
        record.source.push('\n');
        self.output.resize(self.output.len().max(record.source.len()), 0);
    }

    /// Reads the cell that starts `at` so many bytes into the source. True if it is the last.
    fn read_cell(
        &mut self,
        at: &mut usize,
        rest: &mut dyn Iterator<Item = Result<Line, BadTrace>>,
        record: &mut Record,
    ) -> Result<bool, BadTrace> {
        let (mut length, mut continued) = (0, false);
        loop {
            let input = &record.source.as_bytes()[*at..];
            let (result, read, written) = self.parser.read_field(input, &mut self.output[length..]);
            *at += read;
            length += written;
            if let ReadFieldResult::Field { record_end } = result {
                // The quote that ended it was the one that opens a cell of a later row.
                if continued && !record.source[..*at - 1].trim_end().ends_with('"') {
                    return Err(record.unclosed_quote());
                }
                record.text.push_str(&String::from_utf8_lossy(&self.output[..length]));
                record.ends.push(record.text.len());
                return Ok(record_end);
            }
            match rest.next().transpose()? {
                Some(line) if *at + line.text.len() <= ROW_BYTES => self.append(&line, record),
                _ => return Err(record.unclosed_quote()),
            }
            continued = true;
        }
    }
}
