//! What a run came to, counted from what the nodes hold and sent.

use serde::Serialize;

use crate::World;

/// The state of a world in figures. Means are over nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// Payments that their receivers have validated.
    pub validated: u64,
    /// Payments signed that their receivers have not decided.
    pub undecided: u64,
    /// Payments that their receivers have falsified.
    pub falsified: u64,
    /// Chains that a node holds, its own included.
    pub chains_held_mean: f64,
    /// The most that any node holds.
    pub chains_held_max: usize,
    /// The messages that a node holds, as a fraction of those in all chains.
    pub share_held_mean: f64,
    /// The size of a node's store.
    pub stored_bytes_mean: f64,
    /// All frames, each counted once, per validated payment.
    pub bytes_per_payment: f64,
    /// Payment signatures verified by all nodes together, per validated payment.
    pub signatures_per_payment: f64,
    /// The value of all payments, over the money in the world.
    pub turnover: f64,
    /// Rounds decided.
    pub rounds: u64,
    /// The parts that a validated payment went as. Every other figure counts them as one.
    pub parts_per_payment: f64,
}

impl Measures {
    /// Measures `world` as it is now.
    pub fn of(world: &World) -> Self {
        let mut measures = Self { rounds: world.sequencer().decided(), ..Self::default() };
        let (mut sent, mut value, mut stored, mut signatures, mut chains) = (0, 0.0, 0, 0, 0);
        for node in world.players().iter().map(|player| player.node()) {
            let (tally, held) = (node.tally(), node.held());
            measures.validated += tally.validated;
            measures.falsified += tally.falsified;
            measures.chains_held_max = measures.chains_held_max.max(held.len());
            sent += tally.sent;
            value += tally.value_sent as f64;
            stored += tally.stored_bytes;
            signatures += tally.signatures_checked;
            chains += held.len() as u64;
        }
        let nodes = world.players().len() as u64;
        let money = (0..world.players().len()).map(|node| world.opening_balance(node));
        let (held, recorded) = messages(world);
        Self {
            undecided: sent - measures.validated - measures.falsified,
            chains_held_mean: ratio(chains as f64, nodes),
            share_held_mean: ratio(held as f64, nodes * recorded),
            parts_per_payment: ratio(recorded as f64, 2 * measures.validated),
            stored_bytes_mean: ratio(stored as f64, nodes),
            bytes_per_payment: ratio(world.bytes_sent() as f64, measures.validated),
            signatures_per_payment: ratio(signatures as f64, measures.validated),
            turnover: ratio(value, money.fold(0, u64::saturating_add)),
            ..measures
        }
    }
}

/// The part of all confirmed messages that the average node holds.
pub(crate) fn share_held(world: &World) -> f64 {
    let (held, recorded) = messages(world);
    ratio(held as f64, world.players().len() as u64 * recorded)
}

/// The confirmed messages that the nodes hold between them, and those in their own chains.
fn messages(world: &World) -> (u64, u64) {
    let (mut held, mut recorded) = (0, 0);
    for node in world.players().iter().map(|player| player.node()) {
        for chain in node.held() {
            held += u64::from(chain.messages);
            recorded += if chain.owner == node.key() { chain.messages.into() } else { 0 };
        }
    }
    (held, recorded)
}

fn ratio(a: f64, b: u64) -> f64 {
    if b == 0 { 0.0 } else { a / b as f64 }
}
