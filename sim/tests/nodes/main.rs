//! Whole nodes, in a world on virtual time.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod absence;
mod backups;
mod budgets;
mod cheats;
mod fuzz;
mod limits;
mod parts;
mod payments;
mod proofs;
mod pushes;
mod recovery;
mod replays;
mod sharding;
mod shop;
mod spreading;
mod stores;
mod support;
mod testimonies;
#[path = "../../benches/scaling/traffic.rs"]
mod traffic;
