//! How a command reaches the `tacit node run` that holds its folder: a socket in that folder, for
//! the owner only, with one JSON request and one JSON answer per connection. Before the answer may
//! come warnings, each a JSON string on a line of its own.

use std::convert::Infallible;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::SocketAddr;
use std::path::{Path, PathBuf, absolute};
use std::time::Duration;

use anyhow::Context;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::mpsc::unbounded_channel;
use tokio::time::{Instant, sleep, timeout};

use super::action::{Hosted, Request};
use super::answer::Answer;
use super::warnings::Warnings;

const SOCKET: &str = "commands-v1";
const MAX_REQUEST_BYTES: u64 = 64 * 1024;

/// On top of the request's own patience, for a running node that is busy.
const GRACE: Duration = Duration::from_secs(30);

/// The running node's answer, or nothing if no node runs in `folder`.
pub async fn ask(folder: &Path, request: &Request) -> anyhow::Result<Option<Answer>> {
    let Ok(address) = Address::in_folder(folder) else { return Ok(None) };
    let Ok(mut stream) = UnixStream::connect(&address.path).await else { return Ok(None) };
    drop(address);
    let exchange = async {
        stream.write_all(&serde_json::to_vec(request)?).await?;
        stream.shutdown().await?;
        let mut lines = BufReader::new(stream).lines();
        loop {
            let line = lines.next_line().await?.context("it hung up")?;
            match serde_json::from_str(&line) {
                Ok(warning) => Warnings::Here.say(warning),
                Err(_) => return anyhow::Ok(serde_json::from_str(&line)?),
            }
        }
    };
    let answer = timeout(request.patience + GRACE, exchange).await.ok().and_then(Result::ok);
    answer.map(Some).context(
        "the running node did not answer; `tacit node history` shows whether it signed anything",
    )
}

/// Listens from now on, and answers while the future is polled. The caller holds the folder's lock.
pub fn serve(folder: &Path, node: Hosted) -> impl Future<Output = Infallible> + use<> {
    let listening = Listening::start(folder)
        .inspect_err(|cause| tracing::warn!("other commands cannot reach this node: {cause}"));
    async move {
        let Ok(listening) = listening else { return std::future::pending().await };
        loop {
            match listening.listener.accept().await {
                Ok((stream, _)) if stream.peer_cred().is_ok_and(|c| listening.admits(c.uid())) => {
                    tokio::spawn(answer(stream, node.clone()));
                }
                _ => sleep(Duration::from_millis(100)).await,
            }
        }
    }
}

async fn answer(mut stream: UnixStream, node: Hosted) -> anyhow::Result<()> {
    let mut request = Vec::new();
    (&mut stream).take(MAX_REQUEST_BYTES).read_to_end(&mut request).await?;
    let request: Request = serde_json::from_slice(&request)?;
    let deadline = Instant::now().checked_add(request.patience).context("too long a wait")?;
    let (reads_warnings, (sender, mut warnings)) = (request.reads_warnings, unbounded_channel());
    let work = async move { node.perform(request, deadline, &Warnings::Forwarded(sender)).await };
    let forward = async {
        while reads_warnings && let Some(warning) = warnings.recv().await {
            // An asker that has left still has its request carried out.
            stream.write_all(format!("{}\n", serde_json::json!(warning)).as_bytes()).await.ok();
        }
    };
    let answer = tokio::join!(work, forward).0.unwrap_or_else(|cause| Answer::failure(&cause));
    Ok(stream.write_all(&serde_json::to_vec(&answer)?).await?)
}

/// A path to the socket. Its own may be too long, as the system allows one about 100 bytes. This
/// one then leads through a link to the folder, which lasts until it is dropped.
struct Address {
    path: PathBuf,
    _link: Option<TempDir>,
}

impl Address {
    fn in_folder(folder: &Path) -> io::Result<Self> {
        let path = folder.join(SOCKET);
        if SocketAddr::from_pathname(&path).is_ok() {
            return Ok(Self { path, _link: None });
        }
        let mut private = tempfile::Builder::new();
        private.permissions(Permissions::from_mode(0o700));
        // TMPDIR may be as long as the folder.
        let short = private.tempdir_in("/tmp").or_else(|_| private.tempdir())?;
        let link = short.path().join("node");
        symlink(absolute(folder)?, &link)?;
        Ok(Self { path: link.join(SOCKET), _link: Some(short) })
    }
}

struct Listening {
    listener: UnixListener,
    path: PathBuf,
    owner: u32,
}

impl Listening {
    fn start(folder: &Path) -> io::Result<Self> {
        let path = folder.join(SOCKET);
        // Left by a process that was killed, if it is there at all.
        fs::remove_file(&path).ok();
        let listener = UnixListener::bind(&Address::in_folder(folder)?.path)?;
        fs::set_permissions(&path, Permissions::from_mode(0o600))?;
        Ok(Self { listener, owner: fs::metadata(&path)?.uid(), path })
    }

    /// The socket's mode alone would leave a moment between binding and restricting it.
    fn admits(&self, user: u32) -> bool {
        user == self.owner || user == 0
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}
