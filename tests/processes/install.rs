//! The binary as a stranger meets it: its help, its completions, and both ways to install it.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::support::{Process, http, tacit};

fn output(command: &mut Command) -> String {
    let output = command.stderr(Stdio::inherit()).output().unwrap();
    assert!(output.status.success(), "{command:?} failed");
    String::from_utf8(output.stdout).unwrap()
}

/// The short help of a command and of every command under it.
fn helps(words: &[&str]) -> Vec<(String, String)> {
    let help = output(tacit().args(words).arg("-h"));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let below = names.filter(|name| *name != "help").map(|name| helps(&[words, &[name]].concat()));
    let mut all: Vec<_> = below.flatten().collect();
    all.push((format!("tacit {}", words.join(" ")), help));
    all
}

/// Each option with its description, which may continue on further lines.
fn options(help: &str) -> Vec<String> {
    let mut options: Vec<String> = Vec::new();
    for line in help.lines().take_while(|line| !line.starts_with("Example")) {
        if line.starts_with("  -") || line.starts_with("      --") {
            options.push(String::new());
        }
        options.last_mut().into_iter().for_each(|option| *option += line);
    }
    options
}

#[test]
fn every_command_has_an_example_and_every_option_an_environment_variable() {
    let helps = helps(&[]);
    assert!(helps.iter().any(|(command, _)| command == "tacit node pay"));
    let mut faults = Vec::new();
    for (command, help) in &helps {
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        if !examples.contains(command.as_str()) {
            faults.push(format!("{command} has no example"));
        }
        let options = options(help);
        assert!(!options.is_empty(), "{help}");
        let exempt = ["[env: TACIT_", "--help", "--version"];
        for option in options.iter().filter(|o| !exempt.iter().any(|text| o.contains(text))) {
            faults.push(format!("{command} has no variable for {option}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn completions_know_the_subcommands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = output(tacit().args(["completions", shell]));
        assert!(script.contains("export-lab") && script.contains("join-code"), "{shell}");
    }
}

#[test]
fn the_version_is_the_package_version() {
    assert_eq!(output(tacit().arg("--version")), format!("tacit {}\n", env!("CARGO_PKG_VERSION")));
}

/// Builds the last commit, twice in one target folder. Neither that folder nor the clone is left
/// when the binaries run.
#[test]
#[ignore = "makes release builds: cargo test --test processes install -- --ignored"]
fn cargo_install_and_the_archive_each_give_one_binary_that_needs_nothing_else() {
    let (workshop, installed) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let clone = workshop.path().join("tacit");
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    output(Command::new("git").args(["clone", "--quiet"]).arg(repository).arg(&clone));
    let building = |program: &Path| {
        let mut command = Command::new(program);
        command.current_dir(workshop.path()).env_remove("TACIT_PAGE_DIR");
        command.env("CARGO_TARGET_DIR", workshop.path().join("target"));
        command
    };

    let url = format!("file://{}", clone.display());
    let install = ["install", "--locked", "--git", &url, "--root"];
    output(building(env!("CARGO").as_ref()).args(install).arg(installed.path()));
    assert_eq!(fs::read_dir(installed.path().join("bin")).unwrap().count(), 1);

    let archive = output(&mut building(&clone.join("scripts/release")));
    let archive = archive.lines().last().unwrap();
    output(
        Command::new("tar").args(["-xzf", archive, "--strip-components=1"]).current_dir(&installed),
    );
    workshop.close().unwrap();

    for binary in ["bin/tacit", "tacit"] {
        serves_the_pages_by_itself(&installed.path().join(binary));
    }
}

fn serves_the_pages_by_itself(binary: &Path) {
    let elsewhere = TempDir::new().unwrap();
    let mut command = Command::new(binary);
    command.env_clear().env("PATH", elsewhere.path()).current_dir(&elsewhere);
    let mut relay = Process::spawn(command.args(["--listen", "127.0.0.1:0", "--data", "data"]));
    let page = relay.line("Node page:");
    let get = |path: &str| {
        let response = http(page.split('/').nth(2).unwrap(), &format!("GET /{path}"), &[], "");
        let response = response.unwrap();
        assert_eq!(response.status, 200, "{path}");
        response
    };

    // Follows every reference from the pages, through their scripts, to the wasm.
    let (mut waiting, mut seen) = (vec![String::new(), "class".into(), "lab".into()], Vec::new());
    while let Some(path) = waiting.pop() {
        let response = get(&path);
        if path.ends_with(".wasm") {
            assert!(response.body.starts_with(b"\0asm"), "{path}");
        } else {
            let text = response.text();
            let names = text.split(['"', '\'', '`', '/']).filter(|word| is_hashed_asset(word));
            waiting.extend(names.map(|name| format!("assets/{name}")));
        }
        seen.push(path);
        waiting.retain(|path| !seen.contains(path));
    }
    assert!(seen.iter().any(|path| path.ends_with(".wasm")), "no wasm among {seen:?}");
    assert!(relay.interrupt().success());
}

/// Such as `worker-B3xk_9aQ.js`.
fn is_hashed_asset(word: &str) -> bool {
    let stem = [".js", ".css", ".wasm"].iter().find_map(|ending| word.strip_suffix(ending));
    stem.is_some_and(|stem| !stem.contains(' ') && stem.chars().rev().nth(8) == Some('-'))
}
