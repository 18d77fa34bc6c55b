//! What the build and the scripts make of a machine's Node.js and Rust, which are stand-ins here.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::machine::Machine;

const TOOLS: &str = "sh awk cat cmp dirname id ls mkdir mktemp rm sed tr";

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Its npm installs for the `platform` of the moment, and its Node loads only such packages.
fn machine() -> Machine {
    let machine = Machine::with_tools(&Vec::from_iter(TOOLS.split(' ')));
    machine.install(
        "node",
        r#"case $1 in --version) cat ~/version ;; *) cmp ~/platform node_modules/for ;; esac"#,
    );
    machine.install(
        "npm",
        "echo >>~/installs; mkdir -p node_modules; cat ~/platform >node_modules/for",
    );
    machine.install("cargo", "exit 1");
    machine.install("rustc", "echo ~/targets");
    for (file, text) in [("version", "v22.12.0"), ("platform", "x64")] {
        fs::write(machine.path(file), text).unwrap();
    }
    for name in ["scripts", "package.json", "package-lock.json"] {
        symlink(repository().join(name), machine.path(name)).unwrap();
    }
    machine
}

/// All that it printed.
fn said(command: &mut Command) -> String {
    let output = command.output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// Runs the real build script, which gets as far as the wasm.
fn build(machine: &Machine) -> String {
    let mut command = machine.command(env!("BUILD_SCRIPT"));
    command.env("CARGO_MANIFEST_DIR", env!("CARGO_MANIFEST_DIR")).env("TARGET", "any");
    command.env("OUT_DIR", machine.path("target/any/debug/build/tacit/out"));
    said(command.env("CARGO", "cargo").env("RUSTC", "rustc"))
}

fn npm_packages(machine: &Machine) -> String {
    said(&mut machine.command(machine.path("scripts/npm-packages")))
}

fn wasm_rustc(machine: &Machine) -> (Option<i32>, String, String) {
    let mut command = machine.command(machine.path("scripts/wasm-rustc"));
    let output = command.env("TACIT_RUSTUP_SECONDS", "0.1").output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.code(), stdout, stderr)
}

#[test]
fn the_range_of_node_is_that_of_vite_and_rolldown() {
    let read = |file| fs::read(repository().join(file)).unwrap();
    let [package, lock]: [Value; 2] =
        ["package.json", "package-lock.json"].map(|it| serde_json::from_slice(&read(it)).unwrap());
    for tool in ["node_modules/vite", "node_modules/rolldown"] {
        assert_eq!(package["engines"], lock["packages"][tool]["engines"], "{tool}");
    }
}

#[test]
fn a_node_outside_the_range_is_refused_before_anything_is_installed() {
    const NEEDS: &str = "needs Node.js 20.19 or a later 20, or 22.12 or newer, and";
    let refused =
        ["v8.17.0", "v18.20.8", "v20.9.0", "v20.18.3", "v21.7.3", "v22.2.0", "v22.11.0", "what"];
    let accepted = ["v20.19.0", "v20.20.2", "v22.12.0", "v23.0.0", "v26.0.0-nightly1", "v100.0.0"];
    for check in [build, npm_packages] {
        let machine = machine();
        for version in refused {
            fs::write(machine.path("version"), version).unwrap();
            let said = check(&machine);
            assert!(said.contains(&format!("{NEEDS} this is {version}. Install")), "{said}");
        }
        assert_eq!(machine.read("installs"), "");
        for (before, version) in accepted.into_iter().enumerate() {
            fs::write(machine.path("version"), version).unwrap();
            let said = check(&machine);
            assert_eq!(machine.read("installs").len(), before + 1, "{version}: {said}");
        }
        fs::remove_file(machine.path("bin/node")).unwrap();
        assert!(check(&machine).contains(&format!("{NEEDS} there is no `node` on PATH")));
    }
}

#[test]
fn setup_stops_at_a_node_outside_the_range() {
    let machine = machine();
    fs::write(machine.path("version"), "v22.11.0").unwrap();
    let said = said(&mut machine.command(machine.path("scripts/setup")));
    assert!(said.contains("this is v22.11.0") && said.lines().count() == 1, "{said}");
}

#[test]
fn packages_are_installed_again_only_for_another_node_or_platform() {
    for check in [build, npm_packages] {
        let machine = machine();
        for (file, text, installs) in [
            ("platform", "x64", 1),
            ("platform", "x64", 1),
            ("platform", "arm64", 2),
            ("version", "v24.1.0", 3),
            ("version", "v24.1.0", 3),
        ] {
            fs::write(machine.path(file), text).unwrap();
            let said = check(&machine);
            assert_eq!(machine.read("installs").len(), installs, "{text}: {said}");
        }
    }
}

#[test]
fn a_rust_without_rustup_is_told_what_to_install_whether_or_not_there_is_apt() {
    let machine = machine();
    for has_apt in [false, true] {
        if has_apt {
            machine.install("apt-get", "echo 'E: apt-get cannot locate rustc-web' >&2; exit 100");
        }
        let (status, _, complaint) = wasm_rustc(&machine);
        assert_eq!((status, complaint.lines().count()), (Some(1), 1), "{complaint}");
        for said in [complaint, build(&machine)] {
            assert!(said.contains("Install Rust from https://rustup.rs"), "{said}");
            assert!(!said.contains("apt-get"), "{said}");
        }
    }
    assert!(machine.path("target/wasm").is_dir(), "every platform shares the one wasm build");
}

#[test]
fn rustups_compiler_is_used_when_another_comes_first_on_the_path() {
    let machine = machine();
    machine.install("other-rustc", "echo ~/fetched");
    let rustup = "case $1 in which) echo ~/bin/other-rustc ;; *) mkdir ~/fetched; echo >~/fetched/libstd-1.rlib ;; esac";
    machine.install("rustup", rustup);
    let (status, rustc, _) = wasm_rustc(&machine);
    assert_eq!((status, Path::new(rustc.trim())), (Some(0), &*machine.path("bin/other-rustc")));
}

#[test]
#[cfg(target_os = "linux")]
fn a_rustup_that_never_answers_is_given_up() {
    let machine = machine();
    machine.install("timeout", r#"exec /usr/bin/timeout "$@""#);
    machine.install("rustup", "/bin/sleep 120; echo >~/waited");
    let (status, _, complaint) = wasm_rustc(&machine);
    assert!(status == Some(1) && complaint.contains("rustup could not fetch it"), "{complaint}");
    assert!(!machine.path("waited").exists());
}
