//! From a folder to a hosted node: open it, or join or restore into it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use tacit_core::network::Network;
use tacit_core::node::{Config, Event, Node};
use tacit_core::text::parse_name;
use tacit_core::wire::Refusal;

use super::action::{Action, Hosted, Reach, Request};
use crate::headless::{Database, Description, Host, Relay, RelayUrl, Stop};
use crate::terminal::explained;
use crate::{process, serve};

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every node command")]
pub struct Options {
    /// The folder with this node's key and chain
    #[arg(long, global = true, env = "TACIT_NODE_DATA", value_name = "DIR")]
    #[arg(default_value = "tacit-node")]
    pub data: PathBuf,
    /// The address of the node page; several are tried in turn [default: the last one used, or
    /// that of `tacit serve` on this machine]
    #[arg(long, global = true, env = "TACIT_RELAY", value_name = "URL", value_delimiter = ',')]
    relay: Vec<RelayUrl>,
    /// What others call this node
    #[arg(long, global = true, env = "TACIT_NAME", value_parser = parse_name)]
    pub name: Option<String>,
    /// The code that the relay asks of new nodes
    #[arg(long, global = true, env = "TACIT_JOIN_CODE", value_name = "CODE")]
    #[arg(hide_env_values = true)]
    join_code: Option<String>,
    /// A PEM file of certificate authorities to trust besides the system's
    #[arg(long, global = true, env = "TACIT_CA_FILE", value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// How long to wait for the relay and for a verdict
    #[arg(long, global = true, env = "TACIT_TIMEOUT", value_name = "SECONDS")]
    #[arg(default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Answer from the folder alone
    #[arg(long, global = true, env = "TACIT_OFFLINE")]
    #[arg(value_parser = clap::builder::FalseyValueParser::new())]
    offline: bool,
    /// Print JSON, one line per answer or event
    #[arg(long, global = true, env = "TACIT_JSON")]
    #[arg(value_parser = clap::builder::FalseyValueParser::new())]
    pub json: bool,
}

impl Options {
    pub fn request(&self, action: Action) -> Request {
        let patience = Duration::from_secs(self.timeout.into());
        Request { action, patience, name: self.name.clone(), reads_warnings: true }
    }

    fn reach(&self, wanted: Reach) -> anyhow::Result<Reach> {
        match wanted {
            _ if !self.offline => Ok(wanted),
            Reach::Never | Reach::IfPossible => Ok(Reach::Never),
            Reach::Required | Reach::Eventually => bail!("this cannot be done --offline"),
        }
    }

    /// The relay that was named, or else the one that was last used, or else this machine's.
    fn relay(&self, remembered: &[String]) -> anyhow::Result<Relay> {
        let parse = |url: &String| url.parse().map_err(anyhow::Error::msg);
        let urls = match (&self.relay[..], remembered) {
            ([], []) => vec![parse(&format!("127.0.0.1:{}", serve::DEFAULT_PORT))?],
            ([], remembered) => remembered.iter().map(parse).collect::<Result<_, _>>()?,
            (given, _) => given.to_vec(),
        };
        Relay::new(urls, self.ca_file.as_deref())
    }

    fn config(&self, relay: &Relay, network: &Arc<Network>) -> Config {
        let join_code = self.join_code.clone().or_else(|| relay.join_code());
        Config { join_code, ..Config::new(network.clone()) }
    }
}

pub struct Session {
    host: Host,
    node: Hosted,
    _database: Database,
}

impl Session {
    /// Opens the folder's node. If there is none yet, one joins.
    pub async fn open(options: &Options, reach: Reach) -> anyhow::Result<Self> {
        let reach = options.reach(reach)?;
        let no_node = || anyhow!("there is no node in {}", options.data.display());
        ensure!(reach != Reach::Never || Database::exists(&options.data), no_node());
        let database = Database::lock(&options.data)?;
        let Some((known, store)) = database.read()?.filter(|(_, store)| !store.is_empty()) else {
            ensure!(reach != Reach::Never, no_node());
            let name = options.name.as_deref();
            let create = |config| Ok(Node::create(config, process::random()?, name));
            return Self::found(options, database, create).await;
        };

        let relay = options.relay(&known.relays)?;
        let node = Node::open(options.config(&relay, &known.network), &store)
            .with_context(|| format!("cannot open {}", database.path().display()))?;
        if reach == Reach::Never {
            return Self::start(node, database, known, None);
        }
        match relay.network().await {
            Ok(network) if network.id() == known.network.id() => {
                let description = Description { relays: relay.urls(), ..known };
                Self::start(node, database, description, Some(relay))
            }
            Ok(network) => bail!(
                "the node in {} belongs to another network ({}) than the relay's ({}); \
                 to join afresh, name a new folder with --data",
                options.data.display(),
                known.network.id().short(),
                network.id().short(),
            ),
            Err(cause) if reach == Reach::Required => Err(cause),
            Err(cause) => {
                tracing::warn!("{}", explained(&cause));
                Self::start(node, database, known, (reach == Reach::Eventually).then_some(relay))
            }
        }
    }

    pub async fn restore(options: &Options, backup: &[u8], file: &Path) -> anyhow::Result<Self> {
        options.reach(Reach::Required)?;
        let database = Database::lock(&options.data)?;
        ensure!(
            database.read()?.is_none_or(|(_, store)| store.is_empty()),
            "{} holds a node already; name a new folder with --data",
            options.data.display()
        );
        let refused = || format!("cannot restore {}", file.display());
        Self::found(options, database, |config| Node::restore(config, backup).with_context(refused))
            .await
    }

    /// Makes a node for the relay's network, in a database that has none.
    async fn found(
        options: &Options,
        database: Database,
        make: impl FnOnce(Config) -> anyhow::Result<Node>,
    ) -> anyhow::Result<Self> {
        let relay = options.relay(&[])?;
        let network = relay.network().await?;
        let node = make(options.config(&relay, &network))?;
        Self::start(node, database, Description { network, relays: relay.urls() }, Some(relay))
    }

    fn start(
        node: Node,
        mut database: Database,
        description: Description,
        relay: Option<Relay>,
    ) -> anyhow::Result<Self> {
        let log = database.open(&description)?.log(0);
        let (network, connects) = (description.network, relay.is_some());
        let host = Host::new(node, &network, log.clone(), relay)?;
        let node = Hosted { handle: host.handle(), network, log, connects };
        Ok(Self { host, node, _database: database })
    }

    /// The node. It answers only during [`host_during`](Self::host_during).
    pub fn node(&self) -> Hosted {
        self.node.clone()
    }

    /// Keeps the node running until `work` is done, or the node cannot go on.
    pub async fn host_during<T>(
        self,
        watcher: impl FnMut(Event),
        work: impl Future<Output = anyhow::Result<T>>,
    ) -> anyhow::Result<T> {
        tokio::select! {
            biased;
            stop = self.host.run(watcher) => match stop {
                Stop::Refused(Refusal::JoinCode) => bail!("{stop} Give it with --join-code."),
                _ => Err(stop.into()),
            },
            result = work => result,
        }
    }
}
