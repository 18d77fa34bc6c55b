//! The protocol's rules, tried on chains built by hand: what ledger files cannot express.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod comparing;
mod evidence;
mod exclusion;
mod files;
mod network;
mod pieces;
mod receipts;
mod signatures;
mod support;
mod text;
mod validity;
mod wire;
