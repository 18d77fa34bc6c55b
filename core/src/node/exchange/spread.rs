//! Getting news of a cheater to everyone, though the relay may drop any frame.
//!
//! Its finder broadcasts it a few times. Everyone who comes to believe it, the finder too, also
//! passes it to three others, picked by their place in the ring of keys. So it travels even if no
//! broadcast does, and a network of N nodes spends a few times N frames on it.

use crate::crypto::Key;
use crate::encoding::size_of;
use crate::node::action::Conviction;
use crate::node::context::Context;
use crate::node::io::Millis;
use crate::wire::PeerMessage;

/// Each is counted from the step before.
const STEPS: [(Millis, Step); 7] = [
    (0, Step::Broadcast),
    (500, Step::PassNearAndFar),
    (1500, Step::Broadcast),
    (6000, Step::Broadcast),
    (0, Step::PassOverOne),
    (24_000, Step::Broadcast),
    (96_000, Step::Broadcast),
];
/// Anyone can make keys that incriminate themselves. News beyond this is not passed on.
const MAX_BYTES: usize = 1024 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    /// For the finder only.
    Broadcast,
    /// To the next node, and to one √N further, so that it gets round in 2√N hops.
    PassNearAndFar,
    /// In case the next one is asleep, or passes nothing on.
    PassOverOne,
}

#[derive(Clone, Debug)]
struct Story {
    conviction: Conviction,
    next: usize,
    due: Millis,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Spreader {
    stories: Vec<Story>,
    bytes: usize,
}

impl Spreader {
    pub fn add(&mut self, now: Millis, conviction: Conviction) {
        let size = size_of(&conviction.message);
        if self.bytes + size <= MAX_BYTES || conviction.first_hand {
            self.bytes += size;
            self.stories.push(Story { conviction, next: 0, due: now });
        }
    }

    pub fn due(&self) -> Option<Millis> {
        self.stories.iter().map(|story| story.due).min()
    }

    /// `online` lists the nodes that are, in the order of their keys.
    pub fn poll(&mut self, cx: &mut Context, online: &dyn Fn() -> Vec<Key>) {
        self.stories.retain_mut(|Story { conviction, next, due }| {
            while *due <= cx.now {
                tell(cx, conviction, STEPS[*next].1, online);
                *next += 1;
                let concerns_it = |(_, step): &_| conviction.first_hand || *step != Step::Broadcast;
                if !STEPS[*next..].iter().any(concerns_it) {
                    self.bytes -= size_of(&conviction.message);
                    return false;
                }
                *due = cx.now + STEPS[*next].0;
            }
            true
        });
    }
}

fn tell(cx: &mut Context, conviction: &Conviction, step: Step, online: &dyn Fn() -> Vec<Key>) {
    let Conviction { cheater, message, first_hand } = conviction;
    if step == Step::Broadcast {
        return first_hand.then(|| cx.broadcast(message)).unwrap_or_default();
    }
    let mut ring = online();
    ring.retain(|peer| peer != cheater && *peer != cx.key);
    let own_place = ring.partition_point(|peer| *peer < cx.key);
    ring.rotate_left(own_place);
    let places = if step == Step::PassOverOne { vec![1] } else { vec![0, ring.len().isqrt() + 1] };
    for peer in places.into_iter().filter_map(|place| ring.get(place)) {
        cx.tell(*peer, PeerMessage::clone(message));
    }
}
