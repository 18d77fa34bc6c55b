//! Between sessions and the committee: checkpoints and questions in, receipts and evidence out.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use tacit_core::crypto::Key;
use tacit_core::round::ConsensusMessage;
use tacit_core::wire::{Health, ToNode};
use tokio::sync::mpsc;
use tokio::time::{Instant, interval};

use super::hub::{Hub, lock};
use super::mesh::Note;
use super::outbox::Outbox;
use crate::committee::Event;

/// The committee gives a question up after this long, and so does the gateway.
const QUESTION_LIFE: Duration = Duration::from_secs(30);

/// The keys whose latest checkpoint is being asked for. Its size is bounded by the rate of
/// questions and their life.
#[derive(Default)]
pub struct Questions(Mutex<HashMap<Key, Question>>);

struct Question {
    since: Instant,
    /// By address, since a socket may ask before it has proved a key.
    askers: HashMap<usize, Weak<Outbox>>,
}

impl Hub {
    /// False if the committee has no room for the message.
    pub fn submit(&self, message: ConsensusMessage) -> bool {
        self.metrics.submissions.inc();
        self.committee.submit(message).is_ok()
    }

    /// False if the committee has no room for the question.
    pub fn ask_latest(&self, asker: &Arc<Outbox>, owner: Key) -> bool {
        let mut questions = lock(&self.questions.0);
        let asked = self.committee.ask_latest(owner).is_ok();
        if asked {
            let new = || Question { since: Instant::now(), askers: HashMap::new() };
            let question = questions.entry(owner).or_insert_with(new);
            question.askers.insert(Arc::as_ptr(asker).addr(), Arc::downgrade(asker));
        }
        asked
    }
}

/// Passes on what the committee says.
pub async fn follow(hub: Arc<Hub>, mut events: mpsc::Receiver<Event>) {
    let mut health = None;
    let mut sweep = interval(QUESTION_LIFE / 3);
    loop {
        tokio::select! {
            Some(event) = events.recv() => deliver(&hub, event, &mut health),
            _ = sweep.tick() => {
                lock(&hub.questions.0).retain(|_, asked| asked.since.elapsed() < QUESTION_LIFE);
            }
        }
    }
}

fn deliver(hub: &Hub, event: Event, health: &mut Option<Health>) {
    match event {
        Event::Round(round) => {
            for inclusion in round.inclusions(&hub.config.network) {
                hub.tell(&inclusion.checkpoint.owner().clone(), &ToNode::Included(inclusion));
            }
        }
        Event::Included(inclusion) => {
            hub.tell(&inclusion.checkpoint.owner().clone(), &ToNode::Included(inclusion));
        }
        Event::Excluded { owner, checkpoint, reason, round } => {
            hub.tell(&owner, &ToNode::Excluded { checkpoint, reason, round });
        }
        Event::Latest { owner, inclusion } => {
            let Some(question) = lock(&hub.questions.0).remove(&owner) else { return };
            let answer = ToNode::Latest { owner, inclusion };
            question.askers.values().filter_map(Weak::upgrade).for_each(|to| to.tell(&answer));
        }
        Event::Evidence(evidence) => {
            hub.share(|| Note::Evidence(evidence.clone()));
            hub.expose(evidence);
        }
        Event::Seats(seats) => {
            let mut board = hub.class.board();
            seats.into_iter().for_each(|seat| board.seat(seat));
            drop(board);
            let now = hub.committee.health();
            let before = health.replace(now);
            if before != Some(now) {
                log_health(before, now);
                hub.tell_all(&ToNode::Committee(now));
            }
        }
    }
}

fn log_health(before: Option<Health>, Health { working, needed, size }: Health) {
    let before = before.map_or(0, |health| health.working);
    if working < before && working < needed {
        tracing::warn!("{working} of {size} participants work: rounds halt until {needed} do");
    } else if working < before {
        tracing::warn!("{working} of {size} participants work: rounds go on");
    } else if working == size {
        tracing::info!("all {size} participants work");
    }
}
