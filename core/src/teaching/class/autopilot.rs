//! Paying by the presenter's plan. Payments made by hand are too few to show shards forming.

use std::collections::VecDeque;

use super::Plan;
use crate::crypto::Key;
use crate::node::{Millis, Node};

/// However the relay sets the rate, a node pays no faster than this.
const SHORTEST_INTERVAL_MS: u32 = 10;
/// A locked phone stays listed as online for most of a minute, and what it is paid may be lost. So
/// each receiver is asked what it holds, and is paid only if it answers within this time.
const ANSWER_WITHIN_MS: Millis = 2000;
const MAX_ASKED: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Autopilot {
    pub on: bool,
    /// Whether the host is short of memory.
    pub full: bool,
    plan: Plan,
    rng: fastrand::Rng,
    next_turn: Option<Millis>,
    /// Payments that wait for their receiver's answer, oldest first.
    asked: VecDeque<Intent>,
}

#[derive(Clone, Copy, Debug)]
struct Intent {
    to: Key,
    amount: u64,
    asked: Millis,
}

impl Autopilot {
    pub fn new(on: bool, seed: u64) -> Self {
        let (full, plan, next_turn, asked) = Default::default();
        Self { on, full, plan, rng: fastrand::Rng::with_seed(seed), next_turn, asked }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn follow(&mut self, plan: Plan) {
        if plan != (Plan { reporting: plan.reporting, ..self.plan.clone() }) {
            self.next_turn = None;
        }
        self.plan = plan;
    }

    pub fn due(&self) -> Option<Millis> {
        self.next_turn
    }

    /// Pays `to` once it has answered.
    pub fn intend(&mut self, node: &mut Node, now: Millis, to: Key, amount: u64) {
        if self.is_flying(node) && self.asked.len() < MAX_ASKED {
            self.asked.push_back(Intent { to, amount, asked: now });
            node.ask_holdings(to);
        }
    }

    pub fn drive(&mut self, node: &mut Node, now: Millis) {
        if !self.is_flying(node) {
            self.next_turn = None;
            return self.asked.clear();
        }
        self.asked.retain(|&Intent { to, amount, asked }| {
            let is_fresh = now <= asked + ANSWER_WITHIN_MS;
            let answered = node.exchange.holdings().answered(&to) >= Some(asked);
            if is_fresh && answered {
                // A node that is short of money, or paused, sits this turn out.
                let _ = node.pay_with(to, amount, &self.plan.policy);
            }
            is_fresh && !answered
        });
        if self.next_turn.take_if(|at| *at <= now).is_some()
            && node.room_to_pay() > 0
            && let Some(to) = self.draw_receiver(node)
        {
            let amount = self.rng.u64(1..=self.plan.max_amount.max(1));
            self.intend(node, now, to, amount);
        }
        if self.next_turn.is_none() && self.plan.interval_ms > 0 {
            let interval = u64::from(self.plan.interval_ms.max(SHORTEST_INTERVAL_MS));
            self.next_turn = Some(now + interval / 2 + self.rng.u64(..=interval));
        }
    }

    fn is_flying(&self, node: &Node) -> bool {
        self.on && !self.full && node.is_online()
    }

    fn draw_receiver(&mut self, node: &Node) -> Option<Key> {
        let anyone = self.rng.u8(..100) < self.plan.leak_percent;
        // A full roster may have had no room for those in the plan.
        let is_unlisted = |peer: &Key| !node.session.roster().contains_key(peer);
        let circle = self.plan.circle.iter().copied().filter(|_| node.session.roster_is_full());
        let candidates: Vec<Key> =
            (node.session.online_members().chain(circle.filter(is_unlisted)))
                .filter(|peer| *peer != node.key())
                .filter(|peer| anyone || self.plan.circle.contains(peer))
                .filter(|peer| node.offence(peer).is_none())
                .collect();
        // Drawn as a u32, because a usize would make browsers and native hosts draw differently.
        let count = u32::try_from(candidates.len()).ok().filter(|count| *count > 0)?;
        candidates.get(self.rng.u32(..count) as usize).copied()
    }
}
