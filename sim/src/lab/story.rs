//! The last things that happened in a run. They are kept as the frames that were sent, and put into
//! words only when somebody looks.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use tacit_core::class::{Cargo, Transfer};
use tacit_core::node::view::Role;
use tacit_core::node::{Event, Millis};
use tacit_core::round::Round;
use tacit_core::validation::Evidence;
use tacit_core::wire::{Frame as _, PeerMessage, ToNode, ToRelay};

use super::run::LATENCY_MS;
use super::scenario::Act;
use crate::{Flight, Frame, Happening, World};

const KEPT_ENTRIES: usize = 200;
const KEPT_ROUNDS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Story {
    pub entries: VecDeque<Arc<Entry>>,
    /// With the time of each decision.
    pub rounds: VecDeque<(Millis, Arc<Round>)>,
    /// Every time at which something was told, or arrives.
    stops: BTreeSet<Millis>,
}

pub(super) struct Entry {
    pub number: u32,
    pub at: Millis,
    /// For a message: when it reaches the node or the committee that it is for.
    pub arrives: Option<Millis>,
    pub what: What,
}

pub(super) enum What {
    Act(Act),
    Round(Arc<Round>),
    News(usize, Event),
    /// A frame that a node sent, and whether the node that it is for was offline.
    Sent(usize, ToRelay, bool),
    /// A frame of the committee's to a node.
    Answered(usize, ToNode),
}

impl Story {
    pub fn tell_act(&mut self, act: Act) {
        self.push(act.at, None, What::Act(act));
    }

    /// Tells what the world did at `now`, and returns that part of the story.
    pub fn tell_instant(&mut self, world: &mut World, now: Millis) -> Vec<Arc<Entry>> {
        for (at, happening) in world.take_trace() {
            let what = match happening {
                Happening::Round(round) => {
                    let round = Arc::new(round);
                    if self.rounds.len() == KEPT_ROUNDS {
                        self.rounds.pop_front();
                    }
                    self.rounds.push_back((at, round.clone()));
                    What::Round(round)
                }
                Happening::Event {
                    node,
                    event: event @ (Event::Decided { role: Role::Received, .. } | Event::Notice(_)),
                } => What::News(node, event),
                _ => continue,
            };
            self.push(at, None, what);
        }
        let departures = world.in_flight().filter(|flight| flight.sent_at == now);
        let told = departures.filter_map(|Flight { node, frame, .. }| {
            let (hops, what) = match frame {
                Frame::Up(frame @ ToRelay::Submit(_)) => {
                    (1, What::Sent(*node, frame.clone(), false))
                }
                Frame::Up(frame @ ToRelay::Send { to, .. }) => {
                    let lost = !world.is_online(world.number_of(to)?);
                    (2, What::Sent(*node, frame.clone(), lost))
                }
                Frame::Up(frame @ ToRelay::Broadcast { .. }) => {
                    (2, What::Sent(*node, frame.clone(), false))
                }
                Frame::Down(
                    frame @ (ToNode::Included(_) | ToNode::Excluded { .. } | ToNode::Evidence(_)),
                ) => (1, What::Answered(*node, frame.clone())),
                // The rest keeps sessions going, or is an envelope's second hop.
                _ => return None,
            };
            Some(self.push(now, Some(now + hops * LATENCY_MS), what))
        });
        told.collect()
    }

    /// The last time up to `time` at which there was something to see.
    pub fn last_stop(&self, time: Millis) -> Millis {
        self.stops.range(..=time).next_back().copied().unwrap_or(0)
    }

    fn push(&mut self, at: Millis, arrives: Option<Millis>, what: What) -> Arc<Entry> {
        let number = self.entries.back().map_or(0, |last| last.number + 1);
        if self.entries.len() == KEPT_ENTRIES {
            self.entries.pop_front();
        }
        self.stops.extend(arrives.into_iter().chain([at]));
        let entry = Arc::new(Entry { number, at, arrives, what });
        self.entries.push_back(entry.clone());
        entry
    }
}

impl Entry {
    /// What the map draws of it, and who sent that.
    pub fn transfer(&self) -> Option<(usize, Transfer)> {
        let What::Sent(from, ToRelay::Send { to, payload }, false) = &self.what else {
            return None;
        };
        let cargo = match PeerMessage::decode(payload).ok()? {
            PeerMessage::Offer(_) => Cargo::Payment,
            PeerMessage::Chunk(_) => Cargo::Proof,
            _ => return None,
        };
        Some((*from, Transfer { to: *to, cargo, bytes: payload.len() as u64 }))
    }

    /// The evidence that it carries, unchecked.
    pub fn evidence(&self) -> Option<Evidence> {
        match &self.what {
            What::Answered(_, ToNode::Evidence(evidence)) => Some(evidence.clone()),
            What::Sent(_, ToRelay::Broadcast { payload }, _) => {
                let PeerMessage::Evidence(evidence) = PeerMessage::decode(payload).ok()? else {
                    return None;
                };
                Some(evidence)
            }
            _ => None,
        }
    }
}
