//! Participants and their client: over real sockets and disks, and against a lying participant.
#![allow(clippy::unwrap_used, reason = "helpers of tests fail as tests do")]

mod client;
mod files;
mod fixtures;
mod machine;
mod rounds;
mod support;
