//! That each benchmark runs and counts correctly. How fast it runs is not a test.

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Process, tacit};

fn bench(words: &str) -> Value {
    let scratch = TempDir::new().unwrap();
    let mut command = tacit();
    command.args(["bench", "--json", "--scratch"]).arg(scratch.path()).args(words.split(' '));
    let mut process = Process::spawn(&mut command);
    assert!(process.wait().success());
    assert_eq!(scratch.path().read_dir().unwrap().count(), 0, "it left files behind");
    serde_json::from_str(&process.stdout()).unwrap()
}

#[test]
fn the_default_benchmark_gives_every_figure() {
    let figures = bench("--seconds 1 --nodes 2");
    assert_eq!(figures["pattern"], "pairs");
    for name in ["floor_us", "cpu_us_per_payment", "payments_per_second", "validated"] {
        assert!(figures[name].as_f64().unwrap() > 0.0, "{name}");
    }
    let [median, tail] = ["p50", "p99"].map(|name| figures["latency_ms"][name].as_f64().unwrap());
    assert!(0.0 < median && median <= tail);
}

#[test]
fn a_steady_load_offers_no_more_than_its_rate() {
    let figures = bench("latency --nodes 8 --seconds 2");
    let offered = figures["validated"].as_u64().unwrap() + figures["undecided"].as_u64().unwrap();
    assert!((8..=16).contains(&offered), "{figures}");
}

#[test]
fn the_committee_includes_every_checkpoint_that_is_counted() {
    let figures = bench("committee --nodes 20");
    assert_eq!(figures["checkpoints"], 1000);
    assert!(figures["rounds"].as_u64().unwrap() >= 50, "{figures}");
    assert!(figures["floors_per_checkpoint"].as_f64().unwrap() > 0.0, "{figures}");
}

#[test]
fn the_bots_payments_are_counted_from_the_class_page() {
    let figures = bench("bots --nodes 8 --seconds 10");
    assert!(figures["validated"].as_u64().unwrap() > 0, "{figures}");
    assert!(figures["cpu_us_per_payment"].as_f64().unwrap() > 0.0, "{figures}");
}

#[test]
fn ageing_counts_each_payment_once() {
    let figures = bench("ageing --payments 500");
    assert_eq!(figures["validated"], 500);
    assert!(figures["ratio"].as_f64().unwrap() > 0.0, "{figures}");
}

#[cfg(target_os = "linux")]
#[test]
fn every_node_of_a_crowd_is_paid() {
    let figures = bench("crowd --nodes 20");
    assert_eq!(figures["validated"], 20);
    assert!(figures["largest_round"].as_u64().unwrap() > 1, "{figures}");
    assert!(figures["relay_kib_per_connected_node"].as_f64().unwrap() > 0.0, "{figures}");
}

#[test]
fn a_lesson_accounts_for_every_payment_and_its_cheater_is_caught() {
    let figures = bench("lesson --nodes 6 --seconds 10 --silence 1");
    let count = |name: &str| figures[name].as_u64().unwrap();
    let open = ["undecided_at_receivers", "undelivered_at_senders"];
    assert_eq!(open.map(count), [0, 0], "{figures}");
    assert_eq!(count("signed"), count("validated") + count("stranded"), "{figures}");
    assert!(count("stranded") > 0 && count("class_views") > 0, "{figures}");
    assert_eq!(["slept", "left", "present", "blacklisted_by"].map(count), [1, 1, 4, 4]);
    assert!(figures["first_five_minutes"]["median_ms"].as_f64().unwrap() > 0.0, "{figures}");
    assert_eq!(figures["silence"]["silent"], true);
    assert_eq!(figures["peak_memory_bytes"].is_u64(), cfg!(target_os = "linux"));
}

#[test]
fn an_idle_network_runs_no_round_and_does_not_grow() {
    let figures = bench("idle --seconds 1 --nodes 2");
    assert!(figures["rounds_before"].as_u64().unwrap() > 0);
    assert_eq!([&figures["rounds"], &figures["disk_growth_bytes"]], [0, 0]);
}
