//! From a folder to a hosted node: open it, or join or restore into it.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, anyhow, bail, ensure};
use tacit_core::network::Network;
use tacit_core::node::{Config, Event, Node};
use tacit_core::wire::Refusal;

use super::Options;
use super::action::Hosted;
use crate::headless::{self, Database, Description, Host, Relay, RelayUrl, Stop};

/// How much a command needs the relay.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Never,
    /// Without it, the answer comes from the folder alone.
    IfPossible,
    Required,
    /// It keeps trying.
    Eventually,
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
            let create = |config| Ok(Node::create(config, headless::random()?, name));
            return Self::found(options, database, create).await;
        };

        let urls = urls(options, &known.relays)?;
        let relay = Relay::new(urls.clone(), options.ca_file.as_deref())?;
        let node = Node::open(config(options, &relay, &known.network), &store)
            .with_context(|| format!("cannot open {}", database.path().display()))?;
        if reach == Reach::Never {
            return Self::start(node, database, known, None);
        }
        match relay.network().await {
            Ok(network) if network.id() == known.network.id() => {
                Self::start(node, database, describe(known.network, &urls), Some(relay))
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
                tracing::warn!("{cause:#}");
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
        let urls = urls(options, &[])?;
        let relay = Relay::new(urls.clone(), options.ca_file.as_deref())?;
        let network = relay.network().await?;
        let node = make(config(options, &relay, &network))?;
        Self::start(node, database, describe(network, &urls), Some(relay))
    }

    fn start(
        node: Node,
        mut database: Database,
        description: Description,
        relay: Option<Relay>,
    ) -> anyhow::Result<Self> {
        let log = database.open(&description)?.log(0);
        let (network, connects) = (description.network, relay.is_some());
        let host = Host::new(headless::player(node)?, &network, log.clone(), relay);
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

fn urls(options: &Options, remembered: &[String]) -> anyhow::Result<Vec<RelayUrl>> {
    let parse = |url: &str| url.parse().map_err(anyhow::Error::msg);
    match (&options.relay[..], remembered) {
        ([], []) => Ok(vec![parse(&format!("127.0.0.1:{}", crate::serve::DEFAULT_PORT))?]),
        ([], remembered) => remembered.iter().map(|url| parse(url)).collect(),
        (given, _) => Ok(given.to_vec()),
    }
}

fn describe(network: Arc<Network>, urls: &[RelayUrl]) -> Description {
    Description { network, relays: urls.iter().map(RelayUrl::to_string).collect() }
}

fn config(options: &Options, relay: &Relay, network: &Arc<Network>) -> Config {
    let mut config = Config::new(network.clone());
    config.wants_roster = true;
    config.join_code = options.join_code.clone().or_else(|| relay.join_code());
    config
}
