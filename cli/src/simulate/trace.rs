//! `--trace`, and the options that say how to read it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use bytesize::ByteSize;
use indicatif::{ProgressBar, ProgressStyle};
use tacit_trace::{Options, Trace};

use crate::terminal::{shown, unreadable};

/// A larger trace is refused before any of it is replayed. More `--memory` raises both in proportion.
const MAX_PAYMENTS: usize = 250_000;
const MAX_PARTIES: usize = 2000;
const USUAL_MEMORY: ByteSize = ByteSize::gib(4);

#[derive(clap::Args)]
#[command(next_help_heading = "Real payments")]
pub struct TraceArgs {
    /// Replay the payments in this file: CSV or other columns of text, gzipped or not; - for
    /// standard input. At most 250,000 payments among 2,000 parties
    #[arg(long, env = "TACIT_TRACE", value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Name the columns, by position (time,amount,from,to; - skips one) or by header
    /// (from=buyer,to=seller)
    #[arg(long, env = "TACIT_COLUMNS", requires = "trace", allow_hyphen_values = true)]
    columns: Option<String>,
    /// Keep only these amounts, in the file's units
    #[arg(long, env = "TACIT_AMOUNTS", requires = "trace", value_name = "MIN..MAX")]
    amounts: Option<String>,
    /// Of those, keep only the payments among the N busiest parties
    #[arg(long, env = "TACIT_PARTIES", requires = "trace", value_name = "N")]
    parties: Option<String>,
    /// Of those, keep only the first N in time
    #[arg(long, env = "TACIT_ROWS", requires = "trace", value_name = "N")]
    rows: Option<String>,
    /// The decimal mark, if the file leaves it open: point or comma
    #[arg(long, env = "TACIT_DECIMAL", requires = "trace", value_name = "MARK")]
    decimal: Option<String>,
    /// The order of day, month and year, if the file leaves it open: dmy, mdy or ymd
    #[arg(long, env = "TACIT_DATES", requires = "trace", value_name = "ORDER")]
    dates: Option<String>,
    /// Give up when the nodes together hold this much. More admits a larger trace, in proportion
    #[arg(long, env = "TACIT_MEMORY", requires = "trace", value_name = "SIZE")]
    #[arg(default_value = "4GiB", value_parser = parse_memory)]
    memory: ByteSize,
}

/// Whoever types `8` does not mean bytes.
fn parse_memory(typed: &str) -> Result<ByteSize, &'static str> {
    let typed = typed.trim();
    match typed.parse::<ByteSize>() {
        Ok(size) if size >= ByteSize::kb(100) || typed.ends_with(char::is_alphabetic) => Ok(size),
        _ => Err("a size needs a number and a unit, as in 8GiB or 500MB"),
    }
}

/// A trace that has been read.
pub struct Real {
    /// Its file's name, fit to be shown.
    pub name: String,
    pub trace: Arc<Trace>,
    pub memory: ByteSize,
}

impl TraceArgs {
    pub fn path(&self) -> Option<&Path> {
        self.trace.as_deref()
    }

    pub fn read(&self) -> anyhow::Result<Option<Real>> {
        let Some(path) = self.path() else { return Ok(None) };
        let options = self.options()?;
        let (name, file, size): (_, Box<dyn Read>, _) = if path == Path::new("-") {
            ("standard input".into(), Box::new(io::stdin()), None)
        } else {
            let file = File::open(path).with_context(|| unreadable(path))?;
            let size = file.metadata().map(|about| about.len()).ok().filter(|size| *size > 0);
            (shown(path.file_name().map_or(path, Path::new)), Box::new(file), size)
        };
        let (progress, template) = match size {
            Some(size) => (ProgressBar::new(size), "{bar:32} {bytes} of {total_bytes} read"),
            None => (ProgressBar::no_length(), "{spinner} {bytes} read"),
        };
        let progress = progress.with_style(ProgressStyle::with_template(template)?);
        let trace = Trace::read(progress.wrap_read(file), &options);
        progress.finish_and_clear();
        let trace = Arc::new(trace.with_context(|| format!("cannot replay {name}"))?);
        Ok(Some(Real { name, trace, memory: self.memory }))
    }

    fn options(&self) -> anyhow::Result<Options> {
        let times = (self.memory.as_u64() as f64 / USUAL_MEMORY.as_u64() as f64).max(1.0);
        let [payments, parties] =
            [MAX_PAYMENTS, MAX_PARTIES].map(|it| (it as f64 * times) as usize);
        let mut options = Options::default().at_most(payments, parties);
        let given = [
            ("columns", &self.columns),
            ("amounts", &self.amounts),
            ("parties", &self.parties),
            ("rows", &self.rows),
            ("decimal", &self.decimal),
            ("dates", &self.dates),
        ];
        for (name, text) in given {
            text.as_deref().map(|text| options.set(name, text)).transpose()?;
        }
        Ok(options)
    }
}
