//! A participant's redb database, and the writes that it has yet to be given.

use std::collections::BTreeMap;
use std::panic;
use std::path::Path;

use borsh::BorshDeserialize;
use redb::{
    Builder, DatabaseError, Error, ReadOnlyTable, ReadableDatabase, ReadableTable,
    ReadableTableMetadata, StorageError, TableDefinition,
};
use tacit_core::crypto::Key;
use tacit_core::encoding::{decode, encode};
use tacit_core::round::Round;

use super::Included;
use super::overlay::Overlay;
use crate::tail::Progress;

const CACHE_BYTES: usize = 16 << 20;

const ROUNDS: TableDefinition<u64, &[u8]> = TableDefinition::new("rounds");
const INCLUDED: TableDefinition<&[u8], &[u8]> = TableDefinition::new("included");
const LOG: TableDefinition<u64, &[u8]> = TableDefinition::new("log");

/// Reads see every write at once. The file gets them with the next [`fold`](Self::fold).
pub struct Database {
    /// Kept open, since it is read for every checkpoint. Dropped before the file.
    included: ReadOnlyTable<&'static [u8], &'static [u8]>,
    file: redb::Database,
    folded: Progress,
    pub recent: Recent,
}

/// The writes since the last fold.
#[derive(Default)]
pub struct Recent {
    rounds: Vec<Round>,
    included: BTreeMap<Key, Included>,
    /// All of the log if there is a round here, and otherwise its end.
    log: Vec<Vec<u8>>,
}

impl Recent {
    pub fn append(&mut self, record: Vec<u8>) {
        self.log.push(record);
    }

    pub fn decide(&mut self, round: Round, included: Vec<Included>) {
        self.rounds.push(round);
        self.included.extend(included.into_iter().map(|it| (*it.inclusion.checkpoint.owner(), it)));
        self.log.clear();
    }

    /// The last round decided, and the records logged since, if the file has come `so_far`.
    pub fn after(&self, (decided, logged): Progress) -> Progress {
        let logged = if self.rounds.is_empty() { logged } else { 0 };
        (decided + self.rounds.len() as u64, logged + self.log.len() as u64)
    }
}

impl Database {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let file = builder().create(path)?;
        write(&file, &Recent::default())?;
        Self::around(file)
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::around(builder().open(path)?)
    }

    /// Checks every page without changing the file, and says how far it goes.
    pub fn verify(path: &Path) -> Result<Progress, Error> {
        let verify = || {
            let mut checking = builder();
            checking.set_check_integrity_on_open(true);
            match checking.open_read_only(path) {
                // A file that was not closed needs a recovery, which writes.
                Err(DatabaseError::RepairAborted) => {
                    progress(&checking.create_with_backend(Overlay::on(path)?)?)
                }
                closed => progress(&closed?),
            }
        };
        // redb may panic at pages that make no sense.
        panic::catch_unwind(verify).unwrap_or_else(|_| Err(Error::Corrupted(String::new())))
    }

    fn around(file: redb::Database) -> Result<Self, Error> {
        let (included, folded) = (file.begin_read()?.open_table(INCLUDED)?, progress(&file)?);
        Ok(Self { included, file, folded, recent: Recent::default() })
    }

    pub fn progress(&self) -> Progress {
        self.recent.after(self.folded)
    }

    pub fn round(&self, number: u64) -> Result<Option<Round>, Error> {
        if let Some(place) = number.checked_sub(self.folded.0 + 1) {
            let place = usize::try_from(place).unwrap_or(usize::MAX);
            return Ok(self.recent.rounds.get(place).cloned());
        }
        let rounds = self.file.begin_read()?.open_table(ROUNDS)?;
        rounds.get(number)?.map(|bytes| decoded(bytes.value())).transpose()
    }

    pub fn included(&self, owner: &Key) -> Result<Option<Included>, Error> {
        match self.recent.included.get(owner) {
            Some(recent) => Ok(Some(recent.clone())),
            None => self.included.get(&owner.0[..])?.map(|it| decoded(it.value())).transpose(),
        }
    }

    pub fn log(&self) -> Result<Vec<Vec<u8>>, Error> {
        let mut log = Vec::new();
        if self.recent.rounds.is_empty() {
            for record in self.file.begin_read()?.open_table(LOG)?.iter()? {
                log.push(record?.1.value().to_vec());
            }
        }
        log.extend_from_slice(&self.recent.log);
        Ok(log)
    }

    /// Gives the file all writes, durably.
    pub fn fold(&mut self) -> Result<(), Error> {
        if self.progress() != self.folded {
            write(&self.file, &self.recent)?;
            (self.folded, self.recent) = (self.progress(), Recent::default());
            self.included = self.file.begin_read()?.open_table(INCLUDED)?;
        }
        Ok(())
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

fn write(file: &redb::Database, recent: &Recent) -> Result<(), Error> {
    let to = file.begin_write()?;
    {
        let (mut rounds, mut included, mut log) =
            (to.open_table(ROUNDS)?, to.open_table(INCLUDED)?, to.open_table(LOG)?);
        for round in &recent.rounds {
            rounds.insert(round.certified.header.round, &*encode(round))?;
        }
        for (owner, last) in &recent.included {
            included.insert(&owner.0[..], &*encode(last))?;
        }
        if !recent.rounds.is_empty() {
            log.retain(|_, _| false)?;
        }
        for record in &recent.log {
            log.insert(log.len()?, &record[..])?;
        }
    }
    Ok(to.commit()?)
}

fn progress(file: &impl ReadableDatabase) -> Result<Progress, Error> {
    let from = file.begin_read()?;
    let decided = from.open_table(ROUNDS)?.last()?.map_or(0, |(last, _)| last.value());
    Ok((decided, from.open_table(LOG)?.len()?))
}

fn decoded<T: BorshDeserialize>(bytes: &[u8]) -> Result<T, Error> {
    decode(bytes).map_err(|error| StorageError::Corrupted(error.to_string()).into())
}
