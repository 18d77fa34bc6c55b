//! `tacit serve`: starting, stopping, restarting, and what it says when it cannot.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;
use tempfile::TempDir;

use crate::support::{Process, Relay, tacit, wait_until};

/// Runs a `tacit serve` that must refuse to start, and returns its one sentence.
fn refusal(listen: &str, data: &Path, options: &[&str]) -> String {
    let mut command = tacit();
    command.args(["serve", "--listen", listen, "--data"]).arg(data).args(options);
    let mut process = Process::spawn(&mut command);
    assert_eq!(process.wait().code(), Some(1));
    assert_eq!((process.stdout().as_str(), process.stderr().lines().count()), ("", 1));
    process.stderr()
}

/// Every file below `folder`.
fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn copy(from: &Path, to: &Path) {
    for file in files(from) {
        let copy = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
}

#[test]
fn tacit_alone_serves_from_the_current_folder_until_ctrl_c() {
    let folder = TempDir::new().unwrap();
    let mut process = Process::spawn(tacit().current_dir(&folder).env("TACIT_LISTEN", "0"));
    let url = process.line("Node page:");
    assert!(url.starts_with("http://127.0.0.1:"), "{url}");
    assert_eq!(process.line("Class page:"), format!("{url}class"));
    assert_eq!(process.line("Lab:"), format!("{url}lab"));
    assert!(folder.path().join("tacit-data/network.json").exists());

    assert!(process.interrupt().success());
    assert!(!process.stderr().contains("WARN"), "{}", process.stderr());
}

#[test]
fn a_restart_after_kill_9_continues_the_same_network() {
    let mut relay = Relay::start(&["--bots", "2", "--opening-balance", "1,500"]);
    wait_until("a round", || relay.metric("round") > 0);
    let (network, secret) = (relay.get("/network.json").text(), relay.secret.clone());
    let round = relay.metric("round");
    assert!(network.contains("\"opening_balance\": 1500"), "{network}");

    relay.restart();
    assert_eq!((relay.get("/network.json").text(), &relay.secret), (network, &secret));
    wait_until("a later round", || relay.metric("round") > round);
    assert!(relay.get("/healthz").text().contains(r#""status":"ok""#));
}

#[test]
fn a_taken_port_and_a_locked_folder_each_get_one_sentence() {
    let relay = Relay::start(&[]);
    let elsewhere = TempDir::new().unwrap();
    let port = relay.address.rsplit(':').next().unwrap();
    let taken = refusal(&relay.address, elsewhere.path(), &[]);
    assert!(taken.contains(&format!("port {port} is already in use")), "{taken}");

    let locked = refusal("0", &relay.data(), &[]);
    assert!(
        locked.contains(relay.data().to_str().unwrap()) && locked.contains("locked"),
        "{locked}"
    );
    assert_eq!(relay.get("/healthz").status, 200);
}

/// Windows locks only a file that is open for reading or plain writing. Wine locks any.
#[test]
#[cfg(target_os = "linux")]
fn the_folders_lock_is_opened_as_windows_needs_it() {
    let relay = Relay::start(&[]);
    let process = PathBuf::from(format!("/proc/{}", relay.process.id()));
    let mut open = fs::read_dir(process.join("fd")).unwrap().map(|entry| entry.unwrap());
    let lock = open.find(|file| fs::read_link(file.path()).is_ok_and(|to| to.ends_with("lock")));
    let about = fs::read_to_string(process.join("fdinfo").join(lock.unwrap().file_name())).unwrap();
    let flags = about.lines().find_map(|line| line.strip_prefix("flags:")).unwrap();
    let appends = u32::from_str_radix(flags.trim(), 8).unwrap() & 0o2000 != 0;
    assert!(!appends, "{about}");
}

#[test]
fn a_folder_that_does_not_fit_is_refused_by_name_and_left_untouched() {
    let mut relay = Relay::start(&[]);
    relay.process.interrupt();
    let data = relay.data();
    let contents = || files(&data).into_iter().map(|file| fs::read(file).unwrap()).collect();
    let refused = |options: &[&str], cause: &str| {
        let before: Vec<Vec<u8>> = contents();
        let sentence = refusal("0", &data, options);
        assert!(
            sentence.contains(cause) && sentence.contains(data.to_str().unwrap()),
            "{sentence}"
        );
        assert!(before == contents());
    };
    refused(&["--opening-balance", "5"], "opening balance of 1000");

    let other = TempDir::new().unwrap();
    assert!(Process::spawn(tacit().args(["init", "--dir"]).arg(other.path())).wait().success());
    refused(&["--network", other.path().join("network.json").to_str().unwrap()], "another network");

    fs::write(data.join("presenter.secret"), "").unwrap();
    refused(&[], "presenter.secret is damaged");
    fs::write(data.join("network.json"), r#"{"tacit_network": 99}"#).unwrap();
    refused(&[], "newer Tacit");
    fs::remove_file(data.join("network.json")).unwrap();
    refused(&[], "no network.json");
}

#[test]
fn bad_options_are_refused_with_their_cause() {
    let folder = TempDir::new().unwrap();
    let cases = [
        (["--opening-balance", "0"], "at least 1"),
        (["--opening-balance", "-3"], "negative"),
        (["--opening-balance", "999999999999"], "largest opening balance"),
        (["--listen", "99999"], "expected a port"),
        (["--join-code", " "], "a join code is"),
        (["--public-url", "tacit.test"], "expected an address"),
        (["--nats", "nats://127.0.0.1:0"], "--network"),
    ];
    for (options, cause) in cases {
        let mut command = tacit();
        command.current_dir(&folder).env("TACIT_LISTEN", "0").arg("serve").args(options);
        let mut process = Process::spawn(&mut command);
        assert_eq!(process.wait().code(), Some(2));
        assert!(process.stderr().contains(cause), "{}", process.stderr());
    }
    assert_eq!(files(folder.path()), Vec::<PathBuf>::new());
}

#[test]
fn the_presenter_adds_and_removes_bots_which_know_the_join_code() {
    let mut relay = Relay::start(&["--bots", "1", "--join-code", "otter"]);
    assert!(relay.process.line("Node page:").ends_with("/?code=otter"));
    wait_until("one bot", || relay.metric("sessions") == 1);
    for count in [3, 0] {
        assert_eq!(relay.control(&json!({"type": "bots", "count": count})).status, 200);
        wait_until("the bots", || relay.metric("sessions") == count);
    }
}

#[test]
fn a_new_class_is_a_new_network_at_the_same_address_and_the_last_one_still_opens() {
    let mut relay = Relay::start(&["--bots", "1", "--opening-balance", "50"]);
    wait_until("a round", || relay.metric("round") > 0);
    let first = relay.get("/network.json").text();

    assert_eq!(relay.control(&json!({"type": "new_class"})).status, 200);
    wait_until("the new class", || relay.process.stderr().contains("a new class begins"));
    let second = relay.get("/network.json").text();
    assert!(second != first && second.contains("\"opening_balance\": 50"), "{second}");
    assert_eq!((relay.metric("nodes"), relay.metric("round")), (0, 0));
    assert_eq!(relay.control(&json!({"type": "bots", "count": 1})).status, 200);
    wait_until("a round of the new class", || relay.metric("round") > 0);

    relay.process.kill();
    let earlier = Relay::start_on(|data| copy(&relay.data().join("earlier/1"), data), &[]);
    assert_eq!((earlier.get("/network.json").text(), earlier.metric("nodes")), (first, 1));
}

#[test]
fn a_new_class_that_a_crash_cut_short_is_finished_at_the_next_start() {
    let mut relay = Relay::start(&[]);
    let (first, data) = (relay.get("/network.json").text(), relay.data());
    relay.process.kill();
    fs::create_dir_all(data.join("earlier/moving")).unwrap();
    fs::rename(data.join("participant-2"), data.join("earlier/moving/participant-2")).unwrap();

    relay.restart();
    assert_ne!(relay.get("/network.json").text(), first);
    assert_eq!(fs::read_to_string(data.join("earlier/1/network.json")).unwrap(), first);
    assert!((0..4).all(|seat| data.join(format!("earlier/1/participant-{seat}")).is_dir()));
}

/// The sample has two members, Ada and one whose name is hidden, after two rounds.
#[test]
fn a_data_folder_of_the_first_format_still_opens_and_goes_on() {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/v1/relay");
    let relay = Relay::start_on(|data| copy(&sample, data), &[]);
    assert!(relay.get("/healthz").text().contains(r#""network":"2892faff"#));
    assert_eq!(relay.secret, fs::read_to_string(sample.join("presenter.secret")).unwrap().trim());
    wait_until("its last round", || relay.metric("round") == 2);
    assert_eq!(relay.metric("nodes"), 2);
    let hidden = "b338044f1c47fe336825535e5d33f853a52af8e832fbee7c07acb1f37e01fccd";
    let shown = relay.control(&json!({"type": "hide_name", "node": hidden, "hidden": false}));
    assert!(shown.status == 200 && shown.text().contains("shown as Rude"), "{}", shown.text());

    assert_eq!(relay.control(&json!({"type": "bots", "count": 1})).status, 200);
    wait_until("a new round", || relay.metric("round") > 2);
}
