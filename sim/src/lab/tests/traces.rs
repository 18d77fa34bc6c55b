use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::{Value, json};
use tacit_core::text::parse_name;
use tacit_core::wallet::Policy;
use tacit_trace::{Options, Trace};

use super::whole;
use crate::lab::{BadLink, Intervention, Lab, Reading, Scenario};
use crate::{Replay, World, WorldConfig};

const MARKET: &str = include_str!("../../../../examples/traces/market.csv");

fn read(file: &str, options: Value) -> Value {
    let options: Vec<(String, String)> = serde_json::from_value(options).unwrap();
    json!(Reading::of(file.as_bytes(), &options))
}

fn replaying(schedule: &Value, policy: Policy) -> Result<Lab, BadLink> {
    let scenario: Scenario = format!("sources={policy}").parse()?;
    scenario.replaying(serde_json::from_value(schedule.clone()).unwrap()).map(Lab::new)
}

/// For each node, its payments and how much it holds of which chain.
fn outcome(world: &World) -> Value {
    let nodes = world.players().iter().map(|player| player.node()).map(|node| {
        let payments = node.history(0, usize::MAX).into_iter().map(|it| (it.summary, it.verdict));
        let held = node.held().into_iter().map(|chain| (chain.owner, chain.messages));
        json!([Vec::from_iter(payments), Vec::from_iter(held)])
    });
    nodes.collect()
}

#[test]
fn a_trace_makes_the_payments_and_leaves_the_chains_that_a_replay_does() {
    let mut options = Options::default();
    options.set("rows", "150").unwrap();
    let trace = Arc::new(Trace::read(MARKET.as_bytes(), &options).unwrap());
    let reading = read(MARKET, json!([["rows", "150"]]));
    for &policy in Policy::ALL {
        let mut replay = Replay::new(trace.clone());
        let mut world = World::joined(WorldConfig { policy, ..replay.world_config(1) });
        while replay.replayed() < trace.payments.len() {
            replay.pay_wave(&mut world, 1).unwrap();
        }
        let mut lab = replaying(&reading["schedule"], policy).unwrap();
        lab.run_to(u64::MAX);
        assert!(outcome(&lab.run.world) == outcome(&world), "under {policy}");
        assert_eq!(whole(&lab)["class"]["totals"]["validated"], 150);
    }
}

#[test]
fn a_moment_of_a_trace_is_the_same_however_it_is_reached() {
    let reading = read(MARKET, json!([["rows", "20"]]));
    let fresh = || replaying(&reading["schedule"], Policy::KeepApart).unwrap();
    let mut wanderer = fresh();
    for time in [u64::MAX, 2950, 3300, 5000] {
        let mut direct = fresh();
        direct.run_to(time);
        wanderer.run_to(time);
        assert!(whole(&wanderer) == whole(&direct), "at {time}");
    }
    assert!(wanderer.intervene(&Intervention::SetOnline { node: 0, online: false }).is_err());
}

#[test]
fn a_refused_row_stops_the_trace_and_says_why() {
    let waves = json!([[[0, 1, 5]], [[0, 1, 7]], [[1, 0, 1]]]);
    let schedule = json!({"parties": [["Mill", 5], ["Farm", 0]], "waves": waves});
    let mut lab = replaying(&schedule, Policy::Oldest).unwrap();
    lab.run_to(u64::MAX);
    let moment = whole(&lab);
    assert!(moment["stopped"].as_str().unwrap().starts_with("Mill could not pay 7."));
    assert_eq!(moment["class"]["totals"]["validated"], 1);

    let stranger = json!({"parties": [["Mill", 5]], "waves": waves});
    assert!(replaying(&stranger, Policy::Oldest).is_err());
}

#[test]
fn names_are_printable_short_and_told_apart() {
    let long = |middle: &str, filler: &str| format!("{0}{middle}{0}", filler.repeat(25));
    let names = [long("1", "a"), long("2", "a"), long("1", "🦀"), long("2", "🦀")];
    let more = ["Mill", "\u{202e}Mill", "Mill (2)", "\u{200b}", "<img src=x>", "טחנה", "Committee"];
    let rows = names.iter().map(String::as_str).chain(more).map(|name| format!("{name},Farm,1\n"));
    let reading = read(&format!("from,to,amount\n{}", String::from_iter(rows)), json!([]));
    let moment = whole(&replaying(&reading["schedule"], Policy::Oldest).unwrap());
    let names = |nodes: &Value| -> BTreeSet<String> {
        nodes.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap().into()).collect()
    };
    let shown = names(&moment["cast"]);
    assert_eq!(json!(shown.len()), json!(moment["cast"].as_array().unwrap().len()));
    assert_eq!(shown, names(&moment["class"]["nodes"]));
    for name in &shown {
        assert!(parse_name(name).as_ref() == Ok(name) && name.chars().count() <= 20, "{name}");
    }
    for name in ["aaaaaaaaaaa…aaaa (2)", "Mill (2)", "<img src=x>", "טחנה", "Committee (2)"] {
        assert!(shown.contains(name), "{name} in {shown:?}");
    }
    assert_eq!(reading["renamed"][0], json!(["aaaaaaaaaaaaaaa…aaaa", long("1", "a")]));
}

#[test]
fn a_refusal_offers_options_and_each_gets_the_file_accepted() {
    let file = |rows: usize, parties: usize| {
        let row = |n: usize| format!("p{},p{},1\n", n % parties, (n + 1) % parties);
        format!("from,to,amount\n{}", String::from_iter((0..rows).map(row)))
    };
    for (file, option, remedies) in [
        (file(2001, 2), "rows", json!([[["rows", "2000"]]])),
        (
            file(9000, 129),
            "parties",
            json!([[["parties", "128"], ["rows", "2000"]], [["rows", "127"]]]),
        ),
        (
            "from;to;amount\na;b;1,234\n".into(),
            "decimal",
            json!([[["decimal", "point"]], [["decimal", "comma"]]]),
        ),
    ] {
        let refusal = read(&file, json!([]));
        assert_eq!((&refusal["option"], &refusal["remedies"]), (&json!(option), &remedies));
        for remedy in remedies.as_array().unwrap() {
            assert_eq!(read(&file, remedy.clone())["type"], "accepted", "{remedy}");
        }
    }
}
