//! Many nodes on one relay, which runs as a process of its own so that its memory can be told from
//! theirs.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;
use serde_json::json;
use tacit_core::node::Node;
use tokio::time::{Instant, sleep};

use super::load::{Load, Until};
use super::meter::{Figures, rounded};
use super::nodes::{Nodes, genesis_round};
use super::process::RelayProcess;

/// The slowest slow motion. A round has three such steps.
const MAX_STEP_MS: u32 = 5000;

/// Ample for a checkpoint to reach the proposer.
const PROPOSING: Duration = Duration::from_millis(500);

#[derive(Serialize)]
pub struct Crowd {
    nodes: usize,
    join_seconds: f64,
    relay_empty_kib: u64,
    /// Growth of the relay's resident memory. The kernel's socket buffers are not in it.
    relay_kib_per_connected_node: f64,
    /// The same once all have paid, with what the four participants keep.
    relay_kib_per_node_after_paying: f64,
    /// The most nodes that one round included.
    largest_round: usize,
    /// From the end of slow motion until every node had its receipt.
    round_seconds: f64,
    validated: usize,
    undecided: u64,
}

pub async fn measure(load: Load, folder: &Path) -> anyhow::Result<Crowd> {
    let count = load.nodes;
    let relay = RelayProcess::start(None, &folder.join("relay")).await?;
    let slow_motion =
        |step_ms: u32| relay.control(json!({ "type": "slow_motion", "step_ms": step_ms }));
    let empty = relay.resident_kib()?;
    let per_node = |kib: u64| rounded(kib.saturating_sub(empty) as f64 / count as f64);

    tracing::info!("{count} nodes join");
    let start = Instant::now();
    let nodes = Nodes::join(&relay.url, &folder.join("nodes"), count).await?;
    nodes.until_all(|node| genesis_round(node).is_some()).await?;
    let (join_seconds, connected) = (start.elapsed().as_secs_f64(), relay.resident_kib()?);

    // Rounds wait for nobody. To get everyone into one, they all pay while the round before it,
    // which a latecomer's genesis sets off, runs in slow motion.
    tracing::info!("each pays once");
    slow_motion(MAX_STEP_MS).await?;
    let _latecomer = Nodes::join(&relay.url, &folder.join("latecomer"), 1).await?;
    sleep(PROPOSING).await;
    let round = async {
        nodes.until_all(|node| node.tally().sent > 0).await?;
        sleep(PROPOSING + Duration::from_micros(100) * count as u32).await;
        let start = Instant::now();
        slow_motion(0).await?;
        nodes.until_all(|node| paying_round(node).is_some()).await?;
        Ok(start.elapsed().as_secs_f64())
    };
    let (outcome, round_seconds) =
        tokio::try_join!(load.run(&nodes, Until::EachHasPaid(1)), round)?;

    let mut sizes = HashMap::new();
    for round in nodes.survey(paying_round).await? {
        *sizes.entry(round).or_insert(0) += 1;
    }
    Ok(Crowd {
        nodes: count,
        join_seconds: rounded(join_seconds),
        relay_empty_kib: empty,
        relay_kib_per_connected_node: per_node(connected),
        relay_kib_per_node_after_paying: per_node(relay.resident_kib()?),
        largest_round: sizes.into_values().max().unwrap_or(0),
        round_seconds: rounded(round_seconds),
        validated: outcome.latencies.len(),
        undecided: outcome.undecided,
    })
}

/// The round that included the node's first checkpoint after its genesis.
fn paying_round(node: &Node) -> Option<u64> {
    node.view().chain.iter().filter(|block| block.position > 0).find_map(|block| block.round)
}

impl Figures for Crowd {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { nodes, largest_round, round_seconds, validated, undecided, .. } = self;
        let connected = self.relay_kib_per_connected_node;
        let paid = self.relay_kib_per_node_after_paying;
        vec![
            ("Connected", format!("{nodes} nodes in {:.1} s", self.join_seconds)),
            ("Relay memory per node", format!("{connected:.1} KiB; {paid:.1} once all had paid")),
            (
                "Largest round",
                format!("{largest_round} nodes; all receipts in {round_seconds:.1} s"),
            ),
            ("Validated", format!("{validated}, {undecided} left undecided")),
        ]
    }
}
