//! What nodes tell the presenter of a class.

use tacit_core::class::{Cheat, Command, Deed, Flaw, Paid};
use tacit_core::validation::Offence;
use tacit_core::wallet::Policy;
use tacit_sim::World;

use crate::support::*;

fn deeds(world: &mut World, node: usize) -> Vec<Deed> {
    world.player_mut(node).testify().unwrap_or_default().deeds
}

fn paid(world: &mut World, node: usize) -> Option<Paid> {
    world.player_mut(node).testify()?.paid
}

fn amounts(paid: Option<Paid>) -> Vec<u64> {
    paid.unwrap().payments.into_iter().map(|(.., amount)| amount).collect()
}

#[test]
fn each_cheat_is_owned_up_to_and_its_victim_says_what_it_found() {
    let cases = [
        (Cheat::SpendTwice, Some(Flaw::Rule { number: 2 }), Some(Offence::DoubleSpend)),
        (Cheat::InventMoney, Some(Flaw::Rule { number: 4 }), Some(Offence::InventedMoney)),
        (Cheat::ForkChain, None, Some(Offence::Fork)),
        (Cheat::ForgeSignature, Some(Flaw::Forgery), None),
        (Cheat::RewriteBlock, Some(Flaw::AlteredChain), None),
        (Cheat::FalseProof, Some(Flaw::FalseReceipt), None),
        (Cheat::WithholdProof, Some(Flaw::NoProof), None),
    ];
    for (cheat, flaw, caught) in cases {
        let mut world = class();
        world.pay(ANN, CAT, 1);
        world.cheat(ANN, cheat, BOB);
        world.wait();
        let (ann, victim) = (world.node(ANN).key(), world.node(BOB).key());
        assert_eq!(deeds(&mut world, ANN), [Deed::Tried { cheat, victim }]);
        let suspect = Some(ann).filter(|_| flaw != Some(Flaw::Forgery));
        let noticed = flaw.map(|flaw| Deed::Noticed { suspect, flaw });
        assert_eq!(deeds(&mut world, BOB).first().copied(), noticed, "{cheat:?}");
        world.reopen(ANN);
        assert_eq!(world.player_mut(ANN).view().caught, caught, "{cheat:?}");
    }
}

#[test]
fn a_node_tells_each_good_payment_once_when_it_is_confirmed_and_again_if_asked() {
    let mut world = class();
    world.pay(ANN, BOB, 11);
    assert_eq!(paid(&mut world, ANN), None, "nobody is recording");
    world.player_mut(ANN).tell_payments_from(Some(u32::MAX));
    assert_eq!(paid(&mut world, ANN), Some(Paid { from: 1, next: 1, payments: Vec::new() }));

    world.pay(BOB, ANN, 22);
    world.sign(ANN, CAT, 33);
    assert_eq!(amounts(paid(&mut world, ANN)), [0; 0]);
    world.settle();
    assert_eq!(amounts(paid(&mut world, ANN)), [33]);
    assert!(!world.player_mut(ANN).may_testify());

    world.cheat(ANN, Cheat::SpendTwice, DAN);
    world.reopen(ANN);
    world.player_mut(ANN).tell_payments_from(Some(0));
    assert_eq!(amounts(paid(&mut world, ANN)), [11, 33, 10]);
}

#[test]
fn an_amount_in_parts_is_told_as_one_payment_and_a_long_history_in_stretches() {
    let mut world = class();
    world.pay(BOB, ANN, 500);
    world.pay(CAT, ANN, 500);
    world.command(ANN, Command::SetPolicy { policy: Policy::KeepApart }).unwrap();
    let dan = world.node(DAN).key();
    assert!(world.act(ANN, |node| node.pay(dan, 1800)).unwrap().len() > 1);
    (0..120).for_each(|_| _ = world.sign(ANN, BOB, 1));
    world.settle();
    world.player_mut(ANN).tell_payments_from(Some(0));
    let (first, second) = (paid(&mut world, ANN), paid(&mut world, ANN));
    assert_eq!(first.as_ref().map(|it| it.next), second.as_ref().map(|it| it.from));
    assert_eq!(amounts(first), [vec![1800], vec![1; 99]].concat());
    assert_eq!(amounts(second), [1; 21]);
}

#[test]
fn a_class_counts_a_forgery_and_a_payment_to_someone_who_is_away() {
    let mut world = class();
    world.cheat(ANN, Cheat::ForgeSignature, BOB);
    assert_eq!(world.player_mut(BOB).report().tally.falsified, 1);

    world.set_online(DAN, false);
    world.pay(ANN, DAN, 5);
    assert_eq!(world.player_mut(ANN).report().tally.undecided, 1);
    world.set_online(DAN, true);
    world.wait();
    assert_eq!(world.player_mut(ANN).report().tally.undecided, 0);
}
