//! Old backups, and nodes that wake after their copy has signed.

use tacit_core::class::{Command, Reply};
use tacit_core::network::Limits;
use tacit_core::node::view::Standing;
use tacit_core::node::{Effect, Input, Node, PayError};
use tacit_core::validation::Outcome::*;
use tacit_core::wire::{PeerMessage, ToNode, Want};
use tacit_sim::{Flight, Frame, World};

use crate::support::*;

/// Ann's backup, after which she is paid, and spends that coin and then its change.
fn twenty_minutes_on() -> (World, Vec<u8>) {
    let mut world = class();
    world.pay(ANN, BOB, 100);
    let backup = back_up(&world, ANN);
    world.pay(DAN, CAT, 500);
    world.pay(CAT, ANN, 1400);
    world.pay(ANN, BOB, 2000);
    world.pay(ANN, BOB, 50);
    world.pay(BOB, ANN, 7);
    world.run_until(world.now() + 20 * MINUTE);
    (world, backup)
}

#[track_caller]
fn pays_all_that_it_has(world: &mut World, balance: u64) {
    world.wait();
    let before = world.node(ANN).view();
    assert_eq!((before.standing, before.balance.spendable), (Standing::Active, balance));
    world.reopen(ANN);
    let after = world.node(ANN).view();
    assert_eq!((after.payments, after.coins), (before.payments, before.coins));
    let id = world.pay(ANN, DAN, balance);
    assert_eq!((world.verdict(DAN, id), world.blacklisted_by(ANN)), (Validated, vec![]));
}

#[test]
fn an_old_backup_gets_the_rest_of_its_chain_from_peers_and_pays_again() {
    let (mut world, backup) = twenty_minutes_on();
    let history = |world: &World| world.node(ANN).history(0, 9);
    let lost = history(&world);
    restore(&mut world, ANN, &backup);
    accept_risk(&mut world, ANN);
    world.wait();
    assert_eq!(history(&world), lost);
    pays_all_that_it_has(&mut world, 257);
}

#[test]
fn it_stays_read_only_and_says_so_until_someone_who_holds_the_last_piece_returns() {
    let (mut world, backup) = twenty_minutes_on();
    world.set_online(BOB, false);
    restore(&mut world, ANN, &backup);
    accept_risk(&mut world, ANN);
    for _ in 0..2 {
        world.run_until(world.now() + 20 * MINUTE);
        let dan = world.node(DAN).key();
        let refusal = world.act(ANN, |ann| ann.pay(dan, 1));
        assert_eq!(refusal, Err(PayError::ReadOnly(Standing::Recovering)));
        let obstacle = world.node(ANN).view().obstacle.unwrap();
        assert!(obstacle.contains("stays read-only. It has 5 of 11 blocks"), "{obstacle}");
        world.reopen(ANN);
    }
    world.run_until(world.now() + 20 * MINUTE);
    world.set_online(BOB, true);
    pays_all_that_it_has(&mut world, 257);
}

#[test]
fn a_node_that_cannot_recover_draws_no_payment_but_still_helps_another_to_recover() {
    let mut world = class();
    let bobs = back_up(&world, BOB);
    world.pay(BOB, ANN, 5);
    let with_bobs_chain = back_up(&world, ANN);
    world.pay(ANN, CAT, 1);
    world.set_online(CAT, false);
    restore(&mut world, ANN, &with_bobs_chain);
    assert_eq!(accept_risk(&mut world, ANN), Standing::Recovering);

    restore(&mut world, BOB, &bobs);
    assert_eq!(accept_risk(&mut world, BOB), Standing::Active);
    let preview = Command::Preview { to: "Ann".into(), amount: "1".into() };
    world.command(BOB, preview.clone()).unwrap();
    world.run_until(world.now() + 3000);
    let Ok(Reply::Preview { preview }) = world.command(BOB, preview) else { panic!("no preview") };
    assert!(preview.silent);
}

#[test]
fn a_coin_that_the_lost_chain_has_spent_is_never_spendable_on_the_way() {
    let (mut world, backup) = twenty_minutes_on();
    restore(&mut world, ANN, &backup);
    world.act(ANN, Node::accept_risk);
    world.set_online(ANN, true);
    while world.step() {
        let ann = world.node(ANN);
        assert!(ann.standing() != Standing::Active || ann.spendable() <= 257);
    }
    assert_eq!(world.node(ANN).spendable(), 257);
}

#[test]
fn a_backup_taken_at_any_moment_recovers_again_and_again() {
    let mut world = class();
    let mut stores = vec![];
    for (from, to, amount) in [(ANN, BOB, 100), (BOB, ANN, 1050), (ANN, CAT, 1900)] {
        world.sign(from, to, amount);
        world.step();
        world.sign(CAT, ANN, 1);
        while world.step() {
            stores.push(back_up(&world, ANN));
        }
    }
    let fresh = {
        let seed = tacit_core::crypto::Keypair::from_label("world 1: node 0").seed();
        let Some(Effect::Store(store)) = Node::create(world.node_config(), seed, None).poll(0)
        else {
            panic!("a new node stores its key")
        };
        Node::backup(world.network(), &store).unwrap()
    };
    stores.push(fresh);
    stores.dedup();
    world.pay(BOB, ANN, 1);
    for backup in &stores {
        let mut world = world.clone();
        // After the first time, the chain ends in claims, which no peer holds.
        for _ in 0..3 {
            restore(&mut world, ANN, backup);
            accept_risk(&mut world, ANN);
            world.wait();
        }
        pays_all_that_it_has(&mut world, 54);
    }
}

#[test]
fn a_backup_whose_unconfirmed_payments_were_claimed_with_it_recovers_with_nobody_online() {
    let mut world = class();
    [BOB, CAT, DAN].into_iter().for_each(|node| world.set_online(node, false));
    world.halt_rounds(true);
    (0..2).for_each(|_| _ = world.pay(ANN, BOB, 100));
    let backup = back_up(&world, ANN);
    world.set_online(ANN, false);
    world.halt_rounds(false);
    for _ in 0..4 {
        restore(&mut world, ANN, &backup);
        assert_eq!(accept_risk(&mut world, ANN), Standing::Active);
    }
    [BOB, DAN].into_iter().for_each(|node| world.set_online(node, true));
    pays_all_that_it_has(&mut world, 800);
}

#[test]
fn what_is_recovered_from_the_backup_itself_can_be_served_again() {
    let mut world = class_of(4, Limits { piece_bytes: 64 * 1024, ..Limits::default() }, 1000);
    world.halt_rounds(true);
    for (from, to) in [(ANN, BOB), (ANN, BOB), (BOB, ANN)] {
        let to = world.node(to).key();
        while world.act(from, |node| node.pay(to, 1)).is_ok() {}
        world.settle();
    }
    let backup = back_up(&world, ANN);
    world.halt_rounds(false);
    world.wait();
    let balance = world.node(ANN).spendable();
    restore(&mut world, ANN, &backup);
    accept_risk(&mut world, ANN);
    world.wait();
    world.set_online(BOB, false);
    pays_all_that_it_has(&mut world, balance);
}

/// Ann's laptop, asleep with its node in memory, while a copy has taken over.
fn overtaken_sleeper() -> (World, Node, Vec<u8>) {
    let mut world = class();
    world.set_online(ANN, false);
    world.settle();
    let (laptop, store) = (world.node(ANN).clone(), world.store(ANN).to_vec());
    let backup = back_up(&world, ANN);
    restore(&mut world, ANN, &backup);
    accept_risk(&mut world, ANN);
    (world, laptop, store)
}

/// The same, and the copy has paid.
fn sleeper() -> (World, Node, Vec<u8>) {
    let (mut world, laptop, store) = overtaken_sleeper();
    world.pay(ANN, BOB, 100);
    (world, laptop, store)
}

#[test]
fn a_sleeper_that_has_signed_takes_the_key_back_from_a_copy_that_only_claimed_it() {
    let (mut world, laptop, store) = overtaken_sleeper();
    world.replace_node(ANN, laptop, store);
    world.pay(ANN, CAT, 200);
    assert_eq!(accept_risk(&mut world, ANN), Standing::Active);
    pays_all_that_it_has(&mut world, 1000);
}

#[test]
fn a_stale_node_does_not_believe_a_receipt_older_than_the_one_that_overtook_it() {
    let mut earlier = class();
    earlier.reopen(ANN);
    earlier.set_online(ANN, false);
    earlier.set_online(ANN, true);
    let is_latest = |it: &Flight| matches!(it.frame, Frame::Down(ToNode::Latest { .. }));
    while !earlier.in_flight().any(is_latest) {
        assert!(earlier.step());
    }
    let outdated = earlier.in_flight().find(|it| is_latest(it)).unwrap().frame.clone();
    let Frame::Down(outdated) = outdated else { unreachable!() };

    let (mut world, laptop, store) = sleeper();
    world.replace_node(ANN, laptop, store);
    world.pay(ANN, CAT, 200);
    world.reopen(ANN);
    world.act(ANN, Node::accept_risk);
    world.input(ANN, Input::Frame(outdated));
    assert_eq!(world.node(ANN).standing(), Standing::Checking);
    world.set_online(ANN, true);
    pays_all_that_it_has(&mut world, 900);
}

#[test]
fn a_node_that_wakes_after_its_copy_has_signed_goes_stale_and_can_take_the_key_back() {
    let (mut world, laptop, store) = sleeper();
    world.replace_node(ANN, laptop, store);
    let id = world.sign(ANN, CAT, 200);
    world.step();
    assert_eq!(world.act(ANN, |ann| ann.export_proof(&id)), None);
    world.wait();
    assert_eq!((world.node(ANN).standing(), world.blacklisted_by(ANN)), (Standing::Stale, vec![]));
    assert_eq!(world.act(ANN, |ann| ann.export_proof(&id)), None);

    accept_risk(&mut world, ANN);
    world.act(CAT, |cat| cat.audit(id));
    pays_all_that_it_has(&mut world, 900);
    assert_eq!((world.node(CAT).payment(&id), world.node(ANN).tally().sent), (None, 2));
    assert_eq!(world.act(ANN, |ann| ann.export_proof(&id)), None);
}

#[test]
fn a_payment_is_exported_only_once_it_is_stored() {
    let mut world = class();
    world.halt_rounds(true);
    let id = world.sign(ANN, BOB, 5);
    let mut failing = world.node(ANN).clone();
    assert_eq!(failing.export_proof(&id), None);
    assert!(matches!(failing.poll(0), Some(Effect::Store(_))));
    assert_eq!(failing.export_proof(&id), None);
    failing.handle(0, Input::StoreFailed("disk full".into()));
    assert_eq!(failing.export_proof(&id), None);
    world.settle();
    assert!(world.act(ANN, |ann| ann.export_proof(&id)).is_some());
}

#[test]
fn a_node_in_doubt_does_not_give_away_its_payment_to_one_who_asks() {
    let (mut world, laptop, store) = sleeper();
    world.replace_node(ANN, laptop, store);
    let payment = world.sign(ANN, CAT, 200);
    while !world.node(ANN).is_online() {
        world.step();
    }
    world.deliver(CAT, ANN, &PeerMessage::WhoHas(vec![Want { payment, searched: None }]));
    assert_eq!(envelopes_within(&mut world, MINUTE), 0);
}
