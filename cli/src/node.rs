//! `tacit node`: one node that lives in a folder, for people at a terminal and for scripts.
//!
//! Each command opens the folder, goes online, does one [`Action`] and leaves. `run` stays, and
//! since a key has one writer, it then carries out the other commands on their behalf.

mod action;
mod answer;
#[cfg(all(test, unix))]
#[expect(dead_code, reason = "here it is only tested")]
mod no_remote;
#[cfg_attr(not(unix), path = "node/no_remote.rs")]
mod remote;
mod session;
mod warnings;
mod watch;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;

use crate::terminal;
use action::{Action, Request};
use answer::Answer;
use session::{Options, Session};

const EXAMPLES: &str = "Examples:
  tacit node balance --relay http://192.168.1.20:8080 --name Ada
  tacit node pay 'Brisk Otter' 25
  tacit node run --json

The first command joins the network; the folder remembers the key and the relay.
Exit status: 0 done or validated, 1 error, 2 wrong usage, 3 falsified, 4 undecided.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(clap::Subcommand)]
enum Command {
    #[command(flatten)]
    Action(Action),
    /// Stay online: receive payments, serve proofs, and print what happens
    #[command(after_help = "Example:\n  tacit node run --name Shop --json")]
    Run {
        /// Also pay as the presenter's plan says
        #[arg(long, env = "TACIT_AUTOPILOT")]
        #[arg(value_parser = clap::builder::FalseyValueParser::new())]
        autopilot: bool,
    },
    /// Make a node from a backup, a tab's or a terminal's, in a new folder
    #[command(
        after_help = "Example:\n  tacit node restore ada.tacit-backup --data ada --relay URL"
    )]
    Restore {
        /// The backup
        file: PathBuf,
        /// If it is a copy, or out of date, let it sign: see `tacit node accept-risk --help`
        #[arg(long, env = "TACIT_ACCEPT_RISK")]
        #[arg(value_parser = clap::builder::FalseyValueParser::new())]
        accept_risk: bool,
    },
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(Args { command, options }: Args) -> anyhow::Result<ExitCode> {
    let answer = match command {
        Command::Action(action) => perform(action, &options).await,
        Command::Run { autopilot } => match watch::run(&options, autopilot).await {
            Ok(()) => return Ok(ExitCode::SUCCESS),
            Err(cause) => Err(cause),
        },
        Command::Restore { file, accept_risk } => restore(file, accept_risk, &options).await,
    };
    answer.unwrap_or_else(|cause| Answer::failure(&cause)).print(options.json)
}

async fn perform(action: Action, options: &Options) -> anyhow::Result<Answer> {
    let request = options.request(action.with_absolute_paths()?);
    if let Some(answer) = remote::ask(&options.data, &request).await? {
        return Ok(answer);
    }
    let session = Session::open(options, request.action.reach()).await?;
    once(session, request).await
}

async fn restore(file: PathBuf, accept_risk: bool, options: &Options) -> anyhow::Result<Answer> {
    // A backup may be of any size, but a device or a pipe may never end.
    let backup = if file.is_file() {
        std::fs::read(&file).with_context(|| terminal::unreadable(&file))?
    } else {
        terminal::read(&file)?
    };
    let session = Session::restore(options, &backup, &file).await?;
    let action = if accept_risk { Action::AcceptRisk } else { Action::Balance };
    once(session, options.request(action)).await
}

async fn once(session: Session, request: Request) -> anyhow::Result<Answer> {
    let node = session.node();
    let work = async {
        tokio::select! {
            answer = node.visit(request) => answer,
            () = crate::process::interruption()? => {
                anyhow::bail!("interrupted; `tacit node history` shows what was signed")
            }
        }
    };
    session.host_during(drop, work).await
}
