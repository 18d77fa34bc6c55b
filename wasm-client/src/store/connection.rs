//! The connection to a database, which outlives the browser closing it.
//!
//! iOS closes a background tab's connections and leaves the data intact. No event need say so: the
//! next transaction fails, or the one under way is aborted.

use std::cell::Cell;

use indexed_db_futures::database::Database;
use indexed_db_futures::error::{Error, OpenDbError};
use indexed_db_futures::prelude::*;

use crate::platform::sleep;

const VERSION: u8 = 1;
pub const NODES: &str = "nodes";
pub const RECORDS: &str = "records";

/// The waits before each further attempt. A browser that has just woken may need a moment.
const RETRIES_MS: [i32; 3] = [0, 200, 1000];

/// The page knows the last three by their words, and adds or takes the way out.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum StoreError {
    #[error("This node is now open in another tab.")]
    Fenced,
    #[error("The browser has erased or closed this node's storage, and reopening found no node.")]
    Erased,
    #[error("This node's store in the browser is damaged. It was left untouched.")]
    Damaged,
    #[error("The nodes in this browser were stored by a newer Tacit. They were left untouched.")]
    Newer,
    #[error("The browser has lost touch with its storage. Reload the page to carry on.")]
    Lost,
    #[error("The browser's storage is full, or refused the write.")]
    Refused,
    #[error("The browser's storage (IndexedDB) is unavailable: it may not be opened.")]
    Forbidden,
}

impl From<Error> for StoreError {
    fn from(error: Error) -> Self {
        match error {
            Error::DomException(cause) => {
                match web_sys::DomException::from(cause).name().as_str() {
                    "QuotaExceededError" => Self::Refused,
                    "VersionError" => Self::Newer,
                    _ => Self::Lost,
                }
            }
            Error::Serialisation(_) => Self::Damaged,
            // A commit that aborts, as over quota, reaches us without its cause.
            Error::MissingData(_) => Self::Refused,
            Error::Unknown(_) => Self::Lost,
        }
    }
}

pub type Result<T> = std::result::Result<T, StoreError>;

pub struct Connection {
    name: String,
    open: Cell<Option<Database>>,
    was_open: Cell<bool>,
}

impl Connection {
    pub fn new(name: String) -> Self {
        Self { name, open: Cell::new(None), was_open: Cell::new(false) }
    }

    /// Runs one transaction, and again on a new connection if the old one may be to blame.
    pub async fn attempt<T>(&self, work: impl AsyncFn(&Database) -> Result<T>) -> Result<T> {
        let mut retries = RETRIES_MS.into_iter();
        loop {
            let outcome = match self.take().await {
                Ok(database) => {
                    let outcome = work(&database).await;
                    if outcome.is_ok() {
                        self.open.set(Some(database));
                    } else {
                        database.close();
                    }
                    outcome
                }
                Err(error) => Err(error),
            };
            match (&outcome, retries.next()) {
                (Err(StoreError::Lost | StoreError::Refused | StoreError::Forbidden), Some(ms)) => {
                    sleep(ms).await;
                }
                _ => return outcome,
            }
        }
    }

    async fn take(&self) -> Result<Database> {
        if let Some(database) = self.open.take() {
            return Ok(database);
        }
        let opening = Database::open(&self.name).with_version(VERSION);
        let opening = opening.with_on_upgrade_needed(|_, database| {
            database.create_object_store(NODES).build()?;
            database.create_object_store(RECORDS).build()?;
            Ok(())
        });
        let database = opening.await.map_err(|error| {
            // The library reports whatever `open` throws as `VersionZero`, and drops the cause.
            let cause =
                if let OpenDbError::Base(it) = error { it.into() } else { StoreError::Lost };
            match cause {
                StoreError::Lost if !self.was_open.get() => StoreError::Forbidden,
                cause => cause,
            }
        })?;
        self.was_open.set(true);
        // An open connection would keep a newer Tacit in another tab from ever starting.
        let (mut changes, connection) = (database.version_changes()?, database.clone());
        wasm_bindgen_futures::spawn_local(async move {
            changes.recv().await;
            connection.close();
        });
        Ok(database)
    }
}
