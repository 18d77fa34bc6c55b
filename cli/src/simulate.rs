//! `tacit simulate`: many nodes on virtual time, and what they end up holding.

mod chart;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Context;
use clap::value_parser;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use tacit_core::class::Pattern;
use tacit_core::wallet::Policy;
use tacit_sim::{Measures, Workload, World, WorldConfig};

const EXAMPLES: &str = "Examples:
  tacit simulate --pattern ring --sources oldest
  tacit simulate --pattern ring --sources least-proof --csv ring.csv --svg ring.svg
  tacit simulate --nodes 256 --pattern groups --json";

/// The most rows in the CSV file, and points in the chart, besides the start.
const SAMPLES: u32 = 100;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// How many nodes, each opening with 1000
    #[arg(long, env = "TACIT_NODES", default_value_t = 64, value_parser = value_parser!(u32).range(2..=65_536))]
    nodes: u32,
    /// Who pays whom: pairs, groups, ring, leaky or everyone
    #[arg(long, env = "TACIT_PATTERN", default_value_t = Pattern::Ring)]
    pattern: Pattern,
    /// The size of a group, for groups and leaky
    #[arg(long, env = "TACIT_GROUP_SIZE", default_value_t = 4, value_parser = value_parser!(u32).range(2..))]
    group_size: u32,
    /// How many times each node pays, if it can afford to
    #[arg(long, env = "TACIT_PAYMENTS_EACH", default_value_t = 200)]
    payments_each: u32,
    /// Payments are of 1 to this amount
    #[arg(long, env = "TACIT_MAX_AMOUNT", default_value_t = 100, value_parser = value_parser!(u64).range(1..))]
    max_amount: u64,
    /// How senders choose coins: least-proof or oldest
    #[arg(long, env = "TACIT_SOURCES", default_value_t)]
    sources: Policy,
    /// The same seed gives the same run
    #[arg(long, env = "TACIT_SEED", default_value_t = 1)]
    seed: u64,
    /// Print JSON instead of a table
    #[arg(long, env = "TACIT_JSON")]
    json: bool,
    /// Write the figures over time to this CSV file
    #[arg(long, env = "TACIT_CSV", value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the chains held over time in this SVG file
    #[arg(long, env = "TACIT_SVG", value_name = "FILE")]
    svg: Option<PathBuf>,
}

/// A number of turns that each node has had to pay, and the figures after those.
type Sample = (u32, Measures);

#[derive(Serialize)]
struct Summary {
    nodes: u32,
    pattern: Pattern,
    sources: Policy,
    seed: u64,
    #[serde(flatten)]
    measures: Measures,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    // Opened first, so that a wrong path does not cost a long run. Nothing is erased yet.
    for path in args.csv.iter().chain(&args.svg) {
        File::options().append(true).create(true).open(path).with_context(|| unwritable(path))?;
    }

    let started = Instant::now();
    let samples = simulate(&args)?;
    let (_, measures) = samples.last().copied().unwrap_or_default();
    let Args { nodes, pattern, sources, seed, .. } = args;
    let title = format!("{nodes} nodes, {pattern}, {sources}, seed {seed}");

    if args.json {
        let summary = Summary { nodes, pattern, sources, seed, measures };
        println!("{}", serde_json::to_string_pretty(&summary)?);
    } else {
        println!("{title}\n");
        print_table(&measures, nodes);
        eprintln!("\nSimulated in {:.1} s.", started.elapsed().as_secs_f64());
    }
    let curve: Vec<_> = samples.iter().map(|(turns, m)| (*turns, m.chains_held_mean)).collect();
    let save = |path: PathBuf, text| fs::write(&path, text).with_context(|| unwritable(&path));
    args.csv.map(|path| save(path, to_csv(&samples))).transpose()?;
    args.svg.map(|path| save(path, chart::chains_held(&title, nodes, &curve))).transpose()?;
    Ok(())
}

fn simulate(args: &Args) -> anyhow::Result<Vec<Sample>> {
    let style =
        ProgressStyle::with_template("{bar:32} {pos}/{len} payments each, {eta} left {msg}")?;
    let progress = ProgressBar::new(args.payments_each.into()).with_style(style);
    progress.tick();

    let mut config = WorldConfig::new(args.nodes as usize, args.seed);
    config.policy = args.sources;
    let mut world = World::joined(config);
    let mut workload = Workload::new(args.pattern, args.max_amount, args.seed)
        .in_groups_of(args.group_size as usize);
    let mut samples = vec![(0, Measures::of(&world))];
    for turns in 1..=args.payments_each {
        workload.pay_round(&mut world);
        world.settle();
        if turns % args.payments_each.div_ceil(SAMPLES) == 0 || turns == args.payments_each {
            let measures = Measures::of(&world);
            progress.set_message(format!("({:.1} chains per node)", measures.chains_held_mean));
            samples.push((turns, measures));
        }
        progress.inc(1);
    }
    progress.finish_and_clear();
    Ok(samples)
}

fn print_table(m: &Measures, nodes: u32) {
    let rows = [
        ("Payments validated", m.validated.to_string()),
        ("Payments undecided", m.undecided.to_string()),
        ("Payments falsified", m.falsified.to_string()),
        ("Chains held, mean", format!("{:.1} of {nodes}", m.chains_held_mean)),
        ("Chains held, most", m.chains_held_max.to_string()),
        ("Share of all messages held", format!("{:.1}%", 100.0 * m.share_held_mean)),
        ("Bytes stored per node", format!("{:.0}", m.stored_bytes_mean)),
        ("Bytes sent per payment", format!("{:.0}", m.bytes_per_payment)),
        ("Signatures checked per payment", format!("{:.1}", m.signatures_per_payment)),
        ("Turnover of the money", format!("{:.1} times", m.turnover)),
    ];
    for (name, figure) in rows {
        println!("{name:<32}{figure:>14}");
    }
}

fn to_csv(samples: &[Sample]) -> String {
    let mut csv = String::from(
        "payments_each,validated,undecided,falsified,chains_held_mean,share_held_mean,\
         stored_bytes_mean,bytes_per_payment,turnover\n",
    );
    for (turns, m) in samples {
        csv += &format!(
            "{turns},{},{},{},{:.3},{:.5},{:.0},{:.1},{:.3}\n",
            m.validated,
            m.undecided,
            m.falsified,
            m.chains_held_mean,
            m.share_held_mean,
            m.stored_bytes_mean,
            m.bytes_per_payment,
            m.turnover
        );
    }
    csv
}

fn unwritable(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
