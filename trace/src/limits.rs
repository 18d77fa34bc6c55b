//! What bounds the time and memory that any file can take.

/// Bytes in a line, or in a row of several lines. Contract calls on Ethereum reach megabytes.
pub(crate) const ROW_BYTES: usize = 8 << 20;
/// Cells in a row: as many as a spreadsheet has columns.
pub(crate) const CELLS: usize = 16_384;
/// Bytes in a party's name.
pub(crate) const NAME_BYTES: usize = 256;
/// The header is looked for in so many lines that are not blank,
pub(crate) const HEAD_LINES: usize = 200;
/// or in those that pass so many bytes.
pub(crate) const HEAD_BYTES: usize = 1 << 20;

/// The limits that tests must lower to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Bytes of text, once unpacked.
    pub text_bytes: u64,
    /// Usable rows, before any option drops some.
    pub rows: usize,
    /// Different names in those rows.
    pub names: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { text_bytes: 8 << 30, rows: 5_000_000, names: 1_000_000 }
    }
}

/// The way out of a file that passes one of the [`Limits`].
pub(crate) const CUT_IT: &str = "Cut the file before that line, for example with `head`.";

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Trace};

    const FILE: &str = "from,to,amount\na,b,1\nb,c,2\nc,d,3\n";

    fn read(limits: Limits) -> Result<Trace, String> {
        let options = Options { limits, ..Options::default() };
        Trace::read(FILE.as_bytes(), &options).map_err(|error| error.to_string())
    }

    #[test]
    fn a_file_may_reach_each_limit_and_is_refused_at_the_line_that_passes_it() {
        let exact = Limits { text_bytes: FILE.len() as u64, rows: 3, names: 4 };
        assert!(read(exact).is_ok());
        for (limits, cause) in [
            (Limits { text_bytes: 30, ..exact }, "30 bytes"),
            (Limits { rows: 2, ..exact }, "2 usable rows"),
            (Limits { names: 3, ..exact }, "3 parties"),
        ] {
            let error = read(limits).unwrap_err();
            assert!(error.contains(cause) && error.contains("line 4"), "{error}");
        }
    }
}
