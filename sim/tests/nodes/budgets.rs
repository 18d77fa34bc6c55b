//! What a node downloads, and what it lets a peer put in its store.

use tacit_core::crypto::Keypair;
use tacit_core::network::Limits;
use tacit_core::node::Input;
use tacit_core::node::view::NoticeKind;
use tacit_core::payment::{Index, Terms};
use tacit_core::validation::Outcome::*;
use tacit_core::wire::{Frame as _, Mark, PeerMessage, ToNode};
use tacit_sim::World;

use crate::support::*;
use crate::traffic::{self, pay_ones};

/// A budget is counted in chunks, so small pieces make it quick to reach.
const SMALL: Limits = Limits {
    sources_per_payment: 4,
    messages_per_block: 64,
    piece_bytes: 8192,
    round_window: 1024,
};
/// Twice the budget of one peer.
const LONG: u64 = 2400;

fn budget(chunks: u64) -> u64 {
    chunks * SMALL.chunk_bytes() as u64
}

fn foreign_bytes(world: &World, node: usize) -> u64 {
    let held = world.node(node).held();
    held.iter().filter(|chain| chain.owner != world.node(node).key()).map(|chain| chain.bytes).sum()
}

/// `feeder` offers Bob a payment that it never records, and then serves its chain as any node would.
fn bait(world: &mut World, feeder: usize) {
    let signer = Keypair::from_label(&format!("world 1: node {feeder}"));
    let (sender, receiver) = (signer.key(), world.node(BOB).key());
    assert_eq!(sender, world.node(feeder).key());
    let sources = vec![Index { block: u32::MAX, message: 0 }];
    let terms = Terms { sender, receiver, serial: u64::MAX, sources, value: 1, change: 0 };
    let offer = terms.sign(world.network(), &signer);
    world.offer(sender, BOB, vec![offer]);
}

#[test]
fn a_proof_that_many_hold_is_downloaded_once_even_over_a_slow_link() {
    for (holders, latency_ms) in [(32, 5), (4, 1500)] {
        let (sent, size) = traffic::shared_proof(holders, 19_000, latency_ms);
        assert!(size > 3_000_000 && 5 * sent <= 6 * size, "{sent} for {size} at {latency_ms} ms");
    }
}

#[test]
fn an_offer_that_is_never_recorded_buys_its_sender_a_few_chunks_even_across_a_reopening() {
    let mut world = class_of(4, SMALL, LONG);
    pay_ones(&mut world, ANN, CAT, LONG);
    world.set_online(CAT, false);
    bait(&mut world, ANN);
    for _ in 0..3 {
        world.run_until(world.now() + 10 * MINUTE);
        assert!((budget(4)..=budget(8)).contains(&foreign_bytes(&world, BOB)));
        world.reopen(BOB);
    }
}

/// Six feeders have spent all that Bob fetches on a peer's word.
fn overfed() -> World {
    let mut world = class_of(12, SMALL, 10 * LONG);
    for feeder in [4, 6, 8] {
        pay_ones(&mut world, feeder, feeder + 1, LONG / 2);
        [feeder, feeder + 1].into_iter().for_each(|feeder| bait(&mut world, feeder));
    }
    world.run_until(world.now() + 10 * MINUTE);
    assert!((budget(28)..=budget(32)).contains(&foreign_bytes(&world, BOB)));
    world
}

#[test]
fn an_audit_gets_through_a_spent_budget_and_a_crowd_of_strangers_with_useless_chains() {
    let overfed = overfed();
    for strangers in [0, 40] {
        let mut world = overfed.clone();
        let id = world.pay(CAT, DAN, 1);
        world.act(BOB, |bob| bob.audit(Default::default()));
        world.step();
        for stranger in 0..strangers {
            let from = Keypair::from_label(&format!("stranger {stranger}")).key();
            let needed = vec![Mark { owner: from, blocks: 9 }];
            let payload = PeerMessage::Frontier { needed, payments: Vec::new() }.encode();
            world.input(BOB, Input::Frame(ToNode::Envelope { from, payload }));
        }
        world.act(BOB, |bob| bob.audit(id));
        world.run_until(world.now() + MINUTE);
        assert_eq!(world.verdict(BOB, id), Validated, "among {strangers}");
    }
}

#[test]
fn many_feeders_share_one_budget_and_honest_proofs_of_any_length_still_get_through() {
    let mut world = overfed();
    // The coin passes through three chains, each longer than a budget, and only Ann serves them.
    pay_ones(&mut world, CAT, DAN, LONG);
    pay_ones(&mut world, ANN, 10, LONG);
    world.pay(CAT, DAN, 9 * LONG);
    world.pay(DAN, ANN, 12 * LONG);
    [CAT, DAN, 10].into_iter().for_each(|node| world.set_online(node, false));
    let id = world.pay(ANN, BOB, 21 * LONG);
    assert_eq!(world.verdict(BOB, id), Validated);
}

#[test]
fn what_verdicts_have_used_is_taken_off_the_budget() {
    let mut world = class_of(4, SMALL, 2 * LONG);
    for _ in 0..4 {
        pay_ones(&mut world, ANN, CAT, LONG / 4);
        let before = (world.node(ANN).tally().bytes_sent, foreign_bytes(&world, BOB));
        world.pay(ANN, BOB, 1);
        let sent = world.node(ANN).tally().bytes_sent - before.0;
        assert!(sent < foreign_bytes(&world, BOB) - before.1 + 2000, "no sample was needed");
    }
    assert_eq!(world.node(BOB).tally().validated, 4);
}

#[test]
fn a_node_short_of_memory_fetches_a_large_proof_only_on_demand() {
    let mut world = class_of(4, SMALL, 2 * LONG);
    pay_ones(&mut world, ANN, CAT, LONG);
    world.set_online(CAT, false);
    world.player_mut(BOB).set_full(true);
    let (large, small) = (world.pay(ANN, BOB, 1), world.pay(DAN, BOB, 1));
    world.wait();
    assert_eq!([large, small].map(|id| world.verdict(BOB, id)), [Undecided, Validated]);
    assert!(world.noticed(BOB, NoticeKind::NoProof));
    world.act(BOB, |bob| bob.audit(large));
    world.settle();
    assert_eq!(world.verdict(BOB, large), Validated);
}
