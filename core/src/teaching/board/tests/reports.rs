use super::super::history::MAX_SAMPLES;
use super::super::register::{MAX_CHAINS, MAX_SHOWN};
use super::*;
use crate::class::Cargo;
use crate::node::view::PaymentSummary;
use crate::payment::{Index, Terms};
use crate::round::{Condition, Phase};
use crate::validation::Offence;

#[test]
fn a_node_in_a_group_of_four_out_of_sixteen_stores_a_quarter() {
    let view = Room::in_shards(16, 4).view();
    assert_eq!((view.totals.chains_mean, view.totals.share_mean), (4.0, 0.25));
    let last = view.history.last().unwrap();
    assert_eq!((last.mean, last.most, last.everything), (4_000, 4_000, 16_000));
}

#[test]
fn an_owners_extra_receipts_do_not_make_the_worst_case_look_like_a_saving() {
    let mut room = Room::with_bots(8);
    for node in 0..8 {
        let own = HeldChain { bytes: 3_000, ..held(node, 10) };
        room.holds(node, [own].into_iter().chain((0..8).map(|owner| held(owner, 10))));
    }
    let view = room.view();
    let last = view.history.last().unwrap();
    assert_eq!((view.totals.share_mean, last.mean, last.everything), (1.0, 10_000, 10_000));
}

#[test]
fn a_cell_names_the_payment_that_brought_the_chain() {
    let mut room = Room::in_shards(3, 1);
    let payment =
        PaymentSummary { id: Default::default(), sender: key(1), receiver: key(0), value: 7 };
    room.holds(0, [held(0, 10), HeldChain { brought_by: Some(payment), ..held(2, 5) }]);
    let cell = room.board.cell(&key(0), &key(2)).unwrap();
    let origin = cell.brought_by.unwrap();
    assert_eq!((cell.messages, cell.of_messages), (5, 10));
    assert_eq!((&*origin.sender_name, &*origin.receiver_name, origin.value), ("bot 1", "bot 0", 7));
    assert_eq!(room.board.cell(&key(0), &key(1)), None);
    assert_eq!(room.view().nodes[0].holds, "905");
}

#[test]
fn a_node_that_left_stays_in_the_picture_while_its_chain_is_held() {
    let mut room = Room::in_shards(4, 2);
    [0, 2, 3].into_iter().for_each(|node| room.leaves(node));
    let shown: BTreeSet<_> =
        room.view().nodes.iter().map(|node| (number(&node.key), node.online)).collect();
    assert_eq!(shown, [(0, false), (1, true)].into());
}

#[test]
fn absurd_reports_are_cut_to_size() {
    let crowd = MAX_SHOWN + 30;
    let mut room = Room::with_bots(crowd);
    let huge = |owner| HeldChain { bytes: u64::MAX, ..held(owner, u32::MAX) };
    let report = Report {
        tally: Tally { validated: u64::MAX, undecided: u64::MAX, ..Tally::default() },
        balance: u64::MAX,
        transfers: vec![Transfer { to: key(0), cargo: Cargo::Proof, bytes: u64::MAX }; 100],
        ..report_of([0, 0].into_iter().chain(1..2 * MAX_CHAINS).map(huge))
    };
    (0..crowd).for_each(|node| room.board.report(room.now, key(node), report.clone()));
    let view = room.view();
    assert_eq!((view.nodes.len(), view.totals.omitted), (MAX_SHOWN, 30));
    assert_eq!(view.transfers.len(), MAX_TRANSFERS);
    assert!(view.nodes.iter().all(|node| node.chains == MAX_CHAINS - 1));
    assert!(view.totals.share_mean <= 1.0);
    assert_eq!(room.board.cell(&key(crowd - 1), &key(0)), None);
}

#[test]
fn a_report_from_a_node_that_is_not_online_is_ignored() {
    let mut room = Room::with_bots(1);
    room.leaves(0);
    room.holds(0, [held(0, 1)]);
    room.holds(1, [held(1, 1)]);
    assert!((0..2).all(|node| room.board.cell(&key(node), &key(node)).is_none()));
}

#[test]
fn a_transfer_is_shown_for_a_moment() {
    let mut room = Room::with_bots(2);
    let to = |node| Transfer { to: key(node), cargo: Cargo::Payment, bytes: 200 };
    room.board.report(room.now, key(1), Report { transfers: vec![to(0), to(9)], ..report_of([]) });
    let ends: Vec<_> = room.view().transfers.iter().map(|it| (it.from, it.to)).collect();
    assert_eq!(ends, [(1, 0)]);
    room.wait(FLIGHT_MS + 1);
    assert_eq!(room.view().transfers, []);
}

#[test]
fn only_evidence_that_holds_marks_a_cheater() {
    let mut room = Room::with_bots(3);
    let suspect = Keypair::from_label("suspect");
    room.announce(suspect.key(), "suspect", true, true);
    room.wait(QUIET_MS);
    let accuse = |room: &mut Room, signer: &Keypair| {
        let spend = |node| {
            let (sender, receiver, sources) = (suspect.key(), key(node), vec![Index::GENESIS]);
            Terms { sender, receiver, serial: 1, sources, value: 1000, change: 0 }
                .sign(&room.board.network, signer)
        };
        let evidence = Some(Evidence::Conflict(Box::new([spend(0), spend(1)])));
        room.board.report(room.now, key(0), Report { evidence, ..report_of([]) });
        room.wait(1);
        let marks = room.view().nodes.into_iter().filter_map(|it| Some((it.key, it.offence?)));
        (marks.collect::<Vec<_>>(), room.board.plan(&key(0)).circle.contains(&suspect.key()))
    };
    assert_eq!(accuse(&mut room, &Keypair::from_label("accuser")), (vec![], true));
    assert_eq!(accuse(&mut room, &suspect), (vec![(suspect.key(), Offence::DoubleSpend)], false));
}

#[test]
fn the_history_of_a_long_lesson_is_bounded_and_runs_from_its_start_to_now() {
    let mut room = Room::with_bots(1);
    let start = room.now;
    for messages in 1..5_000 {
        room.holds(0, [held(0, messages)]);
        let history = room.view().history;
        assert!(history.len() <= MAX_SAMPLES && history.is_sorted_by_key(|sample| sample.at));
        assert_eq!(history[0].at, start);
        assert_eq!(history.last().unwrap().mean, 100 * u64::from(messages));
        room.wait(700);
    }
}

#[test]
fn names_that_only_look_alike_are_told_apart_too() {
    let mut room = Room::new();
    for (node, name) in ["Ada", "Ada\u{ad}", "ＡＤＡ"].into_iter().enumerate() {
        room.announce(key(node), name, false, true);
    }
    assert_eq!(room.view().nodes.iter().filter(|node| node.name.ends_with(')')).count(), 3);
}

#[test]
fn names_stay_text_and_namesakes_are_told_apart() {
    let mut room = Room::new();
    for (node, name) in ["=1+1", "Ada", "Ada", "a\",\r\n\u{1b}b"].into_iter().enumerate() {
        room.announce(key(node), name, false, true);
    }
    room.holds(1, [held(0, 2)]);
    let names: BTreeSet<String> = room.view().nodes.into_iter().map(|node| node.name).collect();
    assert_eq!(names.len(), 4);

    let csv = room.board.csv();
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(rows.len(), 5);
    assert!(rows[1].starts_with("\"'=1+1\","));
    assert!(rows[2].ends_with(&format!(",\"'=1+1\",{},2,2,200,,,,", key(0))));
    assert!(rows[4].starts_with("\"a\"\", b\","));
    let columns = |row: &str| row.split(',').count();
    assert_eq!([columns(rows[1]), columns(rows[2])], [columns(rows[0]); 2]);
}

#[test]
fn the_view_says_why_rounds_halt_with_two_of_four_out() {
    let mut room = Room::new();
    let mut set = |seat, condition| {
        room.board.seat(SeatStatus { seat, condition, phase: Phase::Idle, decided: 3, attempt: 0 });
        room.view().committee.halted
    };
    (0..9).for_each(|seat| drop(set(seat, Condition::Working)));
    assert_eq!(set(0, Condition::Stopped), None);
    assert!(set(1, Condition::Corrupt).unwrap().contains("2 of 4 committee members"));
    assert_eq!(set(0, Condition::Working), None);
}
