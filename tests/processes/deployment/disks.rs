//! A participant's disk that fills up, or changes a bit.

use std::fs;
use std::process::Command;

use rustix::process::{Pid, Resource, Rlimit, prlimit};
use serde_json::json;

use super::{Machine, Network, health};
use crate::support::{BINARY, Process, Relay, http, tacit, wait_until};

/// A limit on file size stands in for the full disk: beyond it, every write fails.
#[test]
fn once_the_disk_has_room_again_the_presenters_restart_brings_participants_back() {
    let (here, folder) = (Machine::default(), Network(tempfile::tempdir().unwrap()));
    let mut command = Command::new("sh");
    command.args(["-c", "trap '' XFSZ; exec \"$0\" serve --listen 0", BINARY]);
    let mut relay = Process::spawn(command.current_dir(&folder.0));
    let (url, link) = (relay.line("Node page:"), relay.line("Presenter:"));
    let bearer = format!("Authorization: Bearer {}", link.split_once("secret=").unwrap().1);
    let restart = |seat: usize| {
        let order = json!({ "type": "participant", "seat": seat, "order": "restart" }).to_string();
        let address = url.split('/').nth(2).unwrap();
        assert_eq!(http(address, "POST /class/control", &[&bearer], &order).unwrap().status, 200);
    };
    let pid = Pid::from_raw(relay.id() as i32);
    let allow = |current| prlimit(pid, Resource::Fsize, Rlimit { current, maximum: None }).unwrap();
    let [ann, bob] = ["ann", "bob"].map(|name| folder.node(&here, name, &url));
    // One that had already cast its last vote in a round would have nothing to write.
    assert_eq!(ann.pay(&bob, 100, 60), "validated");

    allow(Some(0));
    assert_eq!(ann.pay(&bob, 300, 1), "undecided");
    wait_until("all to halt", || health(&url)["committee"]["working"] == 0);
    assert_eq!(health(&url)["status"], "halted");
    restart(0);
    let halts = || relay.stderr().matches("participant 0 has stopped voting: cannot use").count();
    wait_until("a restart that is too early to fail", || halts() == 2);

    allow(None);
    (0..4).for_each(restart);
    bob.settles_at(2, 1400);
    wait_until("all to work", || health(&url)["committee"]["working"] == 4);
}

#[test]
fn damage_is_found_after_a_clean_stop_an_idle_start_and_a_crash() {
    let mut relay = Relay::start(&[]);
    let folder = Network(tempfile::tempdir().unwrap());
    let key = folder.node(&Machine::default(), "ann", &relay.url()).key;
    assert!(relay.process.interrupt().success());
    let serve = || {
        let mut command = tacit();
        Process::spawn(command.args(["serve", "--listen", "0", "--data"]).arg(relay.data()))
    };
    let mut idle = serve();
    idle.line("Node page:");
    idle.kill();

    let path = relay.data().join("participant-0/rounds.redb");
    let mut file = fs::read(&path).unwrap();
    // A start has no need to read this key, so only a check can find it changed.
    let key = u128::from_str_radix(&key[..32], 16).unwrap().to_be_bytes();
    for at in 0..file.len() {
        file[at] ^= u8::from(file[at..].starts_with(&key));
    }
    fs::write(&path, &file).unwrap();
    let mut refused = serve();
    wait_until("its answer", || !(refused.stdout() + &refused.stderr()).is_empty());
    assert!(!refused.stderr().contains("INFO") && refused.stdout().is_empty(), "it started");
    assert_eq!(refused.wait().code(), Some(1));
    assert!(refused.stderr().contains("participant-0: this participant store is damaged"));
    assert!(fs::read(&path).unwrap() == file);
}
