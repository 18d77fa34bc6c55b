//! Tacit's gateway and BFT participant.

pub mod committee;
pub mod gateway;
pub mod participant;
