//! Traces, paid again by real nodes.

use std::sync::Arc;

use tacit_core::wallet::Policy;
use tacit_sim::{Measures, Replay, World};
use tacit_trace::{Options, Trace};

use crate::support::*;

const MARKET: &[u8] = include_bytes!("../../../examples/traces/market.csv");

fn read(file: &[u8], rows: &str) -> Arc<Trace> {
    let mut options = Options::default();
    options.set("rows", rows).unwrap();
    Arc::new(Trace::read(file, &options).unwrap())
}

fn replay(trace: &Arc<Trace>, policy: Policy, wave: usize) -> World {
    let mut replay = Replay::new(trace.clone());
    let mut config = replay.world_config(1);
    config.policy = policy;
    let mut world = World::joined(config);
    while replay.replayed() < trace.payments.len() {
        replay.pay_wave(&mut world, wave).unwrap();
    }
    world
}

#[test]
fn every_row_is_validated_and_leaves_the_balances_that_the_trace_does() {
    let trace = read(MARKET, "150");
    let mut balances = Vec::from_iter(trace.parties.iter().map(|party| party.opening));
    for row in &trace.payments {
        balances[row.from as usize] -= row.amount;
        balances[row.to as usize] += row.amount;
    }
    for policy in Policy::ALL {
        let world = replay(&trace, *policy, usize::MAX);
        let Measures { validated, undecided, turnover, .. } = Measures::of(&world);
        assert_eq!((validated, undecided, world.balances()), (150, 0, balances.clone()));
        assert!(turnover > 1.0);
    }
}

#[test]
fn waves_leave_each_node_the_chains_that_one_row_at_a_time_would() {
    let trace = read(MARKET, "150");
    let [waves, singly] = [usize::MAX, 1].map(|wave| replay(&trace, Policy::KeepApart, wave));
    assert!(waves.sequencer().decided() < singly.sequencer().decided());
    for node in 0..trace.parties.len() {
        assert_eq!(waves.holds(node), singly.holds(node));
    }
}

/// It holds too many chains to list at once, and its answers about the rest are paced.
#[test]
fn a_hub_with_a_long_chain_is_waited_for() {
    let income = (0..130).map(|payer| format!("payer {payer},hub,1\n"));
    let file =
        format!("from,to,amount\n{}hub,a,130\na,b,130\nb,hub,130\n", income.collect::<String>());
    let world = replay(&read(file.as_bytes(), "999"), Policy::KeepApart, usize::MAX);
    assert_eq!((Measures::of(&world).validated, world.node(1).spendable()), (133, 130));
}

#[test]
fn a_party_that_opens_with_nothing_passes_on_what_it_is_paid() {
    let trace = read(b"from,to,amount\nmill,bakery,5\nbakery,inn,5\n", "9");
    let world = replay(&trace, Policy::LeastProof, usize::MAX);
    assert_eq!((world.balances(), world.holds(2)), (vec![0, 0, 5], vec![0, 1, 2]));
}
