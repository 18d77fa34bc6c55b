//! A source policy and a workload of your own, measured against the built-in policies.
//!
//!     cargo run --release -p tacit-sim --example own_policy

use std::cmp::Reverse;

use tacit_core::payment::Index;
use tacit_core::wallet::{Policy, Purse, SourcePolicy};
use tacit_sim::{Measures, World, WorldConfig};

/// Spends the largest coins first, whatever their history. `purse.missing(coin)` would price that.
struct LargestFirst;

impl SourcePolicy for LargestFirst {
    fn choose(&self, purse: &mut Purse<'_>, _amount: u64) -> Vec<Index> {
        let mut coins: Vec<_> = purse.coins().collect();
        coins.sort_by_key(|coin| Reverse(coin.value()));
        coins.iter().map(|coin| coin.index()).collect()
    }
}

/// A street: each node buys from the neighbour on its left or on its right.
fn street(policy: &dyn SourcePolicy) -> Measures {
    const NODES: usize = 24;
    let mut world = World::joined(WorldConfig::new(NODES, 1));
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..80 {
        for buyer in 0..NODES {
            let goes_left = buyer == NODES - 1 || (buyer > 0 && rng.bool());
            let seller = world.node(if goes_left { buyer - 1 } else { buyer + 1 }).key();
            // A buyer that cannot afford it goes without.
            let _ = world.act(buyer, |node| node.pay_with(seller, rng.u64(1..=100), policy));
        }
        world.settle();
    }
    Measures::of(&world)
}

fn main() {
    let policies: [(&str, &dyn SourcePolicy); 3] = [
        ("oldest", &Policy::Oldest),
        ("least-proof", &Policy::LeastProof),
        ("largest-first", &LargestFirst),
    ];
    for (name, policy) in policies {
        let Measures { chains_held_mean, validated, .. } = street(policy);
        println!("{name:>13}: {chains_held_mean:4.1} chains per node after {validated} payments");
    }
}
