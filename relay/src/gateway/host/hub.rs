//! What a gateway is started with, and what its tasks share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use axum::extract::ws::Utf8Bytes;
use tacit_core::board::Board;
use tacit_core::crypto::{Key, Keypair};
use tacit_core::encoding::FileError;
use tacit_core::network::Network;
use tokio::sync::{mpsc, watch};

use super::pages::Asset;
use super::room::Room;
use super::switchboard::Switchboard;
use crate::classroom::Classroom;
use crate::committee::{Committee, NoAddress};
use crate::gateway::limits::MAX_PIECE_BYTES;
use crate::gateway::machine::lock;
use crate::gateway::{Limits, Machine, Request};
use crate::link::Clock;
use crate::vitals::Vitals;

/// Everything that a gateway is given.
#[derive(Clone)]
pub struct Config {
    /// With the participants' addresses.
    pub network: Arc<Network>,
    /// Signs tickets, and proves the gateway to the participants.
    pub registrar: Keypair,
    /// An existing folder for the [`REGISTER_FILE`](super::REGISTER_FILE).
    pub data: PathBuf,
    /// The pages to serve.
    pub pages: &'static [Asset],
    /// Unlocks the class page's controls.
    pub presenter_secret: String,
    /// What a new node must show, if anything.
    pub join_code: Option<String>,
    /// Where browsers find the node page when a proxy stands in front. Ends in a slash.
    pub public_url: Option<String>,
    /// Where the local network finds it, unless a [`Room`] knows better. Ends in a slash.
    pub room_url: Option<String>,
    /// The NATS servers through which the network's gateways reach each other, if it has several.
    pub nats: Vec<String>,
    /// Whether the caller can grant [`NewClass`](Request::NewClass).
    pub can_renew: bool,
    /// The board of the class before this one, whose settings carry over.
    pub previous: Option<Board>,
    /// What one session, and all together, may use.
    pub limits: Limits,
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
    #[error(
        "the network's piece_bytes is {0}, and a gateway carries at most {MAX_PIECE_BYTES}; found \
         a network with smaller pieces"
    )]
    PieceTooLarge(u32),
    #[error(
        "NATS has a max_payload of {allowed} bytes, too little for this network's pieces to cross \
         between gateways; set it to at least {needed}"
    )]
    NatsPayload { allowed: usize, needed: usize },
    #[error("the system has no random numbers to give: {0}")]
    Random(getrandom::Error),
}

/// The machine, and what it cannot have itself.
pub struct Hub {
    pub config: Config,
    pub machine: Arc<Machine>,
    pub clock: Clock,
    pub committee: Committee,
    pub requests: mpsc::Sender<Request>,
    /// The newest view as JSON. A class page that falls behind skips to it, so nothing queues.
    pub view: watch::Sender<Utf8Bytes>,
    /// Taken before the machine's locks, through [`classroom`](Self::classroom).
    pub classroom: Mutex<Classroom>,
    pub channel: Switchboard,
    pub room: Room,
    pub vitals: Vitals,
    /// Turns true once. Every task holds a receiver, so the channel closes when all have ended.
    pub stop: watch::Sender<bool>,
}

impl Hub {
    /// Whether this gateway has a class page open, or a lesson that needs to see the room.
    pub fn is_watched(&self) -> bool {
        self.view.receiver_count() > 0 || lock(&self.classroom).is_teaching(self.clock.now())
    }

    /// Works on the classroom, then passes on what that has changed.
    pub fn classroom<T>(&self, work: impl FnOnce(&mut Classroom) -> T) -> T {
        let mut classroom = lock(&self.classroom);
        let result = work(&mut classroom);
        let edition = classroom.edition(self.clock.now());
        self.channel
            .edition
            .send_if_modified(|(old, _)| std::mem::replace(old, edition) != edition);
        for gossip in classroom.take_gossip() {
            self.machine.share_gossip(serde_json::to_vec(&gossip).unwrap_or_default());
        }
        result
    }

    /// A member's name as others see it; none for a key that is no member.
    pub fn name(&self, node: &Key) -> Option<String> {
        Some(self.machine.router().directory.shown(node).name).filter(|name| !name.is_empty())
    }

    /// Runs `work` until the gateway stops, which has failed if the work ends sooner.
    pub fn spawn_vital(&self, name: &str, work: impl Future<Output = ()> + Send + 'static) {
        self.spawn(self.vitals.guard(name, work));
    }

    /// Runs `work` for one socket, until the gateway stops at the latest.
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
}
