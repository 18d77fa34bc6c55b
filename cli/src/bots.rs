//! `tacit bots`: nodes that join as a tab does, and pay as the presenter's plan says.
//!
//! A bot lives as long as its process and draws a new key each time, so it keeps no store: a key
//! that never returns cannot contradict what it signed.

mod channel;

use std::collections::BTreeSet;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use tacit_core::crypto::Key;
use tacit_core::node::{Config, Node};
use tacit_core::text::friendly_name;
use tacit_core::wire::{Ceiling, Refusal};
use tokio::task::JoinHandle;

use crate::headless::{Budget, Host, Log, Relay, RelayUrl, Stop, parse_ceiling};
use crate::{log, process};

pub const DEFAULT_MEMORY: &str = "2GiB";

/// Each life takes a place among the members for good.
const LIVES: usize = 3;

const EXAMPLES: &str = "Examples:
  tacit bots --relay http://192.168.1.20:8080
  tacit bots --relay https://school.example/tacit/ --count 100 --join-code maple";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The address of the node page. Several are tried in turn
    #[arg(long, env = "TACIT_RELAY", value_name = "URL", value_delimiter = ',', required = true)]
    relay: Vec<RelayUrl>,
    /// How many bots
    #[arg(long, env = "TACIT_COUNT", value_name = "N", default_value_t = 12)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    count: u16,
    /// The most memory for this process, such as 500MB. Near it the bots stop paying
    #[arg(long, env = "TACIT_BOT_MEMORY", value_name = "SIZE", default_value = DEFAULT_MEMORY)]
    #[arg(value_parser = parse_ceiling)]
    bot_memory: u64,
    /// The code that the relay asks of new nodes
    #[arg(long, env = "TACIT_JOIN_CODE", value_name = "CODE", hide_env_values = true)]
    join_code: Option<String>,
    /// A PEM file of certificate authorities to trust besides the system's
    #[arg(long, env = "TACIT_CA_FILE", value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// Pass for people's phones, and print the id of each question on answering it. It is for
    /// `scripts/bench-phones`
    #[arg(long, hide = true)]
    phones: bool,
}

#[tokio::main]
pub async fn run(args: Args) -> anyhow::Result<()> {
    process::raise_open_files();
    let relay = Relay::new(args.relay, args.ca_file.as_deref())?;
    let network = relay.network().await?;
    let interruption = process::interruption()?;
    let ceiling = Ceiling { bytes: args.bot_memory, hosted: false };
    let mut fleet = Fleet::new(relay, args.join_code, ceiling);
    fleet.phones = args.phones;
    fleet.resize(args.count.into());
    let bots = if args.count == 1 { "1 bot is".into() } else { format!("{} bots are", args.count) };
    log::announce(&format!("{bots} joining network {}. Ctrl-C stops them.", network.id().short()));
    tokio::select! {
        () = interruption => Ok(()),
        endings = join_all(&mut fleet.bots) => match endings.into_iter().flatten().last() {
            Some(Err(cause)) => Err(cause.context("no bot is left")),
            _ => {
                log::announce("The presenter removed every bot.");
                Ok(())
            }
        },
    }
}

/// Bots on the current tokio runtime. They stop when this is dropped.
pub struct Fleet {
    relay: Relay,
    join_code: Option<String>,
    budget: Arc<Budget>,
    bots: Vec<JoinHandle<anyhow::Result<()>>>,
    /// The names given out lately.
    names: BTreeSet<String>,
    phones: bool,
}

impl Fleet {
    /// No bots yet.
    pub fn new(relay: Relay, join_code: Option<String>, ceiling: Ceiling) -> Self {
        let join_code = join_code.or_else(|| relay.join_code());
        let (budget, (bots, names, phones)) = (Budget::new(ceiling), Default::default());
        Self { relay, join_code, budget, bots, names, phones }
    }

    /// Starts bots, or stops the newest, until there are `count`.
    pub fn resize(&mut self, count: usize) {
        self.bots.retain(|bot| !bot.is_finished());
        self.bots.iter().skip(count).for_each(JoinHandle::abort);
        self.bots.resize_with(count, || {
            let (relay, name) = (self.relay.clone(), unused_name(&mut self.names));
            let (is_phone, code, budget) =
                (self.phones, self.join_code.clone(), self.budget.clone());
            let life =
                move || live(relay.clone(), name.clone(), is_phone, code.clone(), budget.clone());
            tokio::spawn(async {
                revive(life).await.inspect_err(|e| tracing::warn!("a bot left: {e:#}"))
            })
        });
    }
}

impl Drop for Fleet {
    fn drop(&mut self) {
        self.resize(0);
    }
}

/// By chance alone, two of 24 bots would share a name in one class of fifteen.
fn unused_name(given: &mut BTreeSet<String>) -> String {
    // Half of all the names that there are.
    if given.len() >= 2048 {
        given.clear();
    }
    let mut drawn = std::iter::from_fn(|| process::random().ok()).map(|it| friendly_name(&Key(it)));
    drawn.find(|name| given.insert(name.clone())).unwrap_or_default()
}

/// A bot that panics starts afresh, and one that keeps doing so leaves with an error.
async fn revive<F: Future<Output = anyhow::Result<()>>>(
    mut life: impl FnMut() -> F,
) -> anyhow::Result<()> {
    for _ in 0..LIVES {
        match AssertUnwindSafe(life()).catch_unwind().await {
            Ok(ending) => return ending,
            Err(_) => tracing::error!("a bot has stopped, which is a fault in Tacit"),
        }
    }
    anyhow::bail!("it has failed {LIVES} times")
}

/// One bot, through as many classes as the relay starts, until it is sent away.
async fn live(
    relay: Relay,
    name: String,
    is_phone: bool,
    join_code: Option<String>,
    budget: Arc<Budget>,
) -> anyhow::Result<()> {
    loop {
        if let Ok(network) = relay.network().await.inspect_err(|e| tracing::debug!("{e:#}")) {
            let mut config = Config::new(network.clone());
            (config.bot, config.join_code) = (!is_phone, join_code.clone());
            let node = Node::create(config, process::random()?, Some(&name));
            let host = Host::new(node, &network, Log::throwaway(), Some(relay.clone()))?;
            let stop = tokio::select! {
                never = channel::attend(&relay, host.handle(), is_phone) => match never {},
                stop = host.within(&budget).run(drop) => stop,
            };
            match stop {
                Stop::Refused(Refusal::OtherNetwork) => {}
                Stop::Refused(Refusal::Removed) => return Ok(()),
                stop => return Err(stop.into()),
            }
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_bot_that_panics_starts_again_but_not_for_ever() {
        for (panics, survives) in [(LIVES - 1, true), (LIVES, false)] {
            let mut lives = 0..;
            let life = || {
                let is_doomed = lives.next() < Some(panics);
                async move { if is_doomed { panic!("a fault") } else { Ok(()) } }
            };
            assert_eq!(revive(life).await.is_ok(), survives);
        }
    }

    #[test]
    fn no_two_bots_of_the_largest_class_share_a_name() {
        let mut given = BTreeSet::new();
        let names: BTreeSet<String> = (0..1000).map(|_| unused_name(&mut given)).collect();
        assert_eq!(names.len(), 1000);
    }
}
