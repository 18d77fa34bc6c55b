//! What a gateway's tasks share, and the routing between them.
//!
//! Locks are held briefly and never across an `await`. Whoever needs two takes the board first.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use bytes::Bytes;
use tacit_core::board::Board;
use tacit_core::chain::Ticket;
use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::validation::Evidence;
use tacit_core::wire::{Frame, Hello, Member, Refusal, ToNode};
use tokio::sync::{Notify, mpsc, watch};
use tokio::time::{Instant, sleep};

use super::class::Class;
use super::directory::{Directory, Route};
use super::limits::Bucket;
use super::lobby::Lobby;
use super::mesh::{Mesh, Note};
use super::metrics::Metrics;
use super::outbox::{Budget, Outbox};
use super::rounds::Questions;
use super::{Config, Request, StartError};
use crate::committee::Committee;

/// Changes of presence are gathered for this long, so a class that arrives at once costs few frames.
const PRESENCE_BATCH: Duration = Duration::from_millis(50);

pub struct Hub {
    pub config: Config,
    pub committee: Committee,
    pub class: Class,
    pub mesh: Option<Mesh>,
    pub metrics: Metrics,
    pub budget: Arc<Budget>,
    pub questions: Questions,
    /// For WebSockets that have yet to answer the challenge.
    pub lobby: Lobby,
    /// Turns true once. Every task holds a receiver, so the channel closes when all have ended.
    pub stop: watch::Sender<bool>,
    directory: RwLock<Directory>,
    directory_changed: Notify,
    joins: Mutex<Bucket>,
    copies: Mutex<Bucket>,
    started: Instant,
}

/// A panic in one session's task must not take the other sessions with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Compares in a time that says nothing about how much of a guess was right.
pub fn is_secret(secret: &str, guess: &str) -> bool {
    blake3::hash(secret.as_bytes()) == blake3::hash(guess.as_bytes())
}

impl Hub {
    pub fn new(
        config: Config,
        committee: Committee,
        board: Board,
        requests: mpsc::Sender<Request>,
    ) -> Result<Self, StartError> {
        let limits = config.limits;
        Ok(Self {
            committee,
            class: Class::new(board, requests),
            mesh: (!config.nats.is_empty()).then(|| Mesh::new(limits)).transpose()?,
            metrics: Metrics::default(),
            budget: Budget::new(limits),
            questions: Questions::default(),
            lobby: Lobby::new(limits.strangers),
            stop: watch::Sender::new(false),
            directory: RwLock::default(),
            directory_changed: Notify::new(),
            joins: Mutex::new(Bucket::new(limits.joins)),
            copies: Mutex::new(Bucket::new(limits.all_copies)),
            started: Instant::now(),
            config,
        })
    }

    pub fn now(&self) -> Millis {
        self.started.elapsed().as_millis() as Millis
    }

    /// Runs `work` until the gateway stops.
    pub fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        let mut stop = self.stop.subscribe();
        let work = Box::pin(work);
        tokio::spawn(async move {
            tokio::select! {
                () = work => {}
                _ = stop.wait_for(|stop| *stop) => {}
            }
        });
    }

    pub fn directory(&self) -> RwLockReadGuard<'_, Directory> {
        self.directory.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whatever is changed through this is announced shortly.
    pub fn directory_mut(&self) -> RwLockWriteGuard<'_, Directory> {
        let directory = self.quiet_directory();
        self.directory_changed.notify_one();
        directory
    }

    fn quiet_directory(&self) -> RwLockWriteGuard<'_, Directory> {
        self.directory.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lists the members of an earlier run, all offline.
    pub fn recall(&self, members: Vec<Member>) {
        let mut directory = self.directory_mut();
        members.into_iter().for_each(|member| directory.label(member.key, member.name, member.bot));
        drop(directory);
        self.enforce_arrangement();
    }

    /// Opens a session for a `hello` whose proof, and ticket if it has one, are good.
    pub fn admit(&self, hello: Hello) -> Result<Arc<Outbox>, Refusal> {
        let Config { network, registrar, limits, .. } = &self.config;
        let Hello { key, name, bot, wants_roster, ticket, join_code, .. } = hello;
        let has_ticket = ticket.is_some();
        let balance = network.charter().opening_balance;
        let ticket = ticket.unwrap_or_else(|| Ticket::issue(network, registrar, &key, balance));

        let mut board = self.class.board();
        if board.is_removed(&key) {
            return Err(Refusal::Removed);
        }
        let mut directory = self.directory_mut();
        let has_room =
            directory.session_count() < limits.sessions || directory.outbox(&key).is_some();
        if !has_room || !directory.may_reconnect(&key, limits.reconnects) {
            return Err(Refusal::Busy);
        }
        // A known key without a ticket lost its welcome, and gets the same ticket again.
        if !has_ticket && !directory.knows(&key) {
            self.check_newcomer(join_code.as_deref(), directory.member_count())?;
        }
        let member = Member { key, name, bot, online: true };
        board.presence(self.now(), &member);
        let outbox = Arc::new(Outbox::new(self.budget.clone()));
        outbox.tell(&ToNode::Welcome { ticket, round: self.committee.decided() });
        outbox.tell(&ToNode::Committee(self.committee.health()));
        outbox.tell(&ToNode::Plan(board.plan(&key)));
        directory.connect(member, outbox.clone(), wants_roster);
        Ok(outbox)
    }

    fn check_newcomer(&self, code: Option<&str>, members: usize) -> Result<(), Refusal> {
        // Phones capitalise the first letter, and add a space after a word.
        let plain = |code: &str| code.trim().to_lowercase();
        let is_shown = |wanted: &String| code.is_some_and(|c| is_secret(&plain(wanted), &plain(c)));
        if !self.config.join_code.as_ref().is_none_or(is_shown) {
            Err(Refusal::JoinCode)
        } else if members >= self.config.limits.nodes {
            Err(Refusal::Full)
        } else if !lock(&self.joins).take(1, Instant::now()) {
            Err(Refusal::Busy)
        } else {
            Ok(())
        }
    }

    /// Passes an envelope on. False if the sender has too much waiting for that receiver.
    pub fn forward(&self, from: &Key, to: Key, frame: Bytes) -> bool {
        let size = frame.len() as u64;
        let directory = self.directory();
        let queued = match (directory.route(&to), &self.mesh) {
            (Route::Here(outbox), _) => outbox.forward(from, frame),
            (Route::Via(gateway), Some(mesh)) => {
                let note = Note::Envelope { from: *from, to, frame: frame.into() };
                mesh.forward(from, Some(gateway), &note)
            }
            _ => {
                drop(directory);
                self.quiet_directory().watch(from, to, self.config.limits.watches);
                self.metrics.undeliverable.inc();
                return true;
            }
        };
        if queued {
            self.metrics.envelopes.inc();
            self.metrics.envelope_bytes.inc_by(size);
        }
        queued
    }

    /// Passes an envelope to everyone else, if the sender's `share` of copies has room.
    ///
    /// A drop is silent. The sender did nothing wrong: the network is large, and it will ask again.
    pub fn broadcast(&self, from: &Key, payload: Vec<u8>, share: &mut Bucket) {
        let frame = Bytes::from(ToNode::Envelope { from: *from, payload }.encode());
        let copies = self.directory().session_count();
        if !share.take(copies, Instant::now()) {
            self.metrics.dropped.inc();
        } else if self.broadcast_here(from, &frame) {
            self.metrics.broadcasts.inc();
            if let Some(mesh) = &self.mesh {
                mesh.forward(from, None, &Note::Broadcast { from: *from, frame: frame.into() });
            }
        }
    }

    /// False if this gateway is past its total of copies.
    pub fn broadcast_here(&self, from: &Key, frame: &Bytes) -> bool {
        let directory = self.directory();
        if !lock(&self.copies).take(directory.session_count(), Instant::now()) {
            self.metrics.dropped.inc();
            return false;
        }
        for (_, outbox) in directory.outboxes().filter(|(key, _)| *key != from) {
            outbox.forward(from, frame.clone());
        }
        true
    }

    /// Tells `key` something, if its session is on this gateway.
    pub fn tell(&self, key: &Key, message: &ToNode) {
        if let Some(outbox) = self.directory().outbox(key) {
            outbox.tell(message);
        }
    }

    /// Tells every session on this gateway.
    pub fn tell_all(&self, message: &ToNode) {
        let frame = Bytes::from(message.encode());
        self.directory().outboxes().for_each(|(_, outbox)| outbox.send(frame.clone()));
    }

    /// Shows a fork to this gateway's sessions and class pages.
    pub fn expose(&self, evidence: Evidence) {
        self.class.board().evidence(&evidence);
        self.tell_all(&ToNode::Evidence(evidence));
    }

    /// Tells the other gateways, if there are any.
    pub fn share(&self, note: impl FnOnce() -> Note) {
        if let Some(mesh) = &self.mesh {
            mesh.send(None, &note());
        }
    }

    /// Brings changes in the directory to sessions, the class page and the other gateways.
    pub async fn announce_presence(self: Arc<Self>) {
        loop {
            self.directory_changed.notified().await;
            self.announce();
            sleep(PRESENCE_BATCH).await;
        }
    }

    fn announce(&self) {
        let mut board = self.class.board();
        let mut directory = self.quiet_directory();
        for member in directory.announce() {
            board.presence(self.now(), &member);
        }
        let listings = directory.take_unshared();
        if let Some(mesh) = &self.mesh {
            mesh.share_changes(&listings);
        }
    }
}
