//! The guided lesson, the phones' answers and shards, and the scenes of cheats.
//!
//! None of this is protocol, and no node depends on it: it travels on a channel of its own, as
//! [`messages`]. Like the gateway's machine, a [`Classroom`] has no sockets, clock or randomness. It
//! sees the room as the projector does, and acts on it through the presenter's controls.
//!
//! A tally and a right answer exist only once the presenter has asked for them, so neither can
//! reach a phone early.

mod ballots;
mod calls;
mod conductor;
mod lesson;
pub mod messages;
mod places;
mod scenes;
mod script;
mod step;
#[cfg(test)]
mod tests;
mod trial;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tacit_core::board::ClassView;
use tacit_core::class::Testimony;
use tacit_core::crypto::{Digest, Key};
use tacit_core::node::Millis;

use ballots::Ballots;
use calls::Calls;
use conductor::{Conductor, Progress};
use lesson::{Lesson, OPTIONS};
use messages::{Direction, Handout, Note, Place, PollPhase, Sheet, Stage};
use scenes::Scenes;
use trial::Steer;

/// Without a presenter for this long, phones are left alone. A lesson that was never ended must not
/// hold next week's payments.
const ABSENCE_MS: Millis = 60_000;

/// How often phones get their places, and the other gateways their news.
const BEAT_MS: Millis = 1_000;

/// After this long, a recording or a leader that has not been heard from is gone.
const SILENCE_MS: Millis = 4_000;

/// A member's name as others see it; none for a key that is no member.
pub(crate) type Names<'a> = &'a dyn Fn(&Key) -> Option<String>;

/// What the gateways of one network tell each other. Any of it may be lost: what lasts is repeated
/// with each beat.
#[derive(Serialize, Deserialize)]
pub(crate) enum Gossip {
    Progress(Progress),
    Places(BTreeMap<Key, Place>),
    /// A presenter's page is open.
    Present {
        recording: bool,
    },
    CallEveryone,
    Again {
        node: Key,
        from: u32,
    },
    Answers {
        question: u32,
        answers: Vec<(Key, usize)>,
    },
    Testimony {
        node: Key,
        testimony: Testimony,
    },
}

#[derive(Default)]
pub(crate) struct Classroom {
    /// This gateway; 0 for a network's only one.
    id: u64,
    network: Digest,
    conductor: Conductor,
    ballots: Ballots,
    scenes: Scenes,
    calls: Calls,
    places: BTreeMap<Key, Place>,
    /// Counts the changes to `places`.
    surveys: u64,
    people: usize,
    /// The answers to the open question that came through this gateway, which it repeats.
    answered_here: BTreeMap<Key, usize>,
    presenter_until: Millis,
    recording_until: Millis,
    leader_until: Millis,
    beat_at: Millis,
    gossip: Vec<Gossip>,
}

impl Classroom {
    /// `stored` is what [`store`](Self::store) gave, in an earlier run or for an earlier network.
    pub fn open(id: u64, network: Digest, stored: Option<&[u8]>) -> serde_json::Result<Self> {
        let mut classroom = Self { id, network, ..Self::default() };
        if let Some(stored) = stored {
            let progress;
            (progress, classroom.ballots) = serde_json::from_slice(stored)?;
            classroom.conductor.adopt(progress);
            classroom.progressed();
        }
        Ok(classroom)
    }

    /// The lesson and its answers. No payment is among them.
    pub fn store(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(&(self.conductor.progress(), &self.ballots))
    }

    /// Changes whenever [`store`](Self::store) does.
    pub fn revision(&self) -> (u64, u64) {
        (self.conductor.progress().revision, self.ballots.revision())
    }

    /// Changes whenever a [`handout`](Self::handout) may have, but for a node's own answer.
    pub fn edition(&self, now: Millis) -> [u64; 5] {
        let [is_live, is_recorded] = [self.presenter_until, self.recording_until].map(|t| now < t);
        let calls = self.calls.serial().into();
        [self.revision().0, self.surveys, calls, is_live.into(), is_recorded.into()]
    }

    fn lesson(&self) -> Option<&Lesson> {
        self.conductor.progress().lesson.as_ref()
    }

    /// Whether a lesson is being given, which needs views even if no page shows them.
    pub fn is_teaching(&self, now: Millis) -> bool {
        now < self.presenter_until && self.lesson().is_some()
    }

    /// Call it about once a second for each presenter's page.
    pub fn present(&mut self, now: Millis, recording: bool) {
        self.share(now, Gossip::Present { recording });
        if now >= self.leader_until {
            self.conductor.take_lead(self.id);
        }
    }

    /// The error is a sentence for the presenter. `seed` is random.
    pub fn direct(
        &mut self,
        direction: Direction,
        seed: u16,
        view: &ClassView,
        names: Names,
        steer: Steer,
    ) -> Result<(), &'static str> {
        self.present(view.now, false);
        self.conductor.take_lead(self.id);
        self.ballots.rename(names);
        self.conductor.direct(direction, seed, &self.ballots, view, steer)?;
        self.progressed();
        self.tell(Gossip::Progress(self.conductor.progress().clone()));
        Ok(())
    }

    fn progressed(&mut self) {
        let lesson = self.conductor.progress().lesson.as_ref();
        self.ballots.keep_only(|question| lesson.is_some_and(|lesson| lesson.has_poll(question)));
        if let Some(lesson) = lesson.filter(|lesson| lesson.phase() == Some(PollPhase::Open)) {
            self.ballots.open(lesson.poll_id(lesson.place()), self.network);
        }
        self.answered_here.clear();
    }

    /// Takes a member's answer, if that question is open.
    pub fn answer(&mut self, node: Key, question: u32, option: usize, names: Names) {
        if self.cast(node, question, option, names) {
            self.answered_here.insert(node, option);
            self.tell(Gossip::Answers { question, answers: vec![(node, option)] });
        }
    }

    fn cast(&mut self, node: Key, question: u32, option: usize, names: Names) -> bool {
        let is_open = self.lesson().and_then(Lesson::open_poll) == Some(question);
        let name = names(&node).filter(|_| is_open && option < OPTIONS);
        name.is_some_and(|name| self.ballots.cast(question, node, name, option))
    }

    /// Takes something from one of this gateway's sockets that the other gateways must hear too.
    pub fn share(&mut self, now: Millis, news: Gossip) {
        self.hear(now, &news, &|_| None);
        self.tell(news);
    }

    /// Takes another gateway's news.
    pub fn hear(&mut self, now: Millis, gossip: &Gossip, names: Names) {
        match gossip {
            Gossip::Progress(progress) => {
                let before = self.revision().0;
                if self.conductor.adopt(progress.clone()) {
                    self.leader_until = now + SILENCE_MS;
                } else {
                    self.tell(Gossip::Progress(self.conductor.progress().clone()));
                }
                if self.revision().0 != before {
                    self.progressed();
                }
            }
            Gossip::Places(places) => self.set_places(places.clone()),
            Gossip::Present { recording } => {
                self.presenter_until = now + ABSENCE_MS;
                if *recording {
                    self.recording_until = now + SILENCE_MS;
                }
            }
            Gossip::CallEveryone => self.calls.call_everyone(),
            Gossip::Again { node, from } => self.calls.repeat(*node, *from),
            Gossip::Answers { question, answers } => {
                for (node, option) in answers {
                    self.cast(*node, *question, *option, names);
                }
            }
            Gossip::Testimony { node, testimony } => {
                testimony.deeds.iter().for_each(|deed| self.scenes.hear(*node, *deed));
            }
        }
    }

    /// Call it a few times a second, with the room if any page watches it.
    pub fn tick(&mut self, now: Millis, view: Option<&ClassView>, steer: Steer) {
        let leads = self.conductor.progress().leader == self.id;
        let before = self.revision().0;
        if let Some(view) = view {
            self.people = view.totals.online - view.totals.bots;
            self.scenes.survey(view);
            if leads && now < self.presenter_until {
                self.conductor.tick(view, &self.scenes, steer);
            }
        }
        if now < self.beat_at && self.revision().0 == before {
            return;
        }
        self.beat_at = now + BEAT_MS;
        // Each gateway numbers the shards for itself, so phones get those of the presenter's.
        if leads || now >= self.leader_until {
            self.set_places(view.map(places::of).unwrap_or_default());
        }
        if self.id != 0 {
            self.repeat(leads && now < self.presenter_until);
        }
    }

    /// Tells the other gateways again what they may have missed.
    fn repeat(&mut self, is_conducting: bool) {
        if is_conducting {
            self.tell(Gossip::Progress(self.conductor.progress().clone()));
            self.tell(Gossip::Places(self.places.clone()));
        }
        if let Some(question) = self.lesson().and_then(Lesson::open_poll) {
            let answers =
                self.answered_here.iter().map(|(node, option)| (*node, *option)).collect();
            self.tell(Gossip::Answers { question, answers });
        }
    }

    fn set_places(&mut self, places: BTreeMap<Key, Place>) {
        self.surveys += u64::from(self.places != places);
        self.places = places;
    }

    fn tell(&mut self, gossip: Gossip) {
        if self.id != 0 {
            self.gossip.push(gossip);
        }
    }

    /// What the other gateways have yet to be sent.
    pub fn take_gossip(&mut self) -> Vec<Gossip> {
        std::mem::take(&mut self.gossip)
    }

    pub fn join(&mut self, node: &Key) {
        self.calls.forget(node);
    }

    pub fn handout(&self, now: Millis, node: &Key) -> Handout {
        let is_live = now < self.presenter_until;
        let slide = self.lesson().filter(|_| is_live).map(Lesson::slide);
        let poll = slide.as_ref().and_then(|slide| slide.poll.as_ref());
        Handout {
            answer: poll.and_then(|poll| self.ballots.of(poll.id, node)),
            slide,
            held: is_live && self.conductor.progress().held,
            place: self.places.get(node).cloned(),
            hidden: false,
            call: (now < self.recording_until).then(|| self.calls.of(node)),
        }
    }

    pub fn stage(&self, names: Names) -> Stage {
        let slide = self.lesson().map(Lesson::slide);
        let poll = slide.as_ref().and_then(|slide| slide.poll.as_ref());
        let answered = poll.map_or(0, |poll| self.ballots.all(poll.id).count());
        let closed = self.lesson().into_iter().flat_map(Lesson::closed_polls);
        Stage {
            slide,
            held: self.conductor.progress().held,
            phones: self.people.max(answered),
            answered,
            scenes: self.scenes.shown(names),
            results: closed.filter(|poll| poll.phase == PollPhase::Decided).collect(),
        }
    }

    pub fn outline(&self) -> Vec<Note> {
        self.lesson().map(Lesson::outline).unwrap_or_default()
    }

    pub fn sheets(&self) -> Vec<Sheet> {
        let sheet = |poll: messages::Poll| {
            let answers = self.ballots.all(poll.id);
            let answers = answers.map(|(node, name, option)| (*node, name.clone(), option));
            Sheet { answers: answers.collect(), poll }
        };
        self.lesson().into_iter().flat_map(Lesson::closed_polls).map(sheet).collect()
    }
}
