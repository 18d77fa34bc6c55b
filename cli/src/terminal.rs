//! What the subcommands share of input, output and exit statuses.

use std::fmt::Display;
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
    let length = length.with_context(|| unreadable(path))?;
    ensure!(length as u64 <= most, "{} is over {MAX_FILE_MIB} MiB", shown(path));
    Ok(bytes)
}

/// The start of an error. Windows hides the ending that Notepad or a browser adds to a file's name.
pub fn unreadable(path: &Path) -> String {
    let longer = ["txt", "json", "csv", "bin", "zip"].map(|it| path.with_added_extension(it));
    match longer.iter().find(|longer| longer.is_file()) {
        _ if path.is_dir() => format!("cannot read {}, which is a folder", shown(path)),
        Some(longer) if !path.exists() => {
            format!("cannot read {} (there is a {})", shown(path), shown(longer))
        }
        _ => format!("cannot read {}", shown(path)),
    }
}

/// An error with its causes. The system's own number for one tells a person nothing.
pub fn explained(error: &anyhow::Error) -> String {
    let text = format!("{error:#}");
    let mut parts = text.split(" (os error ");
    let first = parts.next().into_iter();
    first.chain(parts.map(|part| part.split_once(')').map_or(part, |(_, rest)| rest))).collect()
}

/// Writes a line to standard error, if anyone still reads that.
pub fn remark(line: impl Display) {
    writeln!(io::stderr(), "{line}").ok();
}

/// [`print()`]s a line.
pub fn say(line: impl Display) -> anyhow::Result<()> {
    print(|out| writeln!(out, "{line}"))
}

/// Writes to standard output. A reader that stops early, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write the result"),
    }
}
