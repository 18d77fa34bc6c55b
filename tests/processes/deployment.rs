//! Separate participants, two gateways and NATS, with nodes in terminals. The same deployment with
//! tabs and nginx is in `tests/browser/deployment.spec.ts`.

mod certificates;
#[cfg(target_os = "linux")]
mod disks;
mod nats;
mod partition;
mod room;
mod tls;
#[cfg(unix)]
mod unattended;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Process, free_address, http, tacit, wait_for, wait_until};

/// Where programs run: this machine as it is, or a network namespace on it.
#[derive(Clone, Default)]
struct Machine {
    namespace: Option<String>,
}

impl Machine {
    fn command(&self, program: Command) -> Command {
        let Some(namespace) = &self.namespace else { return program };
        let mut command = system("ip");
        command.args(["netns", "exec", namespace]).arg(program.get_program());
        for (removed, _) in program.get_envs().filter(|(_, value)| value.is_none()) {
            command.env_remove(removed);
        }
        command
    }

    fn nats(&self, address: &str) -> Process {
        let (host, port) = address.split_once(':').unwrap();
        Process::spawn(self.command(system("nats-server")).args(["-a", host, "-p", port]))
    }
}

/// A program that Debian installs where only root's PATH looks.
fn system(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
    command
}

/// What `/healthz` says at an address or a node page; null while nothing answers.
fn health(gateway: &str) -> Value {
    let address = gateway.trim_start_matches("http://").trim_end_matches('/');
    let answer = http(address, "GET /healthz", &[], "");
    answer.map_or(Value::Null, |answer| serde_json::from_slice(&answer.body).unwrap())
}

/// The warnings so far that have these words.
fn warnings(process: &Process, words: &str) -> Vec<String> {
    let is_wanted = |line: &&str| line.contains(" WARN ") && line.contains(words);
    process.stderr().lines().filter(is_wanted).map(str::to_owned).collect()
}

/// What `tacit init` wrote, and room for everyone's data.
struct Network(TempDir);

impl Network {
    fn found(participants: &[String]) -> Self {
        Self::at(&Vec::from_iter(participants.iter().map(|at| format!("ws://{at}"))))
    }

    fn at(addresses: &[String]) -> Self {
        let folder = TempDir::new().unwrap();
        let mut init = tacit();
        init.args(["init", "--address", &addresses.join(","), "--dir"]).arg(folder.path());
        assert!(Process::spawn(&mut init).wait().success());
        Self(folder)
    }

    fn command(&self, on: &Machine, subcommand: &str, data: &str) -> Command {
        let mut command = on.command(tacit());
        command.current_dir(&self.0).args([
            subcommand,
            "--network",
            "network.json",
            "--data",
            data,
        ]);
        command
    }

    fn participant_command(&self, on: &Machine, seat: usize) -> Command {
        let mut command = self.command(on, "participant", &format!("participant-{seat}"));
        command.arg(format!("--secret=participant-{seat}.secret"));
        command
    }

    fn participant(&self, on: &Machine, seat: usize) -> Process {
        let mut process = Process::spawn(&mut self.participant_command(on, seat));
        process.line("Participant");
        process
    }

    /// Returns the gateway and its node page.
    fn gateway(&self, on: &Machine, name: &str, nats: &str) -> (Process, String) {
        let mut command = self.command(on, "serve", name);
        let mut process = Process::spawn(command.args(["--listen", "0", "--nats", nats]));
        let url = process.line("Node page:");
        (process, url)
    }

    /// The same on this machine, with any options.
    fn gateway_with(&self, options: &[&str]) -> (Process, String) {
        let data = TempDir::new_in(&self.0).unwrap().keep();
        let mut command = self.command(&Machine::default(), "serve", data.to_str().unwrap());
        let mut process = Process::spawn(command.args(["--listen", "0"]).args(options));
        let url = process.line("Node page:");
        (process, url)
    }

    /// Returns once the node is online and has its opening balance.
    fn node(&self, on: &Machine, name: &str, relays: &str) -> Node {
        let data = self.0.path().join(name);
        let mut command = on.command(tacit());
        command.args(["node", "run", "--json", "--name", name, "--relay", relays, "--data"]);
        let process = Process::spawn(command.arg(&data));
        let key = wait_for("the node to come online", || {
            let event: Value = serde_json::from_str(process.stdout().lines().next()?).unwrap();
            event["key"].as_str().map(str::to_owned)
        });
        let node = Node { _process: process, on: on.clone(), data, key };
        wait_until("its opening balance", || node.ask(&["balance"])["spendable"] == 1000);
        node
    }
}

/// `tacit node run`, which carries out the other commands on its folder.
struct Node {
    _process: Process,
    on: Machine,
    data: PathBuf,
    key: String,
}

impl Node {
    fn ask(&self, question: &[&str]) -> Value {
        let mut command = self.on.command(tacit());
        command.args(["node", "--json", "--data"]).arg(&self.data).args(question);
        let mut process = Process::spawn(&mut command);
        process.wait();
        serde_json::from_str(&process.stdout()).unwrap()
    }

    /// Pays, and returns the verdict after at most `seconds`.
    fn pay(&self, to: &Node, amount: u64, seconds: u32) -> String {
        let paid =
            self.ask(&["pay", &to.key, &amount.to_string(), &format!("--timeout={seconds}")]);
        paid["verdict"].as_str().unwrap_or_else(|| panic!("{paid}")).to_owned()
    }

    /// Waits until it lists exactly `count` different payments, all validated, and has `balance`.
    fn settles_at(&self, count: usize, balance: u64) {
        let history = wait_for("every payment to be validated", || {
            let history = self.ask(&["history"]).as_array()?.clone();
            let validated = history.iter().filter(|payment| payment["verdict"] == "validated");
            (validated.count() >= count).then_some(history)
        });
        let ids: BTreeSet<&str> = history.iter().map(|paid| paid["id"].as_str().unwrap()).collect();
        assert_eq!((history.len(), ids.len()), (count, count));
        assert_eq!(self.ask(&["balance"])["spendable"], balance);
    }
}

#[test]
fn a_terminal_whose_gateway_dies_goes_on_through_the_next_one_that_it_was_given() {
    let here = Machine::default();
    let network = Network::found(&[(); 4].map(|()| free_address()));
    let _participants = [0, 1, 2, 3].map(|seat| network.participant(&here, seat));
    let nats = free_address();
    let _nats = here.nats(&nats);
    let (_east, east_url) = network.gateway(&here, "east", &nats);
    let (mut west, west_url) = network.gateway(&here, "west", &nats);
    let ann = network.node(&here, "ann", &east_url);
    let bob = network.node(&here, "bob", &format!("{west_url},{east_url}"));
    assert_eq!(ann.pay(&bob, 300, 90), "validated");

    west.kill();
    assert_eq!(ann.pay(&bob, 50, 90), "validated");
    bob.settles_at(2, 1350);
    assert_eq!(bob.pay(&ann, 1200, 90), "validated");
    ann.settles_at(3, 1850);
    bob.settles_at(3, 150);
}

#[test]
fn a_gateway_refuses_a_secret_that_is_not_the_registrars() {
    let network = Network::found(&[(); 4].map(|()| free_address()));
    let mut command = network.command(&Machine::default(), "serve", "gateway");
    command.args(["--listen", "0", "--registrar", "participant-0.secret"]);
    let mut process = Process::spawn(&mut command);
    assert_eq!(process.wait().code(), Some(1));
    assert!(process.stderr().contains("not the secret of this network's registrar"));
}
