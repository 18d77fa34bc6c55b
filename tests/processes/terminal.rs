//! `tacit node`, `tacit bots` and `tacit bench`, against a real relay.

mod backups;
mod bench;
mod bots;
mod ceiling;
mod payments;
mod receivers;
mod recovery;
mod stores;

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Process, Relay, tacit, wait_for};

/// A node's folder, and the commands on it.
struct Terminal {
    folder: TempDir,
}

impl Terminal {
    fn empty() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    fn join(relay: &Relay, name: &str) -> Self {
        let terminal = Self::empty();
        terminal.ok(&["peers", "--relay", &relay.url(), "--name", name]);
        terminal
    }

    /// Joins, and stays online.
    fn running(relay: &Relay, name: &str) -> (Self, Process) {
        let terminal = Self::empty();
        let process = terminal.run(&["--relay", &relay.url(), "--name", name]);
        (terminal, process)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, words: &[&str]) -> Command {
        let mut command = tacit();
        command.current_dir(&self.folder).env("TACIT_TIMEOUT", "100");
        command.arg("node").args(words).args(["--data", "node"]);
        command
    }

    fn run(&self, options: &[&str]) -> Process {
        let process = Process::spawn(self.command(&["run", "--json"]).args(options));
        event(&process, |event| event["event"] == "online");
        process
    }

    /// The exit status and the JSON answer.
    fn ask(&self, words: &[&str]) -> (i32, Value) {
        let mut process = Process::spawn(self.command(words).arg("--json"));
        let status = process.wait().code().unwrap();
        (status, serde_json::from_str(&process.stdout()).unwrap())
    }

    #[track_caller]
    fn ok(&self, words: &[&str]) -> Value {
        let (status, answer) = self.ask(words);
        assert_eq!(status, 0, "{answer}");
        answer
    }

    #[track_caller]
    fn fails(&self, words: &[&str], because: &str) {
        let (status, answer) = self.ask(words);
        let error = answer["error"].as_str().unwrap_or_default();
        assert!(status == 1 && error.contains(because), "{status}: {answer}");
    }

    fn spendable(&self) -> u64 {
        self.ok(&["balance", "--offline"])["spendable"].as_u64().unwrap()
    }
}

/// Waits for a line of `tacit node run --json`.
#[track_caller]
fn event(process: &Process, wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for("an event", || {
        process.stdout().lines().map(|line| serde_json::from_str(line).unwrap()).find(&wanted)
    })
}
