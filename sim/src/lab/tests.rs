mod links;
mod traces;

use serde_json::{Value, json};
use tacit_core::class::{Cheat, Field};

use super::{Exercise, Focus, Intervention, Lab, MAX_SNAPSHOTS, Scenario};

const BUSY: &str = "nodes=5&pattern=everyone&payments=6&seed=3&do=1500:offline:Dan,\
                    2100:withhold_proof:Bob:Cat,3000:spend_twice:Ann:Bob,4200:online:Dan";

fn lab(link: &str) -> Lab {
    Lab::new(link.parse().unwrap())
}

fn look(lab: &Lab, focus: Value) -> Value {
    json!(lab.moment(&serde_json::from_value(focus).unwrap()))
}

fn whole(lab: &Lab) -> Value {
    json!(lab.moment(&Focus::default()))
}

fn seen_at(link: &str, time: u64) -> Value {
    let mut lab = lab(link);
    lab.run_to(time);
    whole(&lab)
}

#[test]
fn another_seed_gives_another_run() {
    let other = BUSY.replace("seed=3", "seed=4");
    assert_ne!(seen_at(BUSY, 2000)["class"]["history"], seen_at(&other, 2000)["class"]["history"]);
}

#[test]
fn a_moment_is_the_same_however_it_is_reached_and_whatever_was_looked_at() {
    let mut wanderer = lab(BUSY);
    let everything = json!({"nodes": [0, 1, 9], "explain": {"node": 2},
        "edit": {"node": 0, "value": 1, "relink": true},
        "preview": {"node": 0, "to": 1, "amount": 5}});
    for time in [9000, 3000, 3125, 0, 11_000, 4200, 2000] {
        // Stops half way through an instant first, as a slice in the browser may.
        wanderer.seek(time + 700);
        (0..17).for_each(|_| _ = wanderer.work());
        look(&wanderer, everything.clone());
        wanderer.run_to(time);
        assert!(whole(&wanderer) == seen_at(BUSY, time), "at {time}");
    }
}

#[test]
fn an_intervention_after_rewinding_gives_the_run_that_its_link_gives() {
    let mut live = lab(BUSY);
    live.run_to(u64::MAX);
    let untouched = live.digest();
    live.run_to(2000);
    let cheat = Intervention::Cheat { node: 4, cheat: Cheat::InventMoney, victim: 0 };
    assert_eq!(live.intervene(&cheat), Ok(2001));
    live.run_to(u64::MAX);

    let link = live.scenario().to_string();
    assert!(link.contains("offline:Dan,2001:invent_money:Eve:Ann,2100:"), "{link}");
    assert!(whole(&live) == seen_at(&link, u64::MAX));
    assert_ne!(live.digest(), untouched);

    assert!(live.revise(&BUSY.parse().unwrap()));
    live.run_to(u64::MAX);
    assert_eq!(live.digest(), untouched);
}

#[test]
fn an_impossible_intervention_is_refused_and_left_out_of_the_link() {
    let mut lab = lab("nodes=2&payments=0");
    lab.run_to(1000);
    let link = lab.scenario().to_string();
    for (to, amount, field) in [
        (1, "1001", Field::Amount),
        (1, "2.5", Field::Amount),
        (0, "1", Field::To),
        (2, "1", Field::To),
    ] {
        let refusal = lab.intervene(&Intervention::Pay { node: 0, to, amount: amount.into() });
        assert_eq!(refusal.unwrap_err().field, Some(field), "{amount} to {to}");
    }
    assert_eq!(lab.scenario().to_string(), link);

    let linked = seen_at("nodes=2&payments=0&do=1000:pay:Ann:Bob:1001", 2000);
    assert!(linked["acts"][0]["refusal"].as_str().unwrap().contains("more than the 1000"));
}

#[test]
fn steps_lead_through_a_payment_and_back_the_same_way() {
    let mut lab = lab("nodes=3&payments=0&do=1000:pay:Ann:Bob:300");
    lab.run_to(500);
    let mut stops = vec![lab.step_forward()];
    while let stop @ ..6000 = lab.step_forward() {
        stops.push(stop);
    }
    let story = whole(&lab)["story"].as_array().unwrap().clone();
    let after_joining = story.iter().filter(|episode| episode["at"].as_u64() >= Some(1000));
    let mut kinds: Vec<&str> =
        after_joining.map(|episode| episode["kind"].as_str().unwrap()).collect();
    kinds.dedup();
    kinds.retain(|kind| *kind != "request");
    assert_eq!(kinds, ["act", "offer", "checkpoint", "round", "receipt", "proof", "verdict"]);

    assert_eq!(stops[0], 1000);
    for stop in stops.into_iter().rev() {
        assert_eq!(lab.previous_stop(), stop);
        lab.run_to(stop);
    }
}

#[test]
fn payments_made_together_share_a_block_that_only_their_parties_hold() {
    let mut lab = lab("nodes=4&payments=0&do=1000:pay:Ann:Bob:1,1000:pay:Ann:Bob:2");
    lab.run_to(u64::MAX);
    let moment = look(&lab, json!({"nodes": [0]}));
    assert_eq!(moment["players"][0]["node"]["chain"][1]["message_count"], 2);
    assert_eq!(moment["share"], 0.5);
}

#[test]
fn the_board_marks_exactly_the_cheats_that_leave_evidence() {
    for cheat in Cheat::ALL {
        let word = json!(cheat);
        let acts = format!("1000:pay:Ann:Cat:5,2000:{}:Ann:Bob", word.as_str().unwrap());
        let moment = seen_at(&format!("nodes=3&payments=0&do={acts}"), u64::MAX);
        assert_eq!(moment["acts"][1]["refusal"], Value::Null);
        let nodes = moment["class"]["nodes"].as_array().unwrap().iter();
        let marked: Vec<_> =
            nodes.filter(|n| !n["offence"].is_null()).map(|n| &n["name"]).collect();
        let convicts = matches!(cheat, Cheat::SpendTwice | Cheat::InventMoney | Cheat::ForkChain);
        assert_eq!(marked, if convicts { vec!["Ann"] } else { vec![] }, "{cheat:?}");
    }
}

#[test]
fn a_long_run_keeps_few_snapshots_spread_over_its_length() {
    let mut lab = lab("nodes=2&payments=100&amount=5");
    lab.run_to(u64::MAX);
    assert_eq!(lab.snapshots.len(), MAX_SNAPSHOTS);
    assert!(lab.snapshots.windows(2).all(|pair| pair[1].now() - pair[0].now() < 15_000));
}

#[test]
fn a_link_survives_being_written_and_read() {
    let scenario: Scenario = format!("{BUSY},7:reform:bob,9:spend_again:Ann:Eve").parse().unwrap();
    assert_eq!(scenario.to_string().parse(), Ok(scenario));
}

#[test]
fn a_bad_link_names_what_is_wrong() {
    let many = format!("do={}", "5:offline:Ann,".repeat(201));
    for (link, message) in [
        ("nodes=1", "nodes must be a whole number from 2 to 128, not \"1\""),
        ("seed=1&seed=2", "\"seed\" is given twice"),
        ("sede=1", "\"sede\" is not a setting"),
        ("sources=newest", "\"newest\" is unknown"),
        ("nodes=128&payments=200", "With 128 nodes, payments can be at most 50"),
        ("nodes=3&do=5:pay:Ann:Dan:1", "none of the 3 nodes is called \"Dan\""),
        ("do=5:pay:Ann:Bob", "something is missing"),
        ("do=5:steal:Ann:Bob", "\"steal\" is neither"),
        ("do=0:offline:Ann", "the time must be"),
        (&many, "at most 200 interventions"),
    ] {
        let error = link.parse::<Scenario>().unwrap_err().to_string();
        assert!(error.contains(message), "{link}: {error}");
    }
}

#[test]
fn a_ledger_too_long_to_draw_is_no_exercise() {
    let file =
        json!({"opening_balance": 1, "payments": {}, "chains": {"ann": vec!["checkpoint"; 2001]}});
    let error = Exercise::read(file.to_string().as_bytes()).unwrap_err();
    assert!(error.to_string().contains("tacit judge"), "{error}");
}

#[test]
fn an_amount_in_parts_is_one_payment_with_one_verdict_in_the_story() {
    let acts = "1000:pay:Ann:Cat:300,1000:pay:Bob:Cat:300,3000:pay:Cat:Dan:1600";
    let moment = seen_at(&format!("nodes=4&payments=0&sources=keep-apart&do={acts}"), u64::MAX);
    let told = |kind: &str| {
        let story = moment["story"].as_array().unwrap().iter();
        Vec::from_iter(story.filter(|it| it["at"].as_u64() >= Some(3000) && it["kind"] == kind))
    };
    let ([offer], [verdict]) = (&told("offer")[..], &told("verdict")[..]) else {
        panic!("{}", moment["story"]);
    };
    assert_eq!(offer["label"], "payment in 2 parts");
    let says = |episode: &Value, words| episode["text"].as_str().unwrap().contains(words);
    assert!(says(offer, "(1600 from Cat to Dan, in parts of 1300 and 300)"), "{offer}");
    assert!(says(verdict, ", in 2 parts, validated."), "{verdict}");
}
