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
fn several_policies_are_compared_in_one_table_file_and_chart() {
    let folder = tempfile::tempdir().unwrap();
    let run = |more: &str| {
        let arguments = format!("simulate --nodes 8 --payments-each 10 --max-amount 900 {more}");
        tacit().args(arguments.split(' ')).current_dir(&folder).output().unwrap().stdout
    };
    let json = |more| serde_json::from_slice::<serde_json::Value>(&run(more)).unwrap();
    let all = json("--json --sources all --csv a.csv --svg a.svg");
    assert_eq!(all[1], json("--json"));
    assert_eq!(all[2], json("--json --sources keep-apart"));

    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    for (run, policy) in ["oldest", "least-proof", "keep-apart"].iter().enumerate() {
        assert_eq!(read("a.csv").lines().filter(|line| line.ends_with(policy)).count(), 11);
        let chains = all[run]["chains_held_mean"].as_f64().unwrap();
        assert!(read("a.svg").contains(&format!(">{policy} {chains:.1}<")));
    }
    let table = String::from_utf8(run("--sources keep-apart,oldest,oldest")).unwrap();
    assert_eq!(
        Vec::from_iter(table.lines().nth(2).unwrap().split_whitespace()),
        ["keep-apart", "oldest"]
    );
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
