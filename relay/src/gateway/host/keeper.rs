//! Keeps a file of the gateway's up to date.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::hub::{Hub, StartError};

/// One file, and the state behind it.
pub struct Kept {
    /// For a warning.
    pub what: &'static str,
    /// The longest that a change waits.
    pub every: Duration,
    /// Changes whenever the file's content would.
    pub revision: fn(&Hub) -> (u64, u64),
    pub write: fn(&Hub) -> io::Result<()>,
}

/// None if there is no such file yet.
pub fn read(path: &Path) -> Result<Option<Vec<u8>>, StartError> {
    match std::fs::read(path) {
        Ok(file) => Ok(Some(file)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(StartError::Unreadable(path.to_owned(), error)),
    }
}

/// Writes the file soon after each change, and once more when the gateway stops.
pub fn keep_written(hub: Arc<Hub>, kept: Kept) -> impl Future<Output = ()> {
    let Kept { what, every, revision, write } = kept;
    let (mut stop, mut written, mut failing) = (hub.stop.subscribe(), revision(&hub), false);
    async move {
        let mut stopping = false;
        while !stopping {
            stopping = timeout(every, stop.wait_for(|stop| *stop)).await.is_ok();
            let current = revision(&hub);
            if current == written {
                continue;
            }
            let hub = hub.clone();
            match spawn_blocking(move || write(&hub)).await.unwrap_or_else(|e| Err(e.into())) {
                Ok(()) => (written, failing) = (current, false),
                Err(_) if failing => {}
                Err(error) => {
                    failing = true;
                    tracing::warn!("cannot store {what}, and will try again: {error}");
                }
            }
        }
    }
}
