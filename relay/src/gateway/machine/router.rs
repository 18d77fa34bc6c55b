//! Where all sockets meet: what comes from a session or another gateway goes to whom it concerns.

use std::collections::BTreeMap;
use std::task::{Poll, Waker};

use bytes::Bytes;
use tacit_core::chain::Ticket;
use tacit_core::class::Plan;
use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::wire::{Health, Hello, Member, Refusal, ToNode};

use super::admission::{Admission, Lobby};
use super::directory::{Directory, Route};
use super::mesh::Mesh;
use super::note::{EVERY_GATEWAY, GatewayId, Note};
use super::outbox::{Ending, Outboxes, SocketId};
use super::presence::Presence;
use super::rounds::Rounds;
use crate::gateway::limits::{Bucket, Limits};

/// Changes of presence are gathered for this long, so a class that arrives at once costs few frames.
const PRESENCE_BATCH: Millis = 50;

pub struct Router {
    pub outboxes: Outboxes,
    pub directory: Directory,
    pub rounds: Rounds,
    pub mesh: Mesh,
    pub counters: Counters,
    limits: Limits,
    lobby: Lobby<()>,
    admission: Admission,
    presence: Presence,
    all_copies: Bucket,
    announce_at: Millis,
    announcer: Option<Waker>,
}

/// Each only grows. The descriptions in `/metrics` say what they count.
#[derive(Default)]
pub struct Counters {
    pub envelopes: u64,
    pub envelope_bytes: u64,
    pub undeliverable: u64,
    pub broadcasts: u64,
    pub submissions: u64,
    pub dropped: u64,
    /// By their name in JSON.
    pub refusals: BTreeMap<String, u64>,
}

impl Router {
    pub fn new(limits: Limits, admission: Admission, mesh: Mesh, health: Health) -> Self {
        Self {
            outboxes: Outboxes::new(limits),
            directory: Directory::default(),
            rounds: Rounds::new(health),
            mesh,
            counters: Counters::default(),
            lobby: Lobby::new(limits.strangers),
            admission,
            presence: Presence::default(),
            all_copies: Bucket::default(),
            limits,
            announce_at: 0,
            announcer: None,
        }
    }

    /// Those who wait for something that is now there.
    pub fn take_wakers(&mut self) -> Vec<Waker> {
        let announcer = self.announcer.take_if(|_| self.directory.has_changes());
        let writers = self.outboxes.take_wakers().chain(self.mesh.outboxes.take_wakers());
        writers.chain(announcer).collect()
    }

    /// Lets a socket into the lobby.
    pub fn open(&mut self) -> SocketId {
        let (socket, oldest) = self.lobby.enter(());
        oldest.into_iter().for_each(|oldest| self.outboxes.end(oldest, Ending::TurnedOut));
        self.outboxes.open(socket);
        socket
    }

    /// Opens a session for a `hello` that has proved its key. It began `since`, in Unix time.
    pub fn admit(
        &mut self,
        now: Millis,
        socket: SocketId,
        hello: &Hello,
        ticket: Ticket,
        plan: Plan,
        since: u64,
    ) -> Result<Member, Refusal> {
        // It may have been turned out while its hello was being checked.
        self.lobby.leave(socket).then_some(()).ok_or(Refusal::Busy)?;
        self.admission.check(now, hello, &self.directory)?;
        self.outboxes.tell([socket], &ToNode::Welcome { ticket, round: self.rounds.decided });
        self.outboxes.tell([socket], &ToNode::Committee(self.rounds.health));
        self.outboxes.tell_plan(socket, plan);
        let Hello { key, bot, .. } = *hello;
        let member = Member { key, name: hello.name.clone(), bot, online: true };
        if let Some(older) = self.directory.connect(member.clone(), socket, since) {
            self.dismiss(older, Refusal::Replaced);
        }
        if hello.wants_roster {
            self.presence.subscribe(&mut self.outboxes, socket, &self.directory.roster());
        }
        Ok(member)
    }

    /// Ends a session at once. Its socket stays until the host has heard why.
    pub fn dismiss(&mut self, socket: SocketId, reason: Refusal) {
        self.outboxes.end(socket, reason.into());
        self.directory.disconnect(socket);
    }

    pub fn close(&mut self, socket: SocketId) {
        self.lobby.leave(socket);
        self.outboxes.close(socket);
        self.directory.disconnect(socket);
        self.presence.forget(socket);
    }

    /// Counts a refusal that is about to be sent.
    pub fn refusal(&mut self, refusal: Refusal) -> ToNode {
        let name = serde_json::to_value(&refusal).unwrap_or_default();
        *self.counters.refusals.entry(name.as_str().unwrap_or_default().into()).or_default() += 1;
        ToNode::Refused(refusal)
    }

    /// Tells `key` something, if its session is on this gateway.
    pub fn tell(&mut self, key: &Key, message: &ToNode) {
        if let Some(socket) = self.directory.socket(key) {
            self.outboxes.tell([socket], message);
        }
    }

    /// The same for a plan, which not every node can read as it is.
    pub fn tell_plan(&mut self, key: &Key, plan: Plan) {
        if let Some(socket) = self.directory.socket(key) {
            self.outboxes.tell_plan(socket, plan);
        }
    }

    /// Tells every session on this gateway.
    pub fn tell_all(&mut self, message: &ToNode) {
        self.outboxes.tell(self.directory.sessions().map(|(socket, _)| socket), message);
    }

    /// Passes an envelope on. False if the sender has too much waiting for that receiver.
    pub fn forward(&mut self, socket: SocketId, from: Key, to: Key, frame: Bytes) -> bool {
        let size = frame.len() as u64;
        let queued = match self.directory.route(&to) {
            Route::Here(receiver) => self.outboxes.forward(receiver, &from, frame),
            Route::Via(gateway) => {
                let note = || Note::Envelope { from, to, frame: frame.into() };
                self.mesh.forward(&from, gateway, note)
            }
            Route::Offline => {
                let absent = self.directory.shown(&to);
                self.presence.watch(&mut self.outboxes, socket, absent, self.limits.watches);
                self.counters.undeliverable += 1;
                return true;
            }
        };
        if queued {
            self.counters.envelopes += 1;
            self.counters.envelope_bytes += size;
        }
        queued
    }

    /// Passes an envelope to everyone else, if the sender's `share` of copies has room.
    ///
    /// A drop is silent. The sender did nothing wrong: the network is large, and it will ask again.
    pub fn broadcast(&mut self, now: Millis, from: Key, frame: Bytes, share: &mut Bucket) {
        if !share.take(self.limits.copies, self.directory.session_count(), now) {
            self.counters.dropped += 1;
        } else if self.broadcast_here(now, from, &frame) {
            self.counters.broadcasts += 1;
            let note = || Note::Broadcast { from, frame: frame.into() };
            self.mesh.forward(&from, EVERY_GATEWAY, note);
        }
    }

    /// False if this gateway is past its total of copies.
    fn broadcast_here(&mut self, now: Millis, from: Key, frame: &Bytes) -> bool {
        if !self.all_copies.take(self.limits.all_copies, self.directory.session_count(), now) {
            self.counters.dropped += 1;
            return false;
        }
        for (socket, _) in self.directory.sessions().filter(|(_, key)| *key != from) {
            self.outboxes.forward(socket, &from, frame.clone());
        }
        true
    }

    /// Brings changes in the directory to sessions and other gateways, if it is time. Gives those
    /// members under the names that they chose, and the time for the next changes.
    pub fn announce(&mut self, now: Millis, waker: &Waker) -> Poll<(Vec<Member>, Millis)> {
        if !self.directory.has_changes() {
            self.announcer = Some(waker.clone());
            return Poll::Pending;
        } else if now < self.announce_at {
            return Poll::Ready((Vec::new(), self.announce_at));
        }
        self.announce_at = now + PRESENCE_BATCH;
        let (changed, listings) = self.directory.take_changes();
        let shown: Vec<_> = changed.iter().map(|key| self.directory.shown(key)).collect();
        self.presence.announce(&mut self.outboxes, &shown);
        self.mesh.share_listings(&listings);
        let members = changed.iter().map(|key| self.directory.member(key));
        Poll::Ready((members.collect(), self.announce_at))
    }

    /// Takes another gateway's note, as far as it concerns this one's sessions.
    pub fn receive_note(&mut self, now: Millis, gateway: GatewayId, note: Note) {
        let Some(own) = self.mesh.id else { return };
        match note {
            Note::Members { listings, .. } => {
                for listing in listings {
                    if let Some(older) = self.directory.learn(own, gateway, listing) {
                        self.dismiss(older, Refusal::Replaced);
                    }
                }
            }
            Note::Goodbye => self.directory.lose(gateway),
            Note::Envelope { from, to, frame } => match self.directory.socket(&to) {
                Some(to) => {
                    let queued = self.outboxes.forward(to, &from, frame.into());
                    self.counters.dropped += u64::from(!queued);
                }
                None => self.counters.undeliverable += 1,
            },
            Note::Broadcast { from, frame } => _ = self.broadcast_here(now, from, &frame.into()),
            Note::Cue { to, cue } => self.tell(&to, &ToNode::Cue(cue)),
            _ => {}
        }
    }
}
