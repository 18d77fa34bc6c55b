//! What a shell hands every command: pipes, variables and paths.

use std::fs;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::support::{Process, Relay, tacit};

const SIMULATE: &str = "simulate --nodes 2 --payments-each 1";

/// A folder with `ledger.json`, on which `judge` has a note, and `trace.csv`.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let ledger = include_str!("../../examples/ledgers/absent-receiver.json");
    fs::write(folder.path().join("ledger.json"), ledger.replace("\"bob\": [],", "")).unwrap();
    fs::write(folder.path().join("trace.csv"), "from,to,amount\na,b,1\n").unwrap();
    folder
}

fn command(folder: &TempDir, line: &str) -> Command {
    let mut command = tacit();
    command.current_dir(folder).args(line.split(' '));
    command
}

/// The exit status and standard error.
fn run(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_command_whose_output_nobody_reads_keeps_its_exit_status() {
    let (folder, closed) = (folder(), || Stdio::from(std::io::pipe().unwrap().1));
    for (line, status) in [
        ("--help", 0),
        ("--nonsense", 2),
        ("completions fish", 0),
        ("replay nodes=2&t=1", 0),
        (SIMULATE, 0),
        ("export-lab lab", 0),
        ("judge ledger.json", 0),
        ("judge absent.json", 1),
        ("node balance --offline --json", 1),
        ("bench idle --nodes 2 --seconds 1", 0),
    ] {
        let mut command = command(&folder, line);
        let ended = command.env("TACIT_LOG", "off").stdout(closed()).stderr(closed()).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}

#[test]
fn an_empty_variable_is_unset_except_for_a_join_code() {
    let folder = folder();
    let help =
        |line: &str| String::from_utf8(command(&folder, line).output().unwrap().stdout).unwrap();
    let helps = ["serve --help", "simulate --help", "node --help"].map(help).concat();
    let variables =
        helps.split("[env: ").skip(1).map(|rest| rest.split(['=', ']']).next().unwrap());
    let empty = Vec::from_iter(variables.filter(|it| *it != "TACIT_JOIN_CODE").map(|it| (it, "")));
    assert!(empty.contains(&("TACIT_NATS", "")));

    assert_eq!(run(command(&folder, SIMULATE).envs(empty.clone())).0, 0);
    let (_, errors) = run(command(&folder, "node balance --offline").envs(empty.clone()));
    assert_eq!(errors, "tacit: there is no node in tacit-node\n");
    Process::spawn(command(&folder, "--listen 0").envs(empty)).line("Presenter:");

    let (status, errors) = run(command(&folder, "serve --listen 0").env("TACIT_JOIN_CODE", ""));
    assert!(status == 2 && errors.contains("set by the variable TACIT_JOIN_CODE"), "{errors}");
}

#[test]
fn a_typed_option_overrules_a_variable_that_conflicts_with_it() {
    let folder = folder();
    let mut trace = command(&folder, "simulate --trace trace.csv");
    assert_eq!(run(trace.env("TACIT_NODES", "8").env("TACIT_JSON", "1")), (0, String::new()));
    assert_eq!(run(command(&folder, SIMULATE).env("TACIT_TRACE", "absent.csv")).0, 0);
    assert_eq!(run(trace.args(["--nodes", "8"])).0, 2);
}

#[test]
fn a_number_that_cannot_be_read_is_refused_in_plain_words() {
    let folder = folder();
    for (typed, words) in [("1,000", "digits alone"), ("99999999999999999999999", "too large\n")] {
        let (status, said) = run(&mut command(&folder, &format!("simulate --seed {typed}")));
        assert!(status == 2 && said.contains(words), "{said}");
    }
}

#[test]
fn a_size_without_a_unit_is_refused() {
    let (status, errors) = run(&mut command(&folder(), "simulate --trace trace.csv --memory 8"));
    assert!(status == 2 && errors.contains("a unit"), "{errors}");
}

#[cfg(unix)]
#[test]
fn a_path_is_found_with_its_quotes_or_tilde_and_a_wrong_one_is_named() {
    let folder = folder();
    for line in ["judge \"ledger.json\"", "judge ~/ledger.json"] {
        assert_eq!(run(command(&folder, line).env("HOME", folder.path())).0, 0, "{line}");
    }
    let (_, errors) = run(&mut command(&folder, "judge ledger"));
    assert_eq!(
        errors,
        "tacit: cannot read ledger (there is a ledger.json): No such file or directory\n"
    );
}

#[cfg(unix)]
#[test]
fn a_running_node_takes_commands_however_long_the_path_of_its_folder() {
    let (relay, folder, data) =
        (Relay::start(&["--join-code", "Straße"]), folder(), "long/".repeat(40));
    let pasted = format!("<{}?code=STRASSE.&amp;me>", relay.url());
    let line = format!("node run --data {data} --name Ada --relay {pasted}");
    let mut running = Process::spawn(&mut command(&folder, &line));
    running.line("Online as Ada");
    assert_eq!(
        run(&mut command(&folder, &format!("node balance --data {data}"))),
        (0, String::new())
    );
}
