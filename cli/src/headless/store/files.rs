//! A database's files: redb's, and a [`Tail`] with its [`Watermark`] while it is open.
//!
//! Commits have two phases, and so two syncs. With one, redb cannot tell a damaged last commit from
//! an unfinished one, and drops it: the node would forget what it has signed and sent.

use std::fs::{self, File, OpenOptions};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{io, panic};

use anyhow::{Context, anyhow, ensure};
use redb::backends::InMemoryBackend;
use redb::{ReadableDatabase, ReadableTable, StorageBackend, TableDefinition};
use tacit_core::encoding::{decode, encode};
use tacit_core::network::Network;
use tacit_relay::tail::{Tail, Watermark};

/// The format's versions. No build that would overlook a tail opens a database that has one.
const CLOSED: u32 = 1;
const WITH_TAIL: u32 = 2;
const CACHE_BYTES: usize = 4 << 20;
const FOREIGN: &str = "this is not a Tacit node store";

/// `version`, `network` (the network file) and `relays`.
pub const ABOUT: TableDefinition<&str, &str> = TableDefinition::new("tacit node");

/// Keyed by the order of writing and then by node, so that a commit touches one end of the tree.
const LOGS: TableDefinition<(u64, u32), &[u8]> = TableDefinition::new("logs");

/// The byte of flags in redb's header, and two of them, as its design document gives them.
pub const FLAGS_AT: usize = 9;
const NOT_CLOSED: u8 = 2;
const TWO_PHASES: u8 = 4;

/// A node's number, and bytes for its log.
pub type Entry = (u32, Vec<u8>);

/// What a database knows besides its logs.
#[derive(Clone)]
pub struct Description {
    pub network: Arc<Network>,
    /// The addresses last used, so that they need not be given again.
    pub relays: Vec<String>,
}

impl Description {
    fn fields(&self) -> [(&'static str, String); 3] {
        let (network, relays) = (self.network.to_file(), self.relays.join(" "));
        [("version", CLOSED.to_string()), ("network", network), ("relays", relays)]
    }
}

/// An open database.
pub struct Files {
    database: redb::Database,
    folder: PathBuf,
    /// Made for the first write, so that reading takes no room on a disk that is nearly full.
    tail: Option<Tail>,
    /// What the tail holds.
    recent: Vec<Entry>,
    /// How many entries there are, with those.
    count: u64,
    watermark: Watermark,
}

impl Files {
    pub fn open(path: &Path, description: &Description) -> anyhow::Result<Self> {
        let (database, folder) = (open_file(path, description)?, folder_of(path));
        let (_, left) = read_about(&database, folder)?;
        commit(&database, &left, &description.fields()).map_err(in_words)?;
        remove_tail(folder);
        let count = count(&database).map_err(in_words)?;
        let watermark = Watermark::of(folder, &description.network);
        Ok(Self {
            database,
            folder: folder.into(),
            tail: None,
            recent: Vec::new(),
            count,
            watermark,
        })
    }

    /// Returns once `entries` are durable.
    pub fn append(&mut self, entries: Vec<Entry>) -> Result<(), redb::Error> {
        let tail = match &mut self.tail {
            Some(tail) => tail,
            none => {
                let tail = Tail::create(&self.folder, (self.count, 0))?;
                commit(&self.database, &[], &[("version", WITH_TAIL.to_string())])?;
                none.insert(tail)
            }
        };
        let is_in_tail = tail.append(&encode(&entries))?;
        self.count += entries.len() as u64;
        self.recent.extend(entries);
        if !is_in_tail {
            commit(&self.database, &self.recent, &[])?;
            self.recent.clear();
            tail.restart((self.count, 0));
        }
        Ok(self.watermark.write((self.count, 0))?)
    }

    pub fn read(&self, node: u32) -> Result<Vec<u8>, redb::Error> {
        read_log(&self.database, &self.recent, node)
    }

    /// Leaves everything in the one file.
    pub fn close(self) -> Result<(), redb::Error> {
        if self.tail.is_some() {
            commit(&self.database, &self.recent, &[("version", CLOSED.to_string())])?;
            drop((self.tail, self.watermark));
            remove_tail(&self.folder);
        }
        Ok(())
    }
}

/// Files that stay do no harm: a closed database reads neither, and both are written afresh.
fn remove_tail(folder: &Path) {
    for name in [Tail::FILE, Watermark::FILE] {
        let _ = fs::remove_file(folder.join(name));
    }
}

/// The description and the store of the first node, if there is a database at `path`.
///
/// This reads a copy in memory. redb repairs as it opens, and a refused file must stay as it is.
pub fn read(path: &Path) -> anyhow::Result<Option<(Description, Vec<u8>)>> {
    let mut file = match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let folder = folder_of(path);
    let contents = panic::catch_unwind(move || {
        let mut copy = open_copy(&file)?;
        if prefer_newest(&mut file) {
            copy = open_copy(&file)?;
        }
        let (description, tail) = read_about(&copy, folder)?;
        Ok((description, read_log(&copy, &tail, 0).map_err(unsound)?))
    })
    .unwrap_or_else(|_| Err(damaged("its pages make no sense")));
    contents.map(Some).with_context(|| format!("cannot open {}", path.display()))
}

fn open_file(path: &Path, description: &Description) -> anyhow::Result<redb::Database> {
    let mut builder = redb::Builder::new();
    builder.set_cache_size(CACHE_BYTES);
    if !path.exists() {
        // Made under another name, so that a crash cannot leave a file that looks foreign.
        let draft = path.with_extension("new");
        private_file(&draft)?.set_len(0)?;
        let database = builder.create(&draft).map_err(in_words)?;
        commit(&database, &[], &description.fields()).map_err(in_words)?;
        database.close().map_err(in_words)?;
        tacit_relay::publish(&draft, path)?;
    }
    let (mut file, mut head) =
        (File::options().read(true).write(true).open(path)?, [0; FLAGS_AT + 1]);
    file.read_exact(&mut head)?;
    if prefer_newest(&mut head) {
        file.seek(SeekFrom::Start(0))?;
        file.write_all(&head)?;
    }
    builder.open(path).map_err(in_words)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub fn private_file(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(false).open(path)
}

/// Has redb recover a crashed file to its newest whole commit. Returns whether that changed `file`.
///
/// After two phases redb believes one bit, under no checksum, about which of its two commits is the
/// last. This must follow a check of the file as it is, since it also lets redb drop a damaged one.
fn prefer_newest(file: &mut [u8]) -> bool {
    let both = NOT_CLOSED | TWO_PHASES;
    let flags = file.get_mut(FLAGS_AT).filter(|flags| **flags & both == both);
    flags.map(|flags| *flags &= !TWO_PHASES).is_some()
}

fn commit(
    database: &redb::Database,
    entries: &[Entry],
    fields: &[(&str, String)],
) -> Result<(), redb::Error> {
    let mut transaction = database.begin_write()?;
    transaction.set_two_phase_commit(true);
    {
        let (mut logs, mut about) = (transaction.open_table(LOGS)?, transaction.open_table(ABOUT)?);
        for (number, (node, bytes)) in (next_number(&logs)?..).zip(entries) {
            logs.insert((number, *node), bytes.as_slice())?;
        }
        for (name, value) in fields {
            about.insert(name, value.as_str())?;
        }
    }
    Ok(transaction.commit()?)
}

fn next_number(logs: &impl ReadableTable<(u64, u32), &'static [u8]>) -> Result<u64, redb::Error> {
    Ok(logs.last()?.map_or(0, |(key, _)| key.value().0 + 1))
}

fn count(database: &redb::Database) -> Result<u64, redb::Error> {
    next_number(&database.begin_read()?.open_table(LOGS)?)
}

fn damaged(cause: impl ToString) -> anyhow::Error {
    anyhow!("this node store is damaged or truncated: {}", cause.to_string())
}

fn unsound(_: impl Into<redb::Error>) -> anyhow::Error {
    damaged("it fails its checks")
}

pub fn in_words(error: impl Into<redb::Error>) -> anyhow::Error {
    match error.into() {
        redb::Error::Io(cause) => cause.into(),
        redb::Error::PreviousIo => anyhow!("an earlier write failed"),
        redb::Error::DatabaseAlreadyOpen => anyhow!("another program has it open"),
        other => unsound(other),
    }
}

fn open_copy(file: &[u8]) -> anyhow::Result<redb::Database> {
    ensure!(!file.is_empty(), damaged("it is empty"));
    ensure!(file.starts_with(b"redb"), FOREIGN);
    let copy = InMemoryBackend::new();
    copy.set_len(file.len() as u64)?;
    copy.write(0, file)?;
    (redb::Builder::new().set_cache_size(CACHE_BYTES))
        .set_check_integrity_on_open(true)
        .create_with_backend(copy)
        .map_err(unsound)
}

/// The description, and the entries that a crash has left in the tail.
fn read_about(
    database: &redb::Database,
    folder: &Path,
) -> anyhow::Result<(Description, Vec<Entry>)> {
    let about = database.begin_read().map_err(unsound)?.open_table(ABOUT).ok().context(FOREIGN)?;
    let field = |name| match about.get(name).map_err(unsound)? {
        Some(value) => Ok(value.value().to_owned()),
        None => Err(damaged(format!("it lacks its {name}"))),
    };
    let version: u32 = field("version")?.parse().map_err(damaged)?;
    ensure!(
        version <= WITH_TAIL,
        "this node store has format version {version}, which needs a newer Tacit"
    );
    let network = Arc::new(Network::from_file(field("network")?.as_bytes())?);
    let relays = field("relays")?.split_whitespace().map(str::to_owned).collect();
    let mut entries = Vec::new();
    if version == WITH_TAIL {
        let folded = count(database).map_err(unsound)?;
        let lacking =
            || damaged(format!("the file {} beside it is missing or cut short", Tail::FILE));
        for record in Tail::read(folder, (folded, 0))?.ok_or_else(lacking)? {
            entries.extend(decode::<Vec<Entry>>(&record).map_err(damaged)?);
        }
        ensure!(
            (folded + entries.len() as u64, 0) >= Watermark::of(folder, &network).read(),
            damaged(format!(
                "it lacks the last write, which the file {} tells of",
                Watermark::FILE
            ))
        );
    }
    Ok((Description { network, relays }, entries))
}

fn read_log(
    database: &redb::Database,
    recent: &[Entry],
    node: u32,
) -> Result<Vec<u8>, redb::Error> {
    let mut store = Vec::new();
    for entry in database.begin_read()?.open_table(LOGS)?.iter()? {
        let (key, bytes) = entry?;
        if key.value().1 == node {
            store.extend_from_slice(bytes.value());
        }
    }
    store.extend(recent.iter().filter(|(owner, _)| *owner == node).flat_map(|(_, bytes)| bytes));
    Ok(store)
}
