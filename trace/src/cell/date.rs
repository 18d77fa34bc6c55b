//! Dates and times of day as people write them.
//!
//! A list of formats would never be complete. This takes the parts in any order: the clock is known
//! by its colon, words by their spelling, and the numbers that remain are the date.

use chrono::{Month, NaiveDate, Weekday};

use super::{Form, Moment, Side, Time};

const LONGEST: usize = 100;

/// Hours ahead of UTC: the zones of RFC 2822, and others whose letters mean one thing.
#[rustfmt::skip]
const ZONES: [(&str, i64); 22] = [
    ("z", 0), ("ut", 0), ("utc", 0), ("gmt", 0), ("wet", 0), ("west", 1), ("bst", 1), ("cet", 1),
    ("cest", 2), ("eet", 2), ("eest", 3), ("jst", 9), ("aest", 10), ("aedt", 11), ("est", -5),
    ("edt", -4), ("cst", -6), ("cdt", -5), ("mst", -7), ("mdt", -6), ("pst", -8), ("pdt", -7),
];

/// The value of `--dates`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    YearLast(Side),
    YearFirst,
}

impl DateOrder {
    pub const ALL: [(&str, Self); 3] = [
        ("dmy", Self::YearLast(Side::DAY_FIRST)),
        ("mdy", Self::YearLast(Side::MONTH_FIRST)),
        ("ymd", Self::YearFirst),
    ];

    pub fn side(self) -> Option<Side> {
        if let Self::YearLast(side) = self { Some(side) } else { None }
    }
}

#[derive(Clone, Copy, Default)]
struct Clock {
    hour: u32,
    minute: u32,
    second: u32,
    nanos: u32,
}

#[derive(Default)]
struct Parts<'a> {
    numbers: Vec<&'a str>,
    month: Option<u32>,
    clock: Option<Clock>,
    /// Seconds ahead of UTC.
    offset: Option<i64>,
    /// Whether a hyphen would now start an offset rather than join the parts of a date.
    after_clock: bool,
}

pub(super) fn parse(cell: &str) -> Option<Time> {
    if cell.len() > LONGEST {
        return None;
    }
    // JavaScript ends a date with its zone's name in brackets, after the offset.
    let cell = cell.split(['(', '[']).next()?.to_ascii_lowercase();
    let parts = Parts::of(&cell)?;
    let Clock { hour, minute, second, nanos } = parts.clock.unwrap_or_default();
    let seconds = i64::from(hour * 3600 + minute * 60 + second) - parts.offset.unwrap_or(0);
    if parts.numbers.is_empty() && parts.month.is_none() {
        let at = Some(Moment::new(seconds, nanos));
        let time = Time { form: Form::TimeOfDay, readings: [at; 2], year_first: at };
        return parts.clock.map(|_| time);
    }
    let all = parts.days()?.map(|day| Some(Moment::new(midnight(day?)? + seconds, nanos)));
    let time = Time { form: Form::Date, readings: [all[0], all[1]], year_first: all[2] };
    all.iter().any(Option::is_some).then_some(time)
}

/// Reads six or eight digits, of which a spreadsheet may have dropped a first zero.
pub(super) fn unmarked(number: u32, order: DateOrder) -> Option<Moment> {
    let years = if number < 1_000_000 { 100 } else { 10_000 };
    let (year, rest) = match order {
        DateOrder::YearFirst => (number / 10_000, number % 10_000),
        DateOrder::YearLast(_) => (number % years, number / years),
    };
    let year = if years == 100 { of_two_digits(year as i32) } else { year as i32 };
    let (a, b) = (rest / 100, rest % 100);
    let (day, month) = if order.side() == Some(Side::DAY_FIRST) { (a, b) } else { (b, a) };
    let day = NaiveDate::from_ymd_opt(year, month, day).filter(|_| (1900..2100).contains(&year))?;
    Some(Moment::new(midnight(day)?, 0))
}

pub(crate) fn is_am_or_pm(cell: &str) -> bool {
    ["am", "pm", "a.m.", "p.m."].iter().any(|half| cell.eq_ignore_ascii_case(half))
}

fn midnight(day: NaiveDate) -> Option<i64> {
    Some(day.and_hms_opt(0, 0, 0)?.and_utc().timestamp())
}

impl<'a> Parts<'a> {
    fn of(mut rest: &'a str) -> Option<Self> {
        let mut parts = Self::default();
        while let Some(next) = rest.chars().next() {
            if next.is_ascii_digit() {
                parts.number(&mut rest)?;
            } else if next.is_ascii_alphabetic() {
                let word = take(&mut rest, |c| c.is_ascii_alphabetic() || c == '.');
                parts.word(&word.replace('.', ""))?;
            } else if next == '+' && parts.clock.is_some() || next == '-' && parts.after_clock {
                rest = &rest[1..];
                parts.offset = Some(offset(&mut rest)? * if next == '-' { -1 } else { 1 });
            } else if next.is_whitespace() || "-/.,_'".contains(next) {
                rest = &rest[next.len_utf8()..];
            } else {
                return None;
            }
        }
        Some(parts)
    }

    fn number(&mut self, rest: &mut &'a str) -> Option<()> {
        let number = digits(rest);
        let has_date = self.numbers.len() + usize::from(self.month.is_some()) == 3;
        self.after_clock = rest.starts_with(':') || has_date;
        if self.after_clock {
            self.clock = Some(clock(number, rest)?);
        } else if number.len() == 8 {
            // No month is 19 or 20, so those start the year.
            let [a, b] = if matches!(&number[4..6], "19" | "20") { [2, 4] } else { [4, 6] };
            self.numbers.extend([&number[..a], &number[a..b], &number[b..]]);
        } else {
            self.numbers.push(number);
        }
        Some(())
    }

    fn word(&mut self, word: &str) -> Option<()> {
        match word {
            "t" | "at" | "of" | "st" | "nd" | "rd" | "th" | "uhr" => {}
            "am" | "pm" => {
                let clock = self.clock.as_mut().filter(|clock| clock.hour <= 12)?;
                clock.hour = clock.hour % 12 + if word == "pm" { 12 } else { 0 };
            }
            "sept" => self.month = Some(9),
            _ => {
                if let Some((_, hours)) = ZONES.iter().find(|(zone, _)| *zone == word) {
                    self.offset.get_or_insert(hours * 3600);
                } else if let Ok(month) = word.parse::<Month>() {
                    self.month = Some(month.number_from_month());
                    self.after_clock = false;
                } else {
                    word.parse::<Weekday>().ok()?;
                }
            }
        }
        Some(())
    }

    /// The date with the day first, with the month first, and with the year first.
    fn days(&self) -> Option<[Option<NaiveDate>; 3]> {
        Some(match (self.month, &self.numbers[..]) {
            (Some(month), [year, day]) if year.len() == 4 => [date(year, month, day); 3],
            (Some(month), [day, year]) if year.len() == 4 => [date(year, month, day); 3],
            (Some(month), [a, b]) => [date(b, month, a), date(b, month, a), date(a, month, b)],
            (Some(month), [year]) if year.len() == 4 => [date(year, month, "1"); 3],
            (None, [year, month]) if year.len() == 4 => [date(year, month.parse().ok()?, "1"); 3],
            (None, [year, month, day]) if year.len() == 4 => {
                [date(year, month.parse().ok()?, day); 3]
            }
            (None, [a, b, c]) => {
                let (first, second) = (a.parse().ok()?, b.parse().ok()?);
                [date(c, second, a), date(c, first, b), date(a, second, c)]
            }
            _ => return None,
        })
    }
}

fn date(year: &str, month: u32, day: &str) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse().ok()?) {
        (4, year) => year,
        (2, year) => of_two_digits(year),
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)
}

fn of_two_digits(year: i32) -> i32 {
    year + if year < 69 { 2000 } else { 1900 }
}

/// Reads `4:38:27.5`, `04.38`, `04-38-27`, `043827` or `4`, of which `first` is the first run of digits.
fn clock(first: &str, rest: &mut &str) -> Option<Clock> {
    let (hour, minute, second) = match first.len() {
        6 => (&first[..2], &first[2..4], &first[4..]),
        4 => (&first[..2], &first[2..], "0"),
        _ => {
            let marks: &[char] = if rest.starts_with('-') { &['-'] } else { &[':', '.'] };
            let minute = digits_after(rest, marks).unwrap_or("0");
            (first, minute, digits_after(rest, marks).unwrap_or("0"))
        }
    };
    let fraction = digits_after(rest, &['.', ',']).unwrap_or("");
    Some(Clock {
        hour: at_most(24, hour)?,
        minute: at_most(59, minute)?,
        second: at_most(60, second)?,
        nanos: format!("{fraction:0<9.9}").parse().ok()?,
    })
}

/// Reads `01:00`, `0100` or `1` as seconds.
fn offset(rest: &mut &str) -> Option<i64> {
    let (hours, minutes) = match digits(rest) {
        both if both.len() == 4 => both.split_at(2),
        hours => (hours, digits_after(rest, &[':']).unwrap_or("0")),
    };
    Some(i64::from(at_most(23, hours)? * 3600 + at_most(59, minutes)? * 60))
}

fn at_most(most: u32, digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|&number| number <= most)
}

fn digits_after<'a>(rest: &mut &'a str, marks: &[char]) -> Option<&'a str> {
    *rest = rest.strip_prefix(marks).filter(|s| s.starts_with(|c: char| c.is_ascii_digit()))?;
    Some(digits(rest))
}

fn digits<'a>(rest: &mut &'a str) -> &'a str {
    take(rest, |c| c.is_ascii_digit())
}

fn take<'a>(rest: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let (taken, left) = rest.split_at(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    *rest = left;
    taken
}
