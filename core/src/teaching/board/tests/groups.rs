use super::*;

fn all_receivers(room: &Room, nodes: usize) -> Vec<BTreeSet<usize>> {
    (0..nodes).map(|node| room.receivers(node)).collect()
}

#[test]
fn bots_pay_in_closed_groups_of_four_without_being_told() {
    let room = Room::with_bots(12);
    for node in 0..12 {
        assert_eq!(room.board.plan(&key(node)).interval_ms, 1000);
        assert_eq!(room.receivers(node).len(), 3);
        assert!(room.receivers(node).iter().all(|mate| room.receivers(*mate).contains(&node)));
    }
}

#[test]
fn nobody_pays_while_the_room_is_still_filling() {
    let mut room = Room::new();
    for node in 0..8 {
        room.announce(key(node), "bot", true, true);
        assert!(room.wait(500).iter().all(|(_, plan)| plan.interval_ms == 0));
    }
    assert_eq!(room.wait(QUIET_MS).len(), 8);
    assert_eq!(room.wait(QUIET_MS), [], "a plan is handed out once");
}

#[test]
fn a_steady_stream_of_arrivals_does_not_keep_the_first_waiting() {
    let mut room = Room::new();
    for node in 0..8 {
        room.announce(key(node), "bot", true, true);
        room.wait(1_000);
    }
    assert_eq!(room.receivers(0).len(), 3);
}

#[test]
fn a_student_is_in_no_group_until_the_autopilot_is_on() {
    for pattern in ["pairs", "groups", "ring", "everyone"] {
        let mut room = Room::with_bots(4);
        room.control(&format!(r#"{{"type":"settings","pattern":"{pattern}"}}"#)).unwrap();
        room.announce(key(4), "Ada", false, true);
        room.wait(PATIENCE_MS);
        let paid = |room: &Room| (0..4).any(|node| room.receivers(node).contains(&4));
        assert!(!paid(&room) && room.board.plan(&key(0)).leak_percent == 0, "{pattern}");
        room.holds(4, []);
        room.wait(PATIENCE_MS);
        assert!(paid(&room), "{pattern}");
    }
}

#[test]
fn arrivals_and_departures_move_nobody_to_another_group() {
    let mut room = Room::with_bots(12);
    let mut expected = all_receivers(&room, 12);
    room.bots_join(12..20);
    room.leaves(5);
    room.wait(PLACE_KEPT_MS);
    expected[5].clear();
    expected.iter_mut().for_each(|mates| mates.retain(|mate| *mate != 5));
    assert_eq!(all_receivers(&room, 12), expected);
}

#[test]
fn a_phone_that_slept_gets_its_place_back() {
    let mut room = Room::new();
    for node in 0..8 {
        room.announce(key(node), "student", false, true);
        room.holds(node, []);
    }
    room.wait(QUIET_MS);
    let before = all_receivers(&room, 8);
    room.leaves(2);
    room.wait(60_000);
    room.announce(key(2), "student", false, true);
    room.wait(1);
    assert_eq!(all_receivers(&room, 8), before);
}

#[test]
fn a_latecomer_waits_for_company_and_then_becomes_a_guest() {
    let mut room = Room::with_bots(8);
    room.bots_join([8]);
    assert_eq!(room.board.plan(&key(8)).interval_ms, 0);
    room.wait(PATIENCE_MS);
    assert_eq!(room.receivers(8).len(), 4);
}

#[test]
fn pairs_lie_inside_the_groups_that_they_replace() {
    let mut room = Room::with_bots(8);
    let groups = all_receivers(&room, 8);
    room.control(r#"{"type":"settings","pattern":"pairs"}"#).unwrap();
    room.wait(1);
    for (pair, group) in all_receivers(&room, 8).iter().zip(&groups) {
        assert!(pair.len() == 1 && pair.is_subset(group));
    }
}

#[test]
fn gateways_that_heard_things_in_another_order_agree_once_they_exchange_arrangements() {
    let (mut one, mut other) = (Room::with_bots(3), Room::new());
    one.bots_join(3..8);
    other.bots_join(5..8);
    other.bots_join(0..5);
    assert_ne!(all_receivers(&one, 8), all_receivers(&other, 8));
    let sent = |room: &Room| {
        serde_json::from_str(&serde_json::to_string(room.board.arrangement()).unwrap()).unwrap()
    };
    let (from_one, from_other) = (sent(&one), sent(&other));
    assert_ne!(one.board.adopt(from_other), other.board.adopt(from_one), "exactly one gives way");
    one.wait(1);
    other.wait(1);
    assert_eq!(all_receivers(&one, 8), all_receivers(&other, 8));

    one.control(&format!(r#"{{"type":"remove","node":"{}"}}"#, key(1))).unwrap();
    assert!(other.board.adopt(sent(&one)));
    assert!(other.board.is_removed(&key(1)));
    assert_eq!(other.view().nodes.len(), 7);
}

#[test]
fn places_from_before_a_restart_are_given_up_if_nobody_returns() {
    let mut room = Room::new();
    room.board.adopt(Room::with_bots(8).board.arrangement().clone());
    room.bots_join([0]);
    room.wait(RECONNECT_MS);
    assert_eq!(room.board.arrangement.groups.members().collect::<Vec<_>>(), [key(0)]);
}
