//! What the user may say about a file, parsed from the text that they typed.

use std::ops::RangeInclusive;

use crate::BadTrace;
use crate::cell::{DateOrder, Decimal, Side};
use crate::error::quoted;
use crate::layout::Columns;
use crate::limits::Limits;

/// How to read a file, and which of its payments to keep.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    pub(crate) columns: Columns,
    pub(crate) amounts: RangeInclusive<Decimal>,
    pub(crate) parties: Option<usize>,
    pub(crate) rows: Option<usize>,
    pub(crate) decimal: Option<Side>,
    pub(crate) dates: Option<DateOrder>,
    pub(crate) most_payments: usize,
    pub(crate) most_parties: usize,
    pub(crate) limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            columns: Columns::ByHeader(Vec::new()),
            amounts: Decimal::ZERO..=Decimal::MAX,
            parties: None,
            rows: None,
            decimal: None,
            dates: None,
            most_payments: 1_000_000,
            most_parties: 65_536,
            limits: Limits::default(),
        }
    }
}

impl Options {
    /// Sets `columns`, `amounts`, `parties`, `rows`, `decimal` or `dates`. `name` is the command
    /// line's option without its dashes, and `text` is as typed.
    ///
    /// # Errors
    ///
    /// If the name or the value is not allowed. The error says what is, and nothing is changed.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), BadTrace> {
        let text = text.trim();
        match name {
            "columns" => self.columns = Columns::parse(text)?,
            "amounts" => self.amounts = range(text)?,
            "parties" => self.parties = Some(count("parties", text, 2)?),
            "rows" => self.rows = Some(count("rows", text, 1)?),
            "decimal" => self.decimal = Some(side("decimal", text, ["point", "comma"])?),
            "dates" => self.dates = Some(date_order(text)?),
            _ => {
                return Err(BadTrace::new(format!(
                    "A trace has no option {}. Its options are columns, amounts, parties, rows, \
                     decimal and dates.",
                    quoted(name)
                )));
            }
        }
        Ok(())
    }

    /// States the most payments and parties that the caller can replay: by default 1,000,000 and
    /// 65,536. A larger trace is refused, with the options that would make it fit.
    #[must_use]
    pub fn at_most(self, payments: usize, parties: usize) -> Self {
        Self { most_payments: payments, most_parties: parties, ..self }
    }
}

fn refuse(option: &'static str, allowed: &str, text: &str) -> BadTrace {
    BadTrace::settled_by(option, format!("--{option} takes {allowed}, not {}.", quoted(text)))
}

fn range(text: &str) -> Result<RangeInclusive<Decimal>, BadTrace> {
    let end = |end: &str, open| match end.trim() {
        "" => Some(open),
        end => Decimal::parse(end),
    };
    let ends = text.split_once("..").filter(|_| !text.contains("..."));
    match ends.map(|(min, max)| (end(min, Decimal::ZERO), end(max, Decimal::MAX))) {
        Some((Some(min), Some(max))) if min <= max => Ok(min..=max),
        Some((Some(_), Some(_))) => Err(refuse("amounts", "the smaller amount first", text)),
        _ => Err(refuse(
            "amounts",
            "MIN..MAX with a decimal point and no separators, such as 0.01..100000, 5.. or ..1e18",
            text,
        )),
    }
}

fn count(option: &'static str, text: &str, least: usize) -> Result<usize, BadTrace> {
    let count = text.parse().ok().filter(|&count| count >= least);
    count.ok_or_else(|| refuse(option, &format!("a whole number from {least} up"), text))
}

fn date_order(text: &str) -> Result<DateOrder, BadTrace> {
    let found = DateOrder::ALL.into_iter().find(|(word, _)| text.eq_ignore_ascii_case(word));
    found.map(|(_, order)| order).ok_or_else(|| refuse("dates", "dmy, mdy or ymd", text))
}

fn side(option: &'static str, text: &str, words: [&str; 2]) -> Result<Side, BadTrace> {
    let side = Side::BOTH.into_iter().find(|side| text.eq_ignore_ascii_case(side.of(words)));
    side.ok_or_else(|| refuse(option, &words.join(" or "), text))
}
