//! An amount that goes as several payments is one payment to both its parties.

use tacit_core::crypto::Keypair;
use tacit_core::network::Limits;
use tacit_core::node::view::PaymentView;
use tacit_core::node::{Node, PayError};
use tacit_core::payment::{Index, Payment, PaymentId, Terms};
use tacit_core::validation::Outcome::{self, Undecided, Validated};
use tacit_core::wallet::{Coin, Policy, Purse, SourcePolicy};
use tacit_sim::{World, WorldConfig};

use crate::support::*;

/// Ann keeps coins apart, and has only 100 from Bob and 200 from Cat.
fn two_histories() -> World {
    let mut world = class();
    world.act(ANN, |ann| ann.set_policy(Policy::KeepApart));
    world.pay(ANN, DAN, 1000);
    world.pay(BOB, ANN, 100);
    world.pay(CAT, ANN, 200);
    world
}

fn sign_parts(world: &mut World, amount: u64) -> Vec<PaymentId> {
    let dan = world.node(DAN).key();
    world.act(ANN, |ann| ann.pay(dan, amount)).unwrap()
}

fn last_block_of_ann(world: &World) -> Vec<Payment> {
    let segments = world.node(ANN).segments(&world.node(ANN).key());
    let pieces = segments.into_iter().flat_map(|segment| segment.pieces);
    pieces.flat_map(|piece| piece.blocks).last().unwrap().messages
}

/// The amount, the verdict and the number of parts.
fn row(payment: &PaymentView) -> (u64, Outcome, usize) {
    (payment.summary.unwrap().value, payment.verdict, payment.parts.len())
}

fn newest(node: &Node, count: usize) -> Vec<(u64, Outcome, usize)> {
    node.history(0, count).iter().map(row).collect()
}

#[test]
fn keep_apart_makes_no_coin_with_two_histories() {
    let mut world = two_histories();
    assert_eq!(sign_parts(&mut world, 250).len(), 2);
    world.settle();
    // Each coin's proof has its holder's chain, Ann's, and that of Bob or of Cat.
    let widths = |node| Vec::from_iter(world.node(node).view().coins.iter().map(|it| it.chains));
    assert_eq!((widths(ANN), widths(DAN)), (vec![2], vec![1, 2, 3, 3]));
    assert_eq!(world.balances(), [50, 900, 800, 2250]);
}

#[test]
fn coins_whose_merge_widens_no_history_go_in_one_payment() {
    let mut world = class();
    world.act(ANN, |ann| ann.set_policy(Policy::KeepApart));
    world.pay(BOB, ANN, 100);
    world.pay(CAT, BOB, 100);
    world.pay(BOB, ANN, 1000);
    assert_eq!(sign_parts(&mut world, 2100).len(), 1);
}

#[test]
fn both_parties_list_and_count_the_parts_as_one_payment_also_after_reopening() {
    let mut world = two_histories();
    let ids = sign_parts(&mut world, 250);
    assert_eq!(newest(world.node(ANN), 1), [(250, Undecided, 2)]);
    world.settle();
    world.pay(ANN, DAN, 50);
    for reopened in [false, true] {
        for node in [ANN, DAN] {
            if reopened {
                world.reopen(node);
            }
            let node = world.node(node);
            assert_eq!(newest(node, 2), [(50, Validated, 0), (250, Validated, 2)]);
            assert_eq!(node.view().payment_count as usize, node.history(0, 99).len());
            assert_eq!(node.whole_payment(&ids[1]), node.history(1, 1).pop());
            assert_eq!(row(&node.payment(&ids[0]).unwrap()).2, 0, "a part can still be asked for");
        }
        let (ann, dan) = (world.node(ANN).tally(), world.node(DAN).tally());
        assert_eq!((ann.sent, ann.value_sent, dan.validated, dan.undecided), (3, 1300, 3, 0));
    }
    assert_eq!(world.node(ANN).policy(), Policy::KeepApart);
    let needed = world.node(DAN).held().into_iter().filter_map(|chain| chain.brought_by);
    assert_eq!(Vec::from_iter(needed.map(|payment| payment.value)), [1000, 250, 250]);
}

#[test]
fn separate_payments_in_one_block_stay_separate() {
    let mut world = two_histories();
    world.sign(ANN, DAN, 100);
    world.sign(ANN, DAN, 150);
    world.settle();
    assert_eq!(newest(world.node(DAN), 2), [(150, Validated, 0), (100, Validated, 0)]);
}

#[test]
fn an_amount_with_more_coins_than_a_payment_may_name_is_one_payment_too() {
    let mut world = class_with(Limits { sources_per_payment: 1, ..Limits::default() });
    world.pay(BOB, ANN, 100);
    assert_eq!(sign_parts(&mut world, 1050).len(), 2);
    world.settle();
    assert_eq!(newest(world.node(DAN), 9), [(1050, Validated, 2)]);
}

#[test]
fn an_amount_is_undecided_until_its_last_part_is_validated() {
    let mut world = two_histories();
    world.set_online(DAN, false);
    let ids = sign_parts(&mut world, 250);
    world.settle();
    let ann = world.node(ANN).key();
    let parts = last_block_of_ann(&world);
    world.set_online(ANN, false);
    world.set_online(DAN, true);
    world.settle();

    world.offer(ann, DAN, vec![parts[1].clone()]);
    world.pay(BOB, DAN, 7);
    let proof = world.act(ANN, |ann| ann.export_proof(&ids[1])).unwrap();
    world.act(DAN, |dan| dan.import_proof(&proof)).unwrap();
    world.settle();
    let (whole, value) = (world.node(DAN).whole_payment(&ids[1]).unwrap(), parts[1].terms.value);
    assert_eq!((world.verdict(DAN, ids[1]), row(&whole)), (Validated, (value, Undecided, 1)));
    let reason = format!("Only 1 of its 2 parts is here. Of the amount, {value} is validated.");
    assert_eq!((whole.reason, world.node(DAN).tally().undecided), (reason, 1));

    world.set_online(ANN, true);
    world.wait();
    assert_eq!(newest(world.node(DAN), 2), [(7, Validated, 0), (250, Validated, 2)]);
    assert_eq!((world.node(DAN).tally().validated, world.node(DAN).tally().undecided), (3, 0));
}

#[test]
fn a_cheater_cannot_add_a_part_to_an_amount_that_is_validated() {
    let mut world = two_histories();
    sign_parts(&mut world, 250);
    world.settle();
    let part = last_block_of_ann(&world).remove(0).terms;
    let key = Keypair::from_label("world 1: node 0");
    let twin = Terms { value: 1_000_000, ..part }.sign(world.network(), &key);
    world.offer(key.key(), DAN, vec![twin]);
    world.wait();
    let expected = [(1_000_000, Outcome::Falsified, 0), (250, Validated, 2)];
    assert_eq!(newest(world.node(DAN), 2), expected);
    assert_eq!((world.node(DAN).tally().validated, world.node(DAN).tally().falsified), (2, 1));
}

#[test]
fn more_histories_than_fit_in_parts_are_merged_and_not_refused() {
    let mut config = WorldConfig::new(300, 1);
    (config.policy, config.opening_balance) = (Policy::KeepApart, 1);
    let mut world = World::joined(config);
    (DAN + 1..300).for_each(|payer| _ = world.sign(payer, ANN, 1));
    world.settle();
    assert_eq!(sign_parts(&mut world, 297).len(), 256);
}

#[test]
fn a_recovered_node_lists_the_parts_as_one_and_signs_after_them() {
    let mut world = two_histories();
    let backup = back_up(&world, ANN);
    sign_parts(&mut world, 250);
    world.settle();
    restore(&mut world, ANN, &backup);
    accept_risk(&mut world, ANN);
    world.wait();
    let id = world.pay(ANN, BOB, 50);
    assert_eq!(world.verdict(BOB, id), Validated);
    assert_eq!(newest(world.node(ANN), 2), [(50, Validated, 0), (250, Validated, 2)]);
    assert_eq!(world.node(ANN).tally().sent, 3);
}

#[test]
fn a_policy_that_divides_wrongly_cannot_make_a_node_cheat() {
    /// Chooses the 100 and then the 200, and divides them by their places.
    struct Dividing(&'static [&'static [usize]]);
    impl SourcePolicy for Dividing {
        fn choose(&self, purse: &mut Purse<'_>, _: u64) -> Vec<Index> {
            purse.coins().map(Coin::index).collect()
        }
        fn divide<'a>(&self, _: &Purse<'a>, chosen: Vec<&'a Coin>) -> Vec<Vec<&'a Coin>> {
            self.0.iter().map(|part| part.iter().map(|at| chosen[*at]).collect()).collect()
        }
    }
    let mut world = two_histories();
    let dan = world.node(DAN).key();
    let mut pay = |parts| world.act(ANN, |ann| ann.pay_with(dan, 150, &Dividing(parts)));
    let wrong: [&[&[usize]]; 5] = [&[], &[&[1]], &[&[0], &[0]], &[&[0, 1], &[1]], &[&[1], &[0]]];
    for parts in wrong {
        assert_eq!(pay(parts), Err(PayError::BadChoice), "{parts:?}");
    }
    assert_eq!(pay(&[&[0], &[], &[1]]).unwrap().len(), 2);
}
