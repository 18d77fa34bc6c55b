//! The machine on real sockets, a real clock and a real disk.
//!
//! Only a socket's own task ever waits for it. Everyone else leaves frames in its bounded outbox,
//! so a slow peer holds up nobody.

mod channel;
mod class;
mod guards;
mod http;
mod hub;
mod keeper;
mod lesson_file;
mod listener;
mod nats;
mod pages;
mod register;
mod room;
mod socket;
mod switchboard;

use std::future::poll_fn;
use std::sync::Arc;

use tacit_core::board::{Board, Control};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::time::Instant;

pub use hub::{Config, StartError};
pub use pages::Asset;
pub use register::REGISTER_FILE;
pub use room::{Room, invitation, returning, room_addresses};

use super::limits::MAX_PIECE_BYTES;
use super::machine::{Machine, Request};
use crate::committee::{Committee, Event};
use crate::dial::Trust;
use crate::link::Clock;
use crate::vitals::{Failure, Vitals};
use hub::Hub;
use switchboard::Switchboard;

/// A gateway at work. Dropping it stops it without waiting.
pub struct Running {
    hub: Arc<Hub>,
    requests: mpsc::Receiver<Request>,
}

/// Serves `listener` in the background.
pub async fn start(config: Config, listener: TcpListener) -> Result<Running, StartError> {
    start_with(config, listener, &Trust::default(), Room::default()).await
}

/// The same, with the authorities to believe of participants and NATS, and a `room` whose address
/// may change.
pub async fn start_with(
    mut config: Config,
    listener: TcpListener,
    trust: &Trust,
    room: Room,
) -> Result<Running, StartError> {
    let piece_bytes = config.network.limits().piece_bytes;
    if piece_bytes as usize > MAX_PIECE_BYTES {
        return Err(StartError::PieceTooLarge(piece_bytes));
    }
    let register = register::read(&config)?;
    let mut board = match config.previous.take() {
        Some(previous) => previous.renewed(config.network.clone()),
        None => Board::new(config.network.clone()),
    };
    if let Some(arrangement) = register.arrangement {
        board.adopt(arrangement);
    }
    let servers = nats::address::parse(&config.nats).map_err(StartError::Nats)?;
    let id = (!servers.addresses.is_empty()).then(nats::draw_id).transpose()?;
    let Config { network, registrar, limits, join_code, .. } = config.clone();
    let vitals = Vitals::default();
    let (committee, events) = Committee::connect_with(network.clone(), &registrar, trust, &vitals)?;
    let machine = Arc::new(Machine::new(network, registrar, limits, join_code, id));
    machine.recall(board, register.members);
    let (asks, requests) = mpsc::channel(64);
    let hub = Arc::new(Hub {
        classroom: lesson_file::read(&config, id.unwrap_or_default())?.into(),
        channel: Switchboard::new(&limits),
        config,
        machine,
        clock: Clock(Instant::now()),
        committee,
        requests: asks,
        room,
        vitals,
        view: Default::default(),
        stop: Default::default(),
    });
    let running = Running { hub: hub.clone(), requests };

    if let Some(id) = id {
        nats::join(&hub, id, servers, trust).await?;
    }
    hub.spawn_vital("the gateway's news of rounds", follow_committee(hub.clone(), events));
    hub.spawn_vital("the gateway's news of members", announce_presence(hub.clone()));
    hub.spawn_vital("the gateway's class and lesson", class::keep_up(hub.clone()));
    hub.spawn_vital("the gateway's listener", listener::accept(hub.clone(), listener));
    hub.spawn_vital("the gateway's watch on its addresses", hub.room.clone().follow());
    for kept in [register::KEPT, lesson_file::KEPT] {
        let name = format!("the gateway's storing of {}", kept.what);
        // It outlives the others by one last write.
        tokio::spawn(hub.vitals.guard(&name, keeper::keep_written(hub.clone(), kept)));
    }
    Ok(running)
}

async fn follow_committee(hub: Arc<Hub>, mut events: mpsc::Receiver<Event>) {
    let mut committee = hub.committee.clone();
    loop {
        tokio::select! {
            biased;
            Ok(()) = committee.changed() => {
                hub.machine.set_committee(committee.decided(), committee.health());
            }
            Some(event) = events.recv() => hub.machine.hear(event),
            else => return,
        }
    }
}

async fn announce_presence(hub: Arc<Hub>) {
    loop {
        let again_at = poll_fn(|cx| hub.machine.poll_presence(hub.clock.now(), cx.waker())).await;
        hub.clock.until(Some(again_at)).await;
    }
}

impl Running {
    /// Waits for the presenter's next request.
    pub async fn request(&mut self) -> Option<Request> {
        self.requests.recv().await
    }

    /// Resolves if a task that the gateway needs has ended. It should then be shut down.
    pub fn failure(&self) -> impl Future<Output = Failure> + use<> {
        self.hub.vitals.failure()
    }

    /// Does what the presenter could ask for. Either way the answer is a sentence.
    pub fn control(&self, control: Control) -> Result<String, String> {
        class::steer(&self.hub, control)
    }

    /// The class as it stands, for [`Config::previous`].
    pub fn board(&self) -> Board {
        self.hub.machine.board().clone()
    }

    /// Whether every participant is connected and working.
    pub fn committee_is_whole(&self) -> bool {
        let health = self.hub.machine.router().rounds.health;
        health.working == health.size
    }

    /// Closes every socket, and returns once its files are written.
    pub async fn shutdown(self) {
        self.hub.stop.send_replace(true);
        self.hub.stop.closed().await;
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.hub.stop.send_replace(true);
    }
}
