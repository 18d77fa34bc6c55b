//! `tacit simulate`: many nodes on virtual time, and what they end up holding.

mod chart;
mod report;
mod run;
mod trace;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Instant;

use anyhow::{Context, ensure};
use clap::value_parser;
use report::Report;
use run::{Load, Random};
use tacit_core::class::Pattern;
use tacit_core::wallet::Policy;

use crate::terminal::{remark, say, shown};

const EXAMPLES: &str = "Examples:
  tacit simulate --pattern ring --sources oldest
  tacit simulate --pattern ring --sources all --csv ring.csv --svg ring.svg
  tacit simulate --nodes 256 --pattern groups --json
  tacit simulate --trace payments.csv --parties 256 --sources all --svg payments.svg
  tacit simulate --trace - --columns time,amount,from,to --amounts 0.01..100000";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// How many nodes, each opening with 1000
    #[arg(long, env = "TACIT_NODES", default_value_t = 64, value_parser = value_parser!(u32).range(2..=65_536), conflicts_with = "trace")]
    nodes: u32,
    /// Who pays whom: pairs, groups, ring, leaky or everyone
    #[arg(long, env = "TACIT_PATTERN", default_value_t = Pattern::Ring, conflicts_with = "trace")]
    pattern: Pattern,
    /// The size of a group, for groups and leaky
    #[arg(long, env = "TACIT_GROUP_SIZE", default_value_t = 4, value_parser = value_parser!(u32).range(2..), conflicts_with = "trace")]
    group_size: u32,
    /// How many times each node pays, if it can afford to
    #[arg(long, env = "TACIT_PAYMENTS_EACH", default_value_t = 200, conflicts_with = "trace")]
    payments_each: u32,
    /// Payments are of 1 to this amount
    #[arg(long, env = "TACIT_MAX_AMOUNT", default_value_t = 100, value_parser = value_parser!(u64).range(1..), conflicts_with = "trace")]
    max_amount: u64,
    /// How senders choose coins: least-proof, oldest or keep-apart. To compare them, name several
    /// with commas between, or all
    #[arg(long, env = "TACIT_SOURCES", default_value = "least-proof")]
    sources: Policies,
    /// The same seed gives the same run
    #[arg(long, env = "TACIT_SEED", default_value_t = 1)]
    seed: u64,
    /// Print JSON instead of a table
    #[arg(long, env = "TACIT_JSON", value_parser = clap::builder::FalseyValueParser::new())]
    json: bool,
    /// Write the figures over time to this CSV file
    #[arg(long, env = "TACIT_CSV", value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the chains held over time in this SVG file
    #[arg(long, env = "TACIT_SVG", value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    real: trace::TraceArgs,
}

#[derive(Clone)]
struct Policies(Vec<Policy>);

impl FromStr for Policies {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        if typed.trim().eq_ignore_ascii_case("all") {
            return Ok(Self(vec![Policy::Oldest, Policy::LeastProof, Policy::KeepApart]));
        }
        let mut policies = Vec::new();
        for policy in typed.split(',').map(Policy::from_str) {
            policies.extend(Some(policy?).filter(|policy| !policies.contains(policy)));
        }
        Ok(Self(policies))
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let Args { nodes, pattern, group_size, payments_each, max_amount, seed, .. } = args;
    let random = Random { nodes, pattern, group_size, payments_each, max_amount };
    let load = args.real.read()?.map_or(Load::Random(random), Load::Trace);
    check_outputs(&args)?;

    let started = Instant::now();
    let mut report = Report { load: &load, seed, runs: Vec::new() };
    // A run that fails does not cost the ones that did not.
    let mut outcome = Ok(());
    for policy in &args.sources.0 {
        outcome = outcome.and(load.run(*policy, seed).map(|run| report.runs.push(run)));
    }
    if report.runs.is_empty() {
        return outcome;
    }
    let text = if args.json { report.json()? } else { report.table() };
    say(text)?;
    if !args.json {
        remark(format_args!("\nSimulated in {:.1} s.", started.elapsed().as_secs_f64()));
    }
    let save = |path: PathBuf, text| fs::write(&path, text).with_context(|| unwritable(&path));
    args.csv.map(|path| save(path, report.csv())).transpose()?;
    args.svg.map(|path| save(path, chart::chains_held(&report))).transpose()?;
    outcome
}

/// Done first, so that a wrong path costs neither a long run nor the trace. Nothing is erased yet.
fn check_outputs(args: &Args) -> anyhow::Result<()> {
    let file = |path: &Path| fs::canonicalize(path).ok().filter(|path| path.is_file());
    let mut taken = Vec::from_iter(args.real.path().and_then(file));
    for path in args.csv.iter().chain(&args.svg) {
        File::options().append(true).create(true).open(path).with_context(|| unwritable(path))?;
        let is_free = file(path).is_none_or(|file| !taken.contains(&file));
        ensure!(is_free, "{} is named twice, and would be overwritten", shown(path));
        taken.extend(file(path));
    }
    Ok(())
}

fn unwritable(path: &Path) -> String {
    format!("cannot write {}", shown(path))
}
