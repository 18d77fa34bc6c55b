//! What a network does when nobody pays: it should run no round and write nothing.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use serde::Serialize;
use tokio::time::sleep;

use super::cast::{Cast, genesis_round, relay_here};
use super::load::{Load, Until};
use super::meter::{Scope, cpu_time, micros};
use super::{Args, Figures, rounded};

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

pub async fn measure(args: &Args, folder: &Path) -> anyhow::Result<Idle> {
    let load @ Load { nodes, .. } = args.load();
    let seconds = args.seconds.unwrap_or(45);
    let relay = relay_here(folder, load.opening_balance()).await?;
    let cast = Cast::join(&relay.url(), &folder.join("nodes"), nodes).await?;
    load.run(&cast, Until::EachHasPaid(10)).await?;
    sleep(SETTLING).await;

    tracing::info!("{nodes} nodes have paid, and now stay connected for {seconds} s");
    let (rounds_before, before) = (last_round(&cast).await?, files(folder)?);
    let cpu_before = cpu_time(Scope::Process)?;
    sleep(Duration::from_secs(seconds.into())).await;
    let (cpu, after) = (cpu_time(Scope::Process)? - cpu_before, files(folder)?);
    // The others would hear of a round only with the next ping; a newcomer gets the next number.
    let newcomer = Cast::join(&relay.url(), &folder.join("newcomer"), 1).await?;
    newcomer.until_all(|node| genesis_round(node).is_some()).await?;
    let next = newcomer.survey(genesis_round).await?.into_iter().flatten().max().unwrap_or(0);
    let rounds = next.saturating_sub(rounds_before + 1);
    drop((cast, newcomer));
    relay.shutdown().await;

    let size = |files: &Files| files.values().map(|(bytes, _)| bytes).sum::<u64>();
    Ok(Idle {
        nodes,
        seconds,
        rounds_before,
        rounds,
        disk_bytes_before: size(&before),
        disk_growth_bytes: size(&after) as i64 - size(&before) as i64,
        files_written: after.iter().filter(|(path, file)| before.get(*path) != Some(file)).count(),
        cpu_ms: rounded(micros(cpu) / 1e3),
    })
}

async fn last_round(cast: &Cast) -> anyhow::Result<u64> {
    Ok(cast.survey(|node| node.view().round).await?.into_iter().max().unwrap_or(0))
}

type Files = BTreeMap<PathBuf, (u64, SystemTime)>;

fn files(folder: &Path) -> io::Result<Files> {
    let mut found = Files::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let about = path.metadata()?;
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
