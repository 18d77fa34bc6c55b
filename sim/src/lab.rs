//! The lab: a simulation with a timeline that can be wound both ways.
//!
//! A [`Scenario`] decides a run completely, interventions included. Going back in time is therefore
//! replaying from an earlier snapshot, and intervening is adding to the scenario, which leaves
//! every snapshot before that moment good.
//!
//! ```
//! use tacit_sim::lab::Lab;
//!
//! let mut lab = Lab::new("nodes=3&payments=0&do=1000:pay:Ann:Bob:300".parse()?);
//! lab.run_to(4000);
//! let digest = lab.digest();
//! lab.run_to(500);
//! lab.run_to(4000);
//! assert_eq!(lab.digest(), digest);
//! # Ok::<(), tacit_sim::lab::BadLink>(())
//! ```

mod exercise;
mod link;
mod moment;
mod reading;
mod run;
mod scenario;
mod schedule;
mod story;
mod tamper;
#[cfg(test)]
mod tests;
mod traffic;
mod words;

use serde::Deserialize;
use tacit_core::class::{Cheat, CommandError, Field};
use tacit_core::crypto::Digest;
use tacit_core::node::Millis;
use tacit_core::text::parse_amount;

pub use exercise::{BadExercise, Exercise};
pub use link::LabLink;
pub use moment::{Focus, Moment};
pub use reading::Reading;
use run::Run;
use scenario::{Act, Action, MAX_ACTS, MAX_TIME};
pub use scenario::{BadLink, Scenario};
pub use schedule::Schedule;

/// The virtual time between snapshots, until they have to be thinned out.
const SNAPSHOT_EVERY_MS: Millis = 2000;
const MAX_SNAPSHOTS: usize = 16;
const MAX_SNAPSHOT_BYTES: u64 = 128 << 20;

/// Something that the viewer makes a node do. Nodes are given by number, amounts as typed.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Intervention {
    Pay { node: usize, to: usize, amount: String },
    Cheat { node: usize, cheat: Cheat, victim: usize },
    StopCheating { node: usize },
    SetOnline { node: usize, online: bool },
}

/// One scenario, at one moment of its timeline.
pub struct Lab {
    scenario: Scenario,
    run: Run,
    goal: Millis,
    /// By rising time. The first is the start.
    snapshots: Vec<Run>,
}

impl Lab {
    /// The scenario at time 0.
    pub fn new(scenario: Scenario) -> Self {
        let run = Run::new(&scenario.setup);
        Self { snapshots: vec![run.clone()], run, scenario, goal: 0 }
    }

    /// The scenario, with every intervention so far.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Changes to a scenario that differs at most in its interventions, keeping the past that the
    /// two share. Any other is refused with `false`.
    pub fn revise(&mut self, scenario: &Scenario) -> bool {
        if scenario.setup != self.scenario.setup {
            return false;
        }
        let (old, new) = (&self.scenario.acts, &scenario.acts);
        let shared = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let parting = [old.get(shared), new.get(shared)].into_iter().flatten().map(|act| act.at);
        if let Some(parting) = parting.min() {
            self.snapshots.retain(|snapshot| snapshot.now() < parting);
            if self.run.now() >= parting {
                self.run = self.snapshot_before(parting).clone();
            }
            self.scenario = scenario.clone();
            self.seek(self.goal);
        }
        true
    }

    /// Sets the time that [`work`](Self::work) heads for.
    pub fn seek(&mut self, time: Millis) {
        self.goal = time.min(self.scenario.end());
        let snapshot = self.snapshot_before(self.goal);
        if self.run.now() > self.goal || self.run.now() < snapshot.now() {
            self.run = snapshot.clone();
        }
    }

    /// Does one small piece of work. Returns `false` once the time sought is reached.
    pub fn work(&mut self) -> bool {
        let stepped = self.run.step(&self.scenario, self.goal);
        let now = self.run.now();
        let spacing = SNAPSHOT_EVERY_MS * self.scenario.setup.stretch();
        if stepped && now >= self.snapshot_before(now).now() + spacing {
            self.take_snapshot();
        }
        stepped
    }

    /// Goes to a time, however long that takes.
    pub fn run_to(&mut self, time: Millis) {
        self.seek(time);
        while self.work() {}
    }

    /// Runs on until a message is sent or arrives, or anything else is told, and returns that time.
    pub fn step_forward(&mut self) -> Millis {
        let from = self.run.now();
        let end = self.scenario.end();
        while self.run.now() < end {
            self.run_to(self.run.next_at(&self.scenario).min(end));
            if self.run.story.last_stop(self.run.now()) > from {
                break;
            }
        }
        self.run.now()
    }

    /// The time from which [`step_forward`](Self::step_forward) leads here, or past here.
    pub fn previous_stop(&self) -> Millis {
        self.run.story.last_stop(self.run.now().saturating_sub(1))
    }

    /// Adds an intervention just after now, and returns its time. Later ones stay in the scenario.
    pub fn intervene(&mut self, intervention: &Intervention) -> Result<Millis, CommandError> {
        let refuse =
            |field, cause: &dyn ToString| CommandError { field, message: cause.to_string() };
        if self.scenario.setup.schedule.is_some() {
            return Err(refuse(None, &"A trace is replayed as it is, with no interventions."));
        }
        let known = |node: usize| match node < self.scenario.setup.nodes {
            true => Ok(node),
            false => Err(refuse(Some(Field::To), &"There is no such node.")),
        };
        let (node, action) = match *intervention {
            Intervention::Pay { node, to, ref amount } => {
                let amount = parse_amount(amount).map_err(|e| refuse(Some(Field::Amount), &e))?;
                (node, Action::Pay { to: known(to)?, amount })
            }
            Intervention::Cheat { node, cheat, victim } => {
                (node, Action::Cheat { cheat, victim: known(victim)? })
            }
            Intervention::StopCheating { node } => (node, Action::StopCheating),
            Intervention::SetOnline { node, online: true } => (node, Action::Online),
            Intervention::SetOnline { node, online: false } => (node, Action::Offline),
        };
        let act = Act { at: self.run.now() + 1, node: known(node)?, action };
        if self.scenario.acts.len() >= MAX_ACTS || act.at > MAX_TIME {
            return Err(refuse(None, &"This run is full. Remove an intervention, or start anew."));
        }
        self.run.try_on_copy(&act)?;
        let mut revised = self.scenario.clone();
        revised.acts.insert(revised.acts.partition_point(|other| other.at <= act.at), act);
        self.revise(&revised);
        Ok(act.at)
    }

    /// Stands for the state of every node and every round so far.
    pub fn digest(&self) -> Digest {
        self.run.digest()
    }

    /// What the page draws. Looking changes nothing in the run.
    pub fn moment(&self, focus: &Focus) -> Moment {
        let arrived = self.run.now() == self.goal && self.run.next_at(&self.scenario) > self.goal;
        Moment::of(&self.run, &self.scenario, focus, arrived)
    }

    fn snapshot_before(&self, time: Millis) -> &Run {
        let later = self.snapshots.partition_point(|snapshot| snapshot.now() <= time);
        &self.snapshots[later.saturating_sub(1)]
    }

    fn take_snapshot(&mut self) {
        if self.run.weight() > MAX_SNAPSHOT_BYTES / 2 {
            return;
        }
        let place = self.snapshots.partition_point(|snapshot| snapshot.now() <= self.run.now());
        self.snapshots.insert(place, self.run.clone());
        while self.snapshots.len() > MAX_SNAPSHOTS
            || self.snapshots.iter().map(Run::weight).sum::<u64>() > MAX_SNAPSHOT_BYTES
        {
            // The one missed least leaves the smallest gap. The newest stays, as viewers mostly go
            // back a little.
            let now = self.run.now();
            let gap = |at: &usize| {
                let after = self.snapshots.get(at + 1).map_or(Millis::MAX, Run::now);
                (self.snapshots[*at].now() == now, after - self.snapshots[at - 1].now())
            };
            let Some(spare) = (1..self.snapshots.len()).min_by_key(gap) else { break };
            self.snapshots.remove(spare);
        }
    }
}
