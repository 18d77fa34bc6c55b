//! One member of the committee that agrees on rounds.
//!
//! A [`Participant`] is a state machine without sockets or a clock. Around Malachite's Tendermint
//! core it keeps a pool of waiting checkpoints, a write-ahead log, the decided rounds, and the means
//! to catch up. [`Controlled`] puts the presenter's controls around it. [`start`] runs that on a
//! redb [`Store`] and real WebSockets, and the fault simulation runs it on virtual time.
//!
//! ```text
//!  gateways --Request--> pool --list--> agreement <--PeerMessage--> other participants
//!     ^                                     |                              |
//!     '--------Report------- store <--decided round <------ catch-up <-----'
//! ```

mod agreement;
mod catch_up;
mod controlled;
mod corrupt;
mod host;
mod machine;
pub mod message;
pub(crate) mod pace;
mod peer;
mod pool;
mod store;

pub use controlled::Controlled;
#[doc(hidden)]
pub use controlled::Controlled as Seat;
pub use host::{Config, Running, StartError, start, start_with};
pub use machine::{Input, NotSeated, Output, Participant};
pub use store::{Disk, Included, OpenError, Store, StoreError};

use tacit_core::network::Network;

/// The fewest participants among whom one is sure to be honest: f+1.
fn one_honest(network: &Network) -> usize {
    network.charter().participants.len() + 1 - network.quorum()
}
