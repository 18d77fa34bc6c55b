//! Whether the network comes to rest: no envelope, broadcast, checkpoint, round or write.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use serde::Serialize;
use tokio::time::{Instant, sleep};

use super::relay::ClassRelay;
use crate::bench::idle::{Files, files};
use crate::bench::meter::rounded;

/// The silence must begin within this. It is twice as long as a node probes for one that has left.
const PATIENCE: Duration = Duration::from_secs(600);

const LOOK_EVERY: Duration = Duration::from_millis(250);

/// The gateway's figures that stand still while nothing but pings crosses it.
const METRICS: [&str; 6] = [
    "envelopes_total",
    "undeliverable_envelopes_total",
    "broadcasts_total",
    "submissions_total",
    "dropped_frames_total",
    "round",
];

#[derive(Serialize)]
pub struct Silence {
    silent: bool,
    /// How long nothing must happen.
    window_seconds: u64,
    /// From the end of the lesson to the last sign of activity that was seen.
    after_seconds: f64,
}

/// Waits until nothing has happened for `window`, or too long after the `end` of the lesson.
pub async fn wait(
    relay: &ClassRelay,
    folder: &Path,
    end: Instant,
    window: Duration,
) -> anyhow::Result<Silence> {
    let (mut last, mut since) = (activity(relay, folder).await?, Instant::now());
    while since.elapsed() < window && since < end + PATIENCE {
        sleep(LOOK_EVERY).await;
        let now = activity(relay, folder).await?;
        if now != last {
            (last, since) = (now, Instant::now());
        }
    }
    Ok(Silence {
        silent: since.elapsed() >= window,
        window_seconds: window.as_secs(),
        after_seconds: rounded((since - end).as_secs_f64()),
    })
}

async fn activity(relay: &ClassRelay, folder: &Path) -> anyhow::Result<(Vec<u64>, Files)> {
    let text = relay.address().metrics().await?;
    let figure = |name: &&str| {
        let prefix = format!("tacit_{name} ");
        let figure = text.lines().find_map(|line| line.strip_prefix(&prefix)?.parse().ok());
        figure.with_context(|| format!("the relay has no metric {name}"))
    };
    Ok((METRICS.iter().map(figure).collect::<Result<_, _>>()?, files(folder)?))
}

impl fmt::Display for Silence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { window_seconds, after_seconds, .. } = self;
        if self.silent {
            write!(f, "only pings for {window_seconds} s, from {after_seconds:.1} s after the end")
        } else {
            write!(f, "none of {window_seconds} s; still busy {after_seconds:.0} s after the end")
        }
    }
}
