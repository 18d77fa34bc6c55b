//! A node's folder, and one build's commands on it.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::builds::{Build, copy};
use crate::support::{Process, Relay, wait_for, wait_until};

/// How many seconds a command waits for a verdict that is due.
pub const TIMEOUT: &str = "60";

pub struct Terminal {
    pub build: Build,
    folder: TempDir,
}

impl Terminal {
    pub fn empty(build: Build) -> Self {
        Self { build, folder: TempDir::new().unwrap() }
    }

    /// Joins, and stays online for as long as the process lives.
    pub fn join(build: Build, relay: &Relay, name: &str) -> (Self, Process) {
        let terminal = Self::empty(build);
        let process = terminal.run(&["--relay", &relay.url(), "--name", name]);
        wait_until("its opening balance", || terminal.spendable() > 0);
        (terminal, process)
    }

    /// A copy of its folder, in the hands of `build`.
    pub fn copy_for(&self, build: Build) -> Self {
        let other = Self::empty(build);
        copy(&self.path("node"), &other.path("node"));
        other
    }

    /// A file beside its data folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn command(&self, words: &[&str]) -> Command {
        let mut command = self.build.tacit();
        command.current_dir(&self.folder).env("TACIT_TIMEOUT", TIMEOUT);
        command.args(["node", "--json", "--data", "node"]).args(words);
        command
    }

    /// `tacit node run`, once it is online.
    pub fn run(&self, options: &[&str]) -> Process {
        let process = Process::spawn(self.command(&["run"]).args(options));
        event(&process, "a session", |event| event["event"] == "online");
        process
    }

    /// The answer of a command that must exit with `status`.
    #[track_caller]
    pub fn exits(&self, status: i32, words: &[&str]) -> Value {
        let mut process = Process::spawn(&mut self.command(words));
        let (found, answer, build) = (process.wait().code(), process.stdout(), self.build);
        assert_eq!(found, Some(status), "{build:?}: `node {}` said {answer}", words.join(" "));
        serde_json::from_str(&answer).unwrap()
    }

    #[track_caller]
    pub fn ok(&self, words: &[&str]) -> Value {
        self.exits(0, words)
    }

    /// Pays a node that is online, and returns the payment's id once both have validated it.
    #[track_caller]
    pub fn pay(&self, to: &Terminal, amount: u64) -> String {
        let id = self.ok(&["pay", &to.key(), &amount.to_string()])["id"].take();
        to.validates(&id);
        id.as_str().unwrap().to_owned()
    }

    /// Waits until it lists the payment as validated.
    #[track_caller]
    pub fn validates(&self, id: &Value) {
        wait_until("the payment to be validated", || {
            let history = self.ok(&["history", "--offline"]);
            let mut payments = history.as_array().unwrap().iter();
            payments.any(|payment| payment["id"] == *id && payment["verdict"] == "validated")
        });
    }

    pub fn key(&self) -> String {
        self.ok(&["balance", "--offline"])["key"].as_str().unwrap().to_owned()
    }

    pub fn spendable(&self) -> u64 {
        self.ok(&["balance", "--offline"])["spendable"].as_u64().unwrap()
    }
}

/// The lines of `tacit node run --json` so far.
pub fn events(process: &Process) -> Vec<Value> {
    process.stdout().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Waits for one of them. An error, which is the last line, fails the test at once.
#[track_caller]
pub fn event(process: &Process, what: &str, wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for(what, || {
        let events = events(process);
        let found = events.iter().find(|event| wanted(event));
        let error = events.iter().find_map(|event| event.get("error"));
        assert!(found.is_some() || error.is_none(), "instead of {what}: {}", error.unwrap());
        found.cloned()
    })
}
