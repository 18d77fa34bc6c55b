//! Holds today's tree against an earlier release. `scripts/check-release` builds that release and
//! runs these tests.
//!
//! Most of them ask both builds the same things, and write down each answer as [`facts::Facts`].
//! Every fact about the release must still be true today, and anything may be added.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

// The parts.
mod answers;
mod api;
mod commands;
mod controls;
mod lab;
mod peers;
mod routes;
mod stores;

// What they share.
mod builds;
mod committee;
mod facts;
mod feed;
mod probe;
#[path = "../processes/support.rs"]
mod support;
mod terminal;
