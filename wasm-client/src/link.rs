//! The socket to the relay: when to open one, and when to give it up for dead.

use std::rc::Rc;

use js_sys::{ArrayBuffer, Uint8Array};
use tacit_core::class::Plan;
use tacit_core::node::Millis;
use tacit_core::wire::{PING_EVERY_MS, SILENCE_LIMIT_MS, reconnect_delay_ms};
use wasm_bindgen::prelude::*;
use web_sys::{BinaryType, MessageEvent, WebSocket};

use crate::inbox::{Arrival, Inbox};
use crate::platform::{now, random};

/// How long the relay may take to speak first.
const GREETING_LIMIT_MS: Millis = 15_000;

/// What may wait, unsent or unread: this many of the network's largest frames, and at least this
/// many bytes. More costs the socket, and the protocol repeats what was lost.
const BACKLOG_FRAMES: usize = 32;
const BACKLOG_BYTES: usize = 32 << 20;

pub struct Link {
    url: String,
    inbox: Rc<Inbox>,
    backlog_limit: usize,
    socket: Option<Socket>,
    /// Counts sockets; the last is the current one.
    number: u32,
    failures: u32,
    /// With a socket, when to give it up. Without, when to open one; never, after a final refusal.
    deadline: Option<Millis>,
}

impl Link {
    pub fn new(url: String, inbox: Rc<Inbox>, frame_bytes: usize) -> Self {
        let backlog_limit = frame_bytes.saturating_mul(BACKLOG_FRAMES).max(BACKLOG_BYTES);
        let url = [&url, "?", Plan::QUERY].concat();
        Self { url, inbox, backlog_limit, socket: None, number: 0, failures: 0, deadline: Some(0) }
    }

    pub fn deadline(&self) -> Option<Millis> {
        self.deadline
    }

    pub fn is_due(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline <= now())
    }

    pub fn has_socket(&self) -> bool {
        self.socket.is_some()
    }

    pub fn is_current(&self, socket: u32) -> bool {
        self.has_socket() && socket == self.number
    }

    pub fn connect(&mut self) {
        self.number += 1;
        self.deadline = Some(now() + GREETING_LIMIT_MS);
        self.socket = Socket::open(&self.url, self.number, &self.inbox, self.backlog_limit);
        if self.socket.is_none() {
            self.hang_up();
        }
    }

    /// A frame arrived.
    pub fn heard(&mut self) {
        self.deadline = Some(now() + SILENCE_LIMIT_MS);
    }

    /// A session opened.
    pub fn succeeded(&mut self) {
        self.failures = 0;
    }

    pub fn send(&mut self, frame: &[u8]) {
        if let Some(Socket { inner, .. }) = &self.socket
            && (inner.buffered_amount() as usize > self.backlog_limit
                || inner.send_with_u8_array(frame).is_err())
        {
            self.deadline = Some(0);
        }
    }

    /// Closes the socket, and plans another.
    pub fn hang_up(&mut self) {
        self.socket = None;
        self.deadline =
            Some(now() + reconnect_delay_ms(self.failures, u32::from_le_bytes(random())));
        self.failures = self.failures.saturating_add(1);
    }

    /// Closes the socket for good.
    pub fn stay_away(&mut self) {
        (self.socket, self.deadline) = (None, None);
    }

    /// Someone is looking again: waits no longer to connect, or for a ping that is overdue.
    pub fn hurry(&mut self) {
        let patience = SILENCE_LIMIT_MS - PING_EVERY_MS * 5 / 4;
        if let Some(deadline) = &mut self.deadline
            && (self.socket.is_none() || *deadline < now() + patience)
        {
            *deadline = 0;
        }
    }
}

/// A WebSocket that reports to the inbox until it is dropped.
struct Socket {
    inner: WebSocket,
    _on_message: Closure<dyn Fn(MessageEvent)>,
    _on_close: Closure<dyn Fn()>,
}

impl Socket {
    fn open(url: &str, socket: u32, inbox: &Rc<Inbox>, backlog_limit: usize) -> Option<Self> {
        let inner = WebSocket::new(url).ok()?;
        inner.set_binary_type(BinaryType::Arraybuffer);
        let (to, source) = (inbox.clone(), inner.clone());
        let on_message = Closure::<dyn Fn(_)>::new(move |event: MessageEvent| {
            match event.data().dyn_into::<ArrayBuffer>().map(|data| Uint8Array::new(&data)) {
                Ok(data) if to.admits(data.length() as usize, backlog_limit) => {
                    to.push(Arrival::Frame { socket, bytes: data.to_vec() });
                }
                _ => {
                    source.set_onmessage(None);
                    to.push(Arrival::Closed { socket });
                }
            }
        });
        let to = inbox.clone();
        let on_close = Closure::<dyn Fn()>::new(move || to.push(Arrival::Closed { socket }));
        inner.set_onmessage(Some(on_message.as_ref().unchecked_ref()));
        inner.set_onclose(Some(on_close.as_ref().unchecked_ref()));
        Some(Self { inner, _on_message: on_message, _on_close: on_close })
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.inner.set_onmessage(None);
        self.inner.set_onclose(None);
        // Closing fails only for a bad code or reason, and there is neither.
        let _ = self.inner.close();
    }
}
