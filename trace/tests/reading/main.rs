//! The claims of `docs/traces.md`, through the public interface.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod amounts;
mod columns;
mod files;
mod garbled;
mod names;
mod saved;
mod selection;
mod times;

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use tacit_trace::{BadTrace, Options, Trace};

const MARKET: &str = include_str!("../../../examples/traces/market.csv");

/// Options from a command line such as `--rows 3 --dates dmy`.
fn options(typed: &str) -> Options {
    let mut options = Options::default();
    for option in typed.split("--").skip(1) {
        let (name, text) = option.split_once(' ').unwrap();
        options.set(name, text).unwrap();
    }
    options
}

fn try_read(file: impl AsRef<[u8]>, typed: &str) -> Result<Trace, BadTrace> {
    Trace::read(file.as_ref(), &options(typed))
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, typed: &str) -> Trace {
    try_read(file, typed).unwrap()
}

/// Asserts that the refusal blames `option`, and says each of `parts`.
#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, typed: &str, option: Option<&str>, parts: &[&str]) {
    let error = try_read(file, typed).unwrap_err();
    assert_eq!(error.option(), option, "{error}");
    for part in parts {
        assert!(error.to_string().contains(part), "no {part:?} in: {error}");
    }
}

#[track_caller]
fn assert_noted(trace: &Trace, part: &str) {
    assert!(trace.notes.iter().any(|note| note.contains(part)), "{:?}", trace.notes);
}

/// The payments, as in `a>b 5, b>c 7`.
fn payments(trace: &Trace) -> String {
    let name = |index: u32| &trace.parties[index as usize].name;
    let rows =
        trace.payments.iter().map(|p| format!("{}>{} {}", name(p.from), name(p.to), p.amount));
    rows.collect::<Vec<_>>().join(", ")
}

fn units(trace: &Trace) -> Vec<u64> {
    trace.payments.iter().map(|payment| payment.amount).collect()
}

/// Each reason, with its count and its first line.
fn skipped(trace: &Trace) -> Vec<(&str, u64, u64)> {
    trace.rows_skipped.iter().map(|s| (s.reason, s.rows, s.first_line)).collect()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}
