//! A trace of real payments, made again by real nodes.

use std::collections::BTreeSet;
use std::sync::Arc;

use tacit_core::node::{Millis, PayError};
use tacit_core::payment::PaymentId;
use tacit_trace::{Row, Trace};

use crate::{World, WorldConfig};

/// Nodes fall silent long before this, unless a proof is stuck.
const PATIENCE_MS: Millis = 600_000;

/// Pays the rows of a [`Trace`] in order, each once those before it are decided.
///
/// Neighbouring rows with no party in common make one *wave*, and share its rounds. That saves
/// time, and every node ends up with the chains that it would have had one row at a time.
#[derive(Clone, Debug)]
pub struct Replay {
    trace: Arc<Trace>,
    replayed: usize,
}

impl Replay {
    /// Before the first row.
    pub fn new(trace: Arc<Trace>) -> Self {
        Self { trace, replayed: 0 }
    }

    /// A node for each party, by number and with its opening balance.
    pub fn world_config(&self, seed: u64) -> WorldConfig {
        let balances = self.trace.parties.iter().map(|party| party.opening).collect();
        WorldConfig { balances, ..WorldConfig::new(self.trace.parties.len(), seed) }
    }

    /// How many rows have been taken.
    pub fn replayed(&self) -> usize {
        self.replayed
    }

    /// Takes the next wave of at most `most` rows, for a caller that pays them itself. It is empty
    /// at the end of the trace.
    pub fn take_wave(&mut self, most: usize) -> &[Row] {
        let (rest, mut busy) = (&self.trace.payments[self.replayed..], BTreeSet::new());
        let is_apart = |row: &&Row| busy.insert(row.from) && busy.insert(row.to);
        let length = rest.iter().take(most).take_while(is_apart).count();
        self.replayed += length;
        &rest[..length]
    }

    /// Pays the next wave of at most `most` rows, and runs `world` until they are decided. Each
    /// sender first asks its receiver what it holds, as the node page and the autopilot do.
    pub fn pay_wave(&mut self, world: &mut World, most: usize) -> Result<(), PayError> {
        let wave = self.take_wave(most);
        for row in wave {
            let to = world.node(row.to as usize).key();
            world.act(row.from as usize, |node| node.ask_holdings(to));
        }
        come_to_rest(world);
        let mut ids = Vec::new();
        for row in wave {
            let to = world.node(row.to as usize).key();
            ids.push(world.act(row.from as usize, |node| node.pay(to, row.amount))?);
        }
        come_to_rest(world);
        for (row, ids) in wave.iter().zip(ids) {
            demand_verdicts(world, row.to as usize, ids);
        }
        come_to_rest(world);
        Ok(())
    }
}

/// A very long proof waits until its receiver asks for it, and a trace's next row may need it.
pub(crate) fn demand_verdicts(world: &mut World, receiver: usize, ids: Vec<PaymentId>) {
    if world.node(receiver).tally().undecided > 0 {
        world.act(receiver, |node| ids.into_iter().for_each(|id| node.audit(id)));
    }
}

/// Further than [`World::settle`]: a busy node paces its answers, so some wait on a timer.
fn come_to_rest(world: &mut World) {
    let end = world.now() + PATIENCE_MS;
    while world.next_at().is_some_and(|at| at <= end) {
        world.step();
    }
    world.settle();
}
