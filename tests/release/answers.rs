//! The same command lines still end with the same exit status, and print the same JSON fields.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::builds::Build::{self, Release, Today};
use crate::builds::{copy, files};
use crate::commands::Help;
use crate::facts::Facts;
use crate::feed::{players, press};
use crate::support::{Process, free_address, wait_until};
use crate::terminal::{TIMEOUT, event};

/// One build, taken through every command in a folder of its own.
struct Tour {
    build: Build,
    folder: TempDir,
    /// What words such as `$RELAY` stand for.
    variables: Vec<(&'static str, String)>,
    facts: Facts,
}

impl Tour {
    fn of(build: Build) -> Facts {
        let folder = TempDir::new().unwrap();
        let mut tour = Self { build, folder, variables: Vec::new(), facts: Facts::default() };
        tour.offline_commands();
        tour.servers();
        tour.payments();
        tour.trouble();
        tour.benchmarks();
        tour.facts
    }

    fn offline_commands(&mut self) {
        copy(&Release.source().join("examples/ledgers"), &self.folder.path().join("ledgers"));
        for ledger in files(&self.folder.path().join("ledgers")) {
            self.run(&format!("judge ledgers/{} --json", ledger.file_name().unwrap().display()));
        }
        let unmet = self.read("ledgers/double-spend.json").replace("falsified", "undecided");
        fs::write(self.folder.path().join("unmet.json"), unmet).unwrap();
        self.run("judge unmet.json --json");
        self.run("TACIT_JSON=1 TACIT_LEDGER=ledgers/passed-on.json judge");
        self.run("judge absent.json");
        self.run("judge");

        self.run("simulate --nodes 4 --payments-each 3 --json --csv run.csv --svg run.svg");
        self.facts.columns("run.csv", &self.read("run.csv"));
        self.run("simulate --nodes 1");
        self.run("replay nodes=3&payments=1&t=2000");
        self.run("replay nodes=1");
        self.run("export-lab lab");
        self.run("completions bash");
        self.run("--version");
        self.run("no-such-command");
        self.note_files(&["run.svg", "lab/index.html"]);
    }

    fn servers(&mut self) {
        self.run("init");
        self.run("init");
        self.note_files(&["tacit-network/network.json", "tacit-network/registrar.secret"]);
        let participant = "participant --network tacit-network/network.json --data p --listen \
            127.0.0.1:0 --secret tacit-network";
        self.run_until(&format!("{participant}/participant-0.secret"), "Participant");
        self.run(&format!("{participant}/registrar.secret"));

        self.run_until("TACIT_LISTEN=0", "Node page:");
        self.run("serve --listen 0 --opening-balance 5");
        self.note_files(&["tacit-data/network.json", "tacit-data/presenter.secret"]);

        let relay = self.build.relay(&[]);
        self.set("$RELAY", relay.url());
        self.set("$NOWHERE", free_address());
        self.run_until("bots --count 2 --relay $RELAY", "2 bots");
        self.run("bots --relay $NOWHERE");
    }

    fn payments(&mut self) {
        let relay = self.build.relay(&[]);
        self.set("$RELAY", relay.url());
        self.set("$NETWORK", relay.data().join("network.json").display());
        let bob = self.start("node run --data bob --name Bob --relay $RELAY --json");
        self.event(&bob, "online", |_| true);
        self.run("node balance --name Ada --relay $RELAY --json");
        self.run("node peers --json");
        let paid = self.run("node pay Bob 10 --json");
        self.event(&bob, "payment", |_| true);
        self.set("$ID", paid["id"].as_str().unwrap());
        self.run("node history --limit 1 --json");
        self.run("node audit $ID --save good.proof --json");
        self.run("verify good.proof --network $NETWORK --json");
        self.run("verify unmet.json --network $NETWORK --json");
        self.set("$UNKNOWN", "0".repeat(64));
        self.run("node audit $UNKNOWN --timeout 1 --json");
        self.run("node pay Bob 5000 --json");
        self.run("node pay Bob 0 --json");

        self.run("node backup copy.backup --json");
        self.run("node backup move.backup --move --json");
        self.run("node pay Bob 1 --json");
        self.run("node restore move.backup --data moved --relay $RELAY --json");
        self.run("node restore copy.backup --data stale --relay $RELAY --json");
        // Not the outdated copy, which the release refuses and today recovers, but the retired node.
        self.run("node accept-risk --json");
        self.run("node backup again.backup --data moved --json");
        self.run("node restore again.backup --data ada --relay $RELAY --json");
        self.run("node accept-risk --data ada --json");

        // More coins than one payment may name, so that spending them all takes several.
        let ada = self.start("node run --data ada --json");
        self.event(&ada, "online", |_| true);
        for _ in 0..8 {
            let payments = [(); 32].map(|()| self.start("node pay Bob 1 --data ada"));
            payments.into_iter().for_each(|mut payment| assert!(payment.wait().success()));
        }
        let all_arrived = || self.ask("node balance --data bob --json").1["spendable"] == 1266;
        wait_until("256 coins", all_arrived);
        self.run("node pay Ada 1266 --data bob --json");

        drop(bob);
        let undecided = self.run("node pay Bob 5 --data ada --timeout 1 --json");
        self.set("$ID", undecided["id"].as_str().unwrap());
        self.run("node audit $ID --data ada --timeout 1 --save undecided.proof --json");
        self.run("verify undecided.proof --network $NETWORK --json");

        drop(relay);
        self.event(&ada, "offline", |_| true);
        self.interrupt("node run", ada);
        self.run("TACIT_OFFLINE=1 TACIT_NODE_DATA=ada TACIT_JSON=1 node balance");
        for level in ["warn", "off"] {
            let line = format!("TACIT_LOG={level} node balance --data ada");
            let mut process = self.start(&line);
            process.wait();
            let logs = if process.stderr().is_empty() { "nothing" } else { "something" };
            self.facts.note(format!("`{line}` logs {logs}"));
        }
    }

    /// A bot cheats a node, which the presenter then removes.
    fn trouble(&mut self) {
        let relay = self.build.relay(&[]);
        self.set("$RELAY", relay.url());
        self.set("$NETWORK", relay.data().join("network.json").display());
        press(&relay, json!({"type": "settings", "rate": 0}));
        press(&relay, json!({"type": "bots", "count": 1}));
        let mut cyd =
            self.start("node run --autopilot --data cyd --name Cyd --relay $RELAY --json");
        let key = self.event(&cyd, "online", |_| true)["key"].take();
        players(&relay, 2);

        press(&relay, json!({"type": "cheat", "cheat": "invent_money"}));
        let cheat = self.event(&cyd, "payment", |_| true);
        self.event(&cyd, "notice", |notice| notice["kind"] == "blacklisted");
        self.set("$CHEAT", cheat["id"].as_str().unwrap());
        self.run("node audit $CHEAT --data cyd --save bad.proof --json");
        self.run("verify bad.proof --network $NETWORK --json");
        self.run("node peers --data cyd --json");

        press(&relay, json!({"type": "remove", "node": key}));
        self.facts.note(format!("a removed `node run` ends with {}", cyd.wait()));
        let last = serde_json::from_str(cyd.stdout().lines().last().unwrap()).unwrap();
        self.facts.shape("the last line of a removed `node run`: ", &last);
    }

    fn benchmarks(&mut self) {
        self.run("bench --nodes 2 --seconds 1 --in-flight 32 --json");
        self.run("bench latency --nodes 4 --seconds 2 --json");
        self.run("bench ageing --payments 100 --json");
        self.run("bench crowd --nodes 4 --json");
        self.run("bench idle --nodes 2 --seconds 1 --json");
        self.run("bench --scratch absent");
    }

    fn set(&mut self, variable: &'static str, value: impl ToString) {
        self.variables.insert(0, (variable, value.to_string()));
    }

    /// `line` is as typed in a shell, without the word `tacit` and without quotes.
    fn command(&self, line: &str) -> Command {
        let mut command = self.build.tacit();
        command.current_dir(&self.folder).env("TACIT_TIMEOUT", TIMEOUT);
        for word in line.split(' ') {
            let variable = self.variables.iter().find(|(name, _)| *name == word);
            match word.split_once('=') {
                Some((name, value)) if name.starts_with("TACIT_") => command.env(name, value),
                _ => command.arg(variable.map_or(word, |(_, value)| value)),
            };
        }
        command
    }

    fn start(&self, line: &str) -> Process {
        Process::spawn(&mut self.command(line))
    }

    /// The exit status, and the JSON or else null.
    fn ask(&self, line: &str) -> (i32, Value) {
        let mut process = self.start(line);
        let status = process.wait().code().unwrap();
        (status, serde_json::from_str(&process.stdout()).unwrap_or_default())
    }

    fn run(&mut self, line: &str) -> Value {
        let (status, answer) = self.ask(line);
        self.facts.note(format!("`{line}` exits with {status}"));
        self.facts.shape(&format!("`{line}`: "), &answer);
        answer
    }

    /// Runs a server until it prints a line that starts with `ready`.
    fn run_until(&mut self, line: &str, ready: &str) {
        let mut process = self.start(line);
        process.line(ready);
        self.interrupt(line, process);
    }

    fn interrupt(&mut self, line: &str, mut process: Process) {
        self.facts.note(format!("`{line}` ends on Ctrl-C with {}", process.interrupt()));
    }

    fn event(&mut self, node: &Process, kind: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let event = event(node, kind, |event| event["event"] == kind && wanted(event));
        self.facts.shape(&format!("`node run --json`: {kind}"), &event);
        event
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.folder.path().join(file)).unwrap_or_default()
    }

    fn note_files(&mut self, files: &[&str]) {
        for file in files.iter().filter(|file| self.folder.path().join(file).is_file()) {
            self.facts.note(format!("{file} is written"));
        }
    }
}

/// Fails if the release has a command, a `--json` or an exit status that the tour does not reach.
fn assert_complete(tour: &Facts) {
    for help in Help::all(Release).iter().filter(|help| help.subcommands().next().is_none()) {
        let command = format!("`{}", help.path.join(" "));
        let noted = |end| tour.any(|fact| fact.starts_with(&command) && fact.ends_with(end));
        assert!(noted(""), "the tour never runs {command}`");
        let has_json = noted(" is an object") || noted(" is an array");
        assert!(has_json || !help.text.contains("--json"), "the tour gets no JSON from {command}`");
    }
    for (command, statuses) in [("node", &[0, 1, 2, 3, 4][..]), ("verify", &[0, 1, 3, 4])] {
        for status in statuses {
            let (start, end) = (format!("`{command}"), format!("exits with {status}"));
            let seen = tour.any(|fact| fact.starts_with(&start) && fact.ends_with(&end));
            assert!(seen, "in the tour, {start}` never {end}");
        }
    }
    assert!(tour.any(|fact| fact.contains(".parts[]")), "no payment went in parts");
}

#[test]
fn exit_statuses_and_json_fields_are_as_they_were() {
    let release = Tour::of(Release);
    assert_complete(&release);
    release.assert_kept(&Tour::of(Today));
}
