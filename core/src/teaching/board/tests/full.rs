use super::*;
use crate::wire::Ceiling;

const HOSTED: Option<Ceiling> = Some(Ceiling { bytes: 500, hosted: true });
const SEPARATE: Option<Ceiling> = Some(Ceiling { bytes: 900, hosted: false });

#[test]
fn full_bots_are_counted_by_where_they_run_until_they_resume_or_leave() {
    let mut room = Room::with_bots(4);
    for (bot, ceiling) in [(0, HOSTED), (1, HOSTED), (2, SEPARATE), (3, None)] {
        room.board.memory(key(bot), ceiling);
    }
    let hosted = |count| FullBots { count, ceiling: 500, hosted: true };
    let separate = FullBots { count: 1, ceiling: 900, hosted: false };
    assert_eq!(room.view().full_bots, [hosted(2), separate]);

    room.board.memory(key(0), None);
    room.leaves(2);
    assert_eq!(room.view().full_bots, [hosted(1)]);
}

#[test]
fn only_a_bot_that_is_online_can_be_full() {
    let mut room = Room::with_bots(1);
    room.leaves(0);
    room.announce(key(1), "Ada", false, true);
    (0..3).for_each(|node| room.board.memory(key(node), HOSTED));
    assert_eq!(room.view().full_bots, []);
}

#[test]
fn a_full_bot_is_skipped_and_keeps_its_place() {
    let mut room = Room::with_bots(8);
    let group = room.receivers(0);
    let full = *group.first().unwrap();
    room.board.memory(key(full), HOSTED);
    room.wait(PLACE_KEPT_MS);
    assert_eq!(room.receivers(0), &group - &BTreeSet::from([full]));

    room.board.memory(key(full), None);
    room.wait(1);
    assert_eq!(room.receivers(0), group);
}
