use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::{Terminal, event};
use crate::support::{Process, Relay};

#[test]
fn a_locked_or_damaged_store_or_one_of_another_network_is_refused_and_left_untouched() {
    let relay = Relay::start(&[]);
    let (ada, mut online) = Terminal::running(&relay, "Ada");
    ada.fails(&["run"], "locked");
    assert_eq!(relay.control(&json!({ "type": "new_class" })).status, 200);
    assert_eq!(online.wait().code(), Some(1));
    assert!(online.stderr().contains("another network"), "{}", online.stderr());

    let file = ada.path("node/node.redb");
    let good = fs::read(&file).unwrap();
    ada.fails(&["balance"], "belongs to another network");
    assert!(fs::read(&file).unwrap() == good);

    let cut = &good[..good.len() / 2];
    fs::write(&file, cut).unwrap();
    ada.fails(&["balance"], "node.redb: this node store is damaged");
    assert!(fs::read(&file).unwrap() == cut);

    fs::write(&file, good).unwrap();
    assert_eq!(ada.spendable(), 1000);
}

#[test]
fn after_a_crash_a_flipped_bit_never_takes_a_payment_away_silently() {
    let relay = Relay::start(&[]);
    let (_bob, _bob_online) = Terminal::running(&relay, "Bob");
    let (ada, mut online) = Terminal::running(&relay, "Ada");
    ada.ok(&["pay", "Bob", "300"]);
    online.kill();

    let file = ada.path("node/node.redb");
    let mut damaged = fs::read(&file).unwrap();
    // The header's record of the last commit.
    let last = 80 + 128 * usize::from(damaged[9] & 1);
    damaged[last] ^= 1;
    fs::write(&file, &damaged).unwrap();
    ada.fails(&["balance", "--offline"], "node.redb: this node store is damaged");
    assert!(fs::read(&file).unwrap() == damaged);

    damaged[last] ^= 1;
    fs::write(&file, damaged).unwrap();
    assert_eq!(ada.ok(&["history", "--offline"])[0]["amount"], 300);
}

/// A limit on file size stands in for the full disk: beyond it, every write fails.
#[cfg(target_os = "linux")]
#[test]
fn a_node_whose_disk_is_full_stops_and_sends_nothing_that_it_could_not_store() {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};

    let relay = Relay::start(&[]);
    let (bob, bob_online) = Terminal::running(&relay, "Bob");
    let ada = Terminal::join(&relay, "Ada");
    let mut command = Command::new("sh");
    command.args(["-c", "trap '' XFSZ; exec \"$0\" node run --json --data \"$1\""]);
    let mut online = Process::spawn(command.arg(env!("CARGO_BIN_EXE_tacit")).arg(ada.path("node")));
    event(&online, |event| event["event"] == "online");
    let nothing = Rlimit { current: Some(0), maximum: Some(0) };
    prlimit(Pid::from_raw(online.id() as i32), Resource::Fsize, nothing).unwrap();

    assert_eq!(ada.ask(&["pay", "Bob", "300"]).0, 1);
    assert_eq!(online.wait().code(), Some(1));
    assert!(online.stderr().contains("stopped signing"), "{}", online.stderr());

    let payment = ada.ok(&["pay", "Bob", "1"]);
    event(&bob_online, |event| event["id"] == payment["id"]);
    assert_eq!(bob.ok(&["history"]).as_array().unwrap().len(), 1);
    assert_eq!([&ada, &bob].map(Terminal::spendable), [999, 1001]);
}

/// The node of a sample, and its history. Its files are kept compressed: they are mostly empty pages.
fn unpacked(sample: &str) -> (Terminal, Vec<Value>) {
    let ada = Terminal::empty();
    fs::create_dir(ada.path("node")).unwrap();
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures");
    for packed in fs::read_dir(samples.join(sample).join("node")).unwrap() {
        let packed = packed.unwrap().path();
        let mut file =
            fs::File::create(ada.path("node").join(packed.file_stem().unwrap())).unwrap();
        let packed = fs::File::open(packed).unwrap();
        std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut file).unwrap();
    }
    let history = ada.ok(&["history", "--offline"]);
    let history = history.as_array().unwrap().iter().map(|p| json!([p["amount"], p["verdict"]]));
    (ada, history.collect())
}

/// Ada was paid 300 and paid 1,200.
#[test]
fn a_folder_of_the_first_format_still_opens() {
    let (ada, history) = unpacked("v1");
    assert_eq!(history, [json!([1200, "validated"]), json!([300, "validated"])]);
    assert_eq!(ada.spendable(), 100);
}

/// Ada paid 300, and was killed. All of that is in the tail.
#[test]
fn a_folder_that_a_crash_left_with_a_tail_still_opens() {
    let (ada, history) = unpacked("tail-v2");
    assert_eq!(history, [json!([300, "validated"])]);
    assert_eq!(ada.spendable(), 700);
}
