//! What crosses the class channel, as JSON.
//!
//! ```text
//! relay: challenge  ->  page: join or present  ->  relay: what that page shows, on every change
//! ```
//!
//! What the relay sends is state and no event, so a latecomer and a sleeper need only the last.

use serde::{Deserialize, Serialize};
use tacit_core::class::{Cheat, Flaw, Paid, Testimony};
use tacit_core::crypto::{Digest, Key};
use tacit_core::validation::Offence;

/// From a node's page or a presenter's.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum ToClass {
    /// A member's first message. `oath` is its signature of the challenge.
    Join { key: Key, oath: Vec<u8> },
    /// A presenter's first message. A page that is `recording` is passed the nodes' payments.
    Present { secret: String, recording: bool },
    /// A member's answer, in place of any earlier one.
    Answer { question: u32, option: usize },
    /// A member's news.
    Testify { testimony: Testimony },
    /// The member was never used, and its tab turns to another node. Nobody need list it.
    Leave,
    /// The recording lacks `node`'s payments from this place on.
    Again { node: Key, from: u32 },
    /// The answer to a ping. A frozen tab's socket answers WebSocket pings, but not these.
    Pong,
}

/// From the relay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum FromClass {
    /// The first message.
    Challenge { nonce: Digest },
    /// The last one, if the relay hangs up.
    Refused { message: String },
    /// Asks for a pong.
    Ping,
    /// For a member.
    Handout { handout: Box<Handout> },
    /// For a presenter.
    Stage { stage: Box<Stage> },
    /// For a presenter: each step of the lesson, with its notes.
    Outline { steps: Vec<Note> },
    /// For a presenter: who answered what, once the question has closed.
    Sheet { sheet: Sheet },
    /// For a page that is recording. The relay keeps no copy.
    Paid { node: Key, paid: Paid },
}

/// What a presenter posts to `/class/lesson`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub enum Direction {
    /// Begins a lesson, in place of any other.
    Start {
        course: Course,
    },
    Next,
    Back,
    /// Leaves the lesson for the free controls.
    Stop,
    /// Keeps students from paying and cheating by hand, until the next step or until lifted.
    Hold {
        on: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Course {
    /// Ten minutes.
    Short,
    /// Forty-five.
    Long,
}

/// All that a phone is told.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Handout {
    pub slide: Option<Slide>,
    /// The option that this node chose, as the relay has it.
    pub answer: Option<usize>,
    pub held: bool,
    /// Known while a class page is open.
    pub place: Option<Place>,
    /// Whether the presenter has hidden its name, which then goes to no new class.
    pub hidden: bool,
    /// Set while the class is being recorded.
    pub call: Option<Call>,
}

/// The recording's wish to hear a node's payments. It counts anew each time that it changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Call {
    pub serial: u32,
    /// The place in its history to start from. One beyond the end means the end.
    pub from: u32,
}

/// A node's place in the projector's matrix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Place {
    /// Its row, with a digit for each column: 0 for a chain that it lacks, up to 9 for all of it.
    pub holds: String,
    /// Its own column.
    pub column: usize,
    pub shard: Option<OwnShard>,
    /// Whom the presenter has just had its autopilot pay.
    pub paid_across: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct OwnShard {
    /// Decides its colour and its name.
    pub id: u32,
    /// Its first column.
    pub start: usize,
    pub size: usize,
    /// The names of the first few.
    pub members: Vec<String>,
}

/// All that the projector is told, beside the view of the room.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Stage {
    pub slide: Option<Slide>,
    pub held: bool,
    /// How many people's nodes can answer.
    pub phones: usize,
    /// How many have answered the question on the slide.
    pub answered: usize,
    /// The latest cheats, newest first.
    pub scenes: Vec<CheatScene>,
    /// The questions of this lesson that the network has answered.
    pub results: Vec<Poll>,
}

/// The step that the lesson is at.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Slide {
    pub course: Course,
    /// Counts from 1.
    pub step: usize,
    pub steps: usize,
    pub title: String,
    /// The one thing that the projector says.
    pub say: String,
    pub picture: Picture,
    /// What each student is to do now.
    pub instruction: String,
    pub task: Task,
    /// Whether phones pay by the pattern.
    pub autopilot: bool,
    pub poll: Option<Poll>,
}

/// What the projector shows beside the words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Picture {
    Join,
    Map,
    Matrix,
    Storage,
    Committee,
    Cheats,
    Results,
}

/// The part of the node page that an instruction is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Task {
    Listen,
    Name,
    Pay,
    Proof,
    Chain,
    Holdings,
    Peers,
    Cheat,
    Shard,
}

/// A question, and as much of its outcome as the presenter has shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Poll {
    /// Differs between questions, and between two runs of one lesson.
    pub id: u32,
    pub question: String,
    pub options: Vec<String>,
    pub phase: PollPhase,
    /// For each option, once the question has closed.
    pub tally: Option<Vec<usize>>,
    /// The option that came true.
    pub right: Option<usize>,
    /// What the network did, or why it has not said.
    pub finding: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum PollPhase {
    /// Phones answer.
    #[default]
    Open,
    /// The tally is shown.
    Closed,
    /// The network tries it.
    Trying,
    /// The right answer is shown.
    Decided,
}

/// One cheat. Only `evidence` has been checked by the relay; the rest is some node's word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct CheatScene {
    /// Counts up.
    pub number: u32,
    /// Unknown for a forgery that nobody owns up to.
    pub cheater: Option<String>,
    pub victim: Option<String>,
    /// What the cheater says that it tried.
    pub cheat: Option<Cheat>,
    /// Whether it says that it still tampers with proofs.
    pub ongoing: bool,
    /// What the victim says that it found.
    pub flaw: Option<Flaw>,
    pub evidence: Option<Offence>,
}

/// A step as the presenter reads it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Note {
    pub title: String,
    /// When to begin it, in seconds from the start.
    pub at: u32,
    pub notes: String,
}

/// The answers to one question. A later sheet with the same `poll.id` replaces it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Sheet {
    pub poll: Poll,
    /// Each node's key, its name, and the option that it chose.
    pub answers: Vec<(Key, String, usize)>,
}
