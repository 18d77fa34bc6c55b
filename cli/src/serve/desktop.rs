//! `--desktop`: a class for somebody who gives no options.
//!
//! The file `desktop` in the data folder holds the last class's port and presenter's link, a line
//! each, and is locked while that class runs. Starts take turns by `desktop.lock`, so a second one
//! never meets a class that is half started.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use tacit_relay::gateway::write_private;

use super::args::Args;
use super::folder::lockable;
use crate::terminal::shown;

const NAME: &str = if cfg!(target_os = "linux") { "tacit" } else { "Tacit" };

/// Fills in the options that nobody gave, but for the port.
pub fn set_defaults(args: &mut Args) {
    args.lan |= !args.given.lan;
    args.open |= !args.given.open;
    // Local, because Windows copies the roaming profile between a school's machines.
    if let Some(profile) = dirs::data_local_dir().filter(|_| !args.given.data) {
        args.data = profile.join(NAME);
    }
}

/// What a start finds in the data folder.
pub enum Found {
    Running { link: String },
    Free { desktop: Desktop, last_port: Option<u16> },
}

/// The turn to start a class.
pub struct Desktop {
    path: PathBuf,
    _turn: File,
}

impl Desktop {
    pub fn look(data: &Path) -> anyhow::Result<Found> {
        let attempt = || -> io::Result<Found> {
            fs::create_dir_all(data)?;
            let turn = lockable(&data.join("desktop.lock"))?;
            turn.lock()?;

            let path = data.join("desktop");
            let last = fs::read_to_string(&path).unwrap_or_default();
            let (port, link) = last.trim().split_once('\n').unwrap_or_default();
            let attempt = lockable(&path)?.try_lock();
            match attempt {
                Ok(()) => {
                    let desktop = Self { path, _turn: turn };
                    Ok(Found::Free { desktop, last_port: port.trim().parse().ok() })
                }
                Err(TryLockError::WouldBlock) => Ok(Found::Running { link: link.to_owned() }),
                Err(TryLockError::Error(error)) => Err(error),
            }
        };
        attempt().with_context(|| format!("cannot use {} as the data folder", shown(data)))
    }

    /// Ends the turn. Later starts find this class for as long as the returned file is kept.
    pub fn announce(self, port: u16, link: &str) -> anyhow::Result<File> {
        let attempt = || -> io::Result<File> {
            write_private(&self.path, format!("{port}\n{link}\n").as_bytes())?;
            let file = lockable(&self.path)?;
            // Windows lets nobody read a file that is locked exclusively.
            file.lock_shared()?;
            Ok(file)
        };
        attempt().with_context(|| format!("cannot write {}", shown(&self.path)))
    }
}
