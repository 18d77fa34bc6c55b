//! `tacit bench`: the real system on loopback, with nothing switched off.
//!
//! A gateway, four participants and headless nodes talk over WebSockets and sync every write. Cost
//! is given in *floors*: one signature plus one single verification, timed in the same run, is
//! about the least that any signed payment could cost, and the ratio travels between machines.

mod ageing;
mod bots;
mod committee;
mod crowd;
mod idle;
mod lesson;
mod load;
mod meter;
mod nodes;
mod payments;
mod process;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use clap::value_parser;
use tacit_core::class::Pattern;

use crate::terminal::say;

const EXAMPLES: &str = "Examples:
  tacit bench                                  Pairs, as fast as they can
  tacit bench --pattern groups --json
  tacit bench --nodes 40 --rate 2000           A steady 2,000 payments a second
  tacit bench latency                          100 nodes, each paying once a second
  tacit bench committee                        A checkpoint's cost, in rounds of 1,000
  tacit bench crowd --nodes 1000
  tacit bench lesson --seconds 2700            A 45-minute lesson at real speed";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// What to measure
    #[arg(value_enum, env = "TACIT_MEASURE", default_value_t)]
    measure: Measure,
    /// How many nodes [default: 8; latency 100, ageing 2, crowd 10000, lesson 35, committee 1000, bots 50]
    #[arg(long, env = "TACIT_NODES", value_name = "N", value_parser = value_parser!(u32).range(2..=60_000))]
    nodes: Option<u32>,
    /// Who pays whom: pairs, groups, ring, leaky or everyone [default: pairs; latency groups]
    #[arg(long, env = "TACIT_PATTERN")]
    pattern: Option<Pattern>,
    /// Payments offered per second by all nodes together [default: no limit; latency one a node]
    #[arg(long, env = "TACIT_RATE", value_name = "N", value_parser = value_parser!(u32).range(1..))]
    rate: Option<u32>,
    /// The most undecided payments of all nodes together; each gets 16 to 2,000 of them
    #[arg(long, env = "TACIT_IN_FLIGHT", value_name = "N", default_value_t = 16_000)]
    in_flight: usize,
    /// How long to pay, or to stay idle; a lesson is fitted into it [default: 15; idle 45, lesson 540, bots 300]
    #[arg(long, env = "TACIT_SECONDS", value_name = "N", value_parser = value_parser!(u32).range(1..))]
    seconds: Option<u32>,
    /// For how many seconds nothing may happen after a lesson, for the network to count as silent
    #[arg(long, env = "TACIT_SILENCE", value_name = "N", default_value_t = 60)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    silence: u32,
    /// How many payments ageing makes
    #[arg(long, env = "TACIT_PAYMENTS", value_name = "N", default_value_t = 1_000_000)]
    #[arg(value_parser = value_parser!(u64).range(100..))]
    payments: u64,
    /// Where to make a temporary folder for the stores; it should be on a real disk [default: the
    /// system's temporary folder]
    #[arg(long, env = "TACIT_SCRATCH", value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// Another tacit to run the bots, for a comparison [default: this one]
    #[arg(long, env = "TACIT_PROGRAM", value_name = "FILE")]
    program: Option<PathBuf>,
    /// Print JSON
    #[arg(long, env = "TACIT_JSON", value_parser = clap::builder::FalseyValueParser::new())]
    json: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Measure {
    /// CPU per payment and payments per second
    #[default]
    Throughput,
    /// The time from paying to the receiver's verdict, under a light load
    Latency,
    /// CPU per payment at the end of a long history, against its start
    Ageing,
    /// A separate relay's memory per connected node, and one round that includes them all
    Crowd,
    /// Rounds and disk writes while nobody pays
    Idle,
    /// Memory, latency and what is left undecided over a lesson, while people come and go
    Lesson,
    /// CPU per checkpoint at each participant, in rounds with one checkpoint of every node
    Committee,
    /// A separate relay's CPU per payment, once its bots have all paid each other for a while
    Bots,
}

#[tokio::main]
pub async fn run(args: Args) -> anyhow::Result<()> {
    if cfg!(debug_assertions) {
        tracing::warn!("this is a debug build; only the figures of a release build mean much");
    }
    crate::process::raise_open_files();
    let parent = args.scratch.clone().unwrap_or_else(std::env::temp_dir);
    let scratch = (tempfile::Builder::new().prefix("tacit-bench-").tempdir_in(&parent))
        .with_context(|| format!("cannot make a folder in {}", parent.display()))?;
    let (load, folder) = (args.load(), scratch.path());
    let measure = async {
        match args.measure {
            Measure::Throughput | Measure::Latency => {
                args.print(payments::rate(load, args.seconds.unwrap_or(15), folder).await?)
            }
            Measure::Ageing => args.print(ageing::measure(load, args.payments, folder).await?),
            Measure::Committee => args.print(committee::measure(load.nodes, folder).await?),
            Measure::Bots => {
                let (seconds, program) = (args.seconds.unwrap_or(300), args.program.as_deref());
                args.print(bots::measure(load.nodes, seconds, program, folder).await?)
            }
            Measure::Crowd => args.print(crowd::measure(load, folder).await?),
            Measure::Idle => {
                args.print(idle::measure(load, args.seconds.unwrap_or(45), folder).await?)
            }
            Measure::Lesson => {
                let seconds = args.seconds.unwrap_or(540);
                let silence = Duration::from_secs(args.silence.into());
                args.print(lesson::measure(load.nodes, seconds, silence, folder).await?)
            }
        }
    };
    tokio::select! {
        result = measure => result,
        () = crate::process::interruption()? => anyhow::bail!("interrupted"),
    }
}

impl Args {
    fn load(&self) -> load::Load {
        let nodes = self.nodes.unwrap_or(match self.measure {
            Measure::Throughput | Measure::Idle => 8,
            Measure::Latency => 100,
            Measure::Ageing => 2,
            Measure::Crowd => 10_000,
            Measure::Lesson => 35,
            Measure::Committee => 1000,
            Measure::Bots => 50,
        });
        let light = self.measure == Measure::Latency;
        load::Load {
            nodes: nodes as usize,
            pattern: self.pattern.unwrap_or(if light { Pattern::Groups } else { Pattern::Pairs }),
            rate: self.rate.or(light.then_some(nodes)),
            in_flight: self.in_flight,
        }
    }

    fn print(&self, figures: impl meter::Figures) -> anyhow::Result<()> {
        if self.json {
            return say(serde_json::to_string_pretty(&figures)?);
        }
        figures.rows().iter().try_for_each(|(label, value)| say(format_args!("{label:<24}{value}")))
    }
}
