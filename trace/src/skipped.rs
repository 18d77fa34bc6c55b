//! The account of the rows that are not replayed.

use std::collections::BTreeMap;

use crate::BadTrace;
use crate::error::counted;

/// The rows that were left out for one reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// The reason as a JSON key, such as `no_receiver`.
    pub reason: &'static str,
    /// The reason for people, such as `no receiver`.
    pub words: &'static str,
    /// How many rows.
    pub rows: u64,
    /// The line of the first of them, from 1.
    pub first_line: u64,
}

/// In the order in which they are tried, and reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    Comment,
    RepeatedHeader,
    TooFewCells,
    TooManyCells,
    NoSender,
    NoReceiver,
    NoAmount,
    UnreadableAmount,
    ZeroAmount,
    NegativeAmount,
    ToItself,
    NoTime,
    UnreadableTime,
    OutsideAmounts,
    OutsideParties,
    PastRows,
}

impl Reason {
    fn key_and_words(self) -> (&'static str, &'static str) {
        match self {
            Self::Comment => ("comment", "a comment"),
            Self::RepeatedHeader => ("repeated_header", "the header again"),
            Self::TooFewCells => ("too_few_cells", "too few cells"),
            Self::TooManyCells => ("too_many_cells", "too many cells"),
            Self::NoSender => ("no_sender", "no sender"),
            Self::NoReceiver => ("no_receiver", "no receiver"),
            Self::NoAmount => ("no_amount", "no amount"),
            Self::UnreadableAmount => ("unreadable_amount", "an unreadable amount"),
            Self::ZeroAmount => ("zero_amount", "an amount of zero"),
            Self::NegativeAmount => ("negative_amount", "a negative amount"),
            Self::ToItself => ("to_itself", "a party paying itself"),
            Self::NoTime => ("no_time", "no time"),
            Self::UnreadableTime => ("unreadable_time", "an unreadable time"),
            Self::OutsideAmounts => ("outside_amounts", "an amount outside the range"),
            Self::OutsideParties => ("outside_parties", "a party not among the busiest"),
            Self::PastRows => ("past_rows", "later than the rows asked for"),
        }
    }
}

#[derive(Default)]
pub(crate) struct Tally(BTreeMap<Reason, Skipped>);

impl Tally {
    pub fn count(&mut self, why: Reason, line: u64) {
        let (reason, words) = why.key_and_words();
        let entry =
            self.0.entry(why).or_insert(Skipped { reason, words, rows: 0, first_line: line });
        entry.rows += 1;
        entry.first_line = entry.first_line.min(line);
    }

    pub fn list(self) -> Vec<Skipped> {
        self.0.into_values().collect()
    }

    /// The refusal of a file whose rows were all skipped.
    pub fn nothing_left(&self) -> BadTrace {
        let Some(last) = self.0.keys().next_back() else {
            return BadTrace::new("The file has a header, but no rows below it.");
        };
        let describe = |Skipped { words, rows, first_line, .. }: &Skipped| {
            format!("{words} ({}, first on line {first_line})", counted(*rows, "row"))
        };
        let counts = self.0.values().map(describe).collect::<Vec<_>>().join("; ");
        let (option, advice) = match last {
            Reason::OutsideParties => ("parties", "Raise --parties."),
            Reason::OutsideAmounts => ("amounts", "Widen --amounts, which is in the file's units."),
            Reason::NoTime | Reason::UnreadableTime => {
                ("columns", "Name another time column with --columns time=NAME, or none: time=-.")
            }
            _ => ("columns", "If the wrong columns were read, name them with --columns."),
        };
        BadTrace::settled_by(option, format!("No row can be used: {counts}. {advice}"))
    }
}
