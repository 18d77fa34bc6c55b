//! What turns a node into a member of a class: an autopilot, cheats and reports.
//!
//! None of this is protocol. A [`Player`] wraps the honest [`Node`](crate::node::Node), and is what
//! the browser, the headless node and the lab all host.

mod autopilot;
mod cheat;
mod command;
mod knocks;
mod pattern;
mod player;
mod witness;

pub use cheat::CheatInfo;
pub use command::{Command, CommandError, Field, Presence, Reply};
pub use pattern::Pattern;
pub use player::{Player, PlayerView};
// For Tacit's own pages and relay, and no promise to other programs.
#[doc(hidden)]
pub use witness::{Deed, Flaw, Paid, Testimony};

pub use crate::wire::plan::{Cheat, Cue, Plan};
pub use crate::wire::report::{Cargo, Report, Transfer};
