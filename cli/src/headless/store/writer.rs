//! The thread that has a database open. It writes together whatever arrived during its last write,
//! because it is the sync that costs and not the bytes.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread::JoinHandle;

use tokio::sync::oneshot;

use super::files::{Entry, Files, in_words};

/// One node's store.
#[derive(Clone)]
pub struct Log(Option<(u32, mpsc::Sender<Request>)>);

impl Log {
    /// Keeps nothing. Safe only for a key that is never used again once its process ends.
    pub fn throwaway() -> Self {
        Self(None)
    }

    pub fn is_throwaway(&self) -> bool {
        self.0.is_none()
    }

    /// Returns once `bytes` are durable.
    pub async fn append(&self, bytes: Vec<u8>) -> Result<(), String> {
        match &self.0 {
            Some((node, writer)) => ask(writer, |done| Request::Append((*node, bytes), done)).await,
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
    Append(Entry, Answer<()>),
    Read(u32, Answer<Vec<u8>>),
    Close,
}

/// Dropping it closes the database.
pub struct Writer {
    requests: mpsc::Sender<Request>,
    thread: Option<JoinHandle<()>>,
}

impl Writer {
    /// The store of the node with this number.
    pub fn log(&self, node: u32) -> Log {
        Log(Some((node, self.requests.clone())))
    }

    pub(super) fn start(files: Files, path: PathBuf) -> io::Result<Self> {
        let (requests, queue) = mpsc::channel();
        let thread = std::thread::Builder::new().name("node store".into());
        let thread = thread.spawn(move || serve(files, &path, &queue))?;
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

fn serve(mut files: Files, path: &Path, queue: &mpsc::Receiver<Request>) {
    let explain =
        |verb, cause: redb::Error| format!("cannot {verb} {}: {}", path.display(), in_words(cause));
    // After a failed write nothing more is written, so the folder stays as a crash would leave it.
    let mut health = Ok(());
    while let Ok(first) = queue.recv() {
        let (mut entries, mut waiting) = (Vec::new(), Vec::new());
        for request in [first].into_iter().chain(queue.try_iter()) {
            match request {
                Request::Append(entry, done) => {
                    entries.push(entry);
                    waiting.push(done);
                }
                Request::Read(node, answer) => {
                    let read = |()| files.read(node).map_err(|cause| explain("read", cause));
                    drop(answer.send(health.clone().and_then(read)));
                }
                Request::Close => return drop(health.map(|()| files.close())),
            }
        }
        if !entries.is_empty() {
            health =
                health.and_then(|()| files.append(entries).map_err(|it| explain("write to", it)));
            waiting.into_iter().for_each(|done| drop(done.send(health.clone())));
        }
    }
}
