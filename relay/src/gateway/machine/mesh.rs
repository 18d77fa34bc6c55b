//! Several gateways as one.
//!
//! Each tells the others which keys it has sessions for, so everyone can address an envelope to the
//! right gateway.
//!
//! NATS may lose any message, and loses all while it is down. For an envelope that does no harm:
//! nodes repeat what goes unanswered. Presence must heal by itself, so its notes are numbered and a
//! heartbeat repeats the last number. A gateway that finds a gap asks for the whole list, and one
//! that hears nothing from another takes that one's nodes for offline.

use std::collections::BTreeMap;
use std::mem::{replace, take};

use tacit_core::board::Control;
use tacit_core::crypto::Key;
use tacit_core::node::Millis;

use super::directory::Directory;
use super::note::{EVERY_GATEWAY, GatewayId, Listing, Note};
use super::outbox::{Outboxes, SocketId};
use crate::gateway::limits::Limits;

/// The socket on which notes leave, packed.
pub const NOTES: SocketId = 0;

pub const HEARTBEAT: Millis = 500;

/// A gateway that is silent for this long is taken for dead.
const SILENCE: Millis = 5000;

/// An unchanged arrangement is repeated once in this many heartbeats, in case it was lost.
const BEATS_PER_ARRANGEMENT: u64 = 10;

/// Keeps a note well under the megabyte that NATS carries by default.
const LISTINGS_PER_NOTE: usize = 2048;

#[derive(Default)]
struct Peer {
    heard: Millis,
    /// The last `Members` of an unbroken run from the start of a whole list.
    sequence: Option<u64>,
    watched: bool,
    bots: usize,
}

#[derive(Default)]
pub struct Mesh {
    /// None for a network's only gateway, which sends nothing.
    pub id: Option<GatewayId>,
    /// Only that of [`NOTES`], with a budget apart from the nodes'.
    pub outboxes: Outboxes,
    peers: BTreeMap<GatewayId, Peer>,
    /// That of the last `Members` sent.
    sequence: u64,
    resend_wanted: bool,
    beats: u64,
    /// The arrangement's revision at the last heartbeat.
    revision: u64,
    /// How many bots this gateway was last asked to run.
    bots: usize,
}

impl Mesh {
    pub fn new(id: Option<GatewayId>, limits: Limits) -> Self {
        let room = limits.all_queues / 4;
        let limits = Limits { queue_per_socket: room, queue_of_own: room, ..limits };
        let mut outboxes = Outboxes::new(limits);
        outboxes.open(NOTES);
        Self { id, outboxes, ..Self::default() }
    }

    pub fn peer_count(&self) -> usize {
        self.peers.len()
    }

    /// Whether another gateway has a class page open.
    pub fn is_watched(&self) -> bool {
        self.peers.values().any(|peer| peer.watched)
    }

    /// Whether this gateway is to run the bots; if not, it tells the one that does. Behind a load
    /// balancer each control may reach another gateway, but the bots stay on one.
    pub fn place_bots(&mut self, count: usize, fresh: bool) -> bool {
        let other = self.peers.iter().find(|(_, peer)| peer.bots > 0 && self.bots == 0);
        let other = other.map(|(gateway, _)| *gateway);
        match other {
            Some(gateway) => self.send(gateway, &Note::Bots { count, fresh }),
            None => self.bots = count,
        }
        other.is_none()
    }

    /// Sends a note of the gateway's own.
    pub fn send(&mut self, to: GatewayId, note: &Note) {
        if let Some(id) = self.id {
            self.outboxes.try_send(NOTES, note.pack(to, id));
        }
    }

    /// The same for a node, within that node's share of the queue. False if that is used up.
    pub fn forward(&mut self, node: &Key, to: GatewayId, note: impl FnOnce() -> Note) -> bool {
        self.id.is_none_or(|id| self.outboxes.forward(NOTES, node, note().pack(to, id)))
    }

    pub fn share_listings(&mut self, listings: &[Listing]) {
        listings.chunks(LISTINGS_PER_NOTE).for_each(|some| self.share_members(false, some));
    }

    fn share_members(&mut self, first: bool, listings: &[Listing]) {
        self.sequence += 1;
        let (sequence, listings) = (self.sequence, listings.to_vec());
        self.send(EVERY_GATEWAY, &Note::Members { sequence, first, listings });
    }

    /// Sends a heartbeat, after the whole list if that is wanted. Gives whether the arrangement, now
    /// at `revision`, is to be shared, and the gateways that have fallen silent.
    pub fn beat(
        &mut self,
        now: Millis,
        directory: &Directory,
        revision: u64,
        watched: bool,
    ) -> (bool, Vec<GatewayId>) {
        self.beats += 1;
        let resend = take(&mut self.resend_wanted);
        if resend {
            let listings: Vec<_> = directory.keys().map(|key| directory.listing(key)).collect();
            self.share_members(true, &[]);
            self.share_listings(&listings);
        }
        let changed = replace(&mut self.revision, revision) != revision;
        let share = resend || changed || self.beats.is_multiple_of(BEATS_PER_ARRANGEMENT);
        let (sequence, bots) = (self.sequence, self.bots);
        self.send(EVERY_GATEWAY, &Note::Heartbeat { sequence, watched, bots });
        let silent = self.peers.iter().filter(|(_, peer)| now > peer.heard + SILENCE);
        (share, silent.map(|(gateway, _)| *gateway).collect())
    }

    /// Keeps track of which gateways are there and of what has been missed. If the note shows that
    /// the bots or the pace of rounds have changed, gives the control that would have done so.
    pub fn hear(&mut self, now: Millis, gateway: GatewayId, note: &Note) -> Option<Control> {
        let set_bots = |count| Control::Bots { count, fresh: false };
        match *note {
            Note::Heartbeat { sequence, watched, bots } => {
                let peer = self.heard(now, gateway);
                let (has_gap, bots_before) = (peer.sequence != Some(sequence), peer.bots);
                (peer.watched, peer.bots) = (watched, bots);
                if has_gap {
                    self.send(gateway, &Note::Resend);
                }
                return (bots != bots_before).then(|| set_bots(bots));
            }
            Note::Members { sequence, first, .. } => {
                let peer = self.heard(now, gateway);
                let unbroken = first || peer.sequence == Some(sequence.wrapping_sub(1));
                peer.sequence = unbroken.then_some(sequence);
            }
            Note::Resend => self.resend_wanted = true,
            Note::Goodbye => {
                let peer = self.peers.remove(&gateway)?;
                return (peer.bots > 0).then(|| set_bots(self.bots));
            }
            Note::Bots { count, .. } => {
                self.bots = count;
                return Some(set_bots(count));
            }
            Note::SlowMotion { step_ms } => return Some(Control::SlowMotion { step_ms }),
            _ => {}
        }
        None
    }

    fn heard(&mut self, now: Millis, gateway: GatewayId) -> &mut Peer {
        let peer = self.peers.entry(gateway).or_default();
        peer.heard = now;
        peer
    }
}
