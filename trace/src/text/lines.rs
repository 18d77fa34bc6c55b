//! Cuts text into lines at LF, CRLF or CR, and numbers them as an editor does.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use super::{encoding, unpack};
use crate::BadTrace;
use crate::limits::{CUT_IT, HEAD_BYTES, HEAD_LINES, Limits, ROW_BYTES};

/// A line that is not blank, without its ending.
#[derive(Clone)]
pub(crate) struct Line {
    pub number: u64,
    pub text: String,
}

impl Line {
    /// Whether it is surely a comment. `#17` may well be the first cell of a row.
    pub fn is_comment(&self) -> bool {
        let after = self.text.trim_start().strip_prefix(['#', '%']);
        after.is_some_and(|after| after.is_empty() || after.starts_with([' ', '#', '%']))
    }
}

pub(crate) struct Lines<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    /// The line being read, and its number.
    bytes: Vec<u8>,
    number: u64,
    after_cr: bool,
    ended: bool,
    total: u64,
    most: u64,
}

impl<'a> Lines<'a> {
    pub fn open(file: &'a mut dyn Read, limits: Limits) -> Result<Self, BadTrace> {
        Ok(Self {
            source: BufReader::with_capacity(64 << 10, unpack::text(file)?),
            bytes: Vec::new(),
            number: 0,
            after_cr: false,
            ended: false,
            total: 0,
            most: limits.text_bytes,
        })
    }

    /// Takes the lines from which the layout is found.
    pub fn head(&mut self) -> Result<Vec<Line>, BadTrace> {
        let mut head = Vec::new();
        while head.len() < HEAD_LINES && (self.total < HEAD_BYTES as u64 || head.len() < 2) {
            let Some(line) = self.next() else { break };
            head.push(line?);
        }
        if head.is_empty() { Err(BadTrace::new("The file is empty.")) } else { Ok(head) }
    }

    fn read_line(&mut self) -> Result<(), BadTrace> {
        self.bytes.clear();
        self.number += 1;
        loop {
            let buffer = match self.source.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                other => other.map_err(BadTrace::unreadable)?,
            };
            self.ended = buffer.is_empty();
            let start = usize::from(self.after_cr && buffer.first() == Some(&b'\n'));
            let end = memchr::memchr2(b'\n', b'\r', &buffer[start..]).map(|at| start + at);
            self.bytes.extend_from_slice(&buffer[start..end.unwrap_or(buffer.len())]);
            self.after_cr = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.source.consume(used);
            self.total += used as u64;
            self.check_limits()?;
            if end.is_some() || self.ended {
                return Ok(());
            }
        }
    }

    fn check_limits(&self) -> Result<(), BadTrace> {
        let Self { number, most, .. } = self;
        if self.bytes.len() > ROW_BYTES {
            return Err(BadTrace::new(format!(
                "There are more than {} MiB on line {number}. A trace has one payment on each line.",
                ROW_BYTES >> 20
            )));
        }
        if self.total > self.most {
            return Err(BadTrace::new(format!(
                "The file's text passes {most} bytes on line {number}, and no more is read. {CUT_IT}"
            )));
        }
        Ok(())
    }
}

impl Iterator for Lines<'_> {
    type Item = Result<Line, BadTrace>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.ended {
            if let Err(error) = self.read_line() {
                return Some(Err(error));
            }
            // Files that were joined together have a BOM at the start of each.
            let text =
                encoding::decode(self.bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&self.bytes));
            // A table that was copied from a chat stands between the fences of a code block.
            let is_fence = text
                .strip_prefix("```")
                .is_some_and(|it| it.trim().chars().all(char::is_alphabetic));
            if !text.trim().is_empty() && !is_fence {
                return Some(Ok(Line { number: self.number, text: text.into_owned() }));
            }
        }
        None
    }
}
