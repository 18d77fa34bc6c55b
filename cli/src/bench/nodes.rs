//! The nodes of a benchmark: hosted like any other, sharing one database, and watched for verdicts.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use anyhow::ensure;
use futures_util::{StreamExt, TryStreamExt, stream};
use tacit_core::crypto::Key;
use tacit_core::node::view::{Role, Standing};
use tacit_core::node::{Config, Event, Node, Pool};
use tacit_core::payment::PaymentId;
use tacit_core::validation::Outcome;
use tokio::sync::Notify;
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::headless::{Database, Description, Handle, Host, Relay};
use crate::{process, serve};

/// Few enough at a time that the relay's listening queue does not overflow.
const JOINING_AT_ONCE: usize = 100;
const PATIENCE: Duration = Duration::from_secs(180);

/// The nodes stop when this is dropped.
pub struct Nodes {
    pub members: Arc<[Member]>,
    pub score: Arc<Score>,
    _hosts: JoinSet<()>,
    _database: Database,
}

pub struct Member {
    pub key: Key,
    pub node: Handle,
    pub outstanding: Arc<Outstanding>,
}

/// A node's own payments that are neither decided nor delivered.
#[derive(Default)]
pub struct Outstanding {
    pub count: AtomicUsize,
    /// Rung at every verdict, since any may make room for another payment or bring the money for it.
    pub news: Notify,
}

/// What receivers have made of the payments.
#[derive(Default)]
pub struct Score(Mutex<Scores>);

#[derive(Default)]
pub struct Scores {
    /// When each payment that its receiver has not decided yet was due.
    pub undecided: HashMap<PaymentId, Instant>,
    /// One for each validated payment.
    pub latencies: Vec<Duration>,
    pub falsified: u64,
}

impl Score {
    pub fn lock(&self) -> MutexGuard<'_, Scores> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, id: &PaymentId, outcome: Outcome) {
        let mut scores = self.lock();
        match scores.undecided.remove(id) {
            Some(due) if outcome == Outcome::Validated => scores.latencies.push(due.elapsed()),
            Some(_) => scores.falsified += 1,
            None => {}
        }
    }
}

impl Nodes {
    /// Starts a gateway and its committee in this process, and has `count` nodes join them.
    pub async fn with_relay(
        folder: &Path,
        count: usize,
        opening_balance: u64,
    ) -> anyhow::Result<(Self, serve::Running)> {
        let args = serve::Args::on_loopback(folder.join("relay"), opening_balance);
        let relay = serve::start(args).await?;
        Ok((Self::join(&relay.url(), &folder.join("nodes"), count).await?, relay))
    }

    /// Returns when all `count` nodes have joined the relay at `url`.
    pub async fn join(url: &str, folder: &Path, count: usize) -> anyhow::Result<Self> {
        let relay = Relay::at(url)?;
        let network = relay.network().await?;
        let mut database = Database::lock(folder)?;
        let writer =
            database.open(&Description { network: network.clone(), relays: Vec::new() })?;
        let (score, mut hosts) = (Arc::new(Score::default()), JoinSet::new());
        let pool = Pool::default();
        let join = |number| {
            let config = Config { wants_roster: false, ..Config::new(network.clone()) };
            let mut node = Node::create(config, process::random()?, None);
            node.share(&pool);
            let (key, log) = (node.key(), writer.log(number as u32));
            let host = Host::new(node, &network, log, Some(relay.clone()))?;
            let member = Member { key, node: host.handle(), outstanding: Arc::default() };
            let watcher = watcher(score.clone(), member.outstanding.clone());
            hosts.spawn(async {
                // Not inside the macro, which evaluates nothing while the log is off.
                let stop = host.run(watcher).await;
                tracing::error!("a node stopped: {stop}");
            });
            anyhow::Ok(member.once_online())
        };
        let joining = stream::iter(0..count).map(join).try_buffered(JOINING_AT_ONCE);
        let members = joining.try_collect::<Vec<_>>().await?.into();
        Ok(Self { members, score, _hosts: hosts, _database: database })
    }

    /// Waits until `condition` has held for each node.
    pub async fn until_all(&self, condition: fn(&Node) -> bool) -> anyhow::Result<()> {
        let deadline = Instant::now() + PATIENCE;
        for member in self.members.iter() {
            let met = member.node.until(deadline, condition).await?;
            ensure!(met, "a round did not complete within {} s", PATIENCE.as_secs());
        }
        Ok(())
    }

    /// What `look` sees in each node.
    pub async fn survey<T: Send + 'static>(&self, look: fn(&Node) -> T) -> anyhow::Result<Vec<T>> {
        let ask = |member: &'_ Member| {
            let node = member.node.clone();
            async move { node.look(look).await }
        };
        stream::iter(self.members.iter().map(ask)).buffered(JOINING_AT_ONCE).try_collect().await
    }
}

impl Member {
    async fn once_online(self) -> anyhow::Result<Self> {
        let joined = |node: &Node| node.is_online() && node.standing() == Standing::Active;
        let joined = self.node.until(Instant::now() + PATIENCE, joined).await?;
        ensure!(
            joined,
            "a node could not join; the limit on open files (ulimit -n) may be too low"
        );
        Ok(self)
    }
}

/// The round that included the genesis of a node whose chain is still short.
pub fn genesis_round(node: &Node) -> Option<u64> {
    node.view().chain.first()?.round
}

fn watcher(score: Arc<Score>, outstanding: Arc<Outstanding>) -> impl FnMut(Event) {
    // The sender stops waiting for these, though a verdict may still follow.
    let mut delivered = HashSet::new();
    move |event| match event {
        Event::Delivered { id } => {
            delivered.insert(id);
            outstanding.count.fetch_sub(1, Ordering::Relaxed);
            outstanding.news.notify_one();
        }
        Event::Decided { id, role, outcome } => {
            match role {
                Role::Sent if delivered.remove(&id) => {}
                Role::Sent => _ = outstanding.count.fetch_sub(1, Ordering::Relaxed),
                Role::Received => score.record(&id, outcome),
                Role::Audited => {}
            }
            outstanding.news.notify_one();
        }
        Event::Refused(refusal) => {
            static FIRST: Once = Once::new();
            FIRST.call_once(|| tracing::warn!("the relay told one node or more: {refusal}"));
        }
        _ => {}
    }
}
