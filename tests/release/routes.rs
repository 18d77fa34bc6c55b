//! Every HTTP route of the release answers as it did, down to the fields of its JSON, the names of
//! its metrics and the columns of its table. So does the class page's feed.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::builds::Build::{self, Release};
use crate::builds::files;
use crate::committee::health;
use crate::facts::{Facts, compare};
use crate::feed::{list, players, press, view};
use crate::support::{Relay, Response, http, wait_until};
use crate::terminal::Terminal;

/// The paths that the release's relay routes, and those of its pages.
fn paths() -> BTreeSet<String> {
    let mut paths = BTreeSet::new();
    for file in files(&Release.source().join("relay/src")) {
        for call in fs::read_to_string(file).unwrap().split(".route(").skip(1) {
            // Envelopes are routed too, but not by a path in quotes.
            let quoted = call.trim_start().strip_prefix('"').and_then(|it| it.split_once('"'));
            paths.extend(quoted.map(|(path, _)| path.to_owned()));
        }
    }
    assert!(paths.contains("/ws"), "the release's routes were not found");
    for file in files(&Release.source().join("www")) {
        if let Some(page) = file.file_name().unwrap().to_str().unwrap().strip_suffix(".html") {
            paths.extend(["", "/", ".html"].map(|end| format!("/{page}{end}")));
        }
    }
    paths.insert("/".into());
    paths
}

fn note_response(facts: &mut Facts, request: &str, response: &Response) {
    // What was not there may be added.
    if matches!(response.status, 404 | 405) {
        return;
    }
    facts.note(format!("{request} answers {}", response.status));
    if let Some(location) = response.header("Location") {
        facts.note(format!("{request} leads to {location}"));
    }
    let kind = response.header("Content-Type").unwrap_or("nothing").split(';').next().unwrap();
    facts.note(format!("{request} gives {kind}"));
    let text = response.text();
    match kind {
        "application/json" => {
            facts.shape(&format!("{request}: "), &serde_json::from_str(&text).unwrap());
        }
        "text/csv" => facts.columns(request, &text),
        "application/openmetrics-text" => note_metrics(facts, &text),
        _ => {}
    }
}

fn note_metrics(facts: &mut Facts, text: &str) {
    for line in text.lines() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["#", "TYPE", name, kind] => facts.note(format!("the metric {name} is a {kind}")),
            [series, _] if series != "#" => facts.note(format!("the series {series} exists")),
            _ => {}
        }
    }
}

fn every_route(build: Build) -> Facts {
    let relay = build.relay(&["--join-code", "otter"]);
    // Refusals have no series until there is one.
    Terminal::empty(build).exits(1, &["balance", "--relay", &relay.url()]);
    health(&relay, 4);

    let mut facts = Facts::default();
    let secret = format!("Authorization: Bearer {}", relay.secret);
    for path in paths() {
        for (method, body) in [("GET", ""), ("POST", r#"{"type": "check"}"#), ("POST", "{}")] {
            for (who, headers) in [("anyone", &[][..]), ("the presenter", &[secret.as_str()])] {
                let response = http(&relay.address, &format!("{method} {path}"), headers, body);
                let request = format!("{method} {path} {body}");
                let request = format!("{} by {who}", request.trim_end());
                note_response(&mut facts, &request, &response.unwrap());
            }
        }
    }
    facts
}

/// Brings about each thing that the feed can show, so that no field stays null or empty.
fn a_lesson(build: Build) -> Facts {
    let relay = build.relay(&[]);
    press(&relay, json!({"type": "settings", "pattern": "pairs", "rate": 120}));
    press(&relay, json!({"type": "bots", "count": 4}));
    let mut facts = Facts::default();
    let mut watch = |what: &str, wanted: &dyn Fn(&Value) -> bool| {
        let view = view(&relay, what, wanted);
        facts.shape("/class/ws: ", &view);
        view
    };
    let any = |entries: &Value, field: &str, value: &str| {
        list(entries).iter().any(|entry| entry[field] == value)
    };

    health(&relay, 4);
    players(&relay, 4);
    let pairs = watch("two shards", &|view| list(&view["clusters"]).len() == 2);
    let cell = cell(&relay, &pairs["nodes"][0], &pairs["nodes"][1]);
    watch("the storage curve", &|view| !list(&view["history"]).is_empty());
    for cargo in ["payment", "proof"] {
        watch(cargo, &|view| any(&view["transfers"], "cargo", cargo));
    }
    wait_until("two groups", || relay.control(&json!({"type": "pay_across"})).status == 200);
    watch("the payment across", &|view| !view["crossing"].is_null());
    press(&relay, json!({"type": "cheat", "cheat": "invent_money"}));
    watch("the cheater", &|view| any(&view["nodes"], "offence", "invented_money"));

    press(&relay, json!({"type": "slow_motion", "step_ms": 600}));
    for phase in ["propose", "prevote", "precommit"] {
        watch(phase, &|view| any(&view["committee"]["seats"], "phase", phase));
    }
    press(&relay, json!({"type": "slow_motion", "step_ms": 0}));
    press(&relay, json!({"type": "settings", "rate": 0}));
    watch("rest", &|view| any(&view["committee"]["seats"], "phase", "idle"));
    for (seat, order, condition) in [(0, "stop", "stopped"), (1, "corrupt", "corrupt")] {
        press(&relay, json!({"type": "participant", "seat": seat, "order": order}));
        watch(condition, &|view| any(&view["committee"]["seats"], "condition", condition));
    }
    watch("the halt", &|view| !view["committee"]["halted"].is_null());

    note_response(&mut facts, "GET /class/cell", &cell);
    note_response(&mut facts, "GET /healthz in a halt", &relay.get("/healthz"));
    facts
}

/// A cell of the matrix, once it says which payment brought the chain.
fn cell(relay: &Relay, holder: &Value, owner: &Value) -> Response {
    let [holder, owner] = [holder, owner].map(|node| node["key"].as_str().unwrap());
    let mut cell = None;
    // Nodes report only while somebody watches.
    view(relay, "a cell's origin", |_| {
        let response = relay.get(&format!("/class/cell?holder={holder}&owner={owner}"));
        let json: Value = serde_json::from_slice(&cell.insert(response).body).unwrap();
        !json["brought_by"].is_null()
    });
    cell.unwrap()
}

#[test]
fn every_route_answers_as_it_did() {
    compare(every_route);
}

#[test]
fn the_class_feed_keeps_its_fields() {
    compare(a_lesson);
}
