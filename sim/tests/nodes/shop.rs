//! Everyone pays the teacher.

use tacit_core::class::Command;
use tacit_core::crypto::Keypair;
use tacit_core::network::Limits;
use tacit_core::node::Input;
use tacit_core::payment::PaymentId;
use tacit_core::validation::Outcome::*;
use tacit_core::wire::{Frame as _, MAX_ROSTER, Member, PeerMessage, ToNode, ToRelay};
use tacit_sim::{Flight, Frame, World, WorldConfig};

use crate::support::*;
use crate::traffic;

#[test]
fn a_payment_to_a_shop_costs_no_more_for_its_other_customers() {
    for together in [1, usize::MAX] {
        let [(_, few), (world, many)] = [120, 1200].map(|count| traffic::shop(count, together));
        assert!(2 * many <= 3 * few, "{few} and then {many} bytes, {together} at a time");
        assert_eq!(world.next_at(), None, "nobody still asks");
    }
}

/// Bob's chain is long, and Ann has paid him.
fn delivered() -> (World, PaymentId) {
    let mut world = class();
    traffic::pay_ones(&mut world, CAT, BOB, 300);
    let id = world.pay(ANN, BOB, 5);
    (world, id)
}

fn is_delivered(world: &World, id: PaymentId) -> bool {
    world.node(ANN).payment(&id).unwrap().delivered
}

#[test]
fn a_delivered_payment_is_not_called_validated_and_stays_delivered_after_a_reopening() {
    let (mut world, id) = delivered();
    assert_eq!(world.verdict(BOB, id), Validated);
    world.set_online(BOB, false);
    for _ in 0..2 {
        world.wait();
        assert_eq!((world.verdict(ANN, id), is_delivered(&world, id)), (Undecided, true));
        assert_eq!((world.holds(ANN), world.node(ANN).balance().outgoing), (vec![ANN], 0));
        assert_eq!(world.next_at(), None);
        world.reopen(ANN);
    }
}

#[test]
fn the_verdict_follows_on_demand_or_when_the_chain_comes_anyway() {
    let ways: [fn(&mut World, PaymentId); 3] = [
        |world, id| world.act(ANN, |ann| ann.audit(id)),
        |world, id| drop(world.command(ANN, Command::Explain { id: id.to_string() }).unwrap()),
        |world, _| _ = world.pay(BOB, ANN, 1),
    ];
    for way in ways {
        let (mut world, id) = delivered();
        way(&mut world, id);
        world.settle();
        assert_eq!((world.verdict(ANN, id), is_delivered(&world, id)), (Validated, false));
    }
}

#[test]
fn a_verdict_that_is_demanded_at_once_takes_no_longer_than_it_did() {
    let (mut world, _) = delivered();
    let id = world.sign(DAN, BOB, 5);
    world.act(DAN, |dan| dan.audit(id));
    world.settle();
    assert_eq!(world.verdict(DAN, id), Validated);
}

fn is_new_message(flight: &Flight) -> bool {
    matches!(&flight.frame, Frame::Up(ToRelay::Send { payload, .. }) if PeerMessage::decode(payload).is_err())
}

#[test]
fn where_the_new_messages_are_ignored_the_chain_is_fetched() {
    let (mut world, _) = delivered();
    let id = world.sign(DAN, BOB, 5);
    run_losing(&mut world, 1000, is_new_message);
    assert_eq!(world.verdict(DAN, id), Validated);
}

#[test]
fn only_the_receivers_signature_makes_a_payment_delivered() {
    let mut world = class();
    traffic::pay_ones(&mut world, CAT, BOB, 300);
    let id = world.sign(ANN, BOB, 5);
    while !world.in_flight().any(is_new_message) {
        assert!(world.step());
    }
    let word = world.in_flight().find(|flight| is_new_message(flight)).unwrap().frame.clone();
    let Frame::Up(ToRelay::Send { payload, .. }) = word else { unreachable!() };
    let from = world.node(BOB).key();
    world.set_online(BOB, false);
    for (flipped, believed) in [(1, false), (0, true)] {
        let mut payload = payload.clone();
        *payload.iter_mut().nth_back(40).unwrap() ^= flipped;
        world.input(ANN, Input::Frame(ToNode::Envelope { from, payload }));
        world.settle();
        assert_eq!(is_delivered(&world, id), believed);
    }
}

#[test]
fn a_payer_learns_what_a_shop_holds_beyond_its_first_thousand_chains() {
    let (mut world, _) = traffic::shop(1100, 100);
    let (shop, last, payer) = (world.node(0).key(), 1100, world.add_node());
    world.settle();
    // The payer's only coin has the history of the shop's last customer, which the shop holds.
    world.pay(payer, 1, 1000);
    world.pay(last, payer, 10);
    let id = world.pay(last, 0, 1);
    assert!(world.node(last).proof_delivered(&id));
    world.act(payer, |node| node.ask_holdings(shop));
    world.settle();
    let preview = world.node(payer).preview(shop, 10).unwrap();
    assert_eq!(preview.choices[0].new_chains, 1, "only the payer's own");
}

#[test]
fn a_member_for_whom_the_roster_has_no_room_is_paid_by_key() {
    let mut world = class_of(1, Limits::default(), 1000);
    let member = |n: usize| {
        let key = Keypair::from_label(&n.to_string()).key();
        Member { key, name: format!("Member {n}"), bot: false, online: true }
    };
    let same_keys = World::new(WorldConfig::new(2, 1));
    let pay = Command::Pay { to: same_keys.node(BOB).key().to_string(), amount: "5".into() };
    assert!(world.command(ANN, pay.clone()).is_err(), "an unknown key is most likely mistyped");
    world.input(ANN, Input::Frame(ToNode::Presence((0..MAX_ROSTER).map(member).collect())));
    world.add_node();
    world.settle();
    world.command(ANN, pay).unwrap();
    world.settle();
    assert_eq!(world.balances(), [995, 1005]);
}
