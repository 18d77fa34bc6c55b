//! What a payment costs the teacher's laptop in the worst case, once it has gone on for a while:
//! bots that all pay each other, with the class page open.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, ensure};
use futures_util::StreamExt;
use serde::Serialize;
use serde_json::{Value, json};
use tokio::time::{Instant, timeout};

use super::meter::{Figures, micros, rounded};
use super::process::RelayProcess;
use crate::headless::{Relay, Socket};

const PAYMENTS_A_MINUTE: u32 = 60;
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Serialize)]
pub struct Bots {
    bots: usize,
    /// The figures are for the fifth of this time that follows it.
    after_seconds: u32,
    validated: u64,
    cpu_us_per_payment: f64,
}

pub async fn measure(
    bots: usize,
    after_seconds: u32,
    program: Option<&Path>,
    folder: &Path,
) -> anyhow::Result<Bots> {
    let relay = RelayProcess::start(program, &folder.join("relay")).await?;
    let mut page = Relay::at(&relay.url)?.watch_class().await?;
    let settings = json!({ "type": "settings", "pattern": "everyone", "rate": PAYMENTS_A_MINUTE });
    relay.control(settings).await?;
    relay.control(json!({ "type": "bots", "count": bots })).await?;

    tracing::info!("{bots} bots pay for {after_seconds} s before they are measured");
    let age = Duration::from_secs(after_seconds.into());
    let (before, cpu_before) = (validated_after(&mut page, age).await?, relay.cpu_time()?);
    let validated = validated_after(&mut page, age / 5).await?.saturating_sub(before);
    let cpu = relay.cpu_time()? - cpu_before;
    ensure!(validated > 0, "no payment was validated; give it more --seconds");
    let cpu_us_per_payment = rounded(micros(cpu) / validated as f64);
    Ok(Bots { bots, after_seconds, validated, cpu_us_per_payment })
}

/// Reads the class page's views for this long, and gives the last one's count.
async fn validated_after(page: &mut Socket, wait: Duration) -> anyhow::Result<u64> {
    let end = Instant::now() + wait;
    loop {
        let view = timeout(PATIENCE, page.next()).await.ok().flatten();
        let view = view.context("the relay sends the class page no view")??;
        if view.is_text() && Instant::now() >= end {
            let view: Value = serde_json::from_slice(&view.into_data())?;
            return view["totals"]["validated"].as_u64().context("a view has no totals");
        }
    }
}

impl Figures for Bots {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { bots, after_seconds, validated, cpu_us_per_payment } = self;
        vec![
            ("Load", format!("everyone, {bots} bots, {PAYMENTS_A_MINUTE} a minute each")),
            ("Validated", format!("{validated}, after the first {after_seconds} s")),
            ("CPU per payment", format!("{:.1} ms", cpu_us_per_payment / 1e3)),
        ]
    }
}
