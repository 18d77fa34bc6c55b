//! A relay that runs as a process of its own, so that what it takes can be told from the rest.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use anyhow::Context;
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use super::meter::memory_kib;
use crate::headless::Relay;

/// `tacit serve`, killed when this is dropped.
pub struct RelayProcess {
    process: Child,
    _output: Lines<BufReader<ChildStdout>>,
    pub url: String,
    secret: String,
}

impl RelayProcess {
    /// Runs another `program` than this one, if one is given.
    pub async fn start(program: Option<&Path>, data: &Path) -> anyhow::Result<Self> {
        let program = program.map_or_else(std::env::current_exe, |it| Ok(it.into()))?;
        let mut command = Command::new(&program);
        command.args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(data);
        command.env_clear().env("TACIT_LOG", "error").stdout(Stdio::piped()).kill_on_drop(true);
        let mut process =
            command.spawn().with_context(|| format!("cannot start {}", program.display()))?;
        let mut output = BufReader::new(process.stdout.take().context("no output")?).lines();
        loop {
            let line = output.next_line().await?.context("the relay did not start")?;
            let link = line.strip_prefix("Presenter:").map(str::trim);
            if let Some((url, secret)) = link.and_then(|link| link.split_once("class#secret=")) {
                let (url, secret) = (url.to_owned(), secret.to_owned());
                return Ok(Self { process, _output: output, url, secret });
            }
        }
    }

    pub fn resident_kib(&self) -> anyhow::Result<u64> {
        memory_kib(self.id()?, "VmRSS")
    }

    /// User and system time so far.
    pub fn cpu_time(&self) -> anyhow::Result<Duration> {
        let (id, mut system) = (Pid::from_u32(self.id()?), System::new()?);
        let cpu = ProcessRefreshKind::nothing().with_cpu();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, cpu);
        let process = system.process(id).context("the relay has ended")?;
        Ok(Duration::from_millis(process.accumulated_cpu_time()))
    }

    pub async fn control(&self, control: serde_json::Value) -> anyhow::Result<()> {
        Relay::at(&self.url)?.control(&self.secret, &control).await
    }

    fn id(&self) -> anyhow::Result<u32> {
        self.process.id().context("the relay has ended")
    }
}
