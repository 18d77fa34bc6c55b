//! Numbers as people and spreadsheets write them.

use super::{Decimal, Readings, narrow};

const LONGEST: usize = 400;
const MINUS: [char; 3] = ['-', '−', '–'];
/// Marks that only ever separate thousands.
const SEPARATORS: [char; 7] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_'];
/// Currencies that are written neither with a sign nor as a code in capitals.
const CURRENCY_WORDS: [&str; 13] =
    ["kr", "zł", "kč", "ft", "fr", "rs", "r", "eur", "euro", "usd", "eth", "ether", "wei"];

pub(crate) struct Number {
    pub negative: bool,
    /// With a decimal point, and with a decimal comma. There is at least one.
    pub readings: Readings<Decimal>,
}

impl Number {
    /// Reads a number that may have a currency, and an accountant's brackets or trailing minus.
    pub fn money(cell: &str) -> Option<Self> {
        if !cell.is_ascii() && cell.contains(|c| narrow(c) != c) {
            return Self::money(&String::from_iter(cell.chars().map(narrow)));
        }
        let start = cell.find(|c: char| c.is_ascii_digit())?;
        let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
        // The point of `Fr.50` ends the currency, and that of `$.50` starts the number.
        let start = match cell[..start].strip_suffix(['.', ',']) {
            Some(before) if !before.ends_with(char::is_alphabetic) => before.len(),
            _ => start,
        };
        let (before, after) = (&cell[..start], &cell[end..]);
        // Swiss and German prices write whole amounts as `12.-` and `12,-`.
        let after = after.strip_prefix(['.', ',']).map_or(after, |s| s.trim_start_matches(MINUS));
        if !is_currency(before) || !is_currency(after) {
            return None;
        }
        let bracketed = before.contains('(') && after.contains(')');
        let negative = bracketed || before.contains(MINUS) || after.contains(MINUS);
        Self::unsigned(&cell[start..end], negative)
    }

    /// The letters and signs around the number in `cell`, in lower case.
    pub fn currency(cell: &str) -> impl Iterator<Item = char> {
        let around = || cell.split(|c: char| narrow(c).is_ascii_digit());
        let ends = around().next().into_iter().chain(around().next_back()).flat_map(str::chars);
        ends.map(narrow).filter(|&c| c.is_alphabetic() || is_sign(c)).flat_map(char::to_lowercase)
    }

    /// Reads a number with nothing around it but a sign.
    pub fn plain(cell: &str) -> Option<Self> {
        Self::unsigned(cell.strip_prefix(MINUS).unwrap_or(cell), cell.starts_with(MINUS))
    }

    fn unsigned(text: &str, negative: bool) -> Option<Self> {
        if text.len() > LONGEST {
            return None;
        }
        let readings = if text.bytes().all(|byte| byte.is_ascii_digit()) {
            [Decimal::parse(text); 2]
        } else {
            [read(text, '.', ','), read(text, ',', '.')]
        };
        readings.iter().any(Option::is_some).then_some(Self { negative, readings })
    }
}

/// Whether `text`, from beside a number, is at most a sign and a currency. `k` and `M` are not.
fn is_currency(text: &str) -> bool {
    let word = text.trim_matches(|c: char| {
        c.is_whitespace() || is_sign(c) || MINUS.contains(&c) || "+().'".contains(c)
    });
    let capitals = word.bytes().all(|byte| byte.is_ascii_uppercase());
    word.is_empty()
        || capitals && (matches!(word.len(), 3 | 4) || text.contains(&format!("{word}$")))
        || CURRENCY_WORDS.contains(&word.to_lowercase().as_str())
}

fn is_sign(c: char) -> bool {
    matches!(c, '$' | '¢'..='¥' | '₠'..='\u{20cf}' | '฿' | 'Ξ' | '円' | '元')
}

fn read(text: &str, mark: char, thousands: char) -> Option<Decimal> {
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Decimal::parse(&format!("{whole}.{fraction}{exponent}"));
    };
    let separates = separator == thousands || SEPARATORS.contains(&separator);
    if !separates || !exponent.is_empty() || !is_grouped(whole, separator) {
        return None;
    }
    Decimal::parse(&format!("{}.{fraction}", whole.replace(separator, "")))
}

/// Whether the digits are in threes, or in India's twos and a last three.
fn is_grouped(whole: &str, separator: char) -> bool {
    let groups: Vec<usize> = whole.split(separator).map(str::len).collect();
    let [first, middle @ .., 3] = &groups[..] else { return false };
    let all_of = |size| (1..=size).contains(first) && middle.iter().all(|&group| group == size);
    !whole.starts_with('0') && (all_of(3) || separator == ',' && all_of(2))
}
