//! Rows read per second, from a file and from ten copies of it joined together. The file needs a
//! header, and its path must be absolute. Without one, the example trace is read.
//!
//!     cargo bench -p tacit-trace --bench reading -- "$PWD/transactions.csv.gz"

use std::error::Error;
use std::time::{Duration, Instant};

use tacit_trace::{Options, Trace};

const MARKET: &[u8] = include_bytes!("../../examples/traces/market.csv");

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|a| a.starts_with('-'));
    let full = flags.iter().any(|flag| flag == "--bench");
    let file = match paths.first() {
        Some(path) if full => std::fs::read(path).map_err(|error| format!("{path}: {error}"))?,
        _ => MARKET.repeat(if full { 100 } else { 1 }),
    };
    let options = Options::default().at_most(usize::MAX, usize::MAX);

    println!("copies       rows   seconds     rows/s");
    for copies in [1, 10] {
        let joined = file.repeat(copies);
        let (mut rows, mut fastest) = (0, Duration::MAX);
        for _ in 0..if full { 5 } else { 1 } {
            let start = Instant::now();
            let trace = Trace::read(&joined[..], &options)?;
            fastest = fastest.min(start.elapsed());
            let skipped: u64 = trace.rows_skipped.iter().map(|skipped| skipped.rows).sum();
            rows = trace.payments.len() as u64 + skipped;
        }
        let seconds = fastest.as_secs_f64();
        println!("{copies:>6}{rows:>11}{seconds:>10.3}{:>11.0}", rows as f64 / seconds);
    }
    Ok(())
}
