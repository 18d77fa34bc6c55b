//! A participant's data folder: a [`Database`] with its [`Tail`] and [`Watermark`], and a file that
//! says whose it is.
//!
//! That file is read first, so a foreign or newer database is refused without being opened. It has
//! version 2 while there is a tail, so that no build which would overlook the tail opens the folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

use borsh::BorshDeserialize;
use tacit_core::crypto::Key;
use tacit_core::encoding::{FileError, FileFormat, append};
use tacit_core::network::Network;
use tacit_core::round::Round;

use super::database::{Database, Recent};
use super::{Included, Store, StoreError};
use crate::files::{publish, write_whole};
use crate::tail::{Progress, Tail, Watermark};

const CLOSED: FileFormat = FileFormat { name: "participant store", version: 1 };
const WITH_TAIL: FileFormat = FileFormat { version: 2, ..CLOSED };
const IDENTITY_FILE: &str = "identity";
const DATABASE_FILE: &str = "rounds.redb";

/// A record of the tail is one or more writes, each of which starts with one of these.
const LOGGED: u8 = 0;
const DECIDED: u8 = 1;

/// Past this, decisions are made durable even if they need not be, to free their memory.
const MAX_UNSYNCED_BYTES: usize = 1 << 20;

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
    folder: Folder,
    /// None after it could not be reopened.
    files: Option<Files>,
}

struct Folder {
    path: PathBuf,
    network: Network,
    key: Key,
}

struct Files {
    database: Database,
    tail: Tail,
    watermark: Watermark,
    /// The writes for the tail's next record.
    unsynced: Vec<u8>,
}

impl Disk {
    /// Opens the folder of the participant with this `key`, or makes it.
    pub fn open(folder: &Path, network: &Network, key: &Key) -> Result<Self, OpenError> {
        let folder = Folder { path: folder.into(), network: network.clone(), key: *key };
        Ok(Self { files: Some(folder.open()?), folder })
    }

    fn read<T>(
        &self,
        read: impl FnOnce(&Database) -> Result<T, redb::Error>,
    ) -> Result<T, StoreError> {
        let files = self.files.as_ref().ok_or(redb::Error::DatabaseClosed);
        let found = files.and_then(|files| read(&files.database));
        found.map_err(|error| StoreError::new(self.folder.unusable(error)))
    }

    fn write(&mut self, durable: bool, write: impl FnOnce(&mut Files)) -> Result<(), StoreError> {
        let written = self.files.as_mut().ok_or(redb::Error::DatabaseClosed).and_then(|files| {
            write(files);
            if durable || files.unsynced.len() > MAX_UNSYNCED_BYTES { files.sync() } else { Ok(()) }
        });
        written.map_err(|error| StoreError::new(self.folder.unusable(error)))
    }
}

/// If this fails, the folder is as a crash would have left it.
impl Drop for Disk {
    fn drop(&mut self) {
        if let Some(Files { mut database, tail, .. }) = self.files.take()
            && database.fold().is_ok()
            && self.folder.identify(CLOSED).is_ok()
        {
            drop(tail);
            let _ = fs::remove_file(self.folder.path.join(Tail::FILE));
        }
    }
}

impl Files {
    fn sync(&mut self) -> Result<(), redb::Error> {
        if !self.tail.append(&std::mem::take(&mut self.unsynced))? {
            self.database.fold()?;
            self.tail.restart(self.database.progress());
        }
        Ok(self.watermark.write(self.database.progress())?)
    }
}

impl Folder {
    fn open(&self) -> Result<Files, OpenError> {
        let (path, id) = (self.path.join(DATABASE_FILE), self.network.id());
        let refused = |error| OpenError::Refused(self.path.clone(), error);
        let has_tail = match fs::read(self.path.join(IDENTITY_FILE)) {
            Ok(file) if WITH_TAIL.open(id, &file).map_err(refused)? == self.key.0 => {
                Some(CLOSED.open(id, &file).is_err())
            }
            Ok(_) => return Err(OpenError::OtherParticipant(self.path.clone())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(self.unusable(error)),
        };
        let draft = path.with_added_extension("draft");
        let database = match (has_tail, is_filled(&path)) {
            (Some(has_tail), true) => self.recover(&path, has_tail)?,
            (None, true) => return Err(self.damaged("its identity file is missing")),
            // Starting afresh would forget the votes already cast.
            (Some(_), false) if !draft.exists() => {
                return Err(self.damaged("its database is missing or empty"));
            }
            (_, false) => self.create(&draft, &path).map_err(|error| self.unusable(error))?,
        };
        self.start(database).map_err(|error| self.unusable(error))
    }

    /// The database gets its name last, so a crash on the way leaves nothing to be refused.
    fn create(&self, draft: &Path, path: &Path) -> Result<Database, redb::Error> {
        fs::create_dir_all(&self.path)?;
        let database = Database::create(draft)?;
        if is_filled(path) {
            // Another process made it while this one was looking.
            return Err(redb::Error::DatabaseAlreadyOpen);
        }
        // A database that was deleted may have left a higher one.
        self.watermark().write(database.progress())?;
        self.identify(CLOSED)?;
        publish(draft, path)?;
        Ok(database)
    }

    fn recover(&self, path: &Path, has_tail: bool) -> Result<Database, OpenError> {
        let folded = Database::verify(path).map_err(|error| self.unusable(error))?;
        // Where a rename is not durable, a power cut can leave a tail that the identity does not name.
        let has_tail = has_tail || self.path.join(Tail::FILE).exists();
        let recent = if has_tail { self.read_tail(folded)? } else { Recent::default() };
        if recent.after(folded) < self.watermark().read() {
            return Err(self.damaged(format!(
                "it lacks the last write, which the file {} tells of. If the other participants \
                 are whole, put an empty folder in its place, and it fetches every round from them",
                Watermark::FILE
            )));
        }
        let mut database = Database::open(path).map_err(|error| self.unusable(error))?;
        database.recent = recent;
        Ok(database)
    }

    fn read_tail(&self, folded: Progress) -> Result<Recent, OpenError> {
        let records = Tail::read(&self.path, folded).map_err(|error| self.unusable(error))?;
        let lacking = || self.damaged(format!("its file {} is missing or cut short", Tail::FILE));
        let (writes, mut recent) = (records.ok_or_else(lacking)?.concat(), Recent::default());
        let mut rest = &writes[..];
        while let Some(kind) = rest.split_off_first() {
            let read = match *kind {
                LOGGED => Vec::deserialize(&mut rest).map(|record| recent.append(record)),
                _ => Round::deserialize(&mut rest).map(|round| {
                    let included = Included::all_of(&self.network, &round);
                    recent.decide(round, included);
                }),
            };
            read.map_err(|error| self.damaged(error))?;
        }
        Ok(recent)
    }

    fn start(&self, mut database: Database) -> Result<Files, redb::Error> {
        database.fold()?;
        let tail = Tail::create(&self.path, database.progress())?;
        self.identify(WITH_TAIL)?;
        Ok(Files { database, tail, watermark: self.watermark(), unsynced: Vec::new() })
    }

    fn identify(&self, format: FileFormat) -> io::Result<()> {
        let file = format.seal(self.network.id(), &self.key.0);
        write_whole(&self.path.join(IDENTITY_FILE), &file, false)
    }

    fn watermark(&self) -> Watermark {
        Watermark::of(&self.path, &self.network)
    }

    fn damaged(&self, cause: impl ToString) -> OpenError {
        OpenError::Refused(self.path.clone(), CLOSED.damaged(cause))
    }

    fn unusable(&self, error: impl Into<redb::Error>) -> OpenError {
        let io = |error| OpenError::Io(self.path.clone(), error);
        match error.into() {
            redb::Error::DatabaseAlreadyOpen | redb::Error::LockProtocolMismatch => {
                OpenError::Locked(self.path.clone())
            }
            redb::Error::Io(error) if !is_about_content(&error) => io(error),
            redb::Error::PreviousIo | redb::Error::DatabaseClosed => {
                io(io::Error::other("an earlier write failed"))
            }
            _ => self.damaged(format!("{DATABASE_FILE} fails its checks")),
        }
    }
}

fn is_filled(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.len() > 0)
}

fn is_about_content(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof)
}

impl Store for Disk {
    fn decided(&self) -> Result<u64, StoreError> {
        self.read(|database| Ok(database.progress().0))
    }

    fn round(&self, number: u64) -> Result<Option<Round>, StoreError> {
        self.read(|database| database.round(number))
    }

    fn included(&self, owner: &Key) -> Result<Option<Included>, StoreError> {
        self.read(|database| database.included(owner))
    }

    fn log(&self) -> Result<Vec<Vec<u8>>, StoreError> {
        self.read(Database::log)
    }

    fn append(&mut self, record: &[u8]) -> Result<(), StoreError> {
        self.write(true, |files| {
            append(&mut files.unsynced, &(LOGGED, record));
            files.database.recent.append(record.to_vec());
        })
    }

    fn decide(
        &mut self,
        round: &Round,
        included: Vec<Included>,
        durable: bool,
    ) -> Result<(), StoreError> {
        self.write(durable, |files| {
            append(&mut files.unsynced, &(DECIDED, round));
            files.database.recent.decide(round.clone(), included);
        })
    }

    /// After a failed write redb refuses everything, until it is closed and opened.
    fn reopen(&mut self) -> Result<(), StoreError> {
        self.files = None;
        self.files = Some(self.folder.open().map_err(StoreError::new)?);
        Ok(())
    }
}
