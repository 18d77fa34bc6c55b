//! A relay that nobody watches: its output is not read, or one of its tasks dies.

use std::io::{PipeReader, PipeWriter, Write, pipe};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::json;

use super::{Machine, Network, health};
use crate::support::{Process, free_address, http, tacit, wait_for, wait_until};

/// A pipe that is closed, or full and never read.
struct Unread {
    writer: PipeWriter,
    _reader: Option<PipeReader>,
}

impl Unread {
    fn both() -> [Self; 2] {
        let ((_, closed), (reader, mut full)) = (pipe().unwrap(), pipe().unwrap());
        // Only a socket's type has this switch, but it works on any descriptor.
        let mode = UnixStream::from(OwnedFd::from(full.try_clone().unwrap()));
        mode.set_nonblocking(true).unwrap();
        while full.write(b".").is_ok() {}
        mode.set_nonblocking(false).unwrap();
        [Self { writer: closed, _reader: None }, Self { writer: full, _reader: Some(reader) }]
    }

    fn stdio(&self) -> Stdio {
        self.writer.try_clone().unwrap().into()
    }

    fn run(&self, command: &mut Command) -> Unheard {
        Unheard(command.stdout(self.stdio()).stderr(self.stdio()).spawn().unwrap())
    }
}

struct Unheard(Child);

impl Unheard {
    fn terminate(&self) {
        kill_process(Pid::from_child(&self.0), Signal::TERM).unwrap();
    }

    fn status(&mut self) -> Option<i32> {
        wait_for("it to end", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Unheard {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_relay_bots_and_a_node_whose_logs_nobody_reads_go_on_and_can_be_stopped() {
    let mut stopping = Vec::new();
    for unread in Unread::both() {
        let (folder, address) = (Network(tempfile::tempdir().unwrap()), free_address());
        let in_folder = |words: &[&str]| {
            let mut command = tacit();
            command.current_dir(&folder.0).env("TACIT_LOG", "debug").args(words);
            command
        };
        let relay = unread.run(&mut in_folder(&["serve", "--listen", &address]));
        wait_until("the relay", || health(&address)["committee"]["working"] == 4);
        let secret = std::fs::read_to_string(folder.0.path().join("tacit-data/presenter.secret"));
        let bearer = format!("Authorization: Bearer {}", secret.unwrap().trim());
        let stop = json!({ "type": "participant", "seat": 0, "order": "stop" }).to_string();
        assert_eq!(http(&address, "POST /class/control", &[&bearer], &stop).unwrap().status, 200);
        wait_until("one to stop", || health(&address)["committee"]["working"] == 3);

        let bots = unread.run(&mut in_folder(&["bots", "--count", "1", "--relay", &address]));
        let mut run = in_folder(&["node", "run", "--name", "Bob", "--relay", &address]);
        let bob = Unheard(run.stdout(Stdio::null()).stderr(unread.stdio()).spawn().unwrap());
        let ann = folder.node(&Machine::default(), "ann", &address);
        let metrics = || http(&address, "GET /metrics", &[], "").unwrap().text();
        wait_until("all three", || metrics().contains("\ntacit_sessions 3\n"));
        wait_until("Bob to be listed", || ann.ask(&["peers"]).to_string().contains("Bob"));
        assert_eq!(ann.ask(&["pay", "Bob", "5", "--timeout=90"])["verdict"], "validated");
        assert_eq!(health(&address)["status"], "ok");

        [&bots, &bob, &relay].into_iter().for_each(Unheard::terminate);
        stopping.push(([bots, bob, relay], folder, unread));
    }
    for (processes, ..) in &mut stopping {
        assert_eq!(processes.each_mut().map(Unheard::status), [Some(0); 3]);
    }
}

#[test]
fn participants_whose_output_nobody_reads_decide_rounds_and_init_succeeds() {
    let (here, [closed, full]) = (Machine::default(), Unread::both());
    let network = Network::found(&[(); 4].map(|()| free_address()));
    assert_eq!(closed.run(tacit().arg("init").current_dir(&network.0)).status(), Some(0));
    let _participants =
        [(0, &closed), (1, &closed), (2, &full), (3, &full)].map(|(seat, unread)| {
            unread.run(network.participant_command(&here, seat).env("TACIT_LOG", "debug"))
        });
    let (_gateway, url) = network.gateway_with(&[]);
    network.node(&here, "ann", &url);
}

/// Only a debug build can be told to sabotage a task.
#[cfg(debug_assertions)]
#[test]
fn the_death_of_any_task_that_is_needed_ends_the_process_with_its_name() {
    let (here, network) = (Machine::default(), Network::found(&[(); 4].map(|()| free_address())));
    let dies = |command: &mut Command, task: &str| {
        let mut process = Process::spawn(command.env("TACIT_SABOTAGE", task));
        assert_eq!(process.wait().code(), Some(1), "{task}");
        let log = process.stderr();
        let last = log.lines().last().unwrap();
        assert!(last.starts_with(&format!("tacit: {task} has stopped")), "{task}: {log}");
    };
    let serve = || {
        let mut command = tacit();
        command.current_dir(&network.0).args(["serve", "--listen", "0"]);
        command
    };
    for task in
        ["participant 1", "participant 1's listener", "participant 1's link to participant 3"]
    {
        dies(&mut serve(), task);
        dies(&mut network.participant_command(&here, 1), task);
    }
    for task in [
        "link to participant 2",
        "side of the committee",
        "news of rounds",
        "news of members",
        "class and lesson",
        "listener",
        "watch on its addresses",
        "storing of the members' names",
        "storing of the lesson",
        "link to NATS",
    ] {
        let mut gateway = network.command(&here, "serve", "gateway");
        gateway.args(["--listen", "0", "--nats", &free_address()]);
        dies(&mut gateway, &format!("the gateway's {task}"));
    }

    let [_, full] = Unread::both();
    assert_eq!(full.run(serve().env("TACIT_SABOTAGE", "participant 1")).status(), Some(1));
}
