//! Tacit's gateway and BFT participant.

pub mod classroom;
pub mod committee;
mod complaints;
pub mod dial;
mod files;
pub mod gateway;
mod link;
pub mod participant;
pub mod tail;
mod vitals;

pub use files::publish;
pub use vitals::Failure;
