//! The gateway over real sockets. Limits and waits are turned down so that each is soon reached.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod channel;
mod class;
mod client;
mod harness;
mod large_pieces;
mod limits;
mod mesh;
mod presence;
mod rounds;
mod sessions;
mod web;
