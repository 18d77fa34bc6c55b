//! Seeded fault simulation: real nodes, a real gateway and real participants, on virtual time.
//!
//! A seed makes a [`Scenario`]: payments, cheats and faults. [`run`] plays it, lets the faults stop,
//! and applies every [`Check`]. The nodes are the `Player`s of the pages, and the gateway and the
//! participants are the machines that `tacit serve` runs. Only wires, disks and clocks are simulated.

mod disk;
mod invariants;
mod progress;
mod scenario;
mod world;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use scenario::{Act, Byzantine, MessageFaults, Sabotage, Scenario, WriteFault};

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
    /// Once the faults stop, every payment between honest nodes that are still there is validated
    /// by both, and a restored node is active if they hold its chain.
    PaymentsComplete,
    /// After that, the participants are level with each other and stop writing.
    CommitteeRests,
    /// Ten minutes later, no node sends anything but pongs for ten more.
    TrafficRests,
    /// No honest node holds more of a chain that no verdict uses than the budgets of the peers
    /// that can serve it.
    BudgetsHold,
    /// Nothing panics, spins, halts without cause, or fails to open its own store.
    NothingBreaks,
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
    /// What happened.
    pub counts: Counts,
    /// The checks that did not hold, each with what was seen when it first failed.
    pub failures: BTreeMap<Check, String>,
}

impl Outcome {
    /// The failures and the command that replays them, if there were any.
    pub fn complaint(&self, seed: u64) -> Option<String> {
        let line = |(check, detail)| format!("  {check:?}: {detail}\n");
        let lines: String = self.failures.iter().map(line).collect();
        let replay =
            format!("cargo run -p tacit-faults --example seeds -- --from {seed} --seeds 1 --trace");
        (!lines.is_empty()).then(|| format!("seed {seed} failed\n{lines}  replay: {replay}"))
    }
}

/// Plays a scenario. With `trace`, it prints every delivery.
pub fn run(scenario: &Scenario, trace: bool) -> Outcome {
    let played = catch_unwind(AssertUnwindSafe(|| world::World::new(scenario, trace).play()));
    played.unwrap_or_else(|_| {
        let failures = [(Check::NothingBreaks, "it panicked, with the message above".into())];
        Outcome { failures: failures.into(), counts: Counts::default() }
    })
}
