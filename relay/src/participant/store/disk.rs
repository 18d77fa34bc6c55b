//! A participant's data folder: a redb database, and a small file that says whose it is.
//!
//! That file is read first, so a foreign or newer database is refused without being opened.

use std::path::{Path, PathBuf};
use std::{fs, io};

use borsh::BorshDeserialize;
use redb::{
    Builder, Database, DatabaseError, Durability, ReadableDatabase, ReadableTable,
    ReadableTableMetadata, StorageError, TableDefinition, WriteTransaction,
};
use tacit_core::crypto::Key;
use tacit_core::encoding::{FileError, FileFormat, decode, encode};
use tacit_core::network::Network;
use tacit_core::round::Round;

use super::{Included, Store, StoreError};
use crate::files::{publish, write_whole};

const FORMAT: FileFormat = FileFormat { name: "participant store", version: 1 };
const IDENTITY_FILE: &str = "identity";
const DATABASE_FILE: &str = "rounds.redb";
const CACHE_BYTES: usize = 16 << 20;

const ROUNDS: TableDefinition<u64, &[u8]> = TableDefinition::new("rounds");
const INCLUDED: TableDefinition<&[u8], &[u8]> = TableDefinition::new("included");
const LOG: TableDefinition<u64, &[u8]> = TableDefinition::new("log");

/// Why a data folder cannot be used. It is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum OpenError {
    #[error("{0} is in use by another running Tacit")]
    Locked(PathBuf),
    #[error("{0}: {1}")]
    Refused(PathBuf, FileError),
    #[error("{0} holds the data of another participant")]
    OtherParticipant(PathBuf),
    #[error("cannot use {0}: {1}")]
    Io(PathBuf, io::Error),
}

/// The [`Store`] of a real participant.
pub struct Disk(Database);

impl Disk {
    /// Opens the folder of the participant with this `key`, or makes it.
    pub fn open(folder: &Path, network: &Network, key: &Key) -> Result<Self, OpenError> {
        let (identity, database) = (folder.join(IDENTITY_FILE), folder.join(DATABASE_FILE));
        let io = |error| OpenError::Io(folder.into(), error);
        let refused = |error| OpenError::Refused(folder.into(), error);
        let damaged = |cause: &str| refused(FORMAT.damaged(cause));

        let known = match fs::read(&identity) {
            Ok(file) if FORMAT.open(network.id(), &file).map_err(refused)? == key.0 => true,
            Ok(_) => return Err(OpenError::OtherParticipant(folder.into())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            Err(error) => return Err(io(error)),
        };
        let exists = fs::metadata(&database).is_ok_and(|file| file.len() > 0);
        let draft = database.with_added_extension("draft");
        if known && !exists && !draft.exists() {
            // Starting afresh would forget the votes already cast.
            return Err(damaged("its database is missing or empty"));
        }
        let unopened = |error| match error {
            DatabaseError::DatabaseAlreadyOpen => OpenError::Locked(folder.into()),
            DatabaseError::Storage(StorageError::Io(error)) if !is_about_content(&error) => {
                io(error)
            }
            other => damaged(&other.to_string()),
        };
        if known && exists {
            return open_existing(&database).map(Self).map_err(unopened);
        }
        if exists {
            return Err(damaged("its identity file is missing"));
        }

        // The database gets its name last, so a crash on the way leaves nothing to be refused.
        fs::create_dir_all(folder).map_err(io)?;
        let disk = Self(builder().create(&draft).map_err(unopened)?);
        if fs::metadata(&database).is_ok_and(|file| file.len() > 0) {
            // Another process made it while this one was looking.
            return Err(OpenError::Locked(folder.into()));
        }
        disk.write(true, create_tables).map_err(|error| io(io::Error::other(error)))?;
        write_whole(&identity, &FORMAT.seal(network.id(), &key.0), false).map_err(io)?;
        publish(&draft, &database).map_err(io)?;
        Ok(disk)
    }

    fn read<T>(
        &self,
        read: impl FnOnce(&redb::ReadTransaction) -> Result<T, redb::Error>,
    ) -> Result<T, StoreError> {
        read(&self.0.begin_read().map_err(StoreError::new)?).map_err(StoreError::new)
    }

    fn write(
        &self,
        durable: bool,
        write: impl FnOnce(&WriteTransaction) -> Result<(), redb::Error>,
    ) -> Result<(), StoreError> {
        let mut transaction = self.0.begin_write().map_err(StoreError::new)?;
        let durability = if durable { Durability::Immediate } else { Durability::None };
        transaction.set_durability(durability).map_err(StoreError::new)?;
        write(&transaction).map_err(StoreError::new)?;
        transaction.commit().map_err(StoreError::new)
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

fn open_existing(path: &Path) -> Result<Database, DatabaseError> {
    // Reading finds damage without touching the file. A file that was not closed cannot be read
    // so, and has its checksums verified by the recovery instead.
    match builder().set_check_integrity_on_open(true).open_read_only(path).map(drop) {
        Ok(()) | Err(DatabaseError::RepairAborted) => builder().open(path),
        Err(error) => Err(error),
    }
}

fn is_about_content(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof)
}

fn create_tables(transaction: &WriteTransaction) -> Result<(), redb::Error> {
    transaction.open_table(ROUNDS)?;
    transaction.open_table(INCLUDED)?;
    transaction.open_table(LOG)?;
    Ok(())
}

fn decoded<T: BorshDeserialize>(bytes: &[u8]) -> Result<T, redb::Error> {
    decode(bytes).map_err(|error| StorageError::Corrupted(error.to_string()).into())
}

impl Store for Disk {
    fn decided(&self) -> Result<u64, StoreError> {
        self.read(|from| Ok(from.open_table(ROUNDS)?.last()?.map_or(0, |(last, _)| last.value())))
    }

    fn round(&self, number: u64) -> Result<Option<Round>, StoreError> {
        self.read(|from| {
            from.open_table(ROUNDS)?.get(number)?.map(|bytes| decoded(bytes.value())).transpose()
        })
    }

    fn included(&self, owner: &Key) -> Result<Option<Included>, StoreError> {
        self.read(|from| {
            let table = from.open_table(INCLUDED)?;
            table.get(owner.0.as_slice())?.map(|bytes| decoded(bytes.value())).transpose()
        })
    }

    fn log(&self) -> Result<Vec<Vec<u8>>, StoreError> {
        self.read(|from| {
            from.open_table(LOG)?.iter()?.map(|record| Ok(record?.1.value().to_vec())).collect()
        })
    }

    fn append(&mut self, record: &[u8]) -> Result<(), StoreError> {
        self.write(true, |to| {
            let mut log = to.open_table(LOG)?;
            log.insert(log.len()?, record)?;
            Ok(())
        })
    }

    fn decide(
        &mut self,
        round: &Round,
        included: Vec<Included>,
        durable: bool,
    ) -> Result<(), StoreError> {
        self.write(durable, |to| {
            to.open_table(ROUNDS)?.insert(round.certified.header.round, &*encode(round))?;
            let mut table = to.open_table(INCLUDED)?;
            for included in &included {
                let owner = included.inclusion.checkpoint.owner();
                table.insert(owner.0.as_slice(), &*encode(included))?;
            }
            to.open_table(LOG)?.retain(|_, _| false)?;
            Ok(())
        })
    }
}
