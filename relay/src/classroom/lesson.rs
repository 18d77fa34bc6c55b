//! Where a guided lesson stands, and what Next and Back do to it and to the room.
//!
//! A step with a question takes up to three presses:
//!
//! | Phase | Next | Back |
//! |---|---|---|
//! | Open | closes it, and shows the tally | goes to the step before |
//! | Closed | starts the trial | opens it again |
//! | Trying | skips the answer | stops the trial |
//! | Decided, which the trial brings about | goes to the next step | goes to the step before |
//!
//! A decided question never opens again, so nobody can answer it knowing the result.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tacit_core::board::{ClassView, Control, Order};
use tacit_core::class::Pattern;
use tacit_core::crypto::Digest;
use tacit_core::round::Condition;

use super::ballots::Ballots;
use super::messages::{Course, Note, Poll, PollPhase, Slide, Task};
use super::script;
use super::step::{Step, bearable};
use super::trial::{Finding, Steer, Trial};

/// Payments a minute once a trial's traffic has shown what it was to show.
const CALM: u32 = 20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lesson {
    course: Course,
    /// Random. It tells this lesson's questions from an earlier one's, and orders their options.
    run: u16,
    step: usize,
    /// The [network](super::step::Setup::network) and the size that the room was last set up for.
    room: Option<(u8, usize)>,
    bots: usize,
    /// Whether phones sit this network's steps out, because it could not be founded and their old
    /// chains would spoil the comparison.
    #[serde(default)]
    bots_only: bool,
    /// The network that this step must not use, while a new one is being founded.
    leaving: Option<Digest>,
    /// By step, for each question that has closed.
    outcomes: BTreeMap<usize, Outcome>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Outcome {
    phase: PollPhase,
    tally: Vec<usize>,
    right: Option<usize>,
    finding: Option<String>,
    chains: Option<f64>,
}

impl Lesson {
    pub fn start(course: Course, run: u16, view: &ClassView, steer: Steer) -> Self {
        let (room, bots, bots_only, leaving, outcomes) = Default::default();
        let mut lesson = Self { course, run, step: 0, room, bots, bots_only, leaving, outcomes };
        lesson.set_up(view, steer);
        lesson
    }

    /// False if it comes from a script with more steps than this one.
    pub fn fits(&self) -> bool {
        self.step < self.steps().len()
    }

    fn steps(&self) -> &'static [(u32, Step)] {
        script::steps(self.course)
    }

    pub fn step(&self) -> &'static Step {
        &self.steps()[self.step].1
    }

    pub fn place(&self) -> usize {
        self.step
    }

    /// None if the step has no question.
    pub fn phase(&self) -> Option<PollPhase> {
        let phase = self.outcomes.get(&self.step).map(|outcome| outcome.phase);
        self.step().question.map(|_| phase.unwrap_or_default())
    }

    /// False at the last step.
    pub fn next(&mut self, ballots: &Ballots, view: &ClassView, steer: Steer) -> bool {
        match self.phase() {
            Some(PollPhase::Open) => {
                let votes = |option| {
                    ballots.all(self.poll_id(self.step)).filter(|(.., it)| *it == option).count()
                };
                let (phase, tally) = (PollPhase::Closed, (0..OPTIONS).map(votes).collect());
                self.outcomes.insert(self.step, Outcome { phase, tally, ..Outcome::default() });
            }
            Some(PollPhase::Closed) => {
                self.enter(PollPhase::Trying);
                self.set_traffic(view, steer);
            }
            _ if self.step + 1 == self.steps().len() => return false,
            _ => self.go_to(self.step + 1, view, steer),
        }
        true
    }

    /// False at the first step.
    pub fn back(&mut self, view: &ClassView, steer: Steer) -> bool {
        match self.phase() {
            Some(PollPhase::Closed) => drop(self.outcomes.remove(&self.step)),
            Some(PollPhase::Trying) => self.go_to(self.step, view, steer),
            _ if self.step == 0 => return false,
            _ => self.go_to(self.step - 1, view, steer),
        }
        true
    }

    fn go_to(&mut self, step: usize, view: &ClassView, steer: Steer) {
        if self.phase() == Some(PollPhase::Trying) {
            self.enter(PollPhase::Closed);
        }
        self.step = step;
        self.set_up(view, steer);
    }

    fn enter(&mut self, phase: PollPhase) {
        let outcome = self.outcomes.entry(self.step).or_default();
        (outcome.phase, outcome.finding) = (phase, None);
    }

    /// A control that fails here leaves a poorer picture, which is no reason to hold up a lesson.
    fn set_up(&mut self, view: &ClassView, steer: Steer) {
        let setup = self.step().setup;
        restore_committee(view, steer);
        self.set_traffic(view, steer);
        // The last step only looks back, and Back from there must find the room as it was.
        if self.step + 1 == self.steps().len() {
            return;
        }
        let before = self.room.replace((setup.network, setup.nodes));
        let is_afresh = before.is_none_or(|(network, _)| setup.network != network);
        if before == self.room || setup.network == 0 && is_afresh && before.is_some() {
            if view.hosted_bots < self.bots && self.leaving.is_none() {
                let _ = steer(Control::Bots { count: self.bots, fresh: false });
            }
            return;
        }
        self.leaving =
            (setup.network != 0 && steer(Control::NewClass).is_ok()).then_some(view.network);
        self.bots_only = setup.pattern == Pattern::Ring && self.leaving.is_none();
        let people = if self.bots_only { 0 } else { view.totals.online - view.totals.bots };
        self.bots = setup.bots_beside(people);
        if self.leaving.is_none() {
            let _ = steer(Control::Bots { count: self.bots, fresh: is_afresh });
        }
    }

    pub fn set_traffic(&self, view: &ClassView, steer: Steer) {
        let Step { setup, question, .. } = self.step();
        let rate = match (self.phase(), question.and_then(|question| question.trial.rate())) {
            (Some(PollPhase::Trying), Some(rate)) => rate,
            (Some(PollPhase::Decided), Some(_)) if setup.autopilot => CALM,
            _ => setup.rate,
        };
        self.set_rate(rate, view, steer);
    }

    pub fn set_rate(&self, rate: u32, view: &ClassView, steer: Steer) {
        let setup = self.step().setup;
        let _ = steer(Control::Settings {
            pattern: Some(setup.pattern),
            group_size: Some(4),
            rate: Some(bearable(rate, view.totals.online)),
            max_amount: Some(setup.max_amount),
            policy: Some(setup.policy),
        });
    }

    /// Sets up again what a relay loses when it starts: its bots, or the new network that was due.
    pub fn resume(&mut self, view: &ClassView, steer: Steer) {
        if self.leaving != Some(view.network) || steer(Control::NewClass).is_err() {
            self.leaving = None;
            self.set_traffic(view, steer);
            let _ = steer(Control::Bots { count: self.bots, fresh: false });
        }
    }

    /// The trial that is to run now, and the figure of the one before it.
    pub fn trial(&self) -> Option<(Trial, Option<f64>)> {
        let is_due = self.phase() == Some(PollPhase::Trying) && self.leaving.is_none();
        let before = self.step.checked_sub(1).and_then(|step| self.outcomes.get(&step));
        let earlier = before.and_then(|outcome| outcome.chains);
        Some((self.step().question.filter(|_| is_due)?.trial, earlier))
    }

    pub fn decide(&mut self, finding: Finding, view: &ClassView, steer: Steer) {
        let right = self.order(self.step).iter().position(|option| *option == finding.option);
        let outcome = self.outcomes.entry(self.step).or_default();
        (outcome.phase, outcome.right) = (PollPhase::Decided, right);
        (outcome.finding, outcome.chains) = (Some(finding.sentence), Some(finding.chains));
        self.set_traffic(view, steer);
    }

    /// Says why the trial has decided nothing so far.
    pub fn excuse(&mut self, excuse: String) {
        self.outcomes.entry(self.step).or_default().finding = Some(excuse);
    }

    pub fn poll_id(&self, step: usize) -> u32 {
        u32::from(self.run) << 8 | step as u32
    }

    pub fn has_poll(&self, id: u32) -> bool {
        id >> 8 == u32::from(self.run)
    }

    /// The id of the question that can be answered now. An answer from a network that is about to
    /// end would be given again, under a new key.
    pub fn open_poll(&self) -> Option<u32> {
        let is_open = self.phase() == Some(PollPhase::Open) && self.leaving.is_none();
        is_open.then(|| self.poll_id(self.step))
    }

    /// The trial's options in the order shown. For three, turning and mirroring give every order.
    fn order(&self, step: usize) -> [usize; OPTIONS] {
        let [turn, mirror, ..] = *blake3::hash(&self.poll_id(step).to_le_bytes()).as_bytes();
        let stride = 1 + usize::from(mirror % 2);
        std::array::from_fn(|place| (usize::from(turn) + stride * place) % OPTIONS)
    }

    fn poll(&self, step: usize) -> Option<Poll> {
        let question = self.steps().get(step)?.1.question?;
        let outcome = self.outcomes.get(&step);
        Some(Poll {
            id: self.poll_id(step),
            question: question.text.into(),
            options: self.order(step).map(|option| question.trial.options()[option].into()).into(),
            phase: outcome.map(|outcome| outcome.phase).unwrap_or_default(),
            tally: outcome.map(|outcome| outcome.tally.clone()),
            right: outcome.and_then(|outcome| outcome.right),
            finding: outcome.and_then(|outcome| outcome.finding.clone()),
        })
    }

    pub fn closed_polls(&self) -> impl Iterator<Item = Poll> {
        self.outcomes.keys().filter_map(|step| self.poll(*step))
    }

    pub fn slide(&self) -> Slide {
        let step = self.step();
        let (instruction, task) = match self.phase() {
            _ if self.leaving.is_some() => ("Keep this page open: it starts afresh.", Task::Listen),
            Some(PollPhase::Open) => ("Choose your answer.", Task::Listen),
            Some(PollPhase::Closed) => ("Look up: this is what the room thinks.", Task::Listen),
            Some(PollPhase::Trying) => ("Look up: our network is trying it.", Task::Listen),
            Some(PollPhase::Decided) | None => (step.instruction, step.task),
        };
        let decided = step.question.filter(|_| self.phase() == Some(PollPhase::Decided));
        Slide {
            course: self.course,
            step: self.step + 1,
            steps: self.steps().len(),
            title: step.title.into(),
            say: decided.map_or(step.say, |question| question.moral).into(),
            picture: step.picture,
            instruction: instruction.into(),
            task,
            autopilot: step.setup.autopilot && !self.bots_only,
            poll: self.poll(self.step).filter(|_| self.leaving.is_none()),
        }
    }

    pub fn outline(&self) -> Vec<Note> {
        let note = |at: &mut u32, (seconds, step): &(u32, Step)| {
            let at = std::mem::replace(at, *at + seconds);
            Some(Note { title: step.title.into(), at, notes: step.notes.into() })
        };
        self.steps().iter().scan(0, note).collect()
    }
}

/// How many options each question has.
pub const OPTIONS: usize = 3;

/// Brings back the participants that a trial or the presenter has stopped, at full speed.
pub fn restore_committee(view: &ClassView, steer: Steer) {
    let is_out = |condition| matches!(condition, Condition::Stopped | Condition::Corrupt);
    for status in view.committee.seats.iter().filter(|status| is_out(status.condition)) {
        let _ = steer(Control::Participant { seat: status.seat, order: Order::Restart });
    }
    if view.step_ms > 0 {
        let _ = steer(Control::SlowMotion { step_ms: 0 });
    }
}
