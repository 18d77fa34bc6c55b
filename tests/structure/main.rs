//! Imports point one way: no circles, and none from the protocol to what is only for teaching.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod imports;
mod samples;

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use imports::{Imports, Segments};

#[test]
fn core_has_no_import_circle() {
    assert_none(circles(&read("core/src/lib.rs")));
}

#[test]
fn relay_has_no_import_circle() {
    assert_none(circles(&read("relay/src/lib.rs")));
}

#[test]
fn cli_has_no_import_circle() {
    assert_none(circles(&read("cli/src/main.rs")));
}

#[test]
fn the_protocol_uses_nothing_from_teaching() {
    assert_none(uses_of_teaching(&read("core/src/lib.rs")));
}

fn read(root: &str) -> Imports {
    let imports = imports::of_crate(&Path::new("../..").join(root));
    assert!(!imports.is_empty(), "no import was found from {root}");
    imports
}

fn assert_none(faults: Vec<String>) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

fn uses_of_teaching(imports: &Imports) -> Vec<String> {
    let teaches = |file: &Segments| file.first().is_some_and(|module| module == "teaching");
    let inward = imports.iter().filter(|((user, used), _)| !teaches(user) && teaches(used));
    inward.map(|(files, path)| describe(files, path)).collect()
}

/// Circles of files, and of sibling modules that are each taken with all their children.
fn circles(imports: &Imports) -> Vec<String> {
    let (mut files, mut siblings) = (Graph::new(), Graph::new());
    for (pair @ (user, used), path) in imports {
        files.entry(user).or_default().insert(used, describe(pair, path));
        if let Some(fork) = user.iter().zip(used).position(|(one, other)| one != other) {
            let uses = siblings.entry(&user[..=fork]).or_default();
            uses.insert(&used[..=fork], describe(pair, path));
        }
    }
    let mut circles = Vec::new();
    for graph in [files, siblings] {
        circles.extend(graph.keys().filter_map(|start| shortest_circle(&graph, start)));
    }
    circles.sort();
    circles.dedup();
    circles
}

/// Who uses whom, with an example in words.
type Graph<'a> = BTreeMap<&'a [String], BTreeMap<&'a [String], String>>;

fn shortest_circle(graph: &Graph, start: &[String]) -> Option<String> {
    let (mut routes, mut reached) = (VecDeque::from([(start, Vec::new())]), Vec::new());
    while let Some((end, steps)) = routes.pop_front() {
        for (&next, step) in graph.get(end).into_iter().flatten() {
            let mut steps = [&steps[..], &[step.as_str()]].concat();
            if next == start {
                // The same circle reads the same from wherever it was entered.
                let first = (0..steps.len()).min_by_key(|at| steps[*at])?;
                steps.rotate_left(first);
                return Some(format!("a circle: {}", steps.join("; ")));
            } else if !reached.contains(&next) {
                reached.push(next);
                routes.push_back((next, steps));
            }
        }
    }
    None
}

fn describe((user, used): &(Segments, Segments), path: &str) -> String {
    let name = |file: &Segments| if file.is_empty() { "the root".into() } else { file.join("/") };
    format!("{} uses {} ({path})", name(user), name(used))
}
