//! `tacit simulate`.

use crate::support::tacit;

#[test]
fn a_simulation_prints_json_and_writes_its_table_and_chart() {
    let folder = tempfile::tempdir().unwrap();
    let arguments =
        "simulate --nodes 8 --pattern pairs --payments-each 5 --json --csv a.csv --svg a.svg";
    let output = tacit().args(arguments.split(' ')).current_dir(&folder).output().unwrap();
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let figures = ["validated", "undecided", "falsified", "chains_held_mean", "share_held_mean"];
    assert_eq!(figures.map(|name| json[name].as_f64().unwrap()), [40.0, 0.0, 0.0, 2.0, 0.25]);
    assert!(
        json["bytes_per_payment"].as_f64() > Some(164.0) && json["turnover"].as_f64() > Some(0.0)
    );

    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("a.csv").lines().last().unwrap().starts_with("5,40,0,0,2.000,0.25000,"));
    assert!(read("a.svg").contains("A node holds 2.0 of 8 chains"));
}

#[test]
fn a_wrong_option_or_path_is_named_before_anything_runs() {
    let mistakes = [
        ("--pattern star", "pairs, groups, ring"),
        ("--sources newest", "least-proof and oldest"),
        ("--nodes 1", "--nodes"),
        ("--csv no/such/folder.csv", "cannot write no/such/folder.csv"),
    ];
    for (arguments, cause) in mistakes {
        let output = tacit().arg("simulate").args(arguments.split(' ')).output().unwrap();
        assert!(!output.status.success() && output.stdout.is_empty());
        assert!(String::from_utf8(output.stderr).unwrap().contains(cause), "{arguments}");
    }
}
