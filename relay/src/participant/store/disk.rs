//! A participant's data folder: a redb database, its [`Watermark`], and a file that says whose it is.
//!
//! That file is read first, so a foreign or newer database is refused without being opened.

use std::path::{Path, PathBuf};
use std::{fs, io, panic};

use borsh::BorshDeserialize;
use redb::{
    Builder, Database, DatabaseError, Durability, ReadableDatabase, ReadableTable,
    ReadableTableMetadata, StorageError, TableDefinition, WriteTransaction,
};
use tacit_core::crypto::Key;
use tacit_core::encoding::{FileError, FileFormat, decode, encode};
use tacit_core::network::Network;
use tacit_core::round::Round;

use super::overlay::Overlay;
use super::watermark::{self, Progress, Watermark};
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
pub struct Disk {
    /// None after it could not be reopened.
    database: Option<Database>,
    folder: PathBuf,
    watermark: Watermark,
}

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
        let watermark = Watermark::of(folder, network);
        let mut disk = Self { database: None, folder: folder.into(), watermark };
        if known && exists {
            return disk.open_existing().map(|()| disk);
        }
        if exists {
            return Err(damaged("its identity file is missing"));
        }

        // The database gets its name last, so a crash on the way leaves nothing to be refused.
        fs::create_dir_all(folder).map_err(io)?;
        disk.database = Some(builder().create(&draft).map_err(|e| unopened(folder, e.into()))?);
        if fs::metadata(&database).is_ok_and(|file| file.len() > 0) {
            // Another process made it while this one was looking.
            return Err(OpenError::Locked(folder.into()));
        }
        // This also lowers the watermark of a database that was deleted.
        disk.write(true, create_tables).map_err(|error| io(io::Error::other(error)))?;
        write_whole(&identity, &FORMAT.seal(network.id(), &key.0), false).map_err(io)?;
        publish(&draft, &database).map_err(io)?;
        Ok(disk)
    }

    fn open_existing(&mut self) -> Result<(), OpenError> {
        let (folder, path) = (&self.folder, self.folder.join(DATABASE_FILE));
        // redb may panic at pages that make no sense.
        let verified = panic::catch_unwind(|| verify(&path));
        let verified = verified.unwrap_or_else(|_| Err(redb::Error::Corrupted(String::new())));
        if verified.map_err(|error| unopened(folder, error))? < self.watermark.read() {
            let name = watermark::FILE;
            let cause = format!(
                "its database lacks the last write, which the file {name} tells of. If the other \
                 participants are whole, put an empty folder in its place, and it fetches every \
                 round from them"
            );
            return Err(OpenError::Refused(folder.clone(), FORMAT.damaged(cause)));
        }
        self.database = Some(builder().open(path).map_err(|error| unopened(folder, error.into()))?);
        Ok(())
    }

    fn database(&self) -> Result<&Database, redb::Error> {
        self.database.as_ref().ok_or(redb::Error::DatabaseClosed)
    }

    fn failed(&self, error: redb::Error) -> StoreError {
        StoreError::new(unopened(&self.folder, error))
    }

    fn read<T>(
        &self,
        read: impl FnOnce(&redb::ReadTransaction) -> Result<T, redb::Error>,
    ) -> Result<T, StoreError> {
        let attempt = || read(&self.database()?.begin_read()?);
        attempt().map_err(|error| self.failed(error))
    }

    fn write(
        &mut self,
        durable: bool,
        write: impl FnOnce(&WriteTransaction) -> Result<(), redb::Error>,
    ) -> Result<(), StoreError> {
        let attempt = || {
            let mut transaction = self.database()?.begin_write()?;
            transaction.set_durability(if durable {
                Durability::Immediate
            } else {
                Durability::None
            })?;
            write(&transaction)?;
            transaction.commit()?;
            durable.then(|| progress(self.database()?)).transpose()
        };
        match attempt().map_err(|error| self.failed(error))? {
            Some(progress) => self.watermark.write(progress).map_err(|e| self.failed(e.into())),
            None => Ok(()),
        }
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

/// Checks every page without changing the file, and says how far it goes.
fn verify(path: &Path) -> Result<Progress, redb::Error> {
    let mut checking = builder();
    checking.set_check_integrity_on_open(true);
    match checking.open_read_only(path) {
        // A file that was not closed needs a recovery, which writes.
        Err(DatabaseError::RepairAborted) => {
            progress(&checking.create_with_backend(Overlay::on(path)?)?)
        }
        closed => progress(&closed?),
    }
}

fn progress(database: &impl ReadableDatabase) -> Result<Progress, redb::Error> {
    let from = database.begin_read()?;
    let decided = from.open_table(ROUNDS)?.last()?.map_or(0, |(last, _)| last.value());
    Ok((decided, from.open_table(LOG)?.len()?))
}

fn unopened(folder: &Path, error: redb::Error) -> OpenError {
    let io = |error| OpenError::Io(folder.into(), error);
    match error {
        redb::Error::DatabaseAlreadyOpen | redb::Error::LockProtocolMismatch => {
            OpenError::Locked(folder.into())
        }
        redb::Error::Io(error) if !is_about_content(&error) => io(error),
        redb::Error::PreviousIo | redb::Error::DatabaseClosed => {
            io(io::Error::other("an earlier write failed"))
        }
        _ => OpenError::Refused(
            folder.into(),
            FORMAT.damaged(format!("{DATABASE_FILE} fails its checks")),
        ),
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

    /// After a failed write redb refuses everything, until it is closed and opened.
    fn reopen(&mut self) -> Result<(), StoreError> {
        self.database = None;
        self.open_existing().map_err(StoreError::new)
    }
}
