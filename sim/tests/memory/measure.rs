//! Counting what nodes take on the heap, for the tests here and for the benchmark.

use tacit_core::class::Pattern;
use tacit_core::network::Limits;
use tacit_core::node::Node;
use tacit_core::round::Sequencer;
use tacit_sim::{Workload, World, WorldConfig};

/// What glibc's allocator adds to an allocation: a header of 8 bytes, and up to 15 of rounding.
const OVERHEAD: i64 = 16;

/// Everyone pays everyone.
#[derive(Clone, Copy)]
pub struct Traffic {
    pub nodes: usize,
    pub payments_each: u32,
    /// Whether each payment is over before the next, so that a round has one or two checkpoints.
    pub sparse: bool,
}

/// Bytes per payment held, with the allocator's overhead and all spare capacity.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub peak: f64,
    pub at_rest: f64,
    /// What the nodes and their pool say.
    pub estimated: f64,
}

impl Traffic {
    /// The cost of the whole world, its relay and the frames on their way included.
    pub fn live(self, pooled: bool) -> Cost {
        let (world, peak, at_rest) = counted(|| self.run(|config| config.pooled = pooled));
        let nodes = || world.players().iter().map(|player| player.node());
        let estimated = world.pool().memory() + nodes().map(Node::memory).sum::<u64>();
        Cost::of([peak, at_rest, estimated as i64 + tables()], nodes().map(payments_held).sum())
    }

    /// The cost of one node that is opened from its store.
    pub fn reopened(self) -> Cost {
        let world = self.run(|config| config.stores = true);
        let (node, peak, at_rest) =
            counted(|| Node::open(world.node_config(), world.store(0)).expect("it is intact"));
        Cost::of([peak, at_rest, node.memory() as i64], payments_held(&node))
    }

    pub fn run(self, adjust: impl FnOnce(&mut WorldConfig)) -> World {
        let mut config = WorldConfig::new(self.nodes, 1);
        adjust(&mut config);
        let mut world = World::joined(config);
        let mut workload = Workload::new(Pattern::Everyone, 100, 1);
        for _ in 0..self.payments_each {
            if self.sparse {
                for node in 0..self.nodes {
                    workload.pay_one(&mut world, node);
                    world.settle();
                }
            } else {
                workload.pay_round(&mut world);
                world.settle();
            }
        }
        world
    }
}

impl Cost {
    fn of(bytes: [i64; 3], payments: f64) -> Self {
        let [peak, at_rest, estimated] = bytes.map(|bytes| bytes as f64 / payments);
        Self { peak, at_rest, estimated }
    }
}

/// What a network's tables for the committee's keys take. They do not grow, and are no node's.
fn tables() -> i64 {
    let sequencer = Sequencer::new("tables", 1, Limits::default());
    counted(|| sequencer.network().committee_signed(&[])).2
}

/// A payment is two messages, one in each party's chain.
fn payments_held(node: &Node) -> f64 {
    node.held().iter().map(|chain| f64::from(chain.messages)).sum::<f64>() / 2.0
}

/// What `make` gives, the most bytes that it took, and the bytes that it still takes.
pub fn counted<T>(make: impl FnOnce() -> T) -> (T, i64, i64) {
    let mut made = None;
    let heap = allocation_counter::measure(|| made = Some(make()));
    let peak = heap.bytes_max as i64 + OVERHEAD * heap.count_max as i64;
    let at_rest = heap.bytes_current + OVERHEAD * heap.count_current;
    (made.expect("it has run"), peak, at_rest)
}
