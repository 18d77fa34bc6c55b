//! Seeded fault simulation: real nodes and real participants, on virtual time, in bad weather.
//!
//! A seed makes a [`Scenario`]: payments, cheats and faults, all within a *storm*. [`run`] plays
//! it, lets the storm pass, and applies every [`Check`]. The nodes are the `Player`s of the pages,
//! the participants are the `Seat`s of `tacit participant`, and the relay believes them through the
//! gateway's own `Client`. Only wires, disks, clocks and the relay's routing are simulated.

mod disk;
mod reckoning;
mod scenario;
mod witness;
mod world;

use std::collections::BTreeMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use scenario::{Act, Byzantine, Mishap, Sabotage, Scenario, Weather};

/// What must hold in every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Check {
    /// No two honest nodes hold opposite verdicts.
    VerdictsAgree,
    /// No final verdict changes, not even across a crash.
    VerdictsStay,
    /// No coin pays twice, nobody pays more than it had, and honest balances add up exactly.
    MoneyIsConserved,
    /// No honest node signs two checkpoints with one predecessor, or two payments with one coin.
    NodesSignOnce,
    /// No honest participant signs two votes or proposals for one step.
    ParticipantsSignOnce,
    /// Honest participants decide the same rounds, and these include one line of checkpoints per key.
    RoundsAgree,
    /// No honest node is blacklisted.
    NobodyIsFramed,
    /// Once the faults stop, every payment between honest nodes is validated by both.
    PaymentsComplete,
    /// After that, the participants are level with each other and stop writing.
    CommitteeRests,
    /// Nothing panics, spins, halts without cause, or fails to open its own store.
    NothingBreaks,
}

/// A check that did not hold.
#[derive(Clone, Debug)]
pub struct Failure {
    /// Which one.
    pub check: Check,
    /// What was seen.
    pub detail: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.check, self.detail)
    }
}

/// How often each thing happened. It shows that the faults were real.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts(pub BTreeMap<&'static str, u64>);

impl Counts {
    /// Adds `count` to `what`.
    pub fn add(&mut self, what: &'static str, count: u64) {
        *self.0.entry(what).or_default() += count;
    }

    /// How often `what` happened.
    pub fn of(&self, what: &str) -> u64 {
        self.0.get(what).copied().unwrap_or(0)
    }

    /// Adds all of `other`.
    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(what, count)| self.add(what, *count));
    }
}

/// What came of a scenario.
#[derive(Clone, Debug)]
pub struct Outcome {
    seed: u64,
    /// What happened.
    pub counts: Counts,
    /// The first failure of each check that failed.
    pub failures: Vec<Failure>,
}

impl Outcome {
    /// The failures and the command that replays them, if there were any.
    pub fn complaint(&self) -> Option<String> {
        let seed = self.seed;
        let lines: String = self.failures.iter().map(|failure| format!("  {failure}\n")).collect();
        let replay =
            format!("cargo run -p tacit-faults --example seeds -- --from {seed} --seeds 1 --trace");
        (!lines.is_empty()).then(|| format!("seed {seed} failed\n{lines}  replay: {replay}"))
    }
}

/// Plays a scenario. With `trace`, it prints every delivery.
pub fn run(scenario: &Scenario, trace: bool) -> Outcome {
    let played = catch_unwind(AssertUnwindSafe(|| world::World::new(scenario, trace).play()));
    let (counts, failures) = played.unwrap_or_else(|_| {
        let detail = "it panicked, with the message above".into();
        (Counts::default(), vec![Failure { check: Check::NothingBreaks, detail }])
    });
    Outcome { seed: scenario.seed, counts, failures }
}
