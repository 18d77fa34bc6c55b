use super::*;
use crate::class::{Cheat, Cue, Pattern};
use crate::wallet::Policy;

#[test]
fn a_bad_control_is_refused_by_name_and_changes_nothing() {
    let stranger = format!(r#"{{"type":"remove","node":"{}"}}"#, key(99));
    let cases = [
        ("", "not a control"),
        (r#"{"type":"dance"}"#, "dance"),
        (r#"{"type":"settings","speed":1}"#, "speed"),
        (r#"{"type":"settings","pattern":"star"}"#, "star"),
        (r#"{"type":"settings","rate":-1}"#, "-1"),
        (r#"{"type":"settings","pattern":"ring","group_size":1}"#, "group size must be 2 to 64"),
        (r#"{"type":"settings","rate":5000}"#, "must be 0 to 1200, not 5000"),
        (r#"{"type":"settings","max_amount":0}"#, "largest amount"),
        (r#"{"type":"bots","count":1001}"#, "number of bots"),
        (r#"{"type":"slow_motion","step_ms":60000}"#, "pause"),
        (r#"{"type":"participant","seat":4,"order":"stop"}"#, "seat must be 0 to 3"),
        (r#"{"type":"hide_name","node":"ab","hidden":true}"#, "hexadecimal"),
        (&stranger, "No node"),
        (r#"{"type":"pay_across"}"#, "two separate groups"),
        (r#"{"type":"cheat","cheat":"spend_twice"}"#, "two bots"),
    ];
    for (control, cause) in cases {
        let mut room = Room::with_bots(1);
        let before = room.view();
        let error = room.control(control).unwrap_err().to_string();
        assert!(error.contains(cause), "{control}: {error}");
        assert_eq!(room.view(), before, "{control}");
    }
}

#[test]
fn settings_reach_every_plan() {
    let mut room = Room::with_bots(8);
    room.control(r#"{"type":"settings","pattern":"leaky","rate":120,"policy":"oldest"}"#).unwrap();
    let plans = room.wait(1);
    assert_eq!(plans.len(), 8);
    for (_, plan) in plans {
        assert_eq!((plan.interval_ms, plan.leak_percent, plan.policy), (500, 2, Policy::Oldest));
    }
    room.control(r#"{"type":"settings","rate":0}"#).unwrap();
    assert_eq!(room.wait(1).iter().filter(|(_, plan)| plan.interval_ms == 0).count(), 8);
}

#[test]
fn nodes_report_only_while_someone_watches() {
    let mut room = Room::with_bots(1);
    assert!(!room.board.plan(&key(0)).reporting);
    room.board.set_watched(true);
    assert!(room.wait(1)[0].1.reporting);
}

#[test]
fn the_demonstration_starts_afresh_whatever_was_set_before() {
    let mut room = Room::new();
    room.control(r#"{"type":"settings","pattern":"everyone","rate":0}"#).unwrap();
    room.control(r#"{"type":"slow_motion","step_ms":900}"#).unwrap();
    let actions = room.control(r#"{"type":"demonstrate"}"#).unwrap().actions;
    assert_eq!(
        actions,
        [Action::SlowMotion { step_ms: 0 }, Action::Bots { count: 24, fresh: true }]
    );
    let view = room.view();
    assert_eq!(
        (view.settings.pattern, view.settings.rate, view.step_ms),
        (Pattern::Groups, 120, 0)
    );
    assert_eq!(view.settings.policy, Policy::KeepApart);
}

#[test]
fn an_arrangement_with_keep_apart_can_be_read_and_passed_back_by_a_released_gateway() {
    let mut room = Room::new();
    room.control(r#"{"type":"settings","policy":"keep-apart"}"#).unwrap();
    let mut sent = serde_json::to_value(room.board.arrangement()).unwrap();
    assert_eq!(sent["settings"]["policy"], "least-proof");
    let mut other = Room::new();
    assert!(other.board.adopt(serde_json::from_value(sent.clone()).unwrap()));
    assert_eq!(other.view().settings.policy, Policy::KeepApart);

    sent.as_object_mut().unwrap().remove("sources").unwrap();
    assert!(!room.board.adopt(serde_json::from_value(sent).unwrap()));
}

#[test]
fn fresh_bots_form_whole_groups_of_their_own() {
    let mut room = Room::with_bots(6);
    room.control(r#"{"type":"bots","count":8,"fresh":true}"#).unwrap();
    room.wait(1);
    (0..6).for_each(|node| room.leaves(node));
    room.bots_join(10..18);
    assert!((10..18).all(|node| room.receivers(node).len() == 3));
}

#[test]
fn a_payment_across_goes_from_the_richest_node_to_another_shard() {
    let mut room = Room::in_shards(8, 4);
    let rich = Report { balance: 2000, ..report_of((4..8).map(|owner| held(owner, 10))) };
    room.board.report(room.now, key(6), rich);
    room.view();
    let actions = room.control(r#"{"type":"pay_across"}"#).unwrap().actions;
    let [Action::Cue { node, cue: Cue::Pay { to, amount: 1500 } }] = actions[..] else {
        panic!("{actions:?}")
    };
    assert!(number(&node) == 6 && number(&to) < 4);
    let view = room.view();
    let crossing = view.crossing.unwrap();
    assert_eq!((view.nodes[crossing.from].key, view.nodes[crossing.to].key), (node, to));
}

#[test]
fn a_payment_across_spares_people_where_a_bot_can_make_it_and_a_double_click_makes_one() {
    let mut room = Room::new();
    (0..8).for_each(|node| room.announce(key(node), &format!("node {node}"), node % 2 == 0, true));
    for node in 0..8 {
        let report = report_of((node / 4 * 4..).take(4).map(|owner| held(owner, 10)));
        room.board.report(0, key(node), Report { balance: 1 + 900 * (node as u64 % 2), ..report });
    }
    room.view();
    let mut pay_across = |after| {
        room.now += after;
        room.control(r#"{"type":"pay_across"}"#).unwrap().actions
    };
    let [Action::Cue { node, cue: Cue::Pay { to, .. } }] = pay_across(0)[..] else { panic!() };
    assert_eq!([node, to].map(|it| number(&it) % 2), [0, 0]);
    assert_eq!([pay_across(300).len(), pay_across(3000).len()], [0, 1]);
}

#[test]
fn bots_that_are_being_replaced_leave_no_spike_in_the_storage_chart() {
    let mut room = Room::in_shards(4, 4);
    room.control(r#"{"type":"bots","count":1,"fresh":true}"#).unwrap();
    let old = room.view().history[0].mean;
    (0..4).for_each(|node| room.leaves(node));
    room.bots_join([4]);
    room.holds(4, [held(4, 1)]);
    room.wait(1000);
    assert!(room.view().history.iter().all(|sample| sample.mean < old));
}

#[test]
fn only_a_bot_is_told_to_cheat() {
    let mut room = Room::with_bots(1);
    room.announce(key(1), "Ada", false, true);
    room.holds(1, []);
    let cue = Cue::Cheat { cheat: Cheat::ForkChain, victim: key(1) };
    let response = room.control(r#"{"type":"cheat","cheat":"fork_chain"}"#).unwrap();
    assert_eq!(response.actions, [Action::Cue { node: key(0), cue }]);
}

#[test]
fn a_hidden_name_appears_nowhere_even_after_a_rename() {
    let mut room = Room::in_shards(2, 2);
    let hide = |hidden| format!(r#"{{"type":"hide_name","node":"{}","hidden":{hidden}}}"#, key(0));
    assert_eq!(room.control(&hide(true)).unwrap().actions, [Action::Relabel(key(0))]);
    room.announce(key(0), "Rude", true, true);
    let shown = |room: &mut Room| serde_json::to_string(&room.view()).unwrap() + &room.board.csv();
    assert!(!shown(&mut room).contains("Rude"));
    room.control(&hide(false)).unwrap();
    assert!(shown(&mut room).contains("Rude"));
}

#[test]
fn a_removed_node_leaves_the_picture_and_the_plans_for_good() {
    let mut room = Room::in_shards(4, 4);
    room.control(&format!(r#"{{"type":"remove","node":"{}"}}"#, key(0))).unwrap();
    room.bots_join([0]);
    assert_eq!(room.view().nodes.len(), 3);
    assert_eq!(room.receivers(1), [2, 3].into());
}

#[test]
fn a_new_class_keeps_the_settings_and_nothing_else() {
    let mut room = Room::in_shards(4, 4);
    room.control(r#"{"type":"settings","pattern":"ring"}"#).unwrap();
    room.control(r#"{"type":"bots","count":4}"#).unwrap();
    let view = room.board.renewed(Room::new().board.network).view(0);
    assert_eq!((view.settings.pattern, view.nodes.len(), view.hosted_bots), (Pattern::Ring, 0, 0));
}
