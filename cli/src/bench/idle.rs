//! What a network does when nobody pays: it should run no round and write nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use serde::Serialize;
use tokio::time::sleep;

use super::load::{Load, Until};
use super::meter::{Figures, Scope, cpu_time, micros, rounded};
use super::nodes::{Nodes, genesis_round};

/// For the slowest participant to store the last round.
const SETTLING: Duration = Duration::from_secs(2);

#[derive(Serialize)]
pub struct Idle {
    nodes: usize,
    seconds: u32,
    rounds_before: u64,
    rounds: u64,
    disk_bytes_before: u64,
    disk_growth_bytes: i64,
    /// A database can be written without growing.
    files_written: usize,
    cpu_ms: f64,
}

pub async fn measure(load: Load, seconds: u32, folder: &Path) -> anyhow::Result<Idle> {
    let (nodes, relay) = Nodes::with_relay(folder, load.nodes, load.opening_balance()).await?;
    load.run(&nodes, Until::EachHasPaid(10)).await?;
    sleep(SETTLING).await;

    tracing::info!("{} nodes have paid, and now stay connected for {seconds} s", load.nodes);
    let rounds = nodes.survey(|node| node.view().round).await?;
    let (rounds_before, before) = (rounds.into_iter().max().unwrap_or(0), files(folder)?);
    let cpu_before = cpu_time(Scope::Process)?;
    sleep(Duration::from_secs(seconds.into())).await;
    let (cpu, after) = (cpu_time(Scope::Process)? - cpu_before, files(folder)?);
    // The others would hear of a round only with the next ping; a newcomer gets the next number.
    let newcomer = Nodes::join(&relay.url(), &folder.join("newcomer"), 1).await?;
    newcomer.until_all(|node| genesis_round(node).is_some()).await?;
    let next = newcomer.survey(genesis_round).await?.into_iter().flatten().max().unwrap_or(0);
    let rounds = next.saturating_sub(rounds_before + 1);
    drop((nodes, newcomer));
    relay.shutdown().await;

    let size = |files: &Files| files.values().map(|(bytes, _)| bytes).sum::<u64>();
    Ok(Idle {
        nodes: load.nodes,
        seconds,
        rounds_before,
        rounds,
        disk_bytes_before: size(&before),
        disk_growth_bytes: size(&after) as i64 - size(&before) as i64,
        files_written: after.iter().filter(|(path, file)| before.get(*path) != Some(file)).count(),
        cpu_ms: rounded(micros(cpu) / 1e3),
    })
}

/// The size of each file, and when it was last written.
pub type Files = BTreeMap<PathBuf, (u64, SystemTime)>;

pub fn files(folder: &Path) -> io::Result<Files> {
    let mut found = Files::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let about = match path.metadata() {
            // A draft that has just been renamed.
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => continue,
            about => about?,
        };
        if about.is_dir() {
            found.extend(files(&path)?);
        } else {
            found.insert(path, (about.len(), about.modified()?));
        }
    }
    Ok(found)
}

impl Figures for Idle {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let (growth, written) = (self.disk_growth_bytes, self.files_written);
        vec![
            ("Idle", format!("{} nodes for {} s", self.nodes, self.seconds)),
            ("Rounds", format!("{} ({} before)", self.rounds, self.rounds_before)),
            ("Growth on disk", format!("{growth} bytes, {written} files written")),
            ("CPU", format!("{:.0} ms", self.cpu_ms)),
        ]
    }
}
