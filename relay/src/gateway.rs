//! The gateway: the part of the relay that nodes and pages connect to.
//!
//! It is thin on purpose. It has a socket prove a key, forwards envelopes between keys without
//! reading or storing them, hands checkpoints to the committee, and returns the receipts. Nodes
//! trust none of this: a gateway can delay them, but it cannot change a verdict.
//!
//! ```text
//! listener -> http -> session -> hub -> outbox -> the receiver's session
//!                        |        +---> mesh -> another gateway's hub
//!                        +-> committee -> rounds -> outbox
//! ```
//!
//! Only a session's own task ever waits for its socket. Everyone else leaves frames in its bounded
//! outbox, so a slow peer holds up nobody.

mod class;
mod directory;
mod envelope;
mod http;
mod hub;
mod limits;
mod listener;
mod lobby;
mod mesh;
mod metrics;
mod outbox;
mod pages;
mod register;
mod room;
mod rounds;
mod session;

use std::path::PathBuf;
use std::sync::Arc;

use tacit_core::board::{Board, Control};
use tacit_core::crypto::Keypair;
use tacit_core::encoding::FileError;
use tacit_core::network::Network;
use tokio::net::TcpListener;
use tokio::sync::mpsc;

pub use limits::{Limits, Rate};
pub use pages::Asset;
pub use register::{REGISTER_FILE, write_private};
pub use room::{invitation, room_addresses};

use crate::committee::{Committee, NoAddress};
use hub::Hub;

/// Everything that a gateway is given.
#[derive(Clone)]
pub struct Config {
    /// With the participants' addresses.
    pub network: Arc<Network>,
    /// Signs tickets, and proves the gateway to the participants.
    pub registrar: Keypair,
    /// An existing folder for the [`REGISTER_FILE`].
    pub data: PathBuf,
    /// The pages to serve.
    pub pages: &'static [Asset],
    /// Unlocks the class page's controls.
    pub presenter_secret: String,
    /// What a new node must show, if anything.
    pub join_code: Option<String>,
    /// Where browsers find the node page when a proxy stands in front. Ends in a slash.
    pub public_url: Option<String>,
    /// Where the local network finds it, if the listener is open to that. Ends in a slash.
    pub room_url: Option<String>,
    /// The NATS servers through which the network's gateways reach each other, if it has several.
    pub nats: Vec<String>,
    /// Whether the caller can grant [`Request::NewClass`].
    pub can_renew: bool,
    /// The board of the class before this one, whose settings carry over.
    pub previous: Option<Board>,
    /// What one session, and all together, may use.
    pub limits: Limits,
}

/// What the presenter wants that only the gateway's caller can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Run some bots.
    Bots {
        /// How many in all.
        count: usize,
        /// Whether to replace those that already run.
        fresh: bool,
    },
    /// Found a new network at the same address.
    NewClass,
}

/// Why a gateway did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum StartError {
    #[error("cannot read {0}: {1}")]
    Unreadable(PathBuf, std::io::Error),
    #[error("cannot use {0}: {1}")]
    Refused(PathBuf, FileError),
    #[error(transparent)]
    NoAddress(#[from] NoAddress),
    #[error("cannot use the NATS address: {0}")]
    Nats(String),
    #[error("the system has no random numbers to give: {0}")]
    Random(getrandom::Error),
}

/// A gateway at work. Dropping it stops it without waiting.
pub struct Running {
    hub: Arc<Hub>,
    requests: mpsc::Receiver<Request>,
}

/// Serves `listener` in the background.
pub async fn start(mut config: Config, listener: TcpListener) -> Result<Running, StartError> {
    let register = register::read(&config)?;
    let mut board = match config.previous.take() {
        Some(previous) => previous.renewed(config.network.clone()),
        None => Board::new(config.network.clone()),
    };
    if let Some(arrangement) = register.arrangement {
        board.adopt(arrangement);
    }
    let (committee, events) = Committee::connect(config.network.clone(), config.registrar.clone())?;
    let (asks, requests) = mpsc::channel(64);
    let hub = Arc::new(Hub::new(config, committee, board, asks)?);
    let running = Running { hub: hub.clone(), requests };
    hub.recall(register.members);

    mesh::join(&hub).await?;
    hub.spawn(rounds::follow(hub.clone(), events));
    hub.spawn(hub.clone().announce_presence());
    hub.spawn(class::keep_up(hub.clone()));
    hub.spawn(listener::accept(hub.clone(), listener));
    tokio::spawn(register::keep_written(hub.clone(), hub.stop.subscribe()));
    Ok(running)
}

impl Running {
    /// Waits for the presenter's next request.
    pub async fn request(&mut self) -> Option<Request> {
        self.requests.recv().await
    }

    /// Does what the presenter could ask for. Either way the answer is a sentence.
    pub fn control(&self, control: Control) -> Result<String, String> {
        self.hub.control(control).map_err(|(_, message)| message)
    }

    /// The class as it stands, for [`Config::previous`].
    pub fn board(&self) -> Board {
        self.hub.class.board().clone()
    }

    /// Whether every participant is connected and working.
    pub fn committee_is_whole(&self) -> bool {
        let health = self.hub.committee.health();
        health.working == health.size
    }

    /// Closes every socket, and returns once the register is written.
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
