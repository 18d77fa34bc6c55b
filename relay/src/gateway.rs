//! The gateway: the part of the relay that nodes and pages connect to.
//!
//! It is thin on purpose. It has a socket prove a key, forwards envelopes between keys without
//! reading or storing them, hands checkpoints to the committee, and returns the receipts. Nodes
//! trust none of this: a gateway can delay them, but it cannot change a verdict.
//!
//! The [`Machine`] decides, and [`start`] puts a host around it.

mod host;
mod limits;
mod machine;

pub use crate::files::write_private;
pub use host::{
    Asset, Config, REGISTER_FILE, Room, Running, StartError, invitation, returning, room_addresses,
    start, start_with,
};
pub use limits::{Limits, Rate};
pub use machine::{Ending, Machine, Request, Session};
