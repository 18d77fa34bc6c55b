//! Reads a *trace*: a file of real payments, as a researcher has it.
//!
//! ```
//! use tacit_trace::{Options, Trace};
//!
//! let file = "date;payer;receiver;amount\n\
//!             14.03.2025;Mill;Farm;2,00\n\
//!             13.03.2025;Bakery;Mill;12,50\n";
//! let trace = Trace::read(file.as_bytes(), &Options::default())?;
//! assert_eq!(trace.unit, "0.1");
//! assert_eq!((trace.parties[0].name.as_str(), trace.parties[0].opening), ("Bakery", 125));
//! # Ok::<(), tacit_trace::BadTrace>(())
//! ```
//!
//! The file is read once. `text` turns its bytes into records, and `layout` finds the columns in
//! its first lines. What `1,234` or `3/6/2017` means depends on the rest of its column, so `table`
//! holds both readings of each `cell` until the file ends, and `conventions` then chooses.
//! `select` applies the options, and `scale` makes the amounts whole.
//!
//! `docs/traces.md` is the manual.

#![warn(missing_docs)]

mod cell;
mod conventions;
mod error;
mod evidence;
mod layout;
mod limits;
mod names;
mod options;
mod scale;
mod select;
mod skipped;
mod table;
mod text;

use std::io::Read;

pub use error::BadTrace;
pub use options::Options;
pub use skipped::Skipped;

use layout::Layout;
use scale::Scale;
use table::Table;
use text::Lines;

/// Payments that are ready to replay, and an account of the rows that were left out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// In order of first appearance in `payments`, the sender before the receiver.
    pub parties: Vec<Party>,
    /// In time order, and ties in the order of the file. Never empty, and the amounts add up to at
    /// most 2^53 - 1.
    pub payments: Vec<Row>,
    /// Only the reasons that occurred, in a fixed order.
    pub rows_skipped: Vec<Skipped>,
    /// One whole unit in the file's units: `0.01`, `1` or `1e15`.
    pub unit: String,
    /// How many amounts were not a whole number of units.
    pub rounded: u64,
    /// Short sentences on how the file was understood. They are safe to print in a terminal.
    pub notes: Vec<String>,
}

/// Someone who pays or is paid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Party {
    /// As in the file, without its padding. It may hold control characters.
    pub name: String,
    /// The least opening balance that keeps the party from going below zero. It may be 0.
    pub opening: u64,
}

/// One payment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The sender's index in [`Trace::parties`].
    pub from: u32,
    /// The receiver's index, which is never the sender's.
    pub to: u32,
    /// In whole units, and at least 1.
    pub amount: u64,
}

impl Trace {
    /// Reads `file` to its end. It needs no buffering, and may be gzip.
    ///
    /// # Errors
    ///
    /// If the file is damaged, ambiguous or too large, or leaves no payment to replay.
    pub fn read(mut file: impl Read, options: &Options) -> Result<Trace, BadTrace> {
        read(&mut file, options)
    }
}

fn read(file: &mut dyn Read, options: &Options) -> Result<Trace, BadTrace> {
    let mut notes = Vec::new();
    let mut lines = Lines::open(file, options.limits)?;
    let head = lines.head()?;
    let layout = Layout::find(&head, &options.columns, &mut notes)?;
    let body = head.into_iter().skip(layout.body).map(Ok).chain(lines);
    let mut table = Table::read(body, &layout, options)?;

    let in_order = conventions::settle(&mut table, &layout, options, &mut notes)?;
    let kept = select::select(in_order, table.names.len(), options, &mut table.skipped)?;
    let scale = Scale::fit(&kept, &mut notes);
    let (parties, payments) = table.names.cast(&kept, &scale);
    notes.extend(names::look_alikes(&parties));
    Ok(Trace {
        parties,
        payments,
        rows_skipped: table.skipped.list(),
        unit: scale.unit(),
        rounded: scale.rounded,
        notes,
    })
}
