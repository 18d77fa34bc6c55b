//! The WebSockets to a participant, from its peers and from gateways.
//!
//! ```text
//! participant: Challenge  ->  caller: Answer, with its own challenge  ->  participant: Proof
//! ```
//!
//! Each signature covers both keys and both challenges, so nobody can pass another's answer off as
//! its own. Queues are bounded in bytes and drop what does not fit; the protocol repeats what matters.

use std::sync::Arc;
use std::time::Duration;

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use tacit_core::crypto::{Digest, Domain, Key, Keypair, Signature};
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::wire::Frame;
use tokio::net::TcpStream;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::time::{Instant, MissedTickBehavior, interval, sleep, sleep_until, timeout};
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::http::Uri;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};
use tokio_tungstenite::{WebSocketStream, client_async_with_config};

use crate::complaints::Complaints;
use crate::dial::{Transport, Trust, Unreachable, cause};

/// Room for the largest round, after a nearly full answer to a fetch.
const FRAME_BYTES: usize = 8 << 20;
const HANDSHAKE_BYTES: usize = 1024;
/// The library fills this much with zeros before every read.
const READ_BYTES: usize = 4096;
const QUEUE_BYTES: usize = 4 * FRAME_BYTES;
/// What a queued frame costs beyond its bytes.
const FRAME_OVERHEAD: usize = 128;

const HANDSHAKE_WITHIN: Duration = Duration::from_secs(10);
const PING_EVERY: Duration = Duration::from_secs(3);
const SILENCE_LIMIT: Duration = Duration::from_secs(15);
const FIRST_REDIAL: Duration = Duration::from_millis(20);
const LONGEST_REDIAL: Duration = Duration::from_millis(500);
/// A peer that has been out of reach for this long is worth a warning, and so is any fault
/// in its certificate.
const WARN_AFTER: Duration = Duration::from_secs(5);

/// The network file does not say where the participant in this seat listens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the network file gives no address for participant {0}")]
pub struct NoAddress(pub u16);

/// Why a socket ended. Nothing depends on the cause; it is only logged.
pub type Broken = Box<dyn std::error::Error + Send + Sync>;

type Nonce = [u8; 32];

#[derive(BorshSerialize, BorshDeserialize)]
enum Handshake {
    Challenge { network: Digest, nonce: Nonce },
    Answer { caller: Key, nonce: Nonce, signature: Signature },
    Proof(Signature),
}

impl Frame for Handshake {}

/// Who has proved itself at the other end of an accepted socket.
pub enum Caller {
    Participant(u16),
    /// Anyone with the registrar's secret.
    Gateway,
}

/// What both ends sign. Their keys differ, so neither signature can stand for the other.
fn transcript(network: &Network, caller: (Key, Nonce), callee: (Key, Nonce)) -> Digest {
    network.digest(Domain("link"), &(caller, callee))
}

fn nonce() -> Result<Nonce, Broken> {
    let mut nonce = [0; 32];
    getrandom::fill(&mut nonce).map_err(|error| error.to_string())?;
    Ok(nonce)
}

fn limits(frame_bytes: usize) -> Option<WebSocketConfig> {
    let config = WebSocketConfig::default().read_buffer_size(frame_bytes.min(READ_BYTES));
    // Unbounded, it would fill with pongs for a peer that pings and never reads.
    let config = config.max_write_buffer_size(2 * (frame_bytes + config.write_buffer_size));
    Some(config.max_message_size(Some(frame_bytes)).max_frame_size(Some(frame_bytes)))
}

async fn say(socket: &mut WebSocketStream<impl Transport>, step: Handshake) -> Result<(), Broken> {
    Ok(socket.send(Message::binary(step.encode())).await?)
}

async fn listen(socket: &mut WebSocketStream<impl Transport>) -> Result<Handshake, Broken> {
    match socket.next().await {
        Some(Ok(Message::Binary(frame))) => Ok(Handshake::decode(&frame)?),
        _ => Err("the other end hung up during the handshake".into()),
    }
}

/// The participant's side of the handshake.
pub async fn accept(
    stream: TcpStream,
    network: &Network,
    keypair: &Keypair,
) -> Result<(WebSocketStream<TcpStream>, Caller), Broken> {
    stream.set_nodelay(true)?;
    let handshake = async {
        let small = limits(HANDSHAKE_BYTES);
        let mut socket = tokio_tungstenite::accept_async_with_config(stream, small).await?;
        let ours = nonce()?;
        say(&mut socket, Handshake::Challenge { network: *network.id(), nonce: ours }).await?;
        let Handshake::Answer { caller, nonce, signature } = listen(&mut socket).await? else {
            return Err("it did not answer the challenge".into());
        };
        let role = match network.seat_of(&caller).filter(|_| caller != keypair.key()) {
            Some(seat) => Caller::Participant(seat),
            None if caller == network.charter().registrar => Caller::Gateway,
            None => return Err("its key is neither a peer's nor the registrar's".into()),
        };
        let digest = transcript(network, (caller, nonce), (keypair.key(), ours));
        if !caller.signed(&digest, &signature) {
            return Err("it did not prove its key".into());
        }
        // The caller is silent until it has the proof, so no bytes are lost with the small buffer.
        let stream = socket.into_inner();
        let mut socket =
            WebSocketStream::from_raw_socket(stream, Role::Server, limits(FRAME_BYTES)).await;
        say(&mut socket, Handshake::Proof(keypair.sign(&digest))).await?;
        Ok((socket, role))
    };
    timeout(HANDSHAKE_WITHIN, handshake).await?
}

type Dialed = WebSocketStream<Box<dyn Transport>>;

pub enum News<F> {
    Connected,
    Frame(Box<F>),
    Disconnected,
}

/// Calls one participant, for as long as it takes.
pub struct Dialer {
    network: Arc<Network>,
    keypair: Keypair,
    seat: u16,
    address: String,
    trust: Trust,
}

impl Dialer {
    pub fn new(
        network: &Arc<Network>,
        keypair: &Keypair,
        seat: u16,
        trust: &Trust,
    ) -> Result<Self, NoAddress> {
        let address = network.address(seat.into()).ok_or(NoAddress(seat))?.to_owned();
        Ok(Self {
            network: network.clone(),
            keypair: keypair.clone(),
            seat,
            address,
            trust: trust.clone(),
        })
    }

    /// Dials until the participant has proved itself. Each failure drops what is in the `queue`.
    async fn connect(&self, queue: &mut Queue) -> Dialed {
        let (mut pause, since, mut complaints) =
            (FIRST_REDIAL, Instant::now(), Complaints::default());
        let (seat, address) = (self.seat, tacit_core::text::printable(&self.address));
        loop {
            let error = match timeout(HANDSHAKE_WITHIN, self.dial()).await {
                Ok(Ok(socket)) => {
                    if complaints.withdraw() {
                        tracing::info!("reached participant {seat} at {address}");
                    }
                    return socket;
                }
                Ok(Err(error)) => error,
                Err(_) => cause::SILENT.into(),
            };
            let is_lasting = error.downcast_ref().is_some_and(|it: &Unreachable| it.is_lasting);
            if is_lasting || since.elapsed() >= WARN_AFTER {
                complaints.warn(format!("cannot reach participant {seat} at {address}: {error}"));
            }
            while queue.0.try_recv().is_ok() {}
            sleep(pause).await;
            pause = LONGEST_REDIAL.min(2 * pause);
        }
    }

    /// Keeps a socket to the participant, which takes the `queue` and brings `news`.
    pub async fn follow<F: Frame>(self, mut queue: Queue, news: mpsc::Sender<(u16, News<F>)>) {
        let seat = self.seat;
        while !queue.0.is_closed() {
            let socket = self.connect(&mut queue).await;
            let _ = news.send((seat, News::Connected)).await;
            let wrap = |frame| (seat, News::Frame(Box::new(frame)));
            if let Err(error) = exchange(socket, &mut queue, &news, wrap).await {
                tracing::debug!("the socket to participant {seat} closed: {error}");
            }
            let _ = news.send((seat, News::Disconnected)).await;
            // A socket that ends at once must not be dialled in a spin.
            sleep(5 * FIRST_REDIAL).await;
        }
    }

    async fn dial(&self) -> Result<Dialed, Broken> {
        let Self { network, keypair, seat, address, trust } = self;
        let is_websocket = |uri: &Uri| matches!(uri.scheme_str(), Some("ws" | "wss"));
        let uri = address.trim().parse().ok().filter(is_websocket);
        let uri: Uri = uri.ok_or("this is not an address such as ws://10.0.0.1:7401")?;
        let is_secure = uri.scheme_str() == Some("wss");
        let port = uri.port_u16().unwrap_or(if is_secure { 443 } else { 80 });
        let transport = trust.connect(uri.host().unwrap_or_default(), port, is_secure).await?;
        let upgraded = client_async_with_config(uri, transport, limits(FRAME_BYTES)).await;
        let (mut socket, _) = upgraded.map_err(cause::of_upgrade)?;
        let theirs = match listen(&mut socket).await? {
            Handshake::Challenge { network: id, nonce } if id == *network.id() => nonce,
            _ => return Err("it belongs to another network".into()),
        };
        let (caller, ours) = (keypair.key(), nonce()?);
        let callee = network.charter().participants[usize::from(*seat)];
        let digest = transcript(network, (caller, ours), (callee, theirs));
        let signature = keypair.sign(&digest);
        say(&mut socket, Handshake::Answer { caller, nonce: ours, signature }).await?;
        match listen(&mut socket).await? {
            Handshake::Proof(signature) if callee.signed(&digest, &signature) => Ok(socket),
            _ => Err("it did not prove that it holds this seat".into()),
        }
    }
}

/// The sending end of a socket's queue.
pub struct Outbox {
    frames: mpsc::UnboundedSender<(Bytes, OwnedSemaphorePermit)>,
    room: Arc<Semaphore>,
}

/// The frames that wait for a socket.
pub struct Queue(mpsc::UnboundedReceiver<(Bytes, OwnedSemaphorePermit)>);

pub fn outbox() -> (Outbox, Queue) {
    let (frames, queue) = mpsc::unbounded_channel();
    (Outbox { frames, room: Arc::new(Semaphore::new(QUEUE_BYTES)) }, Queue(queue))
}

impl Outbox {
    pub fn send(&self, frame: Bytes) {
        let cost = u32::try_from(frame.len() + FRAME_OVERHEAD).unwrap_or(u32::MAX);
        if let Ok(room) = self.room.clone().try_acquire_many_owned(cost) {
            let _ = self.frames.send((frame, room));
        }
    }

    pub fn is_open(&self) -> bool {
        !self.frames.is_closed()
    }
}

/// Sends the `queue` and hands what arrives to `inbox`, until either end is gone.
pub async fn exchange<F: Frame, T>(
    socket: WebSocketStream<impl Transport>,
    queue: &mut Queue,
    inbox: &mpsc::Sender<T>,
    wrap: impl Fn(F) -> T,
) -> Result<(), Broken> {
    let (mut sink, mut stream) = socket.split();
    let write = async {
        let mut pings = interval(PING_EVERY);
        pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut frames = Vec::new();
        loop {
            tokio::select! {
                count = queue.0.recv_many(&mut frames, 256) => if count == 0 { return Ok(()) },
                _ = pings.tick() => sink.feed(Message::Ping(Bytes::new())).await?,
            }
            for (frame, _room) in frames.drain(..) {
                sink.feed(Message::Binary(frame)).await?;
            }
            sink.flush().await?;
        }
    };
    let read = async {
        while let Some(message) = timeout(SILENCE_LIMIT, stream.next()).await? {
            if let Message::Binary(frame) = message? {
                let arrival = wrap(F::decode(&frame)?);
                inbox.send(arrival).await.map_err(|_| "nobody listens to this socket")?;
            }
        }
        Ok(())
    };
    tokio::select! {
        ended = write => ended,
        ended = read => ended,
    }
}

/// Real time as the state machines count it.
#[derive(Clone, Copy)]
pub struct Clock(pub Instant);

impl Clock {
    pub fn now(self) -> Millis {
        self.0.elapsed().as_millis().try_into().unwrap_or(Millis::MAX)
    }

    pub fn instant(self, time: Millis) -> Instant {
        self.0 + Duration::from_millis(time)
    }

    pub async fn until(self, time: Option<Millis>) {
        match time {
            Some(time) => sleep_until(self.instant(time)).await,
            None => std::future::pending().await,
        }
    }
}
