//! The honest node: a state machine with no I/O.
//!
//! A host feeds it [`Input`]s and calls methods such as [`Node::pay`], then drains its [`Effect`]s
//! with [`Node::poll`], and polls again at [`Node::wake_at`]. Inputs only queue work; a poll does
//! it. So whatever arrives between two polls shares one block, one batch of signatures and one
//! write, and a node gets cheaper per payment the busier it is.
//!
//! ```
//! use tacit_core::network::Limits;
//! use tacit_core::node::{Config, Effect, Input, Node};
//! use tacit_core::round::Sequencer;
//!
//! let config = Config::new(Sequencer::new("example", 1000, Limits::default()).network().clone());
//! let mut node = Node::create(config.clone(), [7; 32], Some("Ann"));
//!
//! let mut store = Vec::new();
//! while let Some(effect) = node.poll(0) {
//!     if let Effect::Store(bytes) = effect {
//!         store.extend(bytes);
//!         node.handle(0, Input::Stored);
//!     }
//! }
//! assert_eq!(Node::open(config, &store)?.key(), node.key());
//! # Ok::<(), tacit_core::encoding::FileError>(())
//! ```
//!
//! A payment passes through the files of this module in this order: `paying`, `receiving`,
//! `checkpointing`, `serving` and `collecting`, `following`; and `chasing` if anything is lost.

mod blacklist;
mod chasing;
mod checkpointing;
mod collecting;
mod custody;
mod describing;
mod directory;
mod following;
mod io;
mod journal;
mod naming;
mod notices;
mod outbox;
mod own_chain;
mod paying;
mod receiving;
mod serving;
mod session;
pub mod view;

use std::sync::Arc;

pub use io::{Effect, Event, Input, Millis};
pub use paying::PayError;

use crate::crypto::{Key, Keypair};
use crate::network::Network;
use crate::validation::{Archive, ChainNo};
use crate::wallet::{Policy, Wallet};
use view::{Standing, Tally};

/// What a host tells a node about its surroundings.
#[derive(Clone, Debug)]
pub struct Config {
    /// The network that it belongs to.
    pub network: Arc<Network>,
    /// Whether to tell the relay that no person is behind it.
    pub bot: bool,
    /// Whether to hear of everyone who comes and goes. Turn it off in very large networks.
    pub wants_roster: bool,
    /// For a relay that asks new nodes for one.
    pub join_code: Option<String>,
}

impl Config {
    /// For a person's node on `network`.
    pub fn new(network: Arc<Network>) -> Self {
        Self { network, bot: false, wants_roster: true, join_code: None }
    }
}

/// One participant in the economy: a key, its chain, and the proofs that it has needed.
#[derive(Clone, Debug)]
pub struct Node {
    config: Config,
    keypair: Keypair,
    key: Key,
    /// The own chain's number in the archive, which holds its confirmed part.
    me: ChainNo,
    name: String,
    standing: Standing,
    policy: Policy,
    now: Millis,
    tally: Tally,

    archive: Archive,
    chain: own_chain::OwnChain,
    wallet: Wallet,
    journal: journal::Journal,
    outbox: outbox::Outbox,

    session: session::Session,
    directory: directory::Directory,
    inbox: receiving::Inbox,
    submission: checkpointing::Submission,
    following: following::Following,
    collector: collecting::Collector,
    server: serving::Server,
    blacklist: blacklist::Blacklist,
    log: notices::Log,
}

impl Node {
    /// Takes in something that happened. Poll afterwards.
    pub fn handle(&mut self, now: Millis, input: Input) {
        self.now = now;
        match input {
            _ if self.standing == Standing::Halted => {}
            Input::Frame(frame) => self.on_frame(frame),
            Input::Disconnected => self.on_disconnected(),
            Input::Stored => self.outbox.stored(),
            Input::StoreFailed(cause) => self.halt(cause),
        }
    }

    /// The next thing for the host to do. Call it until it gives `None`.
    pub fn poll(&mut self, now: Millis) -> Option<Effect> {
        self.now = now;
        if self.outbox.is_drained() && self.standing != Standing::Halted {
            self.advance();
            self.outbox.release_after(self.journal.commit());
        }
        let effect = self.outbox.next()?;
        if let Effect::Send(frame) = &effect {
            self.tally.bytes_sent += 1 + crate::encoding::size_of(frame) as u64;
        }
        Some(effect)
    }

    /// When to poll again if nothing else happens.
    pub fn wake_at(&self) -> Option<Millis> {
        if self.outbox.is_storing() {
            return None;
        }
        if !self.session.online {
            return self.session.ask_again_at;
        }
        let committee = if self.session.doubt_store {
            self.session.ask_again_at
        } else {
            self.submission.due.filter(|_| self.chain.pending().is_some())
        };
        let timers = [committee, self.following.due(), self.collector.due(), self.server.due()];
        timers.into_iter().flatten().min()
    }

    /// Does all the work that inputs and the clock have made due.
    fn advance(&mut self) {
        self.introduce();
        self.record_offers();
        self.announce_messages();
        self.settle();
        self.checkpoint();
        if self.session.online {
            self.serve();
            self.chase();
            self.fetch();
        }
        self.remember_signatures();
    }

    /// The node's identity.
    pub fn key(&self) -> Key {
        self.key
    }

    /// The network that it belongs to.
    pub fn network(&self) -> &Arc<Network> {
        &self.config.network
    }

    /// Whether it may sign.
    pub fn standing(&self) -> Standing {
        self.standing
    }

    pub(crate) fn set_time(&mut self, now: Millis) {
        self.now = now;
    }

    /// Whether everything that it has done so far is stored and handed to the host.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.outbox.is_drained()
    }

    pub(crate) fn is_bot(&self) -> bool {
        self.config.bot
    }
}
