//! A pretended machine: an empty home, and on `PATH` only the programs that a test puts there.

use std::ffi::OsStr;
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

pub struct Machine(TempDir);

impl Machine {
    /// These programs are the real ones.
    pub fn with_tools(tools: &[&str]) -> Self {
        let machine = Self(TempDir::new().unwrap());
        fs::create_dir(machine.path("bin")).unwrap();
        for tool in tools {
            let path = env::var_os("PATH").unwrap();
            let real = env::split_paths(&path).map(|it| it.join(tool)).find(|it| it.exists());
            let real = real.unwrap_or_else(|| panic!("this test needs {tool}"));
            symlink(real, machine.path("bin").join(tool)).unwrap();
        }
        machine
    }

    /// Makes or replaces a program, which runs this shell script.
    pub fn install(&self, name: &str, script: &str) {
        // Not written here: another test's child could hold it open, and then it cannot run.
        let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
        let mut shell = Command::new("sh");
        shell.args(["-c", write]).arg(self.path("bin").join(name)).arg(script);
        assert!(shell.status().unwrap().success());
    }

    /// A path in the home folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A file in the home folder, or nothing.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let (mut command, home) = (Command::new(program), self.0.path());
        command.env_clear().current_dir(home).env("HOME", home).env("TMPDIR", home);
        command.env("PATH", self.path("bin"));
        command
    }
}
