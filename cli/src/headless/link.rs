//! A connection that outlives its sockets: it redials, takes the gateways in turn, and gives up on
//! one that falls silent or stops reading.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use anyhow::{anyhow, bail};
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, SinkExt, StreamExt};
use tacit_core::node::Input;
use tacit_core::wire::{self, Aside, BadFrame, Frame, Refusal, ToNode, ToRelay};
use tokio::time::{Instant, Sleep, sleep};
use tokio_tungstenite::tungstenite::Message;

use super::relay::{Dialled, Relay, Socket};

pub const SILENCE_LIMIT: Duration = Duration::from_millis(wire::SILENCE_LIMIT_MS);

/// How many frames of the largest size may wait for a relay that does not read.
const BACKLOG_FRAMES: usize = 32;

pub struct Link {
    relay: Option<Relay>,
    frame_bytes: usize,
    state: State,
    /// Counts every attempt, so that each goes to the next gateway.
    turn: usize,
    /// Attempts since the last welcome.
    failures: u32,
}

enum State {
    Idle,
    Dialling(BoxFuture<'static, anyhow::Result<Dialled>>),
    Open(Box<Session>),
}

impl Link {
    /// It is idle until [`keep_open`](Self::keep_open) and, with no relay, ever after.
    pub fn new(relay: Option<Relay>, frame_bytes: usize) -> Self {
        Self { relay, frame_bytes, state: State::Idle, turn: 0, failures: 0 }
    }

    /// Starts or stops connecting. Returns whether that closed a socket.
    pub fn keep_open(&mut self, wanted: bool) -> bool {
        if !wanted {
            return matches!(std::mem::replace(&mut self.state, State::Idle), State::Open(_));
        }
        if matches!(self.state, State::Idle) {
            self.dial(Duration::ZERO);
        }
        false
    }

    /// Queues a frame. Without a socket it is dropped: the node repeats what matters.
    pub fn send(&mut self, frame: &ToRelay) {
        if let State::Open(session) = &mut self.state {
            session.queue(frame.encode());
        }
    }

    /// The same for an aside, which is also dropped if the gateway would hang up on it.
    pub fn send_aside(&mut self, aside: Aside) {
        if let State::Open(session) = &mut self.state
            && session.asides.iter().any(|name| name == aside.name())
        {
            session.queue(aside.encode());
        }
    }

    /// Writes what the socket takes at once. [`next`](Self::next) sees to the rest, and to errors.
    pub fn flush(&mut self) {
        if let State::Open(session) = &mut self.state
            && let Poll::Ready(Err(cause)) =
                session.poll_write(&mut Context::from_waker(Waker::noop()))
        {
            session.failure = Some(cause);
        }
    }

    /// The next frame, or the loss of the socket. Dropping this future loses nothing.
    pub async fn next(&mut self) -> Input {
        poll_fn(|cx| self.poll_next(cx)).await
    }

    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Input> {
        loop {
            match &mut self.state {
                State::Idle => return Poll::Pending,
                State::Dialling(dialling) => match ready!(dialling.poll_unpin(cx)) {
                    Ok(new) => self.state = State::Open(Session::new(new, self.frame_bytes)),
                    Err(cause) => self.redial(&cause),
                },
                State::Open(session) => match ready!(session.poll_frame(cx)) {
                    Ok(frame) => {
                        if matches!(frame, ToNode::Welcome { .. }) {
                            self.failures = 0;
                        }
                        return Poll::Ready(Input::Frame(frame));
                    }
                    Err(cause) => {
                        self.redial(&cause);
                        return Poll::Ready(Input::Disconnected);
                    }
                },
            }
        }
    }

    fn redial(&mut self, cause: &anyhow::Error) {
        let jitter = getrandom::u32().unwrap_or_default();
        let delay = Duration::from_millis(wire::reconnect_delay_ms(self.failures, jitter));
        tracing::debug!("{cause:#}; connecting again in {delay:?}");
        self.failures = self.failures.saturating_add(1);
        self.turn += 1;
        self.dial(delay);
    }

    fn dial(&mut self, delay: Duration) {
        let Some(relay) = self.relay.clone() else { return };
        let (turn, frame_bytes) = (self.turn, self.frame_bytes);
        self.state = State::Dialling(Box::pin(async move {
            sleep(delay).await;
            relay.dial(turn, frame_bytes).await
        }));
    }
}

struct Session {
    socket: Socket,
    asides: Vec<String>,
    backlog: VecDeque<Vec<u8>>,
    backlog_bytes: usize,
    backlog_limit: usize,
    unflushed: bool,
    failure: Option<anyhow::Error>,
    silence: Pin<Box<Sleep>>,
}

impl Session {
    fn new(Dialled { socket, asides }: Dialled, frame_bytes: usize) -> Box<Self> {
        Box::new(Self {
            socket,
            asides,
            backlog: VecDeque::new(),
            backlog_bytes: 0,
            backlog_limit: BACKLOG_FRAMES * frame_bytes,
            unflushed: false,
            failure: None,
            silence: Box::pin(sleep(SILENCE_LIMIT)),
        })
    }

    fn queue(&mut self, frame: Vec<u8>) {
        self.backlog_bytes += frame.len();
        self.backlog.push_back(frame);
    }

    fn poll_frame(&mut self, cx: &mut Context<'_>) -> Poll<anyhow::Result<ToNode>> {
        if let Poll::Ready(Err(cause)) = self.poll_write(cx) {
            self.failure = Some(cause);
        }
        if self.backlog_bytes > self.backlog_limit {
            return Poll::Ready(Err(anyhow!("the relay has stopped reading")));
        }
        // A relay that refuses also hangs up, so its reason is read before a failed write counts.
        while let Poll::Ready(message) = self.socket.poll_next_unpin(cx) {
            if let Some(frame) = decode(message.transpose()?)? {
                self.silence.as_mut().reset(Instant::now() + SILENCE_LIMIT);
                return Poll::Ready(Ok(frame));
            }
        }
        if let Some(cause) = self.failure.take() {
            return Poll::Ready(Err(cause));
        }
        self.silence.as_mut().poll(cx).map(|()| Err(anyhow!("the relay fell silent")))
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<anyhow::Result<()>> {
        while !self.backlog.is_empty() {
            ready!(self.socket.poll_ready_unpin(cx))?;
            let frame = self.backlog.pop_front().unwrap_or_default();
            self.backlog_bytes -= frame.len();
            self.unflushed = true;
            self.socket.start_send_unpin(Message::binary(frame))?;
        }
        if self.unflushed {
            ready!(self.socket.poll_flush_unpin(cx))?;
            self.unflushed = false;
        }
        Poll::Ready(Ok(()))
    }
}

fn decode(message: Option<Message>) -> anyhow::Result<Option<ToNode>> {
    match message {
        Some(Message::Binary(bytes)) => match ToNode::decode(&bytes) {
            Err(BadFrame::Version(_)) => Ok(Some(ToNode::Refused(Refusal::Version))),
            frame => Ok(Some(frame?)),
        },
        Some(Message::Text(_)) => bail!("the relay sent text"),
        Some(Message::Close(_)) | None => bail!("the relay hung up"),
        Some(_) => Ok(None),
    }
}

#[cfg(test)]
mod tests;
