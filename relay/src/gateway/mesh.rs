//! Several gateways as one, through NATS.
//!
//! Each gateway listens on a subject of its own and on one that all share. It tells the others
//! which keys it has sessions for, so everyone can address an envelope to the right gateway.
//!
//! NATS may lose any message, and loses all while it is down. For an envelope that does no harm:
//! nodes repeat what goes unanswered. Presence must heal by itself, so its notes are numbered and a
//! heartbeat repeats the last number. A gateway that finds a gap asks for the whole list, and one
//! that hears nothing from another takes that one's nodes for offline.

mod link;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;
use tacit_core::board::{Arrangement, Control};
use tacit_core::class::{Cue, Report};
use tacit_core::crypto::Key;
use tacit_core::encoding;
use tacit_core::validation::Evidence;
use tacit_core::wire::ToNode;
use tokio::time::Instant;

pub use link::join;

use super::directory::Listing;
use super::hub::{Hub, lock};
use super::outbox::{Budget, Outbox};
use super::{Limits, StartError};

const HEARTBEAT: Duration = Duration::from_millis(500);

/// A gateway that is silent for this long is taken for dead.
const SILENCE: Duration = Duration::from_secs(5);

/// An unchanged arrangement is repeated once in this many heartbeats, in case it was lost.
const BEATS_PER_ARRANGEMENT: u64 = 10;

/// Keeps a note well under the megabyte that NATS carries by default.
const LISTINGS_PER_NOTE: usize = 2048;

/// Drawn afresh at each start, so a restarted gateway is a new one without sessions.
pub type GatewayId = u64;

/// What gateways say to each other.
#[derive(BorshSerialize, BorshDeserialize)]
pub enum Note {
    /// `sequence` is that of the last `Members` sent.
    Heartbeat { sequence: u64, watched: bool, bots: usize },
    /// Changes of presence, or with `first` the start of the whole list.
    Members { sequence: u64, first: bool, listings: Vec<Listing> },
    /// Asks for the whole list.
    Resend,
    /// The sender is shutting down.
    Goodbye,
    /// `frame` is ready for the receiver's socket.
    Envelope { from: Key, to: Key, frame: Vec<u8> },
    /// The same for every socket.
    Broadcast { from: Key, frame: Vec<u8> },
    /// A fork that the committee reported to the sender.
    Evidence(Evidence),
    /// A node's report, for every board.
    Report { from: Key, report: Report },
    /// The presenter's decisions, as JSON.
    Arrangement(Vec<u8>),
    /// For a node of the receiver's.
    Cue { to: Key, cue: Cue },
    /// For the gateway that runs the bots.
    Bots { count: usize, fresh: bool },
    /// The sender has told the committee this already.
    SlowMotion { step_ms: u32 },
}

struct Peer {
    heard: Instant,
    /// The last `Members` of an unbroken run from the start of a whole list.
    sequence: Option<u64>,
    watched: bool,
    bots: usize,
}

pub struct Mesh {
    id: GatewayId,
    /// Each item is the receiver (0 for all), the sender and the note.
    outbox: Outbox,
    peers: Mutex<BTreeMap<GatewayId, Peer>>,
    /// Held while numbered notes are queued, so that they leave in order.
    sequence: Mutex<u64>,
    resend_wanted: AtomicBool,
}

impl Mesh {
    pub fn new(limits: Limits) -> Result<Self, StartError> {
        let room = limits.all_queues / 4;
        Ok(Self {
            id: getrandom::u64().map_err(StartError::Random)?.max(1),
            outbox: Outbox::new(Budget::new(Limits {
                queue_per_socket: room,
                queue_of_own: room,
                ..limits
            })),
            peers: Mutex::default(),
            sequence: Mutex::default(),
            resend_wanted: AtomicBool::new(false),
        })
    }

    pub fn peer_count(&self) -> usize {
        lock(&self.peers).len()
    }

    /// Whether another gateway has a class page open.
    pub fn is_watched(&self) -> bool {
        lock(&self.peers).values().any(|peer| peer.watched)
    }

    /// Another gateway that runs bots.
    pub fn bot_host(&self) -> Option<GatewayId> {
        lock(&self.peers).iter().find_map(|(id, peer)| (peer.bots > 0).then_some(*id))
    }

    fn pack(&self, to: Option<GatewayId>, note: &Note) -> Bytes {
        encoding::encode(&(to.unwrap_or(0), self.id, note)).into()
    }

    /// Sends a note of the gateway's own to one gateway, or to all.
    pub fn send(&self, to: Option<GatewayId>, note: &Note) {
        self.outbox.try_send(self.pack(to, note));
    }

    /// The same for a node, within that node's share of the queue. False if that is used up.
    pub fn forward(&self, node: &Key, to: Option<GatewayId>, note: &Note) -> bool {
        self.outbox.forward(node, self.pack(to, note))
    }

    /// The caller holds the directory, so no newer listing can overtake these.
    pub fn share_changes(&self, listings: &[Listing]) {
        listings.chunks(LISTINGS_PER_NOTE).for_each(|some| self.share_members(false, some));
    }

    fn share_members(&self, first: bool, listings: &[Listing]) {
        let mut sequence = lock(&self.sequence);
        *sequence += 1;
        self.send(None, &Note::Members { sequence: *sequence, first, listings: listings.to_vec() });
    }

    pub fn share_arrangement(&self, arrangement: &Arrangement) {
        if let Ok(json) = serde_json::to_vec(arrangement) {
            self.send(None, &Note::Arrangement(json));
        }
    }

    /// Everything that is done by the clock. `shared` is the arrangement's revision last sent.
    fn beat(&self, hub: &Hub, count: u64, shared: &mut u64) {
        let resend = self.resend_wanted.swap(false, Relaxed);
        if resend {
            let directory = hub.directory();
            self.share_members(true, &[]);
            self.share_changes(&directory.listings());
        }
        let board = hub.class.board();
        let revision = board.arrangement().revision();
        if resend || revision != *shared || count.is_multiple_of(BEATS_PER_ARRANGEMENT) {
            self.share_arrangement(board.arrangement());
            *shared = revision;
        }
        drop(board);

        let (watched, bots) = (hub.class.viewer_count() > 0, hub.class.bots());
        let sequence = lock(&self.sequence);
        self.send(None, &Note::Heartbeat { sequence: *sequence, watched, bots });
        drop(sequence);

        let is_silent = |(id, peer): (&_, &Peer)| (peer.heard.elapsed() > SILENCE).then_some(*id);
        let silent: Vec<GatewayId> = lock(&self.peers).iter().filter_map(is_silent).collect();
        for gateway in silent {
            tracing::warn!("gateway {gateway:016x} is silent: its nodes count as offline");
            self.forget(hub, gateway);
        }
    }

    fn forget(&self, hub: &Hub, gateway: GatewayId) {
        let peer = lock(&self.peers).remove(&gateway);
        if peer.is_some_and(|peer| peer.bots > 0) {
            hub.mirror(Control::Bots { count: hub.class.bots(), fresh: false });
        }
        hub.directory_mut().lose(gateway);
    }

    fn heard<T>(&self, gateway: GatewayId, update: impl FnOnce(&mut Peer) -> T) -> T {
        let heard = Instant::now();
        let mut peers = lock(&self.peers);
        let peer = peers.entry(gateway).or_insert_with(|| {
            tracing::info!("gateway {gateway:016x} is in touch");
            Peer { heard, sequence: None, watched: false, bots: 0 }
        });
        peer.heard = heard;
        update(peer)
    }

    fn receive(&self, hub: &Hub, gateway: GatewayId, note: Note) {
        match note {
            Note::Heartbeat { sequence, watched, bots } => {
                let (known, bots_before) = self.heard(gateway, |peer| {
                    peer.watched = watched;
                    (peer.sequence, std::mem::replace(&mut peer.bots, bots))
                });
                if bots != bots_before {
                    hub.mirror(Control::Bots { count: bots, fresh: false });
                }
                if known != Some(sequence) {
                    self.send(Some(gateway), &Note::Resend);
                }
            }
            Note::Members { sequence, first, listings } => {
                self.heard(gateway, |peer| {
                    let unbroken = first || peer.sequence == Some(sequence.wrapping_sub(1));
                    peer.sequence = unbroken.then_some(sequence);
                });
                let mut directory = hub.directory_mut();
                listings.into_iter().for_each(|listing| directory.learn(self.id, gateway, listing));
            }
            Note::Resend => self.resend_wanted.store(true, Relaxed),
            Note::Goodbye => {
                tracing::info!("gateway {gateway:016x} has shut down");
                self.forget(hub, gateway);
            }
            Note::Envelope { from, to, frame } => {
                let directory = hub.directory();
                match directory.outbox(&to).map(|outbox| outbox.forward(&from, frame.into())) {
                    Some(true) => {}
                    Some(false) => _ = hub.metrics.dropped.inc(),
                    None => _ = hub.metrics.undeliverable.inc(),
                }
            }
            Note::Broadcast { from, frame } => _ = hub.broadcast_here(&from, &frame.into()),
            Note::Evidence(evidence) => hub.expose(evidence),
            Note::Report { from, report } => hub.class.board().report(hub.now(), from, report),
            Note::Arrangement(json) => {
                if serde_json::from_slice(&json).is_ok_and(|theirs| hub.class.board().adopt(theirs))
                {
                    hub.enforce_arrangement();
                }
            }
            Note::SlowMotion { step_ms } => hub.mirror(Control::SlowMotion { step_ms }),
            Note::Cue { to, cue } => hub.tell(&to, &ToNode::Cue(cue)),
            Note::Bots { count, fresh } => {
                hub.class.host_bots(count, fresh);
                hub.mirror(Control::Bots { count, fresh: false });
            }
        }
    }
}
