//! `tacit judge` and `tacit verify`, on files as people hand them over.

use std::fs;

use serde_json::Value;
use tacit_core::ledger::Ledger;
use tempfile::TempDir;

use crate::support::tacit;

const DOUBLE_SPEND: &str = include_str!("../../examples/ledgers/double-spend.json");
const ABSENT_RECEIVER: &str = include_str!("../../examples/ledgers/absent-receiver.json");

/// Runs `tacit` in `folder`, and gives its exit status, stdout and stderr.
fn run(folder: &TempDir, args: &[&str]) -> (i32, String, String) {
    let output = tacit().current_dir(folder).args(args).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn judge(file: impl AsRef<[u8]>, options: &[&str]) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("ledger.json"), file).unwrap();
    run(&folder, &[&["judge", "ledger.json"], options].concat())
}

/// A folder with `tacit-data/network.json`, and a proof file for each payment of a ledger.
fn proofs_of(ledger: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    let ledger = Ledger::read(ledger.as_bytes()).unwrap();
    fs::create_dir(folder.path().join("tacit-data")).unwrap();
    fs::write(folder.path().join("tacit-data/network.json"), ledger.network().to_file()).unwrap();
    let mut observer = ledger.observer().unwrap();
    for payment in ledger.payments() {
        let proof = observer.export_proof(&payment.id).unwrap();
        fs::write(folder.path().join(&payment.name), proof).unwrap();
    }
    folder
}

#[test]
fn judge_prints_each_verdict_with_its_reason() {
    let (status, table, errors) = judge(DOUBLE_SPEND, &[]);
    assert_eq!((status, errors.as_str()), (0, ""));
    assert!(table.starts_with("t1  validated  "), "{table}");
    assert!(table.contains("t2  falsified  It is a double spend"), "{table}");

    let utf16: Vec<u8> =
        format!("\u{feff}{DOUBLE_SPEND}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let json: Value = serde_json::from_str(&judge(utf16, &["--json"]).1).unwrap();
    assert_eq!(json["t1"]["verdict"], "validated");
    assert_eq!(json["t2"]["verdict"], "falsified");
    assert!(json["t2"]["reason"].as_str().unwrap().contains("t1"));
}

#[test]
fn judge_fails_on_an_unmet_expectation_and_still_prints_the_verdicts() {
    let (status, json, errors) = judge(DOUBLE_SPEND.replace("falsified", "undecided"), &["--json"]);
    assert_eq!(status, 1);
    assert_eq!(errors, "tacit: expected \"t2\" to be undecided, but it is falsified\n");
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["t2"]["verdict"], "falsified");
}

#[test]
fn judge_names_the_file_and_the_place_of_a_mistake() {
    let (status, verdicts, errors) = judge(DOUBLE_SPEND.replace("40", "-40"), &[]);
    assert_eq!((status, verdicts.as_str()), (1, ""));
    assert!(
        errors.starts_with("tacit: ledger.json: line 6, column 88: payment \"t2\""),
        "{errors}"
    );

    let (status, _, errors) = run(&TempDir::new().unwrap(), &["judge", "absent.json"]);
    assert!(status == 1 && errors.contains("cannot read absent.json"), "{errors}");
}

#[test]
fn judge_notes_a_party_without_a_chain_and_keeps_names_from_steering_the_terminal() {
    let file = ABSENT_RECEIVER.replace("\"bob\": [],", "").replace("bob", r"bob\u001b[2J");
    let (status, table, notes) = judge(file.replace("t1", r"t1\u202e\n"), &[]);
    assert_eq!(status, 0);
    assert_eq!(notes, "note: \"bob [2J\" is not in chains, so its chain is empty\n");
    assert_eq!(table.lines().count(), 2);
    assert!(!table.contains(['\u{1b}', '\u{202e}']), "{table:?}");
}

#[test]
fn verify_gives_each_verdict_its_own_exit_status() {
    let folder = proofs_of(DOUBLE_SPEND);
    let (status, text, _) = run(&folder, &["verify", "t1"]);
    assert!(status == 0 && text.contains("Verdict  validated"), "{text}");
    let (status, text, _) = run(&folder, &["verify", "t2"]);
    assert!(status == 3 && text.contains("FAILED  2."), "{text}");
    let (status, text, _) = run(&proofs_of(ABSENT_RECEIVER), &["verify", "t1"]);
    assert!(status == 4 && text.contains("waiting 6."), "{text}");
}

#[test]
fn verify_refuses_a_damaged_foreign_or_newer_proof_by_name() {
    let folder = proofs_of(DOUBLE_SPEND);
    let proof = fs::read(folder.path().join("t1")).unwrap();
    let altered = |at: usize| {
        let mut proof = proof.clone();
        proof[at] ^= 2;
        proof
    };
    let elsewhere = proofs_of(&DOUBLE_SPEND.replace("100", "200"));
    for (file, cause) in [
        (proof[..proof.len() / 2].to_vec(), "damaged or truncated"),
        (altered(proof.len() / 2), "damaged or truncated"),
        (altered("tacit proof\n".len()), "needs a newer Tacit"),
        (fs::read(elsewhere.path().join("t1")).unwrap(), "belongs to another network"),
        (DOUBLE_SPEND.into(), "this is not a Tacit proof"),
    ] {
        fs::write(folder.path().join("bad.proof"), &file).unwrap();
        let (status, verdict, errors) = run(&folder, &["verify", "bad.proof"]);
        assert_eq!((status, verdict.as_str()), (1, ""));
        assert!(errors.contains("bad.proof") && errors.contains(cause), "{errors}");
    }
    fs::remove_dir_all(folder.path().join("tacit-data")).unwrap();
    assert!(run(&folder, &["verify", "t1"]).2.contains("--network"));
}

#[test]
fn a_proof_saved_by_version_1_is_still_validated() {
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/v1/proof");
    let (proof, network) = (format!("{fixture}/payment.proof"), format!("{fixture}/network.json"));
    let args = ["verify", &proof, "--network", &network, "--json"];
    let (status, json, errors) = run(&TempDir::new().unwrap(), &args);
    assert_eq!((status, errors.as_str()), (0, ""));
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["verdict"], "validated");
    assert_eq!((&json["sender"]["name"], &json["value"]), (&"bob".into(), &120.into()));
    assert_eq!(json["chains"].as_array().unwrap().len(), 3);
}
