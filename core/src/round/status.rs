//! How a participant describes itself to the class page. No verdict depends on it.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;

/// One participant, now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct SeatStatus {
    /// Its place in the network file.
    pub seat: u16,
    /// Whether it takes part.
    pub condition: Condition,
    /// Where it is in the current attempt.
    pub phase: Phase,
    /// The last round that it has decided.
    pub decided: u64,
    /// The current attempt at the next round.
    pub attempt: u32,
}

/// Whether a participant takes part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    /// It follows the protocol.
    Working,
    /// The presenter stopped it.
    Stopped,
    /// The presenter made it lie.
    Corrupt,
    /// A write failed, so it stopped voting.
    Halted,
    /// The relay has no connection to it.
    Unreachable,
}

/// The steps of a Tendermint attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, BorshSerialize, BorshDeserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// No checkpoint is waiting.
    Idle,
    /// It makes, or waits for, a proposal.
    Propose,
    /// It has cast its first vote.
    Prevote,
    /// It has cast its second.
    Precommit,
}

impl SeatStatus {
    /// A participant that has not been heard from.
    pub fn unreachable(seat: u16) -> Self {
        Self { seat, condition: Condition::Unreachable, phase: Phase::Idle, decided: 0, attempt: 0 }
    }
}
