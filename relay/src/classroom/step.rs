//! What a step of the guided lesson is made of.

use tacit_core::class::Pattern;
use tacit_core::wallet::Policy;

use super::messages::{Picture, Task};
use super::trial::Trial;

/// One thing to say, and a room to say it in. The projector and the phones are told all of it but
/// the `notes`, so nothing else may give a question's answer away.
#[derive(Clone, Copy)]
pub struct Step {
    pub title: &'static str,
    pub say: &'static str,
    pub picture: Picture,
    /// With a question, both come into force once it is decided.
    pub instruction: &'static str,
    pub task: Task,
    pub notes: &'static str,
    pub setup: Setup,
    pub question: Option<Question>,
}

/// A prediction. No right answer is written down: the trial finds it in the room.
#[derive(Clone, Copy)]
pub struct Question {
    pub text: &'static str,
    pub trial: Trial,
    /// Said in place of the step's words, once the trial has decided.
    pub moral: &'static str,
}

#[derive(Clone, Copy)]
pub struct Setup {
    /// Steps with the same number share a network. A node never forgets a chain, so a picture that
    /// earlier payments would smear gets a new one. 0 is whichever network there is.
    pub network: u8,
    /// Bots make the room up to at least this many nodes. 0 is for no bots at all.
    pub nodes: usize,
    pub pattern: Pattern,
    pub policy: Policy,
    pub max_amount: u64,
    /// Payments a minute by each autopilot, unless a trial sets the pace.
    pub rate: u32,
    /// Whether phones pay by the pattern too.
    pub autopilot: bool,
    /// Whether students may pay and cheat by hand.
    pub by_hand: bool,
}

/// Two groups: enough for a bot to cheat, and for one to pay across.
const FEWEST_BOTS: usize = 8;

/// Payments a minute in the whole room, which one laptop can carry beside its projector.
const MOST_TRAFFIC: usize = 6000;

impl Setup {
    /// With which the room divides into groups of four.
    pub fn bots_beside(&self, people: usize) -> usize {
        match self.nodes {
            0 => 0,
            nodes => nodes.max(people + FEWEST_BOTS).next_multiple_of(4) - people,
        }
    }
}

/// `rate`, or less in a large room.
pub fn bearable(rate: u32, nodes: usize) -> u32 {
    rate.min((MOST_TRAFFIC / nodes.max(1)).max(6) as u32)
}
