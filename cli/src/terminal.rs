//! What the subcommands share of input, output and exit statuses.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::Path;

use anyhow::{Context, ensure};
use tacit_core::text::printable;
use tacit_core::validation::Outcome;

/// Some million payments. It keeps a wrong path, such as a device's, from filling the memory.
const MAX_FILE_MIB: u64 = 512;

/// The exit status that reports a verdict.
pub fn status_of(verdict: Outcome) -> u8 {
    match verdict {
        Outcome::Validated => 0,
        Outcome::Falsified => 3,
        Outcome::Undecided => 4,
    }
}

/// A path as an error may show it.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// A whole file, or standard input for `-`.
pub fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    let (mut bytes, most) = (Vec::new(), MAX_FILE_MIB << 20);
    let mut take = |from: &mut dyn Read| from.take(most + 1).read_to_end(&mut bytes);
    let length = match path.to_str() {
        Some("-") => take(&mut io::stdin()),
        _ => File::open(path).and_then(|mut file| take(&mut file)),
    };
    let length = length.with_context(|| format!("cannot read {}", shown(path)))?;
    ensure!(length as u64 <= most, "{} is over {MAX_FILE_MIB} MiB", shown(path));
    Ok(bytes)
}

/// Writes to standard output. A reader that stops early, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write the result"),
    }
}
