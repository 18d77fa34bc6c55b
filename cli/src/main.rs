//! `tacit`, the one binary. Each subcommand is a module with its `Args` and its `run`.

#![warn(clippy::print_stdout, clippy::print_stderr, reason = "they panic on a closed pipe")]

mod arguments;
mod bench;
mod bots;
mod export_lab;
mod headless;
mod init;
mod judge;
mod log;
mod node;
mod pages;
mod participant;
mod process;
mod replay;
mod serve;
mod simulate;
mod terminal;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "Examples:
  tacit                             Serve the pages on this machine
  tacit serve --lan --bots 12       Open them to the room, with twelve bots
  tacit simulate --pattern ring     Measure sharding without a network
  tacit judge ledger.json           Print the verdicts on a ledger file

Every option is also an environment variable. TACIT_LOG=debug gives more detailed logs.";

/// Implicit consensus: a blockchain whose nodes shard themselves.
///
/// Without a subcommand, this is `tacit serve`.
#[derive(Parser)]
#[command(name = "tacit", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the pages and the relay
    Serve(serve::Args),
    /// Join a relay with nodes that pay by themselves
    Bots(bots::Args),
    /// Be a node in the terminal
    Node(node::Args),
    /// Print the verdict on every payment in a ledger file
    Judge(judge::Args),
    /// Check a saved proof, offline
    Verify(verify::Args),
    /// Run many nodes on virtual time and measure what they hold
    Simulate(simulate::Args),
    /// Write the lab as static files
    ExportLab(export_lab::Args),
    /// Run a lab link natively and print the digest of its state
    Replay(replay::Args),
    /// Measure the real system on loopback
    Bench(bench::Args),
    /// Found a network whose participants run separately
    Init(init::Args),
    /// Run one participant of such a network
    Participant(participant::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(tacit completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    process::allow_colours();
    let cli = arguments::parse::<Cli>();
    let _log = log::start();

    run(cli.command.unwrap_or(Command::Serve(cli.serve))).unwrap_or_else(|error| {
        log::say(&format!("tacit: {}", terminal::explained(&error)));
        ExitCode::FAILURE
    })
}

fn run(command: Command) -> anyhow::Result<ExitCode> {
    match command {
        // These three report a verdict in their exit status.
        Command::Node(args) => return node::run(args),
        Command::Judge(args) => return judge::run(args),
        Command::Verify(args) => return verify::run(args),
        Command::Serve(args) => serve::run(args)?,
        Command::Bots(args) => bots::run(args)?,
        Command::Simulate(args) => simulate::run(args)?,
        Command::ExportLab(args) => export_lab::run(args)?,
        Command::Replay(args) => replay::run(args)?,
        Command::Bench(args) => bench::run(args)?,
        Command::Init(args) => init::run(args)?,
        Command::Participant(args) => participant::run(args)?,
        Command::Completions { shell } => {
            // It panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tacit", &mut script);
            terminal::print(|out| out.write_all(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
