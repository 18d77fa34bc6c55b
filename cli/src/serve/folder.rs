//! The data folder of `tacit serve`.
//!
//! ```text
//! lock               held while a relay runs
//! presenter.secret   outlives a new class, so the presenter's link does too
//! lesson             the guided lesson, which outlives a new class too
//! desktop*           how `--desktop` finds its last port, or the class that is running
//! members            the gateway's
//! network.json, registrar.secret, participant-N.secret, participant-N/
//! earlier/N/         a class before this one: itself a data folder
//! ```

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use tacit_core::crypto::Digest;
use tacit_core::network::Network;
use tacit_relay::committee::founding::{Founding, NETWORK_FILE, REGISTRAR_FILE, read_network};
use tacit_relay::gateway::{REGISTER_FILE, write_private};

const PARTICIPANTS: usize = 4;
const PRESENTER_FILE: &str = "presenter.secret";
const PRESENTER_SECRET_DIGITS: usize = 32;
const EARLIER: &str = "earlier";

/// Exists only while a class is being put aside, so a start after a crash can finish that.
const MOVING: &str = "moving";

/// A data folder that no other relay is using.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> anyhow::Result<Self> {
        let unusable = || format!("cannot use {} as the data folder", path.display());
        fs::create_dir_all(path).with_context(unusable)?;
        let lock = lockable(&path.join("lock")).with_context(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), _lock: lock }),
            Err(TryLockError::WouldBlock) => bail!(
                "the data folder {} is locked by another Tacit; stop that one, or choose another \
                 folder with --data",
                path.display()
            ),
            Err(TryLockError::Error(error)) => Err(error).with_context(unusable),
        }
    }

    pub fn participant(&self, seat: usize) -> PathBuf {
        self.path.join(format!("participant-{seat}"))
    }

    pub fn presenter_secret(&self) -> anyhow::Result<String> {
        let path = self.path.join(PRESENTER_FILE);
        match fs::read(&path) {
            Ok(file) => {
                let secret = str::from_utf8(&file).unwrap_or_default().trim();
                ensure!(
                    secret.len() >= 16 && secret.bytes().all(|byte| byte.is_ascii_alphanumeric()),
                    "{} is damaged; delete it to get a new presenter's link",
                    path.display()
                );
                Ok(secret.to_owned())
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let secret = as_secret(&Digest(crate::process::random()?));
                write_private(&path, format!("{secret}\n").as_bytes())
                    .with_context(|| format!("cannot write {}", path.display()))?;
                Ok(secret)
            }
            Err(error) => Err(error).with_context(|| format!("cannot read {}", path.display())),
        }
    }

    /// Checks that a gateway for `network` would not mix its members into another's folder.
    pub fn check_free_for(&self, network: &Network) -> anyhow::Result<()> {
        let file = self.path.join(NETWORK_FILE);
        ensure!(
            !file.exists() || read_network(&file)?.id() == network.id(),
            "{} holds another network; choose another folder with --data",
            self.path.display()
        );
        Ok(())
    }

    /// The network that the folder holds, founded now with `opening_balance` if it holds none.
    pub fn founding(&self, opening_balance: u64) -> anyhow::Result<Founding> {
        if self.path.join(EARLIER).join(MOVING).exists() {
            self.put_aside()?;
        }
        if let Some(founding) = Founding::read(&self.path)? {
            return Ok(founding);
        }
        ensure!(
            !self.participant(0).exists() && !self.path.join(REGISTER_FILE).exists(),
            "{} holds a network's data but no {NETWORK_FILE}; put that file back or name it with \
             --network, or choose another folder with --data",
            self.path.display()
        );
        let founding = Founding::new(PARTICIPANTS, opening_balance)?;
        founding.write(&self.path)?;
        Ok(founding)
    }

    /// Moves the network into a folder of its own under `earlier`, and returns that.
    pub fn put_aside(&self) -> anyhow::Result<PathBuf> {
        let earlier = self.path.join(EARLIER);
        let attempt = || -> io::Result<PathBuf> {
            let moving = earlier.join(MOVING);
            fs::create_dir_all(&moving)?;
            for entry in fs::read_dir(&self.path)?.collect::<Result<Vec<_>, _>>()? {
                if entry.file_name().to_str().is_some_and(belongs_to_network) {
                    rename(&entry.path(), &moving.join(entry.file_name()))?;
                }
            }
            let free = (1..u32::MAX).map(|n| earlier.join(n.to_string())).find(|to| !to.exists());
            let kept = free.ok_or(ErrorKind::AlreadyExists)?;
            rename(&moving, &kept)?;
            Ok(kept)
        };
        attempt().with_context(|| format!("cannot move the last class into {}", earlier.display()))
    }
}

/// Opens or makes a file that is to be locked. Windows locks none that is open only for appending.
pub fn lockable(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

/// Windows moves no folder while a file in it is open, and a virus scanner or the indexer opens
/// each file that has just been closed. So there a refusal is final only after five seconds.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let retries = if cfg!(windows) { 100 } else { 0 };
    for _ in 0..retries {
        if fs::rename(from, to).is_ok() {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(50));
    }
    fs::rename(from, to)
}

fn belongs_to_network(name: &str) -> bool {
    let seat = name.strip_prefix("participant-").map(|rest| rest.trim_end_matches(".secret"));
    [NETWORK_FILE, REGISTRAR_FILE, REGISTER_FILE].contains(&name)
        || seat.is_some_and(|seat| seat.parse::<u16>().is_ok())
}

/// As much of an unguessable digest as a link needs.
pub fn as_secret(digest: &Digest) -> String {
    format!("{digest:.PRESENTER_SECRET_DIGITS$}")
}
