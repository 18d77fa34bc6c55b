//! Reads the rows below the header. Each is held, or counted under the reason why it is unusable.

use crate::cell::{self, DateOrder, Decimal, Form, Moment, Number, Time, is_missing};
use crate::evidence::{Currencies, Evidence};
use crate::layout::Layout;
use crate::limits::CUT_IT;
use crate::names::{Names, identity};
use crate::skipped::{Reason, Tally};
use crate::text::{Delimiter, Line, Record, Splitter};
use crate::{BadTrace, Options};

/// A usable row, with the readings of its amount and of its time.
pub(crate) struct Held {
    pub line: u64,
    pub parties: [u32; 2],
    pub amount: [Decimal; 2],
    pub time: [Moment; 2],
    /// A third reading, which a date such as `25-03-30` has.
    pub year_first: Option<Moment>,
    pub form: Form,
}

pub(crate) struct Table {
    pub rows: Vec<Held>,
    pub names: Names,
    pub skipped: Tally,
    /// For the decimal mark of the amounts.
    pub amounts: Evidence,
    /// For the decimal mark of the times that are numbers.
    pub numbers: Evidence,
    /// For the order of day and month.
    pub dates: Evidence,
    /// For whether a year of two digits comes last or first.
    pub years: Evidence,
    pub currencies: Currencies,
}

impl Table {
    pub fn read(
        mut body: impl Iterator<Item = Result<Line, BadTrace>>,
        layout: &Layout,
        options: &Options,
    ) -> Result<Self, BadTrace> {
        let mut table = Self {
            rows: Vec::new(),
            names: Names::at_most(options.limits.names),
            skipped: Tally::default(),
            amounts: Evidence::default(),
            numbers: Evidence::default(),
            dates: Evidence::default(),
            years: Evidence::default(),
            currencies: Currencies::default(),
        };
        let mut splitter = Splitter::new(layout.delimiter);
        let mut record = Record::default();
        while let Some(line) = body.next().transpose()? {
            if line.is_comment() {
                table.skipped.count(Reason::Comment, line.number);
                continue;
            }
            splitter.split(&line, &mut body, &mut record)?;
            if swallows_rows(&record, layout) {
                return Err(record.unclosed_quote());
            }
            if record.filled() > 0 {
                table.add(&record, layout, options)?;
            }
        }
        Ok(table)
    }

    fn add(&mut self, record: &Record, layout: &Layout, options: &Options) -> Result<(), BadTrace> {
        let line = record.line;
        let mut row = match self.usable(record, layout, options) {
            Ok(row) => row,
            Err(reason) => {
                self.skipped.count(reason, line);
                return Ok(());
            }
        };
        if self.rows.len() == options.limits.rows {
            return Err(BadTrace::new(format!(
                "The file passes {} usable rows on line {line}, and no more can be held. {CUT_IT}",
                self.rows.len()
            )));
        }
        let [from, to] = [layout.from, layout.to].map(|column| record.cell(column));
        row.parties = [self.names.number(from, line)?, self.names.number(to, line)?];
        self.currencies.note(record.cell(layout.amount), line);
        self.rows.push(row);
        Ok(())
    }

    /// The row but for its parties, which get their numbers only once it proves usable.
    fn usable(
        &mut self,
        record: &Record,
        layout: &Layout,
        options: &Options,
    ) -> Result<Held, Reason> {
        check_shape(record, layout)?;
        let line = record.line;
        // A row that is skipped still shows how the file was written.
        let amount = self.amount(record.cell(layout.amount), line, options);
        let time = self.time(record, layout, options);

        let from = present(record.cell(layout.from), Reason::NoSender)?;
        let to = present(record.cell(layout.to), Reason::NoReceiver)?;
        let amount = amount?;
        if identity(from) == identity(to) {
            return Err(Reason::ToItself);
        }
        let (Time { form, year_first, .. }, time) = time?;
        Ok(Held { line, parties: [0; 2], amount, time, year_first, form })
    }

    fn amount(&mut self, cell: &str, line: u64, options: &Options) -> Result<[Decimal; 2], Reason> {
        let number = Number::money(present(cell, Reason::NoAmount)?);
        let Number { negative, readings } = number.ok_or(Reason::UnreadableAmount)?;
        self.amounts.note(readings, cell, line);
        match cell::allowed(readings, options.decimal) {
            None => Err(Reason::UnreadableAmount),
            Some([Decimal::ZERO, _]) => Err(Reason::ZeroAmount),
            Some(_) if negative => Err(Reason::NegativeAmount),
            Some(amount) => Ok(amount),
        }
    }

    fn time(
        &mut self,
        record: &Record,
        layout: &Layout,
        options: &Options,
    ) -> Result<(Time, [Moment; 2]), Reason> {
        let Some(column) = layout.time else { return Ok((Time::NONE, [Moment::default(); 2])) };
        let cell = present(record.cell(column), Reason::NoTime)?;
        let time = match layout.time_of_day.filter(|&at| !is_missing(record.cell(at))) {
            Some(at) => {
                let half = Some(record.cell(at + 1)).filter(|next| cell::is_am_or_pm(next));
                Time::parse(&format!("{cell} {} {}", record.cell(at), half.unwrap_or("")))
            }
            None => Time::parse(cell),
        };
        let time = time.ok_or(Reason::UnreadableTime)?;
        let Time { form, readings, year_first } = time;
        let allowed = if form == Form::Number {
            self.numbers.note(readings, cell, record.line);
            cell::allowed(readings, None)
        } else if options.dates == Some(DateOrder::YearFirst) {
            year_first.map(|moment| [moment; 2])
        } else {
            self.dates.note(readings, cell, record.line);
            self.years.note([readings[0].or(readings[1]), year_first], cell, record.line);
            cell::allowed(readings, options.dates.and_then(DateOrder::side))
        };
        Ok((time, allowed.ok_or(Reason::UnreadableTime)?))
    }
}

fn present(cell: &str, otherwise: Reason) -> Result<&str, Reason> {
    if is_missing(cell) { Err(otherwise) } else { Ok(cell) }
}

fn check_shape(record: &Record, layout: &Layout) -> Result<(), Reason> {
    let repeats = |header: &Record| {
        let same = |&column: &usize| record.cell(column).eq_ignore_ascii_case(header.cell(column));
        [layout.from, layout.to, layout.amount].iter().all(same)
    };
    if layout.header.as_ref().is_some_and(repeats) {
        Err(Reason::RepeatedHeader)
    } else if record.len() < layout.least_cells {
        Err(if record.source.starts_with('#') { Reason::Comment } else { Reason::TooFewCells })
    } else if record.filled() > layout.width {
        Err(Reason::TooManyCells)
    } else {
        Ok(())
    }
}

/// Whether two stray quotes made one record of several rows. That is valid CSV, but a remark of
/// several lines does not have two that each read as a payment.
fn swallows_rows(record: &Record, layout: &Layout) -> bool {
    let is_payment = |line: &&str| {
        let is_cell = |cell: &&str| !cell.is_empty() || layout.delimiter != Delimiter::SPACES;
        let cells = || line.split(char::from(layout.delimiter.byte)).filter(is_cell);
        let amount = cells().nth(layout.amount).map(|cell| cell.trim_matches([' ', '"']));
        cells().count() >= layout.width && amount.and_then(Number::money).is_some()
    };
    let lines = || record.source.lines();
    lines().nth(1).is_some() && lines().filter(is_payment).nth(1).is_some()
}
