//! What turns a node into a member of a class: an autopilot, cheats and reports.
//!
//! None of this is protocol. A [`Player`] wraps the honest [`Node`](crate::node::Node), and is what
//! the browser, the headless node and the lab all host.

mod autopilot;
mod cheat;
mod command;
mod plan;
mod player;
mod report;

pub use cheat::{Cheat, CheatInfo};
pub use command::{Command, CommandError, Field, Reply};
pub use plan::{Cue, Pattern, Plan};
pub use player::{Player, PlayerView};
pub use report::{Cargo, Report, Transfer};
