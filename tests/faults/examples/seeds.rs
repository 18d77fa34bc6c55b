//! Runs a range of seeds, and says how often each fault struck.

use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Instant;

use clap::Parser;
use tacit_faults::{Counts, Scenario, run};

/// Seeded fault simulation of Tacit's real nodes and participants.
#[derive(Parser)]
struct Args {
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// How many seeds
    #[arg(long, default_value_t = 100)]
    seeds: u64,
    /// How many run at once [default: one per core]
    #[arg(long)]
    threads: Option<std::num::NonZeroUsize>,
    /// Print each scenario and every delivery
    #[arg(long)]
    trace: bool,
}

fn main() -> ExitCode {
    let Args { from, seeds, threads, trace } = Args::parse();
    let threads = threads.or(thread::available_parallelism().ok()).filter(|_| !trace);
    let (started, next, failed) = (Instant::now(), AtomicU64::new(0), AtomicU64::new(0));
    let total = Mutex::new(Counts::default());
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for done in taken.take_while(|done| *done < seeds) {
            let scenario = Scenario::from_seed(from.wrapping_add(done));
            if trace {
                println!("{scenario:?}");
            }
            let outcome = run(&scenario, trace);
            if let Some(complaint) = outcome.complaint(scenario.seed) {
                failed.fetch_add(1, Ordering::Relaxed);
                println!("{complaint}");
            }
            total.lock().expect("adding counts does not panic").merge(&outcome.counts);
            if (done + 1).is_multiple_of(500) {
                eprintln!("{} of {seeds} seeds", done + 1);
            }
        }
    };
    thread::scope(|scope| {
        (0..threads.map_or(1, usize::from)).for_each(|_| drop(scope.spawn(work)))
    });

    for (what, count) in total.into_inner().unwrap_or_default().0 {
        println!("{count:>10}  {what}");
    }
    let (failed, seconds) = (failed.into_inner(), started.elapsed().as_secs_f64());
    println!("{seeds} seeds from {from}: {failed} failed, in {seconds:.1} s");
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
