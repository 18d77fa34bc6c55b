//! A network of four separate participants, which the release founded.

use serde_json::Value;
use tempfile::TempDir;

use crate::builds::{Build, output};
use crate::support::{Process, Relay, free_address, wait_for};

pub struct Committee(TempDir);

impl Committee {
    pub fn found() -> Self {
        let folder = TempDir::new().unwrap();
        let addresses = [(); 4].map(|()| format!("ws://{}", free_address())).join(",");
        let mut init = Build::Release.tacit();
        output(init.args(["init", "--address", &addresses, "--dir"]).arg(folder.path()));
        Self(folder)
    }

    /// Starts a participant, on the folder that the last one in this seat left.
    pub fn participant(&self, build: Build, seat: usize) -> Process {
        let mut command = build.tacit();
        command.current_dir(&self.0).args(["participant", "--network", "network.json"]);
        command.arg(format!("--secret=participant-{seat}.secret"));
        let mut process = Process::spawn(command.arg(format!("--data=participant-{seat}")));
        process.line("Participant");
        process
    }

    pub fn gateway(&self, build: Build) -> Relay {
        build.relay(&["--network", self.0.path().join("network.json").to_str().unwrap()])
    }
}

/// The relay's `/healthz`, once exactly `working` participants work.
#[track_caller]
pub fn health(relay: &Relay, working: u64) -> Value {
    wait_for(&format!("{working} working participants"), || {
        let health: Value = serde_json::from_slice(&relay.get("/healthz").body).unwrap();
        (health["committee"]["working"] == working).then_some(health)
    })
}
