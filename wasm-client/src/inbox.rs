//! The one queue between the browser's callbacks and the host.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::{Poll, Waker};

use tacit_core::node::Millis;
use wasm_bindgen::prelude::*;
use web_sys::MessageChannel;

use crate::messages::ToWorker;
use crate::platform::{now, scope};

/// Timers overflow after 24 days.
const LONGEST_SLEEP_MS: Millis = 3_600_000;

/// Something that happened. Sockets are numbered, so that an old one's last words are ignored.
pub enum Arrival {
    Request { number: u32, request: ToWorker, file: Vec<u8> },
    Frame { socket: u32, bytes: Vec<u8> },
    Closed { socket: u32 },
}

pub struct Inbox {
    waiting: RefCell<Vec<Arrival>>,
    waiting_bytes: Cell<usize>,
    /// A wake-up sent through a channel queues behind the messages that have arrived already, so the
    /// host takes them as one batch. Unlike a timer, it is not slowed down in a hidden tab.
    wake_ups: MessageChannel,
    waker: Rc<Cell<Option<Waker>>>,
    wake: Closure<dyn Fn()>,
}

impl Inbox {
    pub fn new() -> Result<Rc<Self>, JsValue> {
        let waker = Rc::new(Cell::new(None::<Waker>));
        let to_wake = waker.clone();
        let wake =
            Closure::<dyn Fn()>::new(move || to_wake.take().into_iter().for_each(Waker::wake));
        let wake_ups = MessageChannel::new()?;
        wake_ups.port2().set_onmessage(Some(wake.as_ref().unchecked_ref()));
        let (waiting, waiting_bytes) = Default::default();
        Ok(Rc::new(Self { waiting, waiting_bytes, wake_ups, waker, wake }))
    }

    pub fn push(&self, arrival: Arrival) {
        let mut waiting = self.waiting.borrow_mut();
        if waiting.is_empty() {
            self.wake_host();
        }
        waiting.push(arrival);
    }

    /// Whether a frame of this size may join a queue that holds `limit` bytes at most.
    pub fn admits(&self, bytes: usize, limit: usize) -> bool {
        self.waiting_bytes.update(|waiting| waiting.saturating_add(bytes));
        self.waiting_bytes.get() <= limit
    }

    /// Everything that has arrived, once something has or the deadline has passed.
    pub async fn take(&self, deadline: Option<Millis>) -> Vec<Arrival> {
        let sleep = deadline.map_or(Millis::MAX, |deadline| deadline.saturating_sub(now()));
        let mut timer = None;
        if sleep == 0 || !self.waiting.borrow().is_empty() {
            self.wake_host();
        } else {
            let (wake, delay) = (self.wake.as_ref().unchecked_ref(), sleep.min(LONGEST_SLEEP_MS));
            timer = scope()
                .set_timeout_with_callback_and_timeout_and_arguments_0(wake, delay as i32)
                .ok();
        }
        let mut slept = false;
        poll_fn(|context| {
            if std::mem::replace(&mut slept, true) {
                return Poll::Ready(());
            }
            self.waker.set(Some(context.waker().clone()));
            Poll::Pending
        })
        .await;
        if let Some(timer) = timer {
            scope().clear_timeout_with_handle(timer);
        }
        self.waiting_bytes.set(0);
        self.waiting.take()
    }

    fn wake_host(&self) {
        self.wake_ups.port1().post_message(&JsValue::NULL).expect_throw("null can be posted");
    }
}
