//! One node's WebSocket, from the challenge to the goodbye.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use axum::extract::ws::{Message, WebSocket};
use bytes::Bytes;
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{FutureExt, SinkExt, StreamExt};
use tacit_core::wire::{Frame, Refusal};
use tokio::time::{timeout, timeout_at};
use tokio_tungstenite::tungstenite::error::{Error, ProtocolError};

use super::hub::Hub;
use crate::gateway::machine::outbox::SocketId;
use crate::gateway::{Ending, Session};

/// How long a refused node gets to read why.
const GOODBYE: Duration = Duration::from_secs(5);

type Sink = SplitSink<WebSocket, Message>;
type Stream = SplitStream<WebSocket>;

pub async fn run(hub: Arc<Hub>, query: String, mut sink: Sink, mut stream: Stream) {
    let mut nonce = [0; 32];
    let is_random = getrandom::fill(&mut nonce).is_ok();
    let unix = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64;
    let mut session = Session::open(hub.machine.clone(), hub.clock.now(), unix, nonce);
    session.negotiate(&query);
    let socket = session.socket();
    let ending = tokio::select! {
        Err(ending) = read(&hub, &mut session, &mut stream), if is_random => ending,
        Err(ending) = write(&hub, socket, &mut sink), if is_random => ending,
        else => Refusal::Busy.into(),
    };
    let refusal = session.end(&ending);
    let goodbye = async {
        if let Some(refusal) = refusal {
            sink.send(Message::binary(refusal.encode())).await.ok()?;
        }
        // Whoever is turned out gets no more than that: its file is needed now.
        if ending == Ending::TurnedOut {
            return None;
        }
        sink.close().await.ok()?;
        // Closing a socket with unread bytes resets it, and the refusal would be lost.
        while let Some(Ok(_)) = stream.next().await {}
        Some(())
    };
    let _ = within(&hub, session.socket(), GOODBYE, goodbye).await;
}

async fn read(hub: &Hub, session: &mut Session, stream: &mut Stream) -> Result<(), Ending> {
    let mut now = hub.clock.now();
    loop {
        let message = timeout_at(hub.clock.instant(session.tick(now)?), stream.next()).await;
        now = hub.clock.now();
        if let Ok(message) = message {
            let committee = |command| hub.committee.command(command).is_ok();
            session.receive(now, binary(message)?.as_deref(), committee)?;
        }
        if session.read_at() > now {
            hub.clock.until(Some(session.read_at())).await;
        }
    }
}

async fn write(hub: &Hub, socket: SocketId, sink: &mut Sink) -> Result<(), Ending> {
    let next = || poll_fn(|cx| hub.machine.poll_frame(socket, cx.waker()));
    let (stall, gone) = (hub.config.limits.stall, |_| Ending::Gone);
    loop {
        let mut waiting = Some(next().await);
        while let Some(frame) = waiting {
            within(hub, socket, stall, sink.feed(Message::Binary(frame?))).await?.map_err(gone)?;
            waiting = next().now_or_never();
        }
        within(hub, socket, stall, sink.flush()).await?.map_err(gone)?;
    }
}

/// Gives `work` one try in any case, and more until the time is up or the machine ends the socket.
async fn within<T>(
    hub: &Hub,
    socket: SocketId,
    time: Duration,
    work: impl Future<Output = T>,
) -> Result<T, Ending> {
    let ended = poll_fn(|cx| hub.machine.router().outboxes.poll_ending(socket, cx.waker()));
    tokio::select! {
        biased;
        done = timeout(time, work) => done.map_err(|_| Refusal::TooSlow.into()),
        ending = ended => Err(ending),
    }
}

/// The frame in a WebSocket message; none in a WebSocket ping or pong.
fn binary(message: Option<Result<Message, axum::Error>>) -> Result<Option<Bytes>, Ending> {
    match message {
        Some(Ok(Message::Binary(frame))) => Ok(Some(frame)),
        Some(Ok(Message::Ping(_) | Message::Pong(_))) => Ok(None),
        Some(Ok(Message::Text(_))) => Err(Refusal::Malformed.into()),
        Some(Ok(Message::Close(_))) | None => Err(Ending::Gone),
        Some(Err(error)) => Err(match error.into_inner().downcast_ref() {
            Some(Error::Protocol(ProtocolError::ResetWithoutClosingHandshake)) => Ending::Gone,
            Some(Error::Capacity(_) | Error::Protocol(_) | Error::Utf8(_)) => {
                Refusal::Malformed.into()
            }
            _ => Ending::Gone,
        }),
    }
}
