//! Everything that a gateway decides, with no sockets, clock or randomness of its own.
//!
//! Frames, news and the time go in, and frames are polled out. A poll that finds nothing leaves a
//! [`Waker`], which is woken once there is something. The gateway's host drives this with tokio,
//! and the fault simulation on virtual time.
//!
//! | State | Decides | Lock |
//! |---|---|---|
//! | A [`Session`] for each socket | The handshake, the node's rates, pings and silence | None |
//! | The router | Admission, who is where, and what waits for whom | Every envelope takes it |
//! | The board | Plans, removals, and what the class page shows | Taken before the router's |
//!
//! All sockets meet at the router's lock. So under it no signature is checked or made, no view is
//! built and nothing is logged.

pub mod admission;
pub mod class;
mod directory;
mod envelope;
pub mod mesh;
pub mod note;
pub mod outbox;
mod presence;
pub mod rounds;
mod router;
mod session;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, Waker};

use bytes::Bytes;
use tacit_core::board::{Board, Control, ControlError};
use tacit_core::crypto::{Key, Keypair};
use tacit_core::network::Network;
use tacit_core::node::Millis;
use tacit_core::round::Inclusion;
use tacit_core::validation::Evidence;
use tacit_core::wire::{Aside, Health, Member, ToNode};

pub use class::Request;
pub use outbox::Ending;
pub use session::Session;

use super::limits::Limits;
use crate::committee::Event;
use admission::Admission;
use class::Outputs;
use mesh::Mesh;
use note::{EVERY_GATEWAY, GatewayId, Note};
use outbox::SocketId;
use router::Router;

/// One gateway, shared by its [`Session`]s.
pub struct Machine {
    network: Arc<Network>,
    registrar: Keypair,
    limits: Limits,
    id: Option<GatewayId>,
    board: Mutex<Board>,
    router: Mutex<Router>,
}

/// A panic in one session's task must not take the other sessions with it.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Machine {
    /// A gateway that knows nobody. Only one of several has an `id`, which is random and not 0.
    pub fn new(
        network: Arc<Network>,
        registrar: Keypair,
        limits: Limits,
        join_code: Option<String>,
        id: Option<GatewayId>,
    ) -> Self {
        let (board, limits) = (Board::new(network.clone()), limits.for_network(network.limits()));
        let (admission, mesh) = (Admission::new(limits, join_code), Mesh::new(id, limits));
        let router = Mutex::new(Router::new(limits, admission, mesh, board.health()));
        Self { network, registrar, limits, id, board: Mutex::new(board), router }
    }

    /// Continues an earlier run, with all its members offline.
    pub(super) fn recall(&self, mut board: Board, members: Vec<Member>) {
        members.iter().for_each(|member| board.presence(0, member));
        self.route(|router| {
            members.into_iter().for_each(|member| router.directory.label(member));
            class::enforce(&board, router);
        });
        *self.board() = board;
    }

    /// The next frame for a [`Session::socket`], or why it must close.
    pub fn poll_frame(&self, socket: SocketId, waker: &Waker) -> Poll<Result<Bytes, Ending>> {
        self.router().outboxes.poll_frame(socket, waker)
    }

    /// Tells whom it concerns who has come, left or changed its name, unless that was done a moment
    /// ago. Gives the time to poll again, or is pending while nothing has changed.
    pub fn poll_presence(&self, now: Millis, waker: &Waker) -> Poll<Millis> {
        let mut board = self.board();
        self.route(|router| router.announce(now, waker)).map(|(changed, again_at)| {
            for member in &changed {
                board.presence(now, member);
                if member.name.is_empty() && !member.online {
                    board.forget(&member.key);
                }
            }
            again_at
        })
    }

    /// Takes the last round decided and the committee's health, before the events that they led to.
    pub fn set_committee(&self, decided: u64, health: Health) {
        let Health { working, needed, size } = health;
        let before = self.route(|router| {
            let before = router.rounds.health.working;
            (router.rounds.decided, router.rounds.health) = (decided, health);
            if working != before {
                router.tell_all(&ToNode::Committee(health));
            }
            before
        });
        if working < before && working < needed {
            tracing::warn!("{working} of {size} participants work: rounds halt until {needed} do");
        } else if working < before {
            tracing::warn!("{working} of {size} participants work: rounds go on");
        } else if working > before && working == size {
            tracing::info!("all {size} participants work");
        }
    }

    /// Takes news from the committee.
    pub fn hear(&self, event: Event) {
        let tell = |key, message| self.route(|router| router.tell(&key, &message));
        let include = |one: Inclusion| tell(*one.checkpoint.owner(), ToNode::Included(one));
        match event {
            Event::Round(round) => round.inclusions(&self.network).for_each(include),
            Event::Included(inclusion) => include(inclusion),
            Event::Excluded { owner, checkpoint, reason, round } => {
                tell(owner, ToNode::Excluded { checkpoint, reason, round });
            }
            Event::Latest { owner, inclusion } => self.route(|router| {
                let askers = router.rounds.take_askers(&owner);
                router.outboxes.tell(askers, &ToNode::Latest { owner, inclusion });
            }),
            Event::Evidence(evidence) => {
                self.route(|r| r.mesh.send(EVERY_GATEWAY, &Note::Evidence(evidence.clone())));
                self.expose(evidence);
            }
            Event::Seats(statuses) => statuses.into_iter().for_each(|one| self.board().seat(one)),
        }
    }

    /// How many frames a limit has dropped so far.
    pub fn dropped_frames(&self) -> u64 {
        self.router().counters.dropped
    }

    /// Sends nodes their new plans. `watched` says whether this gateway has a class page open.
    pub(super) fn send_plans(&self, now: Millis, watched: bool) {
        let watched = watched || self.router().mesh.is_watched();
        self.board().set_watched(watched);
        self.send_changed_plans(now);
    }

    pub(super) fn send_changed_plans(&self, now: Millis) {
        let mut board = self.board();
        for (key, plan) in board.tick(now) {
            self.route(|router| router.tell_plan(&key, plan));
        }
    }

    /// Takes a control of the presenter's: what happens, and the part of it that is left to the host.
    pub(super) fn control(
        &self,
        now: Millis,
        control: Control,
    ) -> Result<(String, Outputs), ControlError> {
        let mut board = self.board();
        let response = board.control(now, control)?;
        Ok((response.message, self.route(|router| class::act(&board, router, response.actions))))
    }

    /// Keeps the other gateways up to date, once every [`mesh::HEARTBEAT`].
    pub(super) fn beat(&self, now: Millis, watched: bool) {
        let revision = self.board().arrangement().revision();
        let (share, silent) = self.route(|r| r.mesh.beat(now, &r.directory, revision, watched));
        if share {
            self.share_arrangement();
        }
        for gateway in silent {
            tracing::warn!("gateway {gateway:016x} is silent: its nodes count as offline");
            self.receive_note(now, gateway, Note::Goodbye);
        }
    }

    /// Tells the other gateways what the presenter has decided.
    pub(super) fn share_arrangement(&self) {
        let json = self.id.map(|_| serde_json::to_vec(self.board().arrangement()));
        if let Some(Ok(json)) = json {
            self.route(|router| router.mesh.send(EVERY_GATEWAY, &Note::Arrangement(json)));
        }
    }

    /// Passes the classroom's news, which means nothing here, to the other gateways.
    pub(super) fn share_gossip(&self, json: Vec<u8>) {
        self.route(|router| router.mesh.send(EVERY_GATEWAY, &Note::Gossip(json)));
    }

    /// Takes a member off everyone's list until it connects again. Nodes of every release leave out
    /// a member without a name.
    pub(super) fn unlist(&self, node: Key) {
        self.route(|router| router.directory.rename(node, String::new()));
    }

    /// Takes a note from another gateway.
    pub(super) fn receive_note(&self, now: Millis, from: GatewayId, note: Note) -> Option<Request> {
        let (before, control, after) = self
            .route(|r| (r.mesh.peer_count(), r.mesh.hear(now, from, &note), r.mesh.peer_count()));
        if before != after {
            let news = if before < after { "is in touch" } else { "has gone" };
            tracing::info!("gateway {from:016x} {news}");
        }
        if let Some(done_elsewhere) = control {
            // The class page shows the effect, and the actions are not carried out again.
            let _ = self.board().control(now, done_elsewhere);
        }
        match note {
            Note::Bots { count, fresh } => return Some(Request::Bots { count, fresh }),
            Note::Evidence(evidence) => self.expose(evidence),
            Note::Report { from, report } => self.board().report(now, from, report),
            Note::Aside { from, aside } => self.take_aside(from, aside),
            Note::Arrangement(json) => {
                let mut board = self.board();
                if board.adopt(serde_json::from_slice(&json).ok()?) {
                    self.route(|router| class::enforce(&board, router));
                }
            }
            note => self.route(|router| router.receive_note(now, from, note)),
        }
        None
    }

    pub(super) fn board(&self) -> MutexGuard<'_, Board> {
        lock(&self.board)
    }

    /// For reading and polling. What may wake somebody goes through [`route`](Self::route).
    pub(super) fn router(&self) -> MutexGuard<'_, Router> {
        lock(&self.router)
    }

    /// Wakes only once the lock is free, since whoever is woken wants it next.
    fn route<T>(&self, work: impl FnOnce(&mut Router) -> T) -> T {
        let mut router = self.router();
        let (result, wakers) = (work(&mut router), router.take_wakers());
        drop(router);
        wakers.into_iter().for_each(Waker::wake);
        result
    }

    fn take_aside(&self, from: Key, aside: Aside) {
        if let Aside::Memory(reached) = aside {
            self.board().memory(from, reached);
        }
    }

    /// Shows a fork to this gateway's sessions and class pages.
    fn expose(&self, evidence: Evidence) {
        self.board().evidence(&evidence);
        self.route(|router| router.tell_all(&ToNode::Evidence(evidence)));
    }
}
