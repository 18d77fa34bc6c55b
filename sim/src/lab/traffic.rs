//! The payments that a run makes by itself, a wave a second: random ones, or those of a trace.

use std::sync::Arc;

use tacit_core::crypto::Key;
use tacit_core::node::Millis;
use tacit_core::payment::PaymentId;

use super::run::LATENCY_MS;
use super::scenario::{Setup, WAVE_MS};
use super::schedule::Schedule;
use crate::replay::demand_verdicts;
use crate::{Workload, World};

/// A sender asks what its receiver holds this long before paying: there and back, through the relay.
const ASK_AHEAD_MS: Millis = 4 * LATENCY_MS;

#[derive(Clone)]
pub(super) struct Traffic {
    /// Why the rest of a trace is not paid.
    pub stopped: Option<String>,
    source: Source,
    waves: u64,
    paid: u64,
    next: Stage,
}

#[derive(Clone)]
enum Source {
    Random(Workload),
    Trace(Arc<Schedule>),
}

#[derive(Clone)]
enum Stage {
    Ask,
    /// Each payment's sender, receiver and amount.
    Pay(Vec<(usize, Key, u64)>),
    /// Each receiver and what it was paid, for [`demand_verdicts`].
    Audit(Vec<(Key, Vec<PaymentId>)>),
}

impl Traffic {
    pub fn new(setup: &Setup) -> Self {
        let workload = Workload::new(setup.pattern, setup.amount, setup.seed);
        let random = Source::Random(workload.in_groups_of(setup.group));
        let source = setup.schedule.clone().map_or(random, Source::Trace);
        Self { stopped: None, source, waves: setup.payments, paid: 0, next: Stage::Ask }
    }

    /// When [`drive`](Self::drive) is due, as things stand.
    pub fn next_at(&self, world: &World) -> Option<Millis> {
        let wave = (self.paid + 1) * WAVE_MS;
        let due = match self.next {
            Stage::Ask if self.paid == self.waves || self.stopped.is_some() => return None,
            Stage::Ask => wave - ASK_AHEAD_MS,
            Stage::Pay(_) => wave,
            Stage::Audit(_) => 0,
        };
        match self.source {
            Source::Random(_) => Some(due),
            // A row may spend what the one before it brought, so it waits for the world to settle.
            Source::Trace(_) => world.is_settled().then(|| due.max(world.now())),
        }
    }

    pub fn drive(&mut self, world: &mut World) {
        match std::mem::replace(&mut self.next, Stage::Ask) {
            Stage::Ask => self.ask(world),
            Stage::Pay(payments) => self.pay(world, payments),
            Stage::Audit(payments) => audit(world, payments),
        }
    }

    fn ask(&mut self, world: &mut World) {
        let payments: Vec<_> = match &mut self.source {
            Source::Random(workload) => (0..world.players().len())
                .filter_map(|from| workload.draw(world, from).map(|(to, sum)| (from, to, sum)))
                .collect(),
            Source::Trace(schedule) => (schedule.waves[self.paid as usize].iter())
                .map(|&(from, to, amount)| (from, world.node(to).key(), amount))
                .collect(),
        };
        for &(from, to, _) in &payments {
            world.act(from, |node| node.ask_holdings(to));
        }
        self.next = Stage::Pay(payments);
    }

    fn pay(&mut self, world: &mut World, mut payments: Vec<(usize, Key, u64)>) {
        self.paid += 1;
        payments.retain(|(from, ..)| world.is_online(*from));
        let mut made = Vec::new();
        for (from, to, amount) in payments {
            match (world.act(from, |node| node.pay(to, amount)), &self.source) {
                // A node that cannot afford its payment sits this wave out.
                (_, Source::Random(_)) => {}
                (Ok(ids), Source::Trace(_)) => made.push((to, ids)),
                (Err(cause), Source::Trace(schedule)) => {
                    let sender = &schedule.parties[from].0;
                    self.stopped = Some(format!("{sender} could not pay {amount}. {cause}"));
                }
            }
        }
        if !made.is_empty() {
            self.next = Stage::Audit(made);
        }
    }
}

fn audit(world: &mut World, payments: Vec<(Key, Vec<PaymentId>)>) {
    for (to, ids) in payments {
        if let Some(to) = world.number_of(&to) {
            demand_verdicts(world, to, ids);
        }
    }
}
