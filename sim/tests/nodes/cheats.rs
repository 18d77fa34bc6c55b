use tacit_core::class::{Cheat, Command, Cue};
use tacit_core::node::Input;
use tacit_core::node::view::NoticeKind;
use tacit_core::payment::{Index, Terms};
use tacit_core::validation::Outcome::*;
use tacit_core::validation::{Archive, Offence};
use tacit_core::wire::{Mark, PeerMessage, ToNode};
use tacit_sim::World;

use crate::support::*;

fn offence(world: &World, cheater: usize) -> Option<Offence> {
    world.node(DAN).offence(&world.node(cheater).key())
}

#[test]
fn a_double_spend_is_falsified_and_everyone_blacklists_its_signer_without_holding_its_chain() {
    let mut world = class();
    let ids = world.cheat(ANN, Cheat::SpendTwice, BOB);
    assert_eq!([world.verdict(BOB, ids[0]), world.verdict(BOB, ids[1])], [Validated, Falsified]);
    assert_eq!(world.balances(), [990, 1010, 1000, 1000]);
    assert_eq!(world.blacklisted_by(ANN), [BOB, CAT, DAN]);
    assert_eq!((offence(&world, ANN), world.holds(DAN)), (Some(Offence::DoubleSpend), vec![DAN]));
    assert!(world.noticed(BOB, NoticeKind::Falsified));
}

#[test]
fn a_double_spend_is_caught_by_a_victim_who_never_saw_the_first_payment() {
    let mut world = class();
    world.pay(ANN, BOB, 400);
    let cat = world.node(CAT).key();
    world.act(ANN, |_| ());
    let id = world.player_mut(ANN).spend_again(cat).unwrap();
    world.settle();
    assert_eq!(
        (world.verdict(CAT, id), world.balances()),
        (Falsified, vec![600, 1400, 1000, 1000])
    );
}

#[test]
fn invented_money_is_falsified_and_burns_the_coin_that_it_names() {
    let mut world = class();
    let ids = world.cheat(ANN, Cheat::InventMoney, BOB);
    assert_eq!(
        (world.verdict(BOB, ids[0]), world.balances()),
        (Falsified, vec![0, 1000, 1000, 1000])
    );
    assert_eq!(world.blacklisted_by(ANN), [BOB, CAT, DAN]);
    assert_eq!((offence(&world, ANN), world.holds(DAN)), (Some(Offence::InventedMoney), vec![DAN]));
}

#[test]
fn a_forgery_is_falsified_and_blames_nobody() {
    let mut world = class();
    let ids = world.cheat(ANN, Cheat::ForgeSignature, BOB);
    assert_eq!(world.verdict(BOB, ids[0]), Falsified);
    assert!(world.noticed(BOB, NoticeKind::Forgery));
    assert!((0..4).all(|node| world.blacklisted_by(node).is_empty()));
    assert_eq!(world.node(BOB).view().chain.len(), 1);
}

#[test]
fn a_fork_is_excluded_and_convicts_its_signer() {
    let mut world = class();
    world.pay(ANN, BOB, 1);
    let rounds = world.sequencer().decided();
    world.cheat(ANN, Cheat::ForkChain, BOB);
    assert_eq!((world.sequencer().decided(), offence(&world, ANN)), (rounds, Some(Offence::Fork)));
    assert!(world.noticed(ANN, NoticeKind::Excluded));
}

#[test]
fn a_rewritten_block_or_a_false_proof_is_dropped_and_fetched_elsewhere() {
    for cheat in [Cheat::RewriteBlock, Cheat::FalseProof] {
        let mut world = class();
        let ids = world.cheat(ANN, cheat, BOB);
        assert!(world.noticed(BOB, NoticeKind::BadProof));
        assert_eq!(world.verdict(BOB, ids[0]), Undecided);
        world.wait();
        assert_eq!(world.verdict(BOB, ids[0]), Validated);
        assert_eq!(world.blacklisted_by(ANN), [0; 0]);
    }
}

#[test]
fn a_withheld_proof_stays_undecided_until_someone_serves_it() {
    let mut world = class();
    let ids = world.cheat(ANN, Cheat::WithholdProof, BOB);
    world.wait();
    assert_eq!(world.verdict(BOB, ids[0]), Undecided);
    assert!(world.noticed(BOB, NoticeKind::NoProof));

    let mut relenting = world.clone();
    relenting.command(ANN, Command::StopCheating).unwrap();
    relenting.settle();
    assert_eq!(relenting.verdict(BOB, ids[0]), Validated);

    world.pay(ANN, CAT, 1);
    world.wait();
    assert_eq!(world.verdict(BOB, ids[0]), Validated);
}

#[test]
fn a_blacklist_refuses_new_offers_but_leaves_honest_coins_good() {
    let mut world = class();
    world.pay(ANN, BOB, 300);
    world.cheat(ANN, Cheat::SpendTwice, CAT);
    world.reopen(DAN);
    let refused = world.pay(ANN, DAN, 5);
    let passed_on = world.pay(BOB, DAN, 1300);
    world.wait();
    assert_eq!(
        [world.verdict(ANN, refused), world.verdict(DAN, passed_on)],
        [Undecided, Validated]
    );
    assert_eq!(world.node(DAN).spendable(), 2300);
    let warning = world.node(DAN).preview(world.node(ANN).key(), 1).unwrap().offence;
    assert_eq!(warning, Some(Offence::DoubleSpend));
}

#[test]
fn a_newcomer_hears_of_a_cheater() {
    let mut world = class();
    world.cheat(ANN, Cheat::InventMoney, BOB);
    let newcomer = world.add_node();
    world.settle();
    assert!(world.blacklisted_by(ANN).contains(&newcomer));
}

#[test]
fn an_accusation_convicts_only_if_the_audit_falsifies_the_payment() {
    let mut world = class();
    let honest = world.pay(ANN, BOB, 1);
    world.set_online(DAN, false);
    let bad = world.cheat(CAT, Cheat::InventMoney, BOB)[0];
    world.set_online(DAN, true);
    while !world.is_settled() {
        world.lose_frames(|flight| {
            matches!(flight.frame, tacit_sim::Frame::Down(ToNode::Envelope { .. }))
        });
        world.step();
    }
    assert_eq!(offence(&world, CAT), None);

    for (accuser, id) in [(CAT, honest), (BOB, bad)] {
        let mut archive = Archive::new(world.network().clone());
        archive.import_proof(&world.act(BOB, |bob| bob.export_proof(&id)).unwrap()).unwrap();
        world.deliver(accuser, DAN, &PeerMessage::Accuse(archive.payment(&id).unwrap().clone()));
    }
    world.wait();
    assert_eq!([offence(&world, ANN), offence(&world, CAT)], [None, Some(Offence::InventedMoney)]);
}

#[test]
fn no_offer_can_spoil_an_honest_chain() {
    let mut world = class();
    let mallory = tacit_core::crypto::Keypair::from_label("mallory");
    let (sender, receiver) = (mallory.key(), world.node(BOB).key());
    let terms =
        Terms { sender, receiver, serial: 1, sources: vec![Index::GENESIS], value: 1, change: 0 };
    let too_many = (0..257).map(|block| Index { block, message: 0 }).collect();
    let offers = [
        Terms { sources: too_many, ..terms.clone() },
        Terms { sender: receiver, serial: u64::MAX, ..terms.clone() },
        Terms { receiver: world.node(CAT).key(), ..terms.clone() },
    ];
    let offers = offers.map(|terms| terms.sign(world.network(), &mallory));
    world.offer(sender, BOB, offers.into());
    let well_signed = terms.sign(world.network(), &mallory);
    world.offer(world.node(ANN).key(), BOB, vec![well_signed.clone()]);
    assert_eq!(world.node(BOB).tally().undecided, 0);
    world.offer(sender, BOB, vec![well_signed]);
    assert_eq!(world.node(BOB).tally().undecided, 1);
}

#[test]
fn a_relay_cannot_make_a_persons_node_pay_or_cheat() {
    let mut world = class();
    let victim = world.node(BOB).key();
    for cue in [Cue::Cheat { cheat: Cheat::SpendTwice, victim }, Cue::Pay { to: victim, amount: 5 }]
    {
        world.input(ANN, Input::Frame(ToNode::Cue(cue)));
    }
    world.settle();
    assert_eq!(world.node(ANN).tally().sent, 0);
}

#[test]
fn a_server_that_promises_a_chain_and_trickles_another_holds_up_nobody() {
    let mut world = class();
    // Of two idle leads the lower key is asked first, so that one plays the cheater.
    let mut pair = [ANN, CAT];
    pair.sort_by_key(|node| world.node(*node).key());
    let [cheater, honest] = pair;
    world.cheat(cheater, Cheat::WithholdProof, BOB);
    let promise = |node: usize| Mark { owner: world.node(node).key(), blocks: u32::MAX };
    let frontier = PeerMessage::Frontier { needed: pair.map(promise).into(), payments: vec![] };
    world.deliver(cheater, BOB, &frontier);
    for _ in 0..2 {
        let trickle = world.node(cheater).segments(&world.node(cheater).key());
        world.pay(cheater, BOB, 1);
        world.deliver(cheater, BOB, &PeerMessage::Chunk(trickle));
        world.settle();
    }
    assert_eq!(world.node(BOB).tally().undecided, 1);

    let id = world.pay(honest, BOB, 5);
    assert_eq!(world.verdict(BOB, id), Validated);
}
