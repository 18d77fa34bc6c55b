//! The memory figures of `docs/performance.md`. They have a binary to themselves, because counting
//! allocations would slow the benchmarks that are timed.
//!
//!     cargo bench -p tacit-sim -- memory

#[path = "../tests/memory/measure.rs"]
mod measure;

use measure::{Cost, Traffic};

fn main() {
    let (flags, parts): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|a| a.starts_with('-'));
    if !parts.is_empty() && !parts.iter().any(|asked| asked == "memory") {
        return;
    }
    let full = flags.iter().any(|flag| flag == "--bench");
    let (nodes, payments_each) = if full { (32, 200) } else { (4, 2) };
    println!("bytes per payment held       peak  at rest  estimated");
    for (rounds, sparse) in [("full", false), ("sparse", true)] {
        let traffic = Traffic { nodes, payments_each, sparse };
        let print = |node: &str, Cost { peak, at_rest, estimated }| {
            println!(
                "{:<26}{peak:>7.0}{at_rest:>9.0}{estimated:>11.0}",
                format!("{rounds} rounds, {node}")
            );
        };
        print("pooled", traffic.live(true));
        print("alone", traffic.live(false));
        print("reopened", traffic.reopened());
    }
}
