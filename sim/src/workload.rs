//! Who pays whom, and how much.

use tacit_core::class::Pattern;
use tacit_core::crypto::Key;

use crate::World;

/// Random payments in a [`Pattern`]. What it draws does not depend on what the nodes do, so one
/// seed puts the same payments to every source policy.
#[derive(Clone, Debug)]
pub struct Workload {
    pattern: Pattern,
    group_size: usize,
    max_amount: u64,
    rng: fastrand::Rng,
}

impl Workload {
    /// Payments of 1 to `max_amount`, in groups of four where the pattern has groups.
    pub fn new(pattern: Pattern, max_amount: u64, seed: u64) -> Self {
        let (max_amount, rng) = (max_amount.max(1), fastrand::Rng::with_seed(seed));
        Self { pattern, group_size: 4, max_amount, rng }
    }

    /// The same, in groups of another size.
    pub fn in_groups_of(self, group_size: usize) -> Self {
        Self { group_size, ..self }
    }

    /// The receiver and the amount of `node`'s next payment; none if it is alone in the world.
    pub fn draw(&mut self, world: &World, node: usize) -> Option<(Key, u64)> {
        let nodes = Some(world.players().len()).filter(|nodes| *nodes > 1)?;
        let receivers = self.pattern.circle(node, nodes, self.group_size);
        // Drawn as a u32, because a usize would make browsers and native hosts draw differently.
        let mut below = |bound: usize| self.rng.u32(..bound as u32) as usize;
        let receiver = if below(100) < self.pattern.leak_percent().into() {
            (node + 1 + below(nodes - 1)) % nodes
        } else {
            receivers[below(receivers.len())]
        };
        Some((world.node(receiver).key(), self.rng.u64(1..=self.max_amount)))
    }

    /// Has `node` make its next payment, if it can afford it. Returns whether it did.
    pub fn pay_one(&mut self, world: &mut World, node: usize) -> bool {
        let payment = self.draw(world, node);
        payment.is_some_and(|(to, amount)| world.act(node, |node| node.pay(to, amount)).is_ok())
    }

    /// Has every node that can afford it make one payment. Each first asks its receiver what it
    /// holds, as the node page and the autopilot do.
    pub fn pay_round(&mut self, world: &mut World) {
        let nodes = 0..world.players().len();
        let payments: Vec<_> = nodes.filter_map(|n| Some((n, self.draw(world, n)?))).collect();
        for &(node, (to, _)) in &payments {
            world.act(node, |node| node.ask_holdings(to));
        }
        world.settle();
        for (node, (to, amount)) in payments {
            let _ = world.act(node, |node| node.pay(to, amount));
        }
    }
}
