//! Payloads from peers, for a node in the middle of its payments.
//!
//! Two bytes pick the moment. In each part after them, one byte picks the sender and the pause that
//! follows, and the rest is the payload. That stays raw, so a new kind of message needs no change.

use tacit_core::crypto::Keypair;
use tacit_core::encoding::encode;
use tacit_core::node::Millis;
use tacit_core::wire::{Frame, PeerMessage, ToNode, VERSION};

use crate::class::{CLASS, NODES};
use crate::{Reach, parts};

/// Without a pause there is no poll, so that payloads also arrive together.
const PAUSES: [Option<Millis>; 4] = [Some(0), None, Some(1500), Some(40_000)];

pub fn run(input: &[u8]) -> Reach {
    let Some((arrival, input)) = CLASS.pick(input) else { return Reach::Refused };
    let (mut host, mut reach) = (arrival.host.clone(), Reach::Refused);
    for part in parts::split(input) {
        let Some((&choice, payload)) = part.split_first() else { continue };
        let from = match usize::from(choice & 15) {
            node @ ..NODES => CLASS.key(node),
            stranger => Keypair::from_label(&format!("stranger {stranger}")).key(),
        };
        host.receive(ToNode::Envelope { from, payload: payload.to_vec() });
        if let Some(pause) = PAUSES[usize::from(choice >> 4) % PAUSES.len()] {
            host.poll_after(pause);
        }
        if is_known(payload) {
            reach = Reach::Used;
        }
    }
    host.finish(&CLASS.honest());
    reach
}

/// Whether it is a message, or has the tag of an expectation or a push.
fn is_known(payload: &[u8]) -> bool {
    PeerMessage::decode(payload).is_ok() || matches!(payload, [VERSION, 131 | 132, ..])
}

pub fn seeds() -> Vec<Vec<u8>> {
    let part = |frame: &ToNode| {
        let ToNode::Envelope { from, payload } = frame else { return None };
        Some([&[CLASS.world.number_of(from)? as u8][..], payload].concat())
    };
    let seed = |first: usize| {
        part(&CLASS.arrivals[first].frame).filter(|part| is_known(&part[1..]))?;
        let parts: Vec<_> = CLASS.frames_from(first).filter_map(part).take(4).collect();
        Some([&(first as u16).to_le_bytes()[..], &parts::join(&parts)].concat())
    };
    let mut seeds: Vec<_> = (0..CLASS.arrivals.len()).filter_map(seed).collect();
    let moments: Vec<_> = seeds.iter().step_by(8).map(|seed| seed[..2].to_vec()).collect();
    for (at, moment) in moments.iter().enumerate() {
        let parts = notes().map(|note| [&[(at % NODES) as u8][..], &note].concat());
        seeds.push([&moment[..], &parts::join(&parts)].concat());
    }
    seeds
}

/// The payloads that only long chains and large shops give rise to, which this class is too small for.
/// The last is the frontier that follows a delivery.
fn notes() -> [Vec<u8>; 4] {
    [
        encode(&(VERSION, 128_u8, &CLASS.payments, 1000_u32, [0_u8; 64])),
        encode(&(VERSION, 129_u8)),
        encode(&(VERSION, 130_u8, Vec::from_iter((0..NODES).map(|node| CLASS.key(node))))),
        PeerMessage::Frontier { needed: Vec::new(), payments: Vec::new() }.encode(),
    ]
}
