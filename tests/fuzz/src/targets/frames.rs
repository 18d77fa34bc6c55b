//! Frames between a node and the relay, in both directions.
//!
//! Two bytes pick a node at some moment. Each part after them is a frame. It goes to the node if it
//! reads as one for a node, and to that node's session at a real gateway.

use tacit_core::class::{Cheat, Cue, Plan};
use tacit_core::wire::{Frame, Health, Refusal, ToNode, ToRelay};

use crate::class::CLASS;
use crate::{Reach, gateway, parts};

pub fn run(input: &[u8]) -> Reach {
    let Some((arrival, input)) = CLASS.pick(input) else { return Reach::Refused };
    let frames = parts::split(input);
    let down: Vec<ToNode> = frames.iter().filter_map(|frame| decode(frame)).collect();
    let up: Vec<ToRelay> = frames.iter().filter_map(|frame| decode(frame)).collect();
    if !down.is_empty() {
        let mut host = arrival.host.clone();
        for frame in &down {
            host.receive(frame.clone());
            host.poll_after(100);
        }
        host.finish(&CLASS.honest());
    }
    gateway::receive(arrival.node, &frames);
    let reach = if down.is_empty() && up.is_empty() { Reach::Refused } else { Reach::Used };
    gateway::draw(arrival.node, up);
    reach
}

fn decode<F: Frame>(bytes: &[u8]) -> Option<F> {
    let frame = F::decode(bytes).ok()?;
    assert_eq!(frame.encode(), bytes, "a frame has one byte form");
    Some(frame)
}

pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |first: usize, frames: Vec<Vec<u8>>| {
        [&(first as u16).to_le_bytes()[..], &parts::join(&frames)].concat()
    };
    let mut seeds = Vec::new();
    for first in (0..CLASS.arrivals.len()).step_by(3) {
        seeds.push(seed(first, CLASS.frames_from(first).take(3).map(Frame::encode).collect()));
    }
    for (node, frame) in CLASS.departures.iter().step_by(3) {
        let last = CLASS.arrivals.iter().rposition(|arrival| arrival.node == *node).unwrap();
        seeds.push(seed(last, vec![frame.encode()]));
    }
    let last = CLASS.arrivals.len() - 1;
    seeds.extend(unrecorded().into_iter().map(|frame| seed(last, vec![frame])));
    seeds
}

/// The kinds of frame that a simulated class has no use for.
fn unrecorded() -> Vec<Vec<u8>> {
    let [owner, other] = CLASS.honest();
    let inclusion = CLASS.world.sequencer().latest(&owner).cloned();
    let plan = Plan { circle: vec![other], interval_ms: 500, reporting: true, ..Plan::default() };
    let down = [
        ToNode::Refused(Refusal::TooFast),
        ToNode::Latest { owner, inclusion },
        ToNode::Committee(Health { working: 2, needed: 3, size: 4 }),
        ToNode::Plan(plan),
        ToNode::Cue(Cue::Pay { to: other, amount: 5 }),
        ToNode::Cue(Cue::Cheat { cheat: Cheat::FalseProof, victim: other }),
        ToNode::Ping { round: 1 },
    ];
    let reports =
        CLASS.world.players().iter().map(|player| ToRelay::Report(player.clone().report()));
    let up = reports.chain([ToRelay::AskLatest(owner), ToRelay::Pong]);
    down.iter().map(Frame::encode).chain(up.map(|frame| frame.encode())).collect()
}
