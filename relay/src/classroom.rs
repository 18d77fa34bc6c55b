//! The class channel.

pub mod messages;
