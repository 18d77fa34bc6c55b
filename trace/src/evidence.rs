//! What the cells of one column show about the convention that it follows.

use std::fmt;

use crate::cell::{Number, Readings, Side};
use crate::error::quoted;

/// A cell, to be shown in a message.
pub(crate) struct Example {
    pub cell: String,
    line: u64,
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on line {}", quoted(&self.cell), self.line)
    }
}

#[derive(Default)]
pub(crate) struct Evidence {
    /// For each convention, the first cell that can be read by it alone.
    pub only: [Option<Example>; 2],
    /// The first cell with two different readings.
    pub doubtful: Option<Example>,
    /// Whether some such cell is not written with points, as `1.234` and `6.3.2017` are.
    doubt_without_point: bool,
}

impl Evidence {
    pub fn note<T: PartialEq>(&mut self, readings: Readings<T>, cell: &str, line: u64) {
        let first = match readings {
            [Some(_), None] => &mut self.only[0],
            [None, Some(_)] => &mut self.only[1],
            [one, other] if one == other => return,
            _ => {
                let mark = cell.chars().find(|c| ".,/-".contains(*c));
                self.doubt_without_point |= mark != Some('.');
                &mut self.doubtful
            }
        };
        first.get_or_insert_with(|| Example { cell: cell.into(), line });
    }

    /// The convention that the column shows, if any, or two cells that contradict each other.
    pub fn shown(&self) -> Result<Option<Side>, [&Example; 2]> {
        match &self.only {
            [Some(one), Some(other)] => Err([one, other]),
            only => Ok(Side::BOTH.into_iter().find(|side| side.of(only.each_ref()).is_some())),
        }
    }

    pub fn doubts_only_points(&self) -> bool {
        self.doubtful.is_some() && !self.doubt_without_point
    }
}

/// The first amount, and the first with another currency than that.
#[derive(Default)]
pub(crate) struct Currencies(Vec<Example>);

impl Currencies {
    pub fn note(&mut self, cell: &str, line: u64) {
        let is_new = |seen: &Example| Number::currency(&seen.cell).ne(Number::currency(cell));
        if self.0.len() < 2 && self.0.iter().all(is_new) {
            self.0.push(Example { cell: cell.into(), line });
        }
    }

    pub fn mixed(&self) -> Option<String> {
        let [one, other] = &self.0[..] else { return None };
        Some(format!(
            "The amounts {one} and {other} seem to differ in currency or unit, but only their \
             numbers are read."
        ))
    }
}
