//! Programs that were written against the release's `tacit-core` and `tacit-sim` still compile.

mod signatures;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Mutex, PoisonError};

use tempfile::TempDir;

use crate::builds::Build::{self, Release, Today};
use crate::builds::{copy, files, output, prepared};

const CRATES: [&str; 2] = ["tacit_core", "tacit_sim"];

/// For the release and for today, rustdoc's JSON file about each crate.
static DESCRIPTIONS: LazyLock<[[PathBuf; 2]; 2]> = LazyLock::new(|| [Release, Today].map(describe));

/// Gives `work` a new copy of a workspace, and a `cargo SUBCOMMAND` for the two crates in it.
///
/// Copies share a target folder, in which Cargo tells them apart only by date. So they take turns.
fn in_copy<T>(build: Build, subcommand: &str, work: impl FnOnce(&Path, &mut Command) -> T) -> T {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = TempDir::new().unwrap();
    for entry in fs::read_dir(build.source()).unwrap().map(Result::unwrap) {
        if ![".git", "node_modules", "target"].iter().any(|name| entry.file_name() == *name) {
            output(Command::new("cp").arg("-R").arg(entry.path()).arg(folder.path()));
        }
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(&folder).env("CARGO_TARGET_DIR", prepared("../target"));
    cargo.args([subcommand, "--quiet", "--locked", "--all-features"]);
    work(folder.path(), cargo.args(["--package=tacit-core", "--package=tacit-sim"]))
}

fn describe(build: Build) -> [PathBuf; 2] {
    in_copy(build, "doc", |_, cargo| {
        let flags = "-Zunstable-options --output-format=json --document-private-items \
            --document-hidden-items --cap-lints=allow";
        // Only rustdoc's JSON is unstable, so the dependencies are built as they always are.
        cargo.env("RUSTC_BOOTSTRAP", CRATES.join(",")).env("RUSTDOCFLAGS", flags);
        output(cargo.args(["--no-deps", "--lib"]));
        CRATES.map(|name| {
            let mut json =
                fs::read_to_string(prepared(&format!("../target/doc/{name}.json"))).unwrap();
            // An item that has only left the rendered docs still compiles.
            if build == Today {
                json = json.replace("#[doc(hidden)]", "#[doc(inline)]");
            }
            let file =
                Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{build:?}.json"));
            fs::write(&file, json).unwrap();
            file
        })
    })
}

#[test]
fn cargo_semver_checks_finds_no_breaking_change() {
    let [release, today] = &*DESCRIPTIONS;
    for (release, today) in release.iter().zip(today) {
        let mut check = Command::new("cargo-semver-checks");
        // Said outright, because a higher version number would excuse every break.
        check.args(["semver-checks", "--release-type", "minor", "--color", "never"]);
        check.arg("--baseline-rustdoc").arg(release).arg("--current-rustdoc").arg(today);
        let result = check.output().unwrap();
        let report = String::from_utf8_lossy(&[result.stderr, result.stdout].concat()).into_owned();
        assert!(result.status.success(), "{report}");
        let summary = report.lines().find(|line| line.contains(" checks: "));
        println!("{}", summary.filter(|line| !line.contains(" 0 pass")).expect(&report).trim());
    }
}

#[test]
fn types_and_trait_impls_are_unchanged() {
    let [release, today] = &*DESCRIPTIONS;
    let [release, today] = signatures::of(release, today);
    release.assert_kept(&today);
}

#[test]
fn the_releases_tests_and_examples_compile_against_todays_crates() {
    in_copy(Today, "check", |workspace, cargo| {
        let mut count = 0;
        for home in ["core", "sim"] {
            for kind in ["tests", "examples", "benches"] {
                let [from, to] = [&Release.source(), workspace].map(|it| it.join(home).join(kind));
                if from.is_dir() {
                    // Targets that the release lacks stay, since today's manifest may name them.
                    fs::create_dir_all(&to).unwrap();
                    for name in fs::read_dir(&from).unwrap().map(|it| it.unwrap().file_name()) {
                        let _ = fs::remove_dir_all(to.join(&name));
                        copy(&from.join(&name), &to.join(&name));
                    }
                    count += files(&from).len();
                }
            }
        }
        assert!(count > 0, "the release has no tests");
        output(cargo.args(["--test=*", "--bench=*", "--examples", "--keep-going"]));
        println!("{count} files of the release compile.");
    });
}
