//! Nodes' stores on disk.
//!
//! A node's store is a list of byte strings that only grows: its [`Log`]. A [`Database`] is a redb
//! file with the logs of one or many nodes. One thread writes it, and commits together whatever
//! arrived during its last commit, because it is the sync that costs and not the bytes.
//!
//! Commits have two phases, and so two syncs. With one, redb cannot tell a damaged last commit from
//! an unfinished one, and drops it: the node would forget what it has signed and sent.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::{io, panic};

use anyhow::{Context, anyhow, bail, ensure};
use redb::backends::InMemoryBackend;
use redb::{ReadableDatabase, ReadableTable, StorageBackend, TableDefinition};
use tacit_core::network::Network;
use tokio::sync::oneshot;

const VERSION: u32 = 1;
const FILE_NAME: &str = "node.redb";
const CACHE_BYTES: usize = 4 << 20;

/// `version`, `network` (the network file) and `relays`.
const ABOUT: TableDefinition<&str, &str> = TableDefinition::new("tacit node");

/// Keyed by the order of writing and then by node, so that a commit touches one end of the tree.
const LOGS: TableDefinition<(u64, u32), &[u8]> = TableDefinition::new("logs");

/// The byte of flags in redb's header, and two of them, as its design document gives them.
const FLAGS_AT: usize = 9;
const NOT_CLOSED: u8 = 2;
const TWO_PHASES: u8 = 4;

/// What a database knows besides its logs.
#[derive(Clone)]
pub struct Description {
    pub network: Arc<Network>,
    /// The addresses last used, so that they need not be given again.
    pub relays: Vec<String>,
}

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
    ///
    /// This reads a copy in memory. redb repairs as it opens, and a refused file must stay as it is.
    pub fn read(&self) -> anyhow::Result<Option<(Description, Vec<u8>)>> {
        let mut file = match fs::read(&self.path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.with_context(|| format!("cannot read {}", self.path.display()))?,
        };
        let contents = panic::catch_unwind(move || {
            let marked = read_copy(&file)?;
            if prefer_newest(&mut file) { read_copy(&file) } else { Ok(marked) }
        })
        .unwrap_or_else(|_| Err(damaged("its pages make no sense")));
        contents.map(Some).with_context(|| format!("cannot open {}", self.path.display()))
    }

    /// Opens the database for writing, or creates it.
    pub fn open(&mut self, description: &Description) -> anyhow::Result<&Writer> {
        let database = (self.open_file(description))
            .with_context(|| format!("cannot write to {}", self.path.display()))?;
        Ok(self.writer.insert(Writer::start(database, self.path.clone())?))
    }

    fn open_file(&self, description: &Description) -> anyhow::Result<redb::Database> {
        let mut builder = redb::Builder::new();
        builder.set_cache_size(CACHE_BYTES);
        if !self.path.exists() {
            // Made under another name, so that a crash cannot leave a file that looks foreign.
            let draft = self.path.with_extension("new");
            private_file(&draft)?.set_len(0)?;
            let database = builder.create(&draft).map_err(in_words)?;
            describe(&database, description).map_err(in_words)?;
            database.close().map_err(in_words)?;
            tacit_relay::publish(&draft, &self.path)?;
        }
        let (mut file, mut head) =
            (File::options().read(true).write(true).open(&self.path)?, [0; FLAGS_AT + 1]);
        file.read_exact(&mut head)?;
        if prefer_newest(&mut head) {
            file.seek(SeekFrom::Start(0))?;
            file.write_all(&head)?;
        }
        let database = builder.open(&self.path).map_err(in_words)?;
        describe(&database, description).map_err(in_words)?;
        Ok(database)
    }
}

fn private_file(path: &Path) -> io::Result<File> {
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

fn begin(database: &redb::Database) -> Result<redb::WriteTransaction, redb::Error> {
    let mut transaction = database.begin_write()?;
    transaction.set_two_phase_commit(true);
    Ok(transaction)
}

fn describe(database: &redb::Database, description: &Description) -> Result<(), redb::Error> {
    let transaction = begin(database)?;
    {
        let mut about = transaction.open_table(ABOUT)?;
        about.insert("version", VERSION.to_string().as_str())?;
        about.insert("network", description.network.to_file().as_str())?;
        about.insert("relays", description.relays.join(" ").as_str())?;
    }
    transaction.open_table(LOGS)?;
    Ok(transaction.commit()?)
}

fn damaged(cause: impl ToString) -> anyhow::Error {
    anyhow!("this node store is damaged or truncated: {}", cause.to_string())
}

fn unsound(_: impl Into<redb::Error>) -> anyhow::Error {
    damaged("it fails its checks")
}

fn in_words(error: impl Into<redb::Error>) -> anyhow::Error {
    match error.into() {
        redb::Error::Io(cause) => cause.into(),
        redb::Error::PreviousIo => anyhow!("an earlier write failed"),
        redb::Error::DatabaseAlreadyOpen => anyhow!("another program has it open"),
        other => unsound(other),
    }
}

fn read_copy(file: &[u8]) -> anyhow::Result<(Description, Vec<u8>)> {
    const FOREIGN: &str = "this is not a Tacit node store";
    ensure!(!file.is_empty(), damaged("it is empty"));
    ensure!(file.starts_with(b"redb"), FOREIGN);
    let copy = InMemoryBackend::new();
    copy.set_len(file.len() as u64)?;
    copy.write(0, file)?;
    let database = (redb::Builder::new().set_cache_size(CACHE_BYTES))
        .set_check_integrity_on_open(true)
        .create_with_backend(copy)
        .map_err(unsound)?;
    let about = database.begin_read().map_err(unsound)?.open_table(ABOUT).ok().context(FOREIGN)?;
    let field = |name| match about.get(name).map_err(unsound)? {
        Some(value) => Ok(value.value().to_owned()),
        None => Err(damaged(format!("it lacks its {name}"))),
    };
    let version: u32 = field("version")?.parse().map_err(damaged)?;
    ensure!(
        version <= VERSION,
        "this node store has format version {version}, which needs a newer Tacit"
    );
    let network = Arc::new(Network::from_file(field("network")?.as_bytes())?);
    let relays = field("relays")?.split_whitespace().map(str::to_owned).collect();
    Ok((Description { network, relays }, read_log(&database, 0).map_err(unsound)?))
}

fn read_log(database: &redb::Database, node: u32) -> Result<Vec<u8>, redb::Error> {
    let mut store = Vec::new();
    for entry in database.begin_read()?.open_table(LOGS)?.iter()? {
        let (key, bytes) = entry?;
        if key.value().1 == node {
            store.extend_from_slice(bytes.value());
        }
    }
    Ok(store)
}

/// One node's store.
#[derive(Clone)]
pub struct Log(Option<(u32, mpsc::Sender<Request>)>);

impl Log {
    /// Keeps nothing. Safe only for a key that is never used again once its process ends.
    pub fn throwaway() -> Self {
        Self(None)
    }

    /// Returns once `bytes` are durable.
    pub async fn append(&self, bytes: Vec<u8>) -> Result<(), String> {
        match &self.0 {
            Some((node, writer)) => {
                ask(writer, |done| Request::Append(Entry { node: *node, bytes, done })).await
            }
            None => Ok(()),
        }
    }

    /// Everything appended so far.
    pub async fn read(&self) -> Result<Vec<u8>, String> {
        let (node, writer) = self.0.as_ref().ok_or("this node keeps no store")?;
        ask(writer, |answer| Request::Read(*node, answer)).await
    }
}

type Answer<T> = oneshot::Sender<Result<T, String>>;

async fn ask<T>(
    writer: &mpsc::Sender<Request>,
    request: impl FnOnce(Answer<T>) -> Request,
) -> Result<T, String> {
    const CLOSED: &str = "the store is closed";
    let (answer, answered) = oneshot::channel();
    writer.send(request(answer)).map_err(|_| CLOSED)?;
    answered.await.map_err(|_| CLOSED)?
}

/// The channel is bounded by its users: each node waits for one write before it makes the next.
enum Request {
    Append(Entry),
    Read(u32, Answer<Vec<u8>>),
    Close,
}

struct Entry {
    node: u32,
    bytes: Vec<u8>,
    done: Answer<()>,
}

/// The thread that has the database open.
pub struct Writer {
    requests: mpsc::Sender<Request>,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    /// The store of the node with this number.
    pub fn log(&self, node: u32) -> Log {
        Log(Some((node, self.requests.clone())))
    }

    fn start(database: redb::Database, path: PathBuf) -> io::Result<Self> {
        let (requests, queue) = mpsc::channel();
        let thread = std::thread::Builder::new().name("node store".into());
        let thread = thread.spawn(move || serve(&database, &path, &queue))?;
        Ok(Self { requests, thread: Some(thread) })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if self.requests.send(Request::Close).is_ok() {
            self.thread.take().map(JoinHandle::join);
        }
    }
}

fn serve(database: &redb::Database, path: &Path, queue: &mpsc::Receiver<Request>) {
    let explain =
        |verb, cause: redb::Error| format!("cannot {verb} {}: {}", path.display(), in_words(cause));
    while let Ok(first) = queue.recv() {
        let mut entries = Vec::new();
        for request in [first].into_iter().chain(queue.try_iter()) {
            match request {
                Request::Append(entry) => entries.push(entry),
                Request::Read(node, answer) => {
                    drop(answer.send(read_log(database, node).map_err(|e| explain("read", e))));
                }
                Request::Close => return,
            }
        }
        if !entries.is_empty() {
            let outcome = commit(database, &entries).map_err(|cause| explain("write to", cause));
            entries.into_iter().for_each(|entry| drop(entry.done.send(outcome.clone())));
        }
    }
}

fn commit(database: &redb::Database, entries: &[Entry]) -> Result<(), redb::Error> {
    let transaction = begin(database)?;
    {
        let mut logs = transaction.open_table(LOGS)?;
        let next = logs.last()?.map_or(0, |(key, _)| key.value().0 + 1);
        for (number, entry) in (next..).zip(entries) {
            logs.insert((number, entry.node), entry.bytes.as_slice())?;
        }
    }
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests;
