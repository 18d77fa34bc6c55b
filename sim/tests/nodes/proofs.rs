use tacit_core::encoding::FileError;
use tacit_core::node::view::Role;
use tacit_core::validation::Outcome::*;
use tacit_core::validation::{Archive, Verdict};
use tacit_core::wire::{Mark, PeerMessage, ToRelay};
use tacit_sim::{Frame, World, WorldConfig};

use crate::support::*;

#[test]
fn only_what_is_new_in_a_proof_is_sent() {
    let mut world = class();
    (0..30).for_each(|_| _ = world.pay(ANN, CAT, 1));
    let cost_of_paying_bob = |world: &mut World| {
        let before = world.node(ANN).tally().bytes_sent;
        world.pay(ANN, BOB, 1);
        world.node(ANN).tally().bytes_sent - before
    };
    let (first, second) = (cost_of_paying_bob(&mut world), cost_of_paying_bob(&mut world));
    assert!(first > 30 * 164 && second < 1500, "{first} then {second} bytes");
}

#[test]
fn an_audit_gets_the_proof_from_a_third_node_when_both_parties_are_gone() {
    let mut world = class();
    let id = world.pay(ANN, BOB, 300);
    world.pay(BOB, CAT, 1300);
    [ANN, BOB, CAT].into_iter().for_each(|node| world.set_online(node, false));
    world.act(DAN, |dan| dan.audit(id));
    world.wait();
    let audit = &world.node(DAN).history(0, 1)[0];
    assert_eq!((audit.id, audit.role, audit.verdict), (id, Role::Audited, Undecided));

    world.reopen(DAN);
    world.set_online(CAT, true);
    world.wait();
    assert_eq!(world.verdict(DAN, id), Validated);
    assert_eq!((world.holds(DAN), world.node(DAN).spendable()), (vec![ANN, BOB, DAN], 1000));
}

#[test]
fn a_receiver_whose_sender_left_gathers_the_proof_from_several_others() {
    let mut world = class();
    world.pay(ANN, BOB, 300);
    let id = world.sign(BOB, CAT, 1299);
    world.sign(BOB, DAN, 1);
    // Bob's chain reaches Dan, but nothing of his reaches Cat after the offer.
    let cat = world.node(CAT).key();
    world.run_until(world.now() + 20);
    while !world.is_settled() {
        world.lose_frames(|flight| {
            flight.node == BOB
                && matches!(flight.frame, Frame::Up(ToRelay::Send { to, .. }) if to == cat)
        });
        world.step();
    }
    world.set_online(BOB, false);
    assert_eq!(world.verdict(CAT, id), Undecided);
    world.wait();
    assert_eq!(world.verdict(CAT, id), Validated);
}

#[test]
fn a_frontier_from_a_stranger_fetches_nothing() {
    let mut world = class();
    let needed = vec![Mark { owner: world.node(ANN).key(), blocks: 1 }];
    world.deliver(ANN, BOB, &PeerMessage::Frontier { needed, payments: vec![] });
    world.deliver(ANN, BOB, &PeerMessage::Chunk(world.node(ANN).segments(&world.node(ANN).key())));
    world.wait();
    assert_eq!(world.holds(BOB), [BOB]);
}

#[test]
fn a_saved_proof_convinces_an_empty_archive_and_an_offline_node() {
    let mut world = class();
    world.pay(ANN, BOB, 300);
    let id = world.pay(BOB, CAT, 1300);
    let file = world.act(CAT, |cat| cat.export_proof(&id)).unwrap();

    let mut archive = Archive::new(world.network().clone());
    assert_eq!(archive.import_proof(&file), Ok(id));
    assert_eq!(archive.judge(&id), Some(Verdict::Validated));

    world.set_online(DAN, false);
    assert_eq!(world.act(DAN, |dan| dan.import_proof(&file)), Ok(id));
    world.settle();
    world.reopen(DAN);
    assert_eq!(world.verdict(DAN, id), Validated);
}

#[test]
fn a_truncated_foreign_or_newer_proof_is_refused_by_name() {
    let mut world = class();
    let id = world.pay(ANN, BOB, 300);
    let file = world.act(BOB, |bob| bob.export_proof(&id)).unwrap();
    let mut newer = file.clone();
    newer["tacit proof\n".len()] += 1;
    let mut archive = Archive::new(world.network().clone());
    assert!(matches!(
        archive.import_proof(&file[..file.len() - 1]),
        Err(FileError::Damaged("proof", _))
    ));
    assert_eq!(archive.import_proof(world.store(ANN)), Err(FileError::Foreign("proof")));
    assert_eq!(archive.import_proof(&newer), Err(FileError::Newer("proof", 2)));

    let mut elsewhere = Archive::new(World::new(WorldConfig::new(0, 2)).network().clone());
    let refusal = FileError::OtherNetwork("proof", *world.network().id());
    assert_eq!(elsewhere.import_proof(&file), Err(refusal));
}

#[test]
fn a_payment_that_is_both_audited_and_offered_is_listed_once() {
    for cheat in [None, Some(tacit_core::class::Cheat::ForgeSignature)] {
        let send = |world: &mut World| match cheat {
            Some(cheat) => world.cheat(ANN, cheat, BOB)[0],
            None => world.pay(ANN, BOB, 5),
        };
        let (mut audited_first, mut offered_first) = (class(), class());
        let id = send(&mut offered_first);
        offered_first.act(BOB, |bob| bob.audit(id));
        audited_first.act(BOB, |bob| bob.audit(id));
        assert_eq!(send(&mut audited_first), id);
        for mut world in [audited_first, offered_first] {
            world.wait();
            let listed: Vec<_> = world.node(BOB).history(0, 9).iter().map(|p| p.verdict).collect();
            assert_eq!(listed, [if cheat.is_some() { Falsified } else { Validated }]);
        }
    }
}
