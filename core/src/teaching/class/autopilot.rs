//! Paying by the presenter's plan. Payments made by hand are too few to show shards forming.

use super::Plan;
use crate::crypto::Key;
use crate::node::{Millis, Node};

#[derive(Clone, Debug)]
pub(super) struct Autopilot {
    pub on: bool,
    pub full: bool,
    plan: Plan,
    rng: fastrand::Rng,
    next: Option<Turn>,
}

/// The next payment. Its receiver is drawn ahead of time and asked what it holds.
#[derive(Clone, Copy, Debug)]
struct Turn {
    at: Millis,
    receiver: Option<Key>,
}

/// However the relay sets the rate, a node pays no faster than this.
const SHORTEST_INTERVAL_MS: u32 = 10;

impl Autopilot {
    pub fn new(on: bool, seed: u64) -> Self {
        Self {
            on,
            full: false,
            plan: Plan::default(),
            rng: fastrand::Rng::with_seed(seed),
            next: None,
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn follow(&mut self, plan: Plan) {
        if plan != (Plan { reporting: plan.reporting, ..self.plan.clone() }) {
            self.next = None;
        }
        self.plan = plan;
    }

    pub fn due(&self) -> Option<Millis> {
        self.next.map(|turn| turn.at)
    }

    pub fn drive(&mut self, node: &mut Node, now: Millis) {
        if !self.on || self.full || self.plan.interval_ms == 0 || !node.is_online() {
            self.next = None;
            return;
        }
        if let Some(Turn { receiver: Some(to), .. }) = self.next.take_if(|turn| turn.at <= now) {
            let amount = self.rng.u64(1..=self.plan.max_amount.max(1));
            // A node that is short of money, or paused, sits this turn out.
            let _ = node.pay_with(to, amount, &self.plan.policy);
        }
        if self.next.is_none() {
            let interval = u64::from(self.plan.interval_ms.max(SHORTEST_INTERVAL_MS));
            let receiver = self.draw_receiver(node);
            self.next = Some(Turn { at: now + interval / 2 + self.rng.u64(..=interval), receiver });
            if let Some(receiver) = receiver {
                node.ask_holdings(receiver);
            }
        }
    }

    fn draw_receiver(&mut self, node: &Node) -> Option<Key> {
        let anyone = self.rng.u8(..100) < self.plan.leak_percent;
        let candidates: Vec<Key> = (node.session.online_members())
            .filter(|peer| *peer != node.key())
            .filter(|peer| anyone || self.plan.circle.contains(peer))
            .filter(|peer| node.offence(peer).is_none())
            .collect();
        // Drawn as a u32, because a usize would make browsers and native hosts draw differently.
        let count = u32::try_from(candidates.len()).ok().filter(|count| *count > 0)?;
        candidates.get(self.rng.u32(..count) as usize).copied()
    }
}
