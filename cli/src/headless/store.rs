//! Nodes' stores on disk.
//!
//! A node's store is a list of byte strings that only grows: its [`Log`]. A [`Database`] is a redb
//! file with the logs of one or many nodes and, while it is open, a tail with their newest bytes.

mod files;
mod writer;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
pub use files::Description;
use files::{Files, private_file};
pub use writer::{Log, Writer};

const FILE_NAME: &str = "node.redb";

/// A folder's database, locked against other processes.
pub struct Database {
    path: PathBuf,
    // Dropped in this order: the file is closed before the lock is released.
    writer: Option<Writer>,
    _lock: File,
}

impl Database {
    /// Creates `folder` if need be, for its owner only, and locks it. The database is not opened.
    pub fn lock(folder: &Path) -> anyhow::Result<Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let lock = (builder.recursive(true).create(folder))
            .and_then(|()| private_file(&folder.join("lock")))
            .with_context(|| format!("cannot use the folder {}", folder.display()))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: folder.join(FILE_NAME), writer: None, _lock: lock }),
            Err(TryLockError::WouldBlock) => {
                bail!("{} is locked: another tacit is using it", folder.display())
            }
            Err(cause) => Err(cause).context(format!("cannot lock {}", folder.display())),
        }
    }

    /// Whether `folder` has a database, in whatever state.
    pub fn exists(folder: &Path) -> bool {
        folder.join(FILE_NAME).exists()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The description and the store of the first node, or nothing if there is no database yet.
    pub fn read(&self) -> anyhow::Result<Option<(Description, Vec<u8>)>> {
        files::read(&self.path)
    }

    /// Opens the database for writing, or creates it.
    pub fn open(&mut self, description: &Description) -> anyhow::Result<&Writer> {
        let files = Files::open(&self.path, description)
            .with_context(|| format!("cannot write to {}", self.path.display()))?;
        Ok(self.writer.insert(Writer::start(files, self.path.clone())?))
    }
}

#[cfg(test)]
mod tests;
