//! The simulated figures of `docs/performance.md`.
//!
//!     cargo bench -p tacit-sim -- [sharding] [size] [coins] [traffic]

mod chart;
mod traffic;

use std::time::Instant;

use tacit_core::class::Pattern;
use tacit_core::wallet::Policy;
use tacit_sim::{Measures, Workload, World, WorldConfig};

fn main() -> std::io::Result<()> {
    let (flags, parts): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|a| a.starts_with('-'));
    let full = flags.iter().any(|flag| flag == "--bench");
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|asked| asked == part);
    if wanted("sharding") {
        let svg =
            if full { sharding(&[8, 16, 32, 64, 128, 256], 200) } else { sharding(&[4, 8], 2) };
        if full {
            std::fs::write(
                concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/images/scaling.svg"),
                svg,
            )?;
        }
    }
    if wanted("size") {
        size(if full { [100, 10_000] } else { [4, 8] });
    }
    if wanted("coins") {
        coins(if full { 10_000 } else { 40 });
    }
    if wanted("traffic") {
        if full { traffic(48, (32, 30_000), [120, 1200]) } else { traffic(4, (2, 10), [2, 4]) }
    }
    Ok(())
}

fn traffic(nodes: usize, (holders, messages): (usize, u64), customers: [usize; 2]) {
    for rosters in [false, true] {
        let traffic::Absence { idle_bytes, catch_up_ms } = traffic::absent_receiver(nodes, rosters);
        println!(
            "{nodes} nodes, one absent, rosters {rosters}: {idle_bytes} bytes in ten idle minutes, \
             all validated {catch_up_ms} ms after its return"
        );
    }
    for latency_ms in [5, 1500] {
        let (sent, size) = traffic::shared_proof(holders, messages, latency_ms);
        let ratio = sent as f64 / size as f64;
        println!(
            "a proof of {size} bytes, {holders} holders, {latency_ms} ms a hop: {ratio:.2} times"
        );
    }
    for (together, how) in [(1, "one by one"), (usize::MAX, "all at once")] {
        let [few, many] = customers.map(|count| traffic::shop(count, together).1);
        let ratio = many as f64 / few as f64;
        println!("{customers:?} customers, {how}: {few} and {many} bytes each, {ratio:.2} times");
    }
}

/// The measures after `turns`, and the seconds that the payments took on this one thread.
fn run(nodes: usize, pattern: Pattern, policy: Policy, turns: u32) -> (Measures, f64) {
    let mut config = WorldConfig::new(nodes, 1);
    config.policy = policy;
    let (mut world, mut workload) = (World::joined(config), Workload::new(pattern, 100, 1));
    let started = Instant::now();
    for _ in 0..turns {
        workload.pay_round(&mut world);
        world.settle();
    }
    let seconds = started.elapsed().as_secs_f64();
    let measures = Measures::of(&world);
    assert!(measures.validated > 0 && measures.undecided + measures.falsified == 0);
    (measures, seconds)
}

fn sharding(sizes: &[usize], turns: u32) -> String {
    println!("pattern   nodes  chains  share  signatures/payment  bytes/payment");
    let measure = |pattern: Pattern, nodes: usize| {
        let (m, _) = run(nodes, pattern, Policy::LeastProof, turns);
        println!(
            "{pattern:<9}{nodes:>6}{:>8.1}{:>6.1}%{:>20.1}{:>15.0}",
            m.chains_held_mean,
            100.0 * m.share_held_mean,
            m.signatures_per_payment,
            m.bytes_per_payment
        );
        (nodes as f64, m.signatures_per_payment)
    };
    let series = |&pattern| (pattern, sizes.iter().map(|nodes| measure(pattern, *nodes)).collect());
    chart::draw(&Pattern::ALL.iter().map(series).collect::<Vec<_>>())
}

fn size(sizes: [usize; 2]) {
    let [small, large] = sizes.map(|nodes| {
        let (measures, seconds) = run(nodes, Pattern::Groups, Policy::LeastProof, 10);
        let cost = (1e6 * seconds / measures.validated as f64, measures.bytes_per_payment);
        println!("groups, {nodes} nodes: {:.0} µs and {:.0} bytes per payment", cost.0, cost.1);
        cost
    });
    println!("ratios: time {:.2}, bytes {:.2}", large.0 / small.0, large.1 / small.1);
}

/// One node is paid `count` coins of 1 by twenty others, and then chooses among them for a stranger.
fn coins(count: u64) {
    let mut world = World::joined(WorldConfig::new(22, 1));
    let (rich, stranger) = (world.node(0).key(), world.node(1).key());
    world.act(0, |node| node.pay(stranger, 1000)).expect("it has that much");
    for coin in 0..count {
        world.act(2 + coin as usize % 20, |node| node.pay(rich, 1)).expect("each has that much");
        if coin % 200 == 199 || coin + 1 == count {
            world.settle();
        }
    }
    for amount in [1, count / 20, count / 2] {
        let started = Instant::now();
        let preview = world.node(0).preview(stranger, amount).expect("it has that much");
        let (picked, ms) = (preview.choices[0].coin_count, 1e3 * started.elapsed().as_secs_f64());
        println!("choosing {picked} of {count} coins under every policy: {ms:.1} ms");
    }
}
