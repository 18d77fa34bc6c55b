//! The protocol of "Implicit Consensus: Blockchain with Unbounded Throughput" (Ren, Cong, Pouwelse
//! and Erkin), with no sockets, clock, randomness or storage of its own.
//!
//! Every node keeps a chain of its own payments. A committee agrees on the chains' checkpoints, and
//! never on payments. To be paid, a node collects the chains that the money came through and judges
//! the payment itself. So it holds only the chains that it needs: the network shards by itself.
//!
//! | The paper's layer | Here |
//! |---|---|
//! | 1. Transactions | [`payment`] |
//! | 2. Individual chains | [`chain`] |
//! | 3. Consensus on checkpoints | [`round`] |
//! | 4. Local validation | [`validation`] |
//!
//! A [`node::Node`] puts the four together with a [`wallet`], and speaks the [`wire`] protocol.
//! [`class`], [`board`], [`ledger`] and [`text`] come from the folder `teaching`, which builds on
//! the protocol and is no part of it.
//!
//! To try a source policy or a workload of your own, implement [`wallet::SourcePolicy`] and start
//! from `cargo run --release -p tacit-sim --example own_policy`.

#![warn(missing_docs)]

pub mod chain;
pub mod crypto;
pub mod encoding;
mod memory;
pub mod network;
pub mod node;
pub mod payment;
pub mod round;
mod sorting;
mod teaching;
pub mod validation;
pub mod wallet;
pub mod wire;

pub use teaching::{board, class, ledger, text};
