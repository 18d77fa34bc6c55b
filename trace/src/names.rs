//! Gives each party of the file a number, and those that are replayed an opening balance.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::cell::{Decimal, narrow};
use crate::error::quoted;
use crate::limits::{CUT_IT, NAME_BYTES};
use crate::scale::Scale;
use crate::select::Payment;
use crate::{BadTrace, Party, Row};

pub(crate) struct Names {
    numbers: HashMap<Box<str>, u32>,
    /// Each party's first spelling in the file.
    spellings: Vec<Box<str>>,
    most: usize,
}

/// What is equal in two spellings of one party. Ethereum writes a checksum in an address's case.
pub(crate) fn identity(name: &str) -> Cow<'_, str> {
    let is_address = match name.as_bytes() {
        [b'0', b'x' | b'X', digits @ ..] => digits.iter().all(u8::is_ascii_hexdigit),
        _ => false,
    };
    if is_address && name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        name.to_ascii_lowercase().into()
    } else if name.is_ascii() {
        whole_float(name).unwrap_or(name.into())
    } else {
        name.nfd().collect::<String>().into()
    }
}

/// The digits of `558.0`, as pandas writes a column of ids that has a gap, or of R's `1e+05`.
fn whole_float(name: &str) -> Option<Cow<'_, str>> {
    if name.contains('+') {
        let is_whole = |number: &Decimal| number.last_place() >= 0 && number.magnitude() < 38;
        return Some(Decimal::parse(name).filter(is_whole)?.floored_to(0).to_string().into());
    }
    let whole = name.trim_end_matches('0').strip_suffix('.').filter(|_| name.ends_with('0'))?;
    whole.parse::<i128>().is_ok().then_some(whole.into())
}

/// A note on the first two names that may be one party, typed in two ways. They are not merged,
/// because case tells Bitcoin's and Ripple's addresses apart.
pub(crate) fn look_alikes(parties: &[Party]) -> Option<String> {
    let mut seen = HashMap::new();
    parties.iter().find_map(|Party { name, .. }| {
        let is_hidden =
            |c: &char| matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
        let plain: String = name.chars().filter(|c| !is_hidden(c)).map(narrow).collect();
        let words: Vec<&str> = plain.trim_end_matches('.').split_whitespace().collect();
        let earlier = seen.insert(words.join(" ").to_lowercase(), name)?;
        Some(format!(
            "{} and {} look alike, but count as two parties.",
            quoted(earlier),
            quoted(name)
        ))
    })
}

impl Names {
    pub fn at_most(most: usize) -> Self {
        Self { numbers: HashMap::new(), spellings: Vec::new(), most }
    }

    pub fn len(&self) -> usize {
        self.spellings.len()
    }

    pub fn number(&mut self, name: &str, line: u64) -> Result<u32, BadTrace> {
        let identity = identity(name);
        if let Some(&number) = self.numbers.get(&*identity) {
            return Ok(number);
        }
        if name.len() > NAME_BYTES {
            let message = format!(
                "The name {} on line {line} is longer than {NAME_BYTES} bytes. If the wrong \
                 columns were read, name them with --columns.",
                quoted(name)
            );
            return Err(BadTrace::settled_by("columns", message));
        }
        if self.len() == self.most {
            return Err(BadTrace::new(format!(
                "The file passes {} parties on line {line}, and no more can be held. {CUT_IT}",
                self.most
            )));
        }
        let number = self.len() as u32;
        self.numbers.insert(identity.into(), number);
        self.spellings.push(name.into());
        Ok(number)
    }

    /// The parties of `payments` as they appear, and the payments between them in whole units.
    pub fn cast(&self, payments: &[Payment], scale: &Scale) -> (Vec<Party>, Vec<Row>) {
        let mut indexes = vec![None; self.len()];
        let mut parties = Vec::new();
        let mut rows = Vec::with_capacity(payments.len());
        for payment in payments {
            let [from, to] = payment.parties.map(|number| {
                *indexes[number as usize].get_or_insert_with(|| {
                    let name = self.spellings[number as usize].to_string();
                    parties.push(Party { name, opening: 0 });
                    parties.len() as u32 - 1
                })
            });
            rows.push(Row { from, to, amount: scale.units(payment.amount) });
        }

        let mut balances = vec![0_u64; parties.len()];
        for &Row { from, to, amount } in &rows {
            let balance = &mut balances[from as usize];
            parties[from as usize].opening += amount.saturating_sub(*balance);
            *balance = balance.saturating_sub(amount);
            balances[to as usize] += amount;
        }
        (parties, rows)
    }
}
