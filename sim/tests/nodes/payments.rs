use tacit_core::class::{Command, Field};
use tacit_core::node::view::Standing;
use tacit_core::node::{Effect, Input, PayError};
use tacit_core::payment::Index;
use tacit_core::validation::Outcome::*;
use tacit_core::wallet::{Purse, SourcePolicy};
use tacit_core::wire::{ToNode, ToRelay};
use tacit_sim::Frame;

use crate::support::*;

#[test]
fn a_coin_is_passed_on_and_validated_after_its_first_sender_has_left() {
    let mut world = class();
    world.pay(ANN, BOB, 300);
    world.set_online(ANN, false);
    let second = world.pay(BOB, CAT, 1200);
    assert_eq!([world.verdict(BOB, second), world.verdict(CAT, second)], [Validated; 2]);
    assert_eq!(world.balances(), [700, 100, 2200, 1000]);
    assert_eq!([world.holds(ANN), world.holds(CAT)], [vec![ANN, BOB], vec![ANN, BOB, CAT]]);
    assert_eq!(world.holds(DAN), [DAN]);
    let reasons: Vec<_> =
        world.node(CAT).held().iter().map(|c| c.brought_by.map(|p| p.id)).collect();
    assert_eq!(reasons, [None, Some(second), Some(second)]);
}

#[test]
fn a_payment_takes_one_round_and_an_idle_network_takes_none() {
    let mut world = class();
    let before = world.sequencer().decided();
    world.pay(ANN, BOB, 1);
    let stored = world.store(ANN).len();
    world.wait();
    assert_eq!((world.sequencer().decided(), world.store(ANN).len()), (before + 1, stored));
    assert_eq!(world.next_at(), None);
}

#[test]
fn paying_an_offline_node_leaves_the_change_spendable_and_completes_on_its_return() {
    let mut world = class();
    world.set_online(BOB, false);
    let waiting = world.pay(ANN, BOB, 300);
    let from_change = world.pay(ANN, CAT, 700);
    assert_eq!(
        [world.verdict(ANN, waiting), world.verdict(CAT, from_change)],
        [Undecided, Validated]
    );
    assert_eq!(world.node(ANN).balance().outgoing, 300);

    world.wait();
    world.set_online(BOB, true);
    world.settle();
    assert_eq!([world.verdict(ANN, waiting), world.verdict(BOB, waiting)], [Validated; 2]);
}

#[test]
fn a_payment_completes_exactly_once_whichever_frame_is_lost() {
    for lost_at in 0.. {
        let mut world = class();
        let id = world.sign(ANN, BOB, 300);
        (0..lost_at).for_each(|_| _ = world.step());
        if world.is_settled() {
            return assert!(lost_at > 10);
        }
        world.lose_frames(|_| true);
        world.wait();
        assert_eq!([world.verdict(ANN, id), world.verdict(BOB, id)], [Validated; 2], "{lost_at}");
        assert_eq!(world.balances(), [700, 1300, 1000, 1000]);
    }
}

#[test]
fn a_payment_completes_exactly_once_whenever_both_parties_crash() {
    for crash_at in 1.. {
        let mut world = class();
        let id = world.sign(ANN, BOB, 300);
        (0..crash_at).for_each(|_| _ = world.step());
        if world.is_settled() {
            return assert!(crash_at > 10);
        }
        world.reopen(ANN);
        world.reopen(BOB);
        world.wait();
        assert_eq!([world.verdict(ANN, id), world.verdict(BOB, id)], [Validated; 2], "{crash_at}");
        assert_eq!(world.balances(), [700, 1300, 1000, 1000]);
    }
}

#[test]
fn a_checkpoint_whose_window_has_passed_is_signed_again_and_not_rebuilt() {
    let mut world =
        class_with(tacit_core::network::Limits { round_window: 2, ..Default::default() });
    (0..5).for_each(|_| _ = world.pay(CAT, DAN, 1));
    let id = world.pay(ANN, BOB, 5);
    world.wait();
    assert_eq!(world.verdict(BOB, id), Validated);
    assert_eq!(world.blacklisted_by(ANN), [0; 0]);
}

#[test]
fn nothing_leaves_a_node_before_it_is_stored() {
    let world = class();
    let mut ann = world.node(ANN).clone();
    ann.pay(world.node(BOB).key(), 1).unwrap();
    assert!(matches!(ann.poll(0), Some(Effect::Store(_))));
    ann.handle(0, Input::Frame(ToNode::Ping { round: 1 }));
    assert!(ann.poll(0).is_none());

    let mut unlucky = ann.clone();
    unlucky.handle(0, Input::StoreFailed("disk full".into()));
    unlucky.handle(0, Input::Stored);
    assert!(unlucky.poll(0).is_none());
    assert_eq!(unlucky.pay(world.node(BOB).key(), 1), Err(PayError::ReadOnly(Standing::Halted)));
    assert!(unlucky.view().obstacle.unwrap().contains("disk full"));

    ann.handle(0, Input::Stored);
    let effects: Vec<Effect> = std::iter::from_fn(|| ann.poll(0)).collect();
    assert!(effects.iter().any(|effect| matches!(effect, Effect::Send(ToRelay::Send { .. }))));
}

#[test]
fn payments_between_two_polls_share_one_block_and_one_envelope() {
    let mut world = class();
    (0..100).for_each(|_| _ = world.sign(ANN, BOB, 1));
    world.step();
    let envelopes =
        world.in_flight().filter(|f| matches!(f.frame, Frame::Up(ToRelay::Send { .. })));
    assert_eq!(envelopes.count(), 1);
    world.settle();
    assert_eq!(world.node(BOB).view().chain.len(), 3);
    let checked = [ANN, BOB].map(|node| world.node(node).tally().signatures_checked);
    assert_eq!((world.node(BOB).tally().validated, checked), (100, [0, 100]));
}

#[test]
fn a_bad_request_names_its_field_and_signs_nothing() {
    let mut world = class();
    let requests = [
        ("Bob", "0", Field::Amount),
        ("Bob", "-3", Field::Amount),
        ("Bob", "1.5", Field::Amount),
        ("Bob", "1001", Field::Amount),
        ("Nobody", "1", Field::To),
        ("", "1", Field::To),
        ("Ann", "1", Field::To),
        (&"ab".repeat(32), "1", Field::To),
    ];
    for (to, amount, field) in requests {
        let command = Command::Pay { to: to.into(), amount: amount.into() };
        assert_eq!(world.command(ANN, command).unwrap_err().field, Some(field), "{to} {amount}");
    }
    assert_eq!(world.node(ANN).tally().sent, 0);
}

#[test]
fn namesakes_are_told_apart_by_their_keys() {
    let mut world = class();
    world.command(CAT, Command::Rename { name: "bob".into() }).unwrap();
    world.settle();
    let pay = |to: &str| Command::Pay { to: to.into(), amount: "5".into() };
    assert!(world.command(ANN, pay("Bob")).unwrap_err().message.contains("which one"));

    let name = world.node(CAT).view().name;
    assert_eq!(name, format!("bob ({})", world.node(CAT).key().short()));
    world.command(ANN, pay(&name)).unwrap();
    world.settle();
    assert_eq!(world.balances(), [995, 1000, 1005, 1000]);
}

#[test]
fn a_name_that_only_looks_like_another_is_told_apart_and_one_is_found_however_it_is_typed() {
    let mut world = class();
    let pay = |to: &str| Command::Pay { to: to.into(), amount: "5".into() };
    let rename = |name: &str| Command::Rename { name: name.into() };
    world.command(CAT, rename("Ｂob\u{ad}")).unwrap();
    world.settle();
    assert!(world.command(ANN, pay("Bob")).unwrap_err().message.contains("which one"));

    assert!(world.command(CAT, rename("\u{3164}")).is_err());
    world.command(CAT, rename("Zoë Strauß")).unwrap();
    world.settle();
    let key = world.node(CAT).key().to_string();
    for to in ["ZOE\u{308}\u{a0}STRAUSS", &format!("{}\u{ad}\n{}", &key[..9], &key[9..])] {
        world.command(ANN, pay(to)).unwrap();
        world.settle();
    }
    assert_eq!(world.balances(), [990, 1000, 1010, 1000]);
}

#[test]
fn a_faulty_source_policy_cannot_make_a_node_cheat() {
    struct Fixed(Vec<Index>);
    impl SourcePolicy for Fixed {
        fn choose(&self, _: &mut Purse<'_>, _: u64) -> Vec<Index> {
            self.0.clone()
        }
    }
    let mut world = class();
    world.pay(BOB, ANN, 500);
    let (bob, nowhere) = (world.node(BOB).key(), Index { block: 9, message: 0 });
    for choice in [vec![], vec![Index::GENESIS], vec![Index::GENESIS; 2], vec![nowhere]] {
        let outcome = world.act(ANN, |ann| ann.pay_with(bob, 1200, &Fixed(choice)));
        assert_eq!(outcome, Err(PayError::BadChoice));
    }
}
