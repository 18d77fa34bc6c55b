//! What the class channel's sockets share: their places, and what wakes them.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use tacit_core::class::{Paid, Testimony};
use tacit_core::crypto::Key;
use tokio::sync::{Semaphore, broadcast, oneshot, watch};

use crate::gateway::Limits;
use crate::gateway::machine::admission::Lobby;
use crate::gateway::machine::lock;

const PRESENTER_PAGES: usize = 16;

/// The testimonies that may wait for a recording. One that falls further behind asks again.
const WAITING_TESTIMONIES: usize = 1024;

pub struct Switchboard {
    /// Changes when members have something new to be told.
    pub edition: watch::Sender<([u64; 5], u64)>,
    /// Each is held until every recording has been sent it, and no longer.
    pub payments: broadcast::Sender<(Key, Paid)>,
    pub presenters: Semaphore,
    lobby: Mutex<Lobby<oneshot::Sender<()>>>,
    /// Dropping a sender ends its socket.
    members: Mutex<BTreeMap<Key, oneshot::Sender<()>>>,
}

impl Switchboard {
    pub fn new(limits: &Limits) -> Self {
        Self {
            edition: watch::Sender::default(),
            payments: broadcast::Sender::new(WAITING_TESTIMONIES),
            presenters: Semaphore::new(PRESENTER_PAGES),
            lobby: Mutex::new(Lobby::new(limits.phones.div_ceil(2))),
            members: Mutex::default(),
        }
    }

    /// The sockets that have proved nothing yet.
    pub fn lobby(&self) -> MutexGuard<'_, Lobby<oneshot::Sender<()>>> {
        lock(&self.lobby)
    }

    /// Gives a member its one place, if there is room. The receiver hears when another socket takes it.
    pub fn seat(&self, node: Key, room: usize) -> Option<oneshot::Receiver<()>> {
        let mut members = lock(&self.members);
        members.retain(|key, place| *key != node && !place.is_closed());
        let (place, replaced) = oneshot::channel();
        (members.len() < room).then(|| members.insert(node, place)).map(|_| replaced)
    }

    /// Hands a testimony's payments to the recordings that are open. With none, they are dropped.
    pub fn pass_on(&self, node: Key, testimony: &Testimony) {
        if let Some(paid) = &testimony.paid {
            let _ = self.payments.send((node, paid.clone()));
        }
    }
}
