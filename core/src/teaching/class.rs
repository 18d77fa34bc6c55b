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

pub use cheat::CheatInfo;
pub use command::{Command, CommandError, Field, Presence, Reply};
pub use pattern::Pattern;
pub use player::{Player, PlayerView};

pub use crate::wire::plan::{Cheat, Cue, Plan};
pub use crate::wire::report::{Cargo, Report, Transfer};
