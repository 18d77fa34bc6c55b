//! One node's socket, from the challenge to the goodbye.
//!
//! The node signs fresh random bytes, and from then on the socket speaks for that key and no other:
//! the relay writes the sender on every envelope, and takes only that key's checkpoints.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::ws::{Message, WebSocket};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use tacit_core::crypto::Key;
use tacit_core::text::{NameError, friendly_name, parse_name};
use tacit_core::wire::{BadFrame, Frame, Hello, Refusal, ToNode, ToRelay};
use tokio::time::{Instant, sleep, timeout, timeout_at};
use tokio_tungstenite::tungstenite;

use super::envelope::readdress;
use super::hub::Hub;
use super::limits::{Bucket, Rate};
use super::outbox::Outbox;

/// How long a refused node gets to read why.
const GOODBYE: Duration = Duration::from_secs(5);

/// How long a socket past its frames or bytes is left unread, so that a flood costs little CPU.
const COOLING_OFF: Duration = Duration::from_millis(100);

/// Several times the largest honest consensus message, which is a genesis with the longest name.
const SUBMISSION_BYTES: usize = 1024;

const FRAMES_BEFORE_HELLO: usize = 8;

type Sink = SplitSink<WebSocket, Message>;
type Stream = SplitStream<WebSocket>;

/// Why a session ends: with a refusal to deliver, or with nobody left to hear one.
type Ending = Option<Refusal>;

pub async fn run(hub: Arc<Hub>, mut sink: Sink, mut stream: Stream) {
    let greeting = tokio::select! {
        hello = timeout(hub.config.limits.greeting, greet(&hub, &mut sink, &mut stream)) => {
            hello.unwrap_or(Err(Some(Refusal::Busy)))
        }
        () = hub.lobby.enter().lost() => {
            // No goodbye: this socket's file is needed now.
            let _ = timeout(Duration::ZERO, refuse(&hub, &mut sink, Refusal::Busy)).await;
            return;
        }
    };
    let ending = match greeting.and_then(|hello| Session::open(&hub, hello).map_err(Some)) {
        Ok(session) => session.serve(&mut sink, &mut stream).await,
        Err(ending) => ending,
    };
    let goodbye = async {
        if let Some(refusal) = ending {
            refuse(&hub, &mut sink, refusal).await?;
        }
        sink.close().await.ok()?;
        // Closing a socket with unread bytes resets it, and the refusal would be lost.
        while let Some(Ok(_)) = stream.next().await {}
        Some(())
    };
    tokio::select! {
        _ = timeout(GOODBYE, goodbye) => {}
        () = hub.lobby.enter().lost() => {}
    }
}

async fn refuse(hub: &Hub, sink: &mut Sink, refusal: Refusal) -> Option<()> {
    hub.metrics.refused(&refusal);
    sink.send(Message::binary(ToNode::Refused(refusal).encode())).await.ok()
}

/// Sends the challenge, and returns a hello that answers it.
async fn greet(hub: &Hub, sink: &mut Sink, stream: &mut Stream) -> Result<Hello, Ending> {
    let network = &hub.config.network;
    let mut nonce = [0; 32];
    getrandom::fill(&mut nonce).map_err(|_| Refusal::Busy)?;
    let challenge = ToNode::Challenge { network: *network.id(), nonce };
    sink.send(Message::binary(challenge.encode())).await.map_err(|_| None)?;
    let hello = await_hello(hub, sink, stream).await?;
    let has_bad_ticket = || hello.ticket.is_some_and(|t| !t.claim(network, &hello.key).holds());
    if !hello.answers(network, &nonce) || has_bad_ticket() {
        return Err(Some(Refusal::NotProven));
    }
    Ok(Hello { name: label(&hello.key, &hello.name)?, ..hello })
}

/// A node restored from a backup first asks whether its key has signed since. Only if not does it
/// say hello, which would end the original's session.
async fn await_hello(hub: &Hub, sink: &mut Sink, stream: &mut Stream) -> Result<Hello, Ending> {
    let answers = Arc::new(Outbox::new(hub.budget.clone()));
    let mut heard = 0;
    while heard <= FRAMES_BEFORE_HELLO {
        let message = tokio::select! {
            message = stream.next() => message,
            () = answers.filled() => {
                while let Some(answer) = answers.pop() {
                    sink.send(Message::Binary(answer)).await.map_err(|_| None)?;
                }
                continue;
            }
        };
        heard += 1;
        match binary(message)?.map(|frame| decode(&frame)).transpose()? {
            Some(ToRelay::Hello(hello)) => return Ok(hello),
            Some(ToRelay::AskLatest(owner)) if hub.ask_latest(&answers, owner) => {}
            Some(ToRelay::AskLatest(_)) => break,
            Some(_) => return Err(Some(Refusal::Malformed)),
            None => {}
        }
    }
    Err(Some(Refusal::Busy))
}

/// The frame in a WebSocket message; none in a WebSocket ping or pong.
fn binary(message: Option<Result<Message, axum::Error>>) -> Result<Option<bytes::Bytes>, Ending> {
    use tungstenite::error::{Error, ProtocolError};
    match message {
        Some(Ok(Message::Binary(frame))) => Ok(Some(frame)),
        Some(Ok(Message::Ping(_) | Message::Pong(_))) => Ok(None),
        Some(Ok(Message::Text(_))) => Err(Some(Refusal::Malformed)),
        Some(Ok(Message::Close(_))) | None => Err(None),
        Some(Err(error)) => Err(match error.into_inner().downcast_ref() {
            Some(Error::Protocol(ProtocolError::ResetWithoutClosingHandshake)) => None,
            Some(Error::Capacity(_) | Error::Protocol(_) | Error::Utf8(_)) => {
                Some(Refusal::Malformed)
            }
            _ => None,
        }),
    }
}

fn decode(frame: &[u8]) -> Result<ToRelay, Refusal> {
    ToRelay::decode(frame).map_err(|error| match error {
        BadFrame::Version(_) => Refusal::Version,
        BadFrame::Malformed(_) => Refusal::Malformed,
    })
}

fn label(key: &Key, name: &str) -> Result<String, Refusal> {
    match parse_name(name) {
        Ok(name) => Ok(name),
        Err(NameError::Empty) => Ok(friendly_name(key)),
        Err(_) => Err(Refusal::Malformed),
    }
}

/// A proved key. The directory lists it as online until this is dropped.
struct Session<'a> {
    hub: &'a Hub,
    key: Key,
    outbox: Arc<Outbox>,
}

/// What a session has left of each of its rates.
struct Allowance {
    frames: Bucket,
    bytes: Bucket,
    submissions: Bucket,
    questions: Bucket,
    broadcasts: Bucket,
    copies: Bucket,
    reports: Bucket,
    renames: Bucket,
    warnings: Bucket,
}

impl<'a> Session<'a> {
    fn open(hub: &'a Hub, hello: Hello) -> Result<Self, Refusal> {
        let key = hello.key;
        let outbox = hub.admit(hello)?;
        tracing::debug!("node {} connected", key.short());
        Ok(Self { hub, key, outbox })
    }

    async fn serve(self, sink: &mut Sink, stream: &mut Stream) -> Ending {
        let ending = tokio::select! {
            Err(ending) = self.read(stream) => ending,
            Err(ending) = self.write(sink) => ending,
            ending = self.ping() => ending,
            refusal = self.outbox.dismissed() => Some(refusal),
        };
        match &ending {
            Some(refusal) => tracing::debug!("node {} was refused: {refusal}", self.key.short()),
            None => tracing::debug!("node {} left", self.key.short()),
        }
        ending
    }

    async fn ping(&self) -> Ending {
        loop {
            sleep(self.hub.config.limits.ping).await;
            self.outbox.tell(&ToNode::Ping { round: self.hub.committee.decided() });
        }
    }

    async fn write(&self, sink: &mut Sink) -> Result<(), Ending> {
        let stall = self.hub.config.limits.stall;
        loop {
            while let Some(frame) = self.outbox.pop() {
                let fed = timeout(stall, sink.feed(Message::Binary(frame))).await;
                fed.map_err(|_| Refusal::TooSlow)?.map_err(|_| None)?;
            }
            timeout(stall, sink.flush()).await.map_err(|_| Refusal::TooSlow)?.map_err(|_| None)?;
            self.outbox.filled().await;
        }
    }

    async fn read(&self, stream: &mut Stream) -> Result<(), Ending> {
        let limits = &self.hub.config.limits;
        let mut left = Allowance {
            frames: Bucket::new(limits.frames),
            bytes: Bucket::new(limits.bytes),
            submissions: Bucket::new(limits.submissions),
            questions: Bucket::new(limits.questions),
            broadcasts: Bucket::new(limits.broadcasts),
            copies: Bucket::new(limits.copies),
            reports: Bucket::new(limits.reports),
            renames: Bucket::new(limits.renames),
            warnings: Bucket::new(Rate { per_second: 1, burst: 1 }),
        };
        let mut heard = Instant::now();
        loop {
            let message = timeout_at(heard + limits.silence, stream.next()).await;
            let frame = binary(message.map_err(|_| None)?)?;
            let now = Instant::now();
            let size = frame.as_ref().map_or(0, |frame| frame.len());
            let flooding = !(left.frames.take(1, now) && left.bytes.take(size, now));
            let mut dropped = flooding;
            if let Some(frame) = frame {
                heard = now;
                dropped = flooding || !self.handle(&frame, &mut left, now)?;
            }
            if dropped {
                self.hub.metrics.dropped.inc();
                if left.warnings.take(1, now) {
                    self.hub.metrics.refused(&Refusal::TooFast);
                    self.outbox.tell(&ToNode::Refused(Refusal::TooFast));
                }
            }
            if flooding {
                sleep(COOLING_OFF).await;
            }
        }
    }

    /// Acts on a frame. False if a limit dropped it.
    fn handle(&self, frame: &[u8], left: &mut Allowance, now: Instant) -> Result<bool, Refusal> {
        let Self { hub, key, .. } = self;
        if let Some((to, envelope)) = readdress(frame, key) {
            return Ok(hub.forward(key, to, envelope));
        }
        Ok(match decode(frame)? {
            ToRelay::Submit(_) if frame.len() > SUBMISSION_BYTES => return Err(Refusal::Malformed),
            ToRelay::Submit(message) if message.checkpoint.owner() != key => {
                return Err(Refusal::NotProven);
            }
            ToRelay::Submit(message) => left.submissions.take(1, now) && hub.submit(message),
            ToRelay::AskLatest(owner) => {
                left.questions.take(1, now) && hub.ask_latest(&self.outbox, owner)
            }
            ToRelay::Broadcast { payload } => {
                let fits = payload.len() <= hub.config.limits.broadcast_bytes;
                let allowed = fits && left.broadcasts.take(1, now);
                allowed.then(|| hub.broadcast(key, payload, &mut left.copies)).is_some()
            }
            ToRelay::Rename(name) => {
                let name = label(key, &name)?;
                left.renames.take(1, now).then(|| hub.directory_mut().rename(*key, name)).is_some()
            }
            ToRelay::Report(report) => {
                left.reports.take(1, now).then(|| hub.report(key, report)).is_some()
            }
            ToRelay::Pong => true,
            // A well-formed `Send` was readdressed above.
            ToRelay::Hello(_) | ToRelay::Send { .. } => return Err(Refusal::Malformed),
        })
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.hub.directory_mut().disconnect(&self.key, &self.outbox);
    }
}
