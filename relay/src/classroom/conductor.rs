//! Carries out the presenter's directions, and runs the trial that the lesson is at.

use serde::{Deserialize, Serialize};
use tacit_core::board::ClassView;
use tacit_core::node::Millis;

use super::ballots::Ballots;
use super::lesson::{Lesson, restore_committee};
use super::messages::{Direction, PollPhase};
use super::scenes::Scenes;
use super::trial::{Attempt, BRISK, SETTLE_MS, Steer};

/// How long a trial may be unable to begin, and then to decide, before the projector says so.
const TO_BEGIN_MS: Millis = 10_000;
const TO_DECIDE_MS: Millis = 90_000;

/// What the presenter has brought about. It is stored, and the gateways of one network pass it
/// around and keep the latest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub revision: u64,
    /// The one gateway that runs trials, so that no bot is told twice to cheat.
    pub leader: u64,
    pub lesson: Option<Lesson>,
    pub held: bool,
}

#[derive(Default)]
pub struct Conductor {
    progress: Progress,
    /// Whether the room has been set up for the lesson since this gateway started.
    has_resumed: bool,
    /// No trial begins while the room that it compares with is still coming back, or still paying.
    not_before: Millis,
    trying: Trying,
}

/// What lasts for one try at a trial. Any direction that moves the lesson ends it.
#[derive(Default)]
struct Trying {
    since: Option<Millis>,
    /// Whether the bots pay, to make up the history that the trial lacks.
    is_warming_up: bool,
    attempt: Option<Attempt>,
    /// Whether Next was already pressed.
    is_hurried: bool,
}

impl Conductor {
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// Takes over `other` if it is the later one, and says whether it is at least as late.
    pub fn adopt(&mut self, other: Progress) -> bool {
        let rank = |progress: &Progress| (progress.revision, progress.leader);
        let order = rank(&other).cmp(&rank(&self.progress));
        if order.is_gt() && other.lesson.as_ref().is_none_or(Lesson::fits) {
            *self = Self { progress: other, ..Self::default() };
        }
        order.is_ge()
    }

    pub fn take_lead(&mut self, gateway: u64) {
        self.change(|progress| progress.leader = gateway);
    }

    /// The error is a sentence for the presenter. `seed` is random.
    pub fn direct(
        &mut self,
        direction: Direction,
        seed: u16,
        ballots: &Ballots,
        view: &ClassView,
        steer: Steer,
    ) -> Result<(), &'static str> {
        self.resume(view, steer);
        let mut lesson = self.progress.lesson.clone();
        match (direction, &mut lesson) {
            (Direction::Hold { on }, _) => {
                self.change(|progress| progress.held = on);
                return Ok(());
            }
            (Direction::Start { course }, _) => {
                lesson = Some(Lesson::start(course, seed, view, steer));
            }
            (_, None) => return Err("No lesson is under way."),
            (Direction::Next, Some(lesson)) => {
                if lesson.phase() == Some(PollPhase::Trying)
                    && !std::mem::replace(&mut self.trying.is_hurried, true)
                {
                    return Err("The network is still trying it. Press Next again to skip that.");
                }
                lesson.next(ballots, view, steer).then_some(()).ok_or("This is the last step.")?;
            }
            (Direction::Back, Some(lesson)) => {
                lesson.back(view, steer).then_some(()).ok_or("This is the first step.")?;
            }
            (Direction::Stop, Some(_)) => {
                restore_committee(view, steer);
                lesson = None;
            }
        }
        self.trying = Trying::default();
        let place = |lesson: &Option<Lesson>| lesson.as_ref().map(Lesson::place);
        let is_new_step = place(&lesson) != place(&self.progress.lesson)
            || matches!(direction, Direction::Start { .. });
        self.change(|progress| {
            if is_new_step {
                progress.held = lesson.as_ref().is_some_and(|it| !it.step().setup.by_hand);
            }
            progress.lesson = lesson;
        });
        Ok(())
    }

    /// For the leader to call with each view.
    pub fn tick(&mut self, view: &ClassView, scenes: &Scenes, steer: Steer) {
        self.resume(view, steer);
        let Some(mut lesson) = self.progress.lesson.clone() else { return };
        let Some((trial, earlier)) = lesson.trial() else { return };
        let waited = view.now.saturating_sub(*self.trying.since.get_or_insert(view.now));
        match &mut self.trying.attempt {
            None if view.now < self.not_before => {}
            None if trial.lacks_history(view) => {
                if !std::mem::replace(&mut self.trying.is_warming_up, true) {
                    lesson.set_rate(BRISK, view, steer);
                } else if waited > TO_BEGIN_MS {
                    lesson.excuse("The bots have yet to make some payments first.".into());
                }
            }
            None if std::mem::take(&mut self.trying.is_warming_up) => {
                lesson.set_traffic(view, steer);
                self.not_before = view.now + SETTLE_MS;
            }
            None => match Attempt::begin((trial, earlier), view, scenes, steer) {
                Ok(attempt) => self.trying.attempt = Some(attempt),
                Err(cause) if waited > TO_BEGIN_MS => lesson.excuse(cause),
                Err(_) => {}
            },
            Some(attempt) => match attempt.judge(view, scenes) {
                Some(finding) => lesson.decide(finding, view, steer),
                None if waited > TO_DECIDE_MS => lesson.excuse(
                    "The room has given no clear answer yet. Back and Next try it again.".into(),
                ),
                None => {}
            },
        }
        self.change(|progress| progress.lesson = Some(lesson));
    }

    fn resume(&mut self, view: &ClassView, steer: Steer) {
        if !std::mem::replace(&mut self.has_resumed, true) && self.progress.lesson.is_some() {
            self.not_before = view.now + 2 * SETTLE_MS;
            self.change(|progress| {
                progress.lesson.iter_mut().for_each(|it| it.resume(view, steer))
            });
        }
    }

    fn change(&mut self, change: impl FnOnce(&mut Progress)) {
        let before = self.progress.clone();
        change(&mut self.progress);
        if self.progress != before {
            self.progress.revision = self.progress.revision.saturating_add(1);
        }
    }
}
