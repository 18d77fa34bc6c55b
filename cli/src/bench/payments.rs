//! What a payment costs, at a given rate or flat out.

use std::path::Path;
use std::time::Duration;

use anyhow::ensure;
use serde::Serialize;
use tacit_core::class::Pattern;

use super::load::{Load, Until};
use super::meter::{Figures, Floor, micros, percentile, rounded};
use super::nodes::Nodes;

/// One load and what it cost.
#[derive(Serialize)]
struct Cost {
    floor_us: f64,
    /// The same work, timed while the load ran. No ratio uses it.
    floor_under_load_us: f64,
    cpu_us_per_payment: f64,
    floors_per_payment: f64,
    payments_per_second: f64,
    validated: u64,
    undecided: u64,
    seconds: f64,
    latency_ms: Latency,
}

#[derive(Serialize)]
struct Latency {
    p50: f64,
    p99: f64,
}

async fn cost(load: Load, nodes: &Nodes, until: Until) -> anyhow::Result<Cost> {
    let mut floor = Floor::new()?;
    floor.sample()?;
    let (running, stop) = std::sync::mpsc::channel();
    let under_load = tokio::task::spawn_blocking(move || Floor::new()?.sample_until(&stop));
    let mut outcome = load.run(nodes, until).await?;
    drop(running);
    let (under_load, spent_timing) = under_load.await??;
    outcome.cpu = outcome.cpu.saturating_sub(spent_timing);
    floor.sample()?;
    let (floor, validated) = (floor.median(), outcome.latencies.len() as u64);
    let (cpu, seconds) = (micros(outcome.cpu) / validated as f64, outcome.elapsed.as_secs_f64());
    let latency = |percent| rounded(micros(percentile(&outcome.latencies, percent)) / 1e3);
    Ok(Cost {
        floor_us: rounded(floor),
        floor_under_load_us: rounded(under_load.median()),
        cpu_us_per_payment: rounded(cpu),
        floors_per_payment: rounded(cpu / floor),
        payments_per_second: rounded(validated as f64 / seconds),
        validated,
        undecided: outcome.undecided,
        seconds: rounded(seconds),
        latency_ms: Latency { p50: latency(50), p99: latency(99) },
    })
}

#[derive(Serialize)]
pub struct Rate {
    pattern: Pattern,
    nodes: usize,
    offered_per_second: Option<u32>,
    #[serde(flatten)]
    cost: Cost,
    /// How many times over the money changed hands.
    turnover: f64,
    sent_bytes_per_payment: u64,
    stored_bytes_per_payment: u64,
    signatures_checked_per_payment: f64,
}

pub async fn rate(load: Load, seconds: u32, folder: &Path) -> anyhow::Result<Rate> {
    let (nodes, relay) = Nodes::with_relay(folder, load.nodes, load.opening_balance()).await?;
    tracing::info!("{} nodes pay for {seconds} s", load.nodes);
    let cost = cost(load, &nodes, Until::Elapsed(Duration::from_secs(seconds.into()))).await?;
    let (tallies, balances): (Vec<_>, Vec<_>) =
        nodes.survey(|node| (node.tally(), node.spendable())).await?.into_iter().unzip();
    drop(nodes);
    relay.shutdown().await;

    let money = load.opening_balance() * load.nodes as u64;
    let found: u64 = balances.iter().sum();
    ensure!(cost.undecided > 0 || found == money, "the nodes began with {money} and have {found}");
    let sum = |figure: fn(&_) -> u64| tallies.iter().map(figure).sum::<u64>();
    Ok(Rate {
        pattern: load.pattern,
        nodes: load.nodes,
        offered_per_second: load.rate,
        turnover: rounded(sum(|tally| tally.value_sent) as f64 / money as f64),
        sent_bytes_per_payment: sum(|tally| tally.bytes_sent) / cost.validated,
        stored_bytes_per_payment: sum(|tally| tally.stored_bytes) / cost.validated,
        signatures_checked_per_payment: rounded(
            sum(|tally| tally.signatures_checked) as f64 / cost.validated as f64,
        ),
        cost,
    })
}

impl Figures for Rate {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { pattern, nodes, cost, turnover, .. } = self;
        let Cost { validated, undecided, seconds, latency_ms: Latency { p50, p99 }, .. } = cost;
        let (floor, under_load) = (cost.floor_us, cost.floor_under_load_us);
        let (cpu, floors) = (cost.cpu_us_per_payment, cost.floors_per_payment);
        let offered = self.offered_per_second.map(|rate| format!("{rate} offered a second"));
        let (sent, stored) = (self.sent_bytes_per_payment, self.stored_bytes_per_payment);
        vec![
            (
                "Load",
                format!("{pattern}, {nodes} nodes, {}", offered.unwrap_or("saturated".into())),
            ),
            ("Validated", format!("{validated} in {seconds:.1} s, {undecided} left undecided")),
            ("Payments per second", format!("{:.0}", cost.payments_per_second)),
            (
                "Floor",
                format!("{floor:.1} µs to sign and verify once ({under_load:.1} under load)"),
            ),
            ("CPU per payment", format!("{cpu:.1} µs, {floors:.2} floors")),
            ("Latency", format!("median {p50:.0} ms, p99 {p99:.0} ms")),
            ("Bytes per payment", format!("{sent} sent, {stored} stored")),
            ("Turnover", format!("{turnover:.1} times the money")),
        ]
    }
}
