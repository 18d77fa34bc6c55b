//! Every control that the release's relay understood, today's carries out.
//!
//! The controls are found by asking the release, whose complaints name what it expected.

use std::time::Instant;

use serde_json::{Map, Value, json};

use crate::builds::Build::{Release, Today};
use crate::feed::{expected, message, players, view};
use crate::support::{PATIENCE, Relay};

/// Each form of one kind of control: with each keyword, and without each optional field.
fn forms(release: &Relay, kind: &str, node: &Value) -> Vec<Value> {
    let mut fields = Vec::new();
    for field in expected(release, &json!({"type": kind, "?": 0})) {
        let keywords = expected(release, &json!({"type": kind, &field: "?"}));
        let mut values: Vec<Value> = keywords.into_iter().map(Value::from).collect();
        if values.is_empty() {
            let fits = |value: &Value| {
                !message(release, &json!({"type": kind, &field: value})).contains("invalid")
            };
            values.push([json!(2), json!(true), node.clone()].into_iter().find(fits).unwrap());
        }
        fields.push((field, values));
    }

    let mut full: Map<_, _> = fields.iter().map(|(it, all)| (it.clone(), all[0].clone())).collect();
    full.insert("type".into(), kind.into());
    let mut forms = vec![json!(full)];
    for (field, values) in fields {
        let mut form = full.clone();
        for value in &values[1..] {
            form.insert(field.clone(), value.clone());
            forms.push(json!(form));
        }
        form.remove(&field);
        if !message(release, &json!(form)).contains("missing field") {
            forms.push(json!(form));
        }
    }
    forms
}

#[test]
fn every_control_is_still_carried_out() {
    let kinds = expected(&Release.relay(&[]), &json!({"type": "?"}));
    assert!(!kinds.is_empty(), "the release names no controls");
    let mut count = 0;
    for kind in kinds {
        let today = Today.relay(&["--bots", "8"]);
        let node = players(&today, 8)["nodes"][0]["key"].take();
        for control in forms(&Release.relay(&[]), &kind, &node) {
            // Some are refused until there are shards, which the board finds only while it is watched.
            let start = Instant::now();
            view(&today, "the control", |_| {
                let response = today.control(&control);
                let is_early = start.elapsed() < PATIENCE / 2;
                assert!(response.status == 200 || is_early, "{control}: {}", response.text());
                response.status == 200
            });
            count += 1;
        }
    }
    println!("{count} controls were carried out.");
}
