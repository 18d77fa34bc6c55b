//! How a command reaches the `tacit node run` that holds its folder: a socket in that folder, for
//! the owner only, with one JSON request and one JSON answer per connection.

use std::convert::Infallible;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{UnixListener, UnixStream};
use tokio::time::{Instant, sleep, timeout};

use super::action::{Hosted, Request};
use super::answer::Answer;

const SOCKET: &str = "commands-v1";
const MAX_REQUEST_BYTES: u64 = 64 * 1024;

/// On top of the request's own patience, for a running node that is busy.
const GRACE: Duration = Duration::from_secs(30);

/// The running node's answer, or nothing if no node runs in `folder`.
pub async fn ask(folder: &Path, request: &Request) -> anyhow::Result<Option<Answer>> {
    let Ok(mut stream) = UnixStream::connect(folder.join(SOCKET)).await else { return Ok(None) };
    let exchange = async {
        stream.write_all(&serde_json::to_vec(request)?).await?;
        stream.shutdown().await?;
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).await?;
        anyhow::Ok(serde_json::from_slice(&answer)?)
    };
    let answer = timeout(request.patience + GRACE, exchange).await.ok().and_then(Result::ok);
    answer.map(Some).context(
        "the running node did not answer; `tacit node history` shows whether it signed anything",
    )
}

/// Listens from now on, and answers while the future is polled. The caller holds the folder's lock.
pub fn serve(folder: &Path, node: Hosted) -> impl Future<Output = Infallible> + use<> {
    let listening = Listening::start(folder.join(SOCKET))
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
    let answer = node.perform(request, deadline).await.unwrap_or_else(|e| Answer::failure(&e));
    Ok(stream.write_all(&serde_json::to_vec(&answer)?).await?)
}

struct Listening {
    listener: UnixListener,
    path: PathBuf,
    owner: u32,
}

impl Listening {
    fn start(path: PathBuf) -> io::Result<Self> {
        // Left by a process that was killed, if it is there at all.
        fs::remove_file(&path).ok();
        let listener = UnixListener::bind(&path)?;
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
