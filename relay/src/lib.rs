//! Tacit's gateway and BFT participant.

pub mod classroom;
pub mod committee;
mod files;
pub mod gateway;
mod link;
pub mod participant;
