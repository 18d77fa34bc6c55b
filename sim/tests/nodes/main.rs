//! Whole nodes, in a world on virtual time.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod backups;
mod cheats;
mod fuzz;
mod limits;
mod payments;
mod proofs;
mod sharding;
mod stores;
mod support;
