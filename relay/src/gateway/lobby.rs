//! Room for sockets that have proved nothing yet.
//!
//! If a full lobby turned newcomers away, a heap of silent sockets would lock everyone out. It
//! turns out whoever has waited longest instead: an honest node is through in one round trip.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use tokio::sync::oneshot;

use super::hub::lock;

pub struct Lobby {
    capacity: usize,
    guests: Arc<Mutex<Guests>>,
}

#[derive(Default)]
struct Guests {
    arrivals: u64,
    waiting: BTreeMap<u64, oneshot::Sender<()>>,
}

/// A place in the lobby, given up when it is dropped.
pub struct Place {
    number: u64,
    lost: oneshot::Receiver<()>,
    guests: Arc<Mutex<Guests>>,
}

impl Lobby {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, guests: Arc::default() }
    }

    pub fn enter(&self) -> Place {
        let (keep, lost) = oneshot::channel();
        let mut guests = lock(&self.guests);
        if guests.waiting.len() >= self.capacity {
            guests.waiting.pop_first();
        }
        guests.arrivals += 1;
        let number = guests.arrivals;
        guests.waiting.insert(number, keep);
        Place { number, lost, guests: self.guests.clone() }
    }
}

impl Place {
    /// Waits until a newcomer needs this place.
    pub async fn lost(mut self) {
        let _ = (&mut self.lost).await;
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        lock(&self.guests).waiting.remove(&self.number);
    }
}
