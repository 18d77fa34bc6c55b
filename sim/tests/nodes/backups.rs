use tacit_core::class::{Cheat, Command};
use tacit_core::encoding::FileError;
use tacit_core::node::view::Standing;
use tacit_core::node::{Node, PayError};
use tacit_core::validation::Outcome::*;

use crate::support::*;

#[test]
fn a_reopened_node_is_the_same_node_and_verifies_nothing_again() {
    let mut world = class();
    world.pay(ANN, BOB, 300);
    world.pay(BOB, CAT, 1200);
    world.pay(CAT, ANN, 1500);
    world.cheat(DAN, Cheat::SpendTwice, CAT);
    world.set_online(BOB, false);
    world.pay(CAT, BOB, 7);
    let before = world.node(CAT).view();

    let reopened = Node::open(world.node_config(), world.store(CAT)).unwrap();
    let after = reopened.view();
    assert_eq!((&after.balance, &after.payments), (&before.balance, &before.payments));
    assert_eq!(
        (&after.chain, &after.coins, &after.held),
        (&before.chain, &before.coins, &before.held)
    );
    assert_eq!(after.tally.validated, before.tally.validated);
    assert_eq!((before.tally.signatures_checked, after.tally.signatures_checked), (4, 0));
    assert!(reopened.offence(&world.node(DAN).key()).is_some());
}

#[test]
fn a_move_retires_the_original_and_carries_on_its_unfinished_payments() {
    let mut world = class();
    let unfinished = world.sign(ANN, BOB, 100);
    let backup = move_out(&mut world, ANN);
    world.reopen(ANN);
    let bob = world.node(BOB).key();
    assert_eq!(world.act(ANN, |ann| ann.pay(bob, 1)), Err(PayError::ReadOnly(Standing::Retired)));

    assert_eq!(restore(&mut world, ANN, &backup), Standing::Active);
    world.reopen(ANN);
    let next = world.pay(ANN, BOB, 200);
    world.wait();
    assert_eq!([world.verdict(BOB, unfinished), world.verdict(BOB, next)], [Validated; 2]);
    assert_eq!(
        (world.balances(), world.blacklisted_by(ANN)),
        (vec![700, 1300, 1000, 1000], vec![])
    );
}

#[test]
fn a_move_restored_twice_is_stale_the_second_time_even_if_the_first_never_paid() {
    let mut world = class();
    let backup = move_out(&mut world, ANN);
    assert_eq!(restore(&mut world, ANN, &backup), Standing::Active);
    assert_eq!(restore(&mut world, ANN, &backup), Standing::Stale);
    assert_eq!(world.blacklisted_by(ANN), [0; 0]);
    assert_eq!(accept_risk(&mut world, ANN), Standing::Active);
    assert!(world.command(ANN, Command::AcceptRisk).is_err(), "it is active");
}

#[test]
fn a_copy_is_read_only_until_its_owner_accepts_the_risk() {
    let mut world = class();
    world.pay(ANN, BOB, 100);
    let backup = back_up(&world, ANN);
    assert_eq!(restore(&mut world, ANN, &backup), Standing::Copy);
    assert_eq!((world.is_online(ANN), world.node(ANN).spendable()), (false, 900));
    assert!(world.command(ANN, Command::Retire).is_err());
    assert_eq!(accept_risk(&mut world, ANN), Standing::Active);
    let id = world.pay(ANN, BOB, 1);
    assert_eq!(world.verdict(BOB, id), Validated);
}

#[test]
fn a_store_rolled_back_by_hand_finds_out_before_anything_that_it_signs_leaves_it() {
    let mut world = class();
    let old = world.store(ANN).to_vec();
    world.pay(ANN, BOB, 100);
    world.replace_node(ANN, Node::open(world.node_config(), &old).unwrap(), old);
    world.sign(ANN, BOB, 200);
    world.wait();
    assert_eq!((world.node(ANN).standing(), world.blacklisted_by(ANN)), (Standing::Stale, vec![]));
    assert_eq!(world.node(BOB).history(0, 9).len(), 1);
}

#[test]
fn a_store_with_any_byte_changed_is_refused() {
    let mut world = class();
    world.pay(ANN, BOB, 100);
    for at in 0..world.store(ANN).len() {
        let mut store = world.store(ANN).to_vec();
        store[at] ^= 2;
        assert!(Node::open(world.node_config(), &store).is_err(), "byte {at}");
    }
}

#[test]
fn a_backup_cut_short_anywhere_is_refused() {
    let world = class();
    let backup = back_up(&world, ANN);
    for length in 0..backup.len() {
        let refusal = Node::restore(world.node_config(), &backup[..length]).unwrap_err();
        assert!(matches!(refusal, FileError::Damaged("backup", _) | FileError::Foreign("backup")));
    }
}
