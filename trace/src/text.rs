//! From a file's bytes to its records: unpack, decode, cut into lines, and split into cells.

mod encoding;
mod lines;
mod records;
mod unpack;

pub(crate) use lines::{Line, Lines};
pub(crate) use records::{Delimiter, Record, Splitter};
