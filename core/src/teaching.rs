//! Everything that exists to teach the protocol, and is no part of it.
//!
//! It builds on the rest of the crate, and nothing there uses it. The module is private, so that
//! each item has one public path: the one that it was released under.

pub mod board;
pub mod class;
mod describe;
pub mod explain;
pub mod ledger;
pub mod sequencer;
pub mod text;
pub mod view;
