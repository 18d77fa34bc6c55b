//! What a payment costs at the end of a long history, against what it cost at the start.
//!
//! A machine's speed drifts more between the two than the cost does. So each late stage of the long
//! history is timed right beside the first stage of a new network.

use std::path::Path;

use anyhow::ensure;
use serde::Serialize;

use super::load::{Load, Until};
use super::meter::{Figures, micros, rounded};
use super::nodes::Nodes;

/// A stage is this fraction of the history: of a million, the 20,000 around the 10,000th.
const STAGES: u64 = 50;
const COMPARED: usize = 5;

#[derive(Serialize)]
pub struct Ageing {
    /// In the long history.
    validated: u64,
    /// For the first stage of each new network.
    early_cpu_us_per_payment: Vec<f64>,
    /// For each of the last stages of the long history.
    late_cpu_us_per_payment: Vec<f64>,
    /// Of their sums, late against early.
    ratio: f64,
}

pub async fn measure(load: Load, payments: u64, folder: &Path) -> anyhow::Result<Ageing> {
    let each = payments.div_ceil(load.nodes as u64).max(STAGES);
    let stage = each / STAGES;

    let (old, relay) = Nodes::with_relay(folder, load.nodes, load.opening_balance()).await?;
    tracing::info!("{} nodes make {each} payments each", load.nodes);
    let (mut validated, _) = pay(load, &old, each - COMPARED as u64 * stage).await?;
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for number in 0..COMPARED {
        early.push(first_stage(load, &folder.join(format!("new-{number}")), stage).await?);
        let (more, cpu) = pay(load, &old, stage).await?;
        validated += more;
        late.push(cpu);
    }
    drop(old);
    relay.shutdown().await;

    let ratio = rounded(late.iter().sum::<f64>() / early.iter().sum::<f64>());
    Ok(Ageing { validated, early_cpu_us_per_payment: early, late_cpu_us_per_payment: late, ratio })
}

async fn first_stage(load: Load, folder: &Path, each: u64) -> anyhow::Result<f64> {
    let (nodes, relay) = Nodes::with_relay(folder, load.nodes, load.opening_balance()).await?;
    let (_, cpu) = pay(load, &nodes, each).await?;
    drop(nodes);
    relay.shutdown().await;
    Ok(cpu)
}

/// How many payments were validated, and the microseconds of CPU for each.
async fn pay(load: Load, nodes: &Nodes, each: u64) -> anyhow::Result<(u64, f64)> {
    let outcome = load.run(nodes, Until::EachHasPaid(each)).await?;
    ensure!(outcome.undecided == 0, "{} payments stayed undecided", outcome.undecided);
    let validated = outcome.latencies.len() as u64;
    Ok((validated, rounded(micros(outcome.cpu) / validated as f64)))
}

impl Figures for Ageing {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let list = |stages: &[f64]| {
            let stages: Vec<String> = stages.iter().map(|cpu| format!("{cpu:.1}")).collect();
            format!("{} µs of CPU each", stages.join(", "))
        };
        vec![
            ("Validated", self.validated.to_string()),
            ("First payments", list(&self.early_cpu_us_per_payment)),
            ("Last payments", list(&self.late_cpu_us_per_payment)),
            ("Last against first", format!("{:.2} times", self.ratio)),
        ]
    }
}
