//! The JSON of a ledger file. An error in it is reported with a line and a column.

use std::fmt;
use std::marker::PhantomData;

use foldhash::HashSet;
use serde::de::{Error, MapAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};

use crate::encoding::json;
use crate::text::printable;
use crate::validation::Outcome;

/// What is wrong with a ledger file, and where. Safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct LedgerError(String);

impl LedgerError {
    pub(super) fn new(cause: impl ToString) -> Self {
        Self(printable(&cause.to_string()))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a ledger: opening_balance, payments and chains")]
pub(super) struct File {
    pub about: Option<String>,
    #[serde(deserialize_with = "opening_balance")]
    pub opening_balance: u64,
    #[serde(deserialize_with = "payments")]
    pub payments: Vec<(String, Written)>,
    #[serde(deserialize_with = "chains")]
    pub chains: Vec<(String, Vec<String>)>,
    #[serde(default, deserialize_with = "expect")]
    pub expect: Vec<(String, Word)>,
}

/// A payment as a ledger file gives it.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a payment: from, to, serial, sources, value and change")]
#[non_exhaustive]
pub struct Written {
    /// The sender's name.
    pub from: String,
    /// The receiver's name.
    pub to: String,
    /// The serial.
    #[serde(deserialize_with = "serial")]
    pub serial: u64,
    /// `genesis`, or payments in the sender's chain: `t1`, or `t1#2` for a second copy.
    pub sources: Vec<String>,
    /// The receiver's coin.
    #[serde(deserialize_with = "value")]
    pub value: u64,
    /// The sender's coin.
    #[serde(deserialize_with = "change")]
    pub change: u64,
    /// Whether it is signed with a wrong key.
    #[serde(default)]
    pub forged: bool,
}

/// A verdict as `expect` spells it.
#[derive(Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Word(pub Outcome);

impl TryFrom<String> for Word {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        match word.as_str() {
            "validated" => Ok(Self(Outcome::Validated)),
            "falsified" => Ok(Self(Outcome::Falsified)),
            "undecided" => Ok(Self(Outcome::Undecided)),
            _ => Err(format!("\"{word}\" is not validated, falsified or undecided")),
        }
    }
}

pub(super) fn parse(file: &[u8]) -> Result<File, LedgerError> {
    json::read(file).map_err(LedgerError)
}

macro_rules! whole_numbers {
    ($($field:ident),*) => {$(
        fn $field<'de, D: Deserializer<'de>>(from: D) -> Result<u64, D::Error> {
            from.deserialize_u64(WholeNumber(stringify!($field)))
        }
    )*};
}

whole_numbers!(opening_balance, serial, value, change);

/// A `u64` whose errors name its field.
struct WholeNumber(&'static str);

impl Visitor<'_> for WholeNumber {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\" to be a whole number from 0 to {}", self.0, u64::MAX)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<u64, E> {
        Ok(number)
    }

    fn visit_i64<E: Error>(self, _: i64) -> Result<u64, E> {
        Err(E::invalid_value(Unexpected::Other("a negative number"), &self))
    }

    // An integer past 64 bits arrives rounded, so quoting it would misquote the file.
    fn visit_f64<E: Error>(self, number: f64) -> Result<u64, E> {
        let found = match number {
            ..0.0 => "a negative number",
            ..18_446_744_073_709_551_616.0 => "a number with a point or an exponent",
            _ => "too large a number",
        };
        Err(E::invalid_value(Unexpected::Other(found), &self))
    }
}

fn payments<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<(String, Written)>, D::Error> {
    from.deserialize_map(Entries("payment", PhantomData))
}

fn chains<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<(String, Vec<String>)>, D::Error> {
    from.deserialize_map(Entries("chain", PhantomData))
}

fn expect<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<(String, Word)>, D::Error> {
    from.deserialize_any(Entries("expect", PhantomData))
}

/// An object in the order of the file. A map would let a repeated name silently replace the first.
struct Entries<T>(&'static str, PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
    type Value = Vec<(String, T)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with an entry for each name")
    }

    fn visit_unit<E: Error>(self) -> Result<Self::Value, E> {
        Ok(Vec::new())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        let mut names = HashSet::default();
        while let Some(name) = map.next_key::<String>()? {
            let place = |cause: &dyn fmt::Display| {
                A::Error::custom(format_args!("{} \"{name}\": {cause}", self.0))
            };
            if !names.insert(name.clone()) {
                return Err(place(&"this name appears twice"));
            }
            let value = map.next_value().map_err(|cause| place(&cause))?;
            entries.push((name, value));
        }
        Ok(entries)
    }
}
