//! The release's lab links still open, and make the same payments. Their digests may change.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::builds::Build::{Release, Today};
use crate::builds::{files, output, release_probe};
use crate::facts::Facts;
use crate::probe;

/// Every link that is spelled out in the release's docs and lab pages.
fn published_links() -> BTreeSet<String> {
    let mut links = BTreeSet::new();
    for file in ["docs", "www/src/lab"].iter().flat_map(|it| files(&Release.source().join(it))) {
        let text = fs::read_to_string(file).unwrap_or_default();
        let words = text.split(|letter: char| letter.is_whitespace() || "\"'`?".contains(letter));
        for link in words.filter(|word| word.starts_with("nodes=") && !word.contains(['{', '$'])) {
            let settings = link.split('&').filter(|setting| !setting.starts_with("t="));
            links.insert(settings.collect::<Vec<_>>().join("&"));
        }
    }
    assert!(!links.is_empty(), "the release's docs show no link");
    links
}

/// What the other links leave out: the defaults, and the interventions that are no cheats.
const MORE_LINKS: [&str; 3] = [
    "",
    "nodes=4&pattern=ring&payments=6&do=1500:offline:Dan,4500:online:Dan",
    "nodes=3&payments=0&do=1000:pay:Ann:Bob:300,3000:spend_again:Ann:Cat",
];

fn note(facts: &mut Facts, link: &str, payments: BTreeMap<String, Vec<String>>) {
    for (node, deeds) in payments {
        facts.note(format!("in \"{link}\", {node} takes part in {} payments", deeds.len()));
        for same in deeds.chunk_by(|one, next| one == next) {
            facts.note(format!("in \"{link}\", {node} {}, {} times", same[0], same.len()));
        }
    }
}

#[test]
fn links_open_and_make_the_same_payments() {
    let mut links = published_links();
    links.extend(serde_json::from_value::<Vec<String>>(release_probe(&["links"])).unwrap());
    links.extend(MORE_LINKS.map(String::from));

    let (mut release, mut today) = (Facts::default(), Facts::default());
    for link in &links {
        output(Today.tacit().args(["replay", &format!("http://localhost/lab#/run?{link}&t=1")]));
        let made = serde_json::from_value(release_probe(&["payments", link])).unwrap();
        note(&mut release, link, made);
        note(&mut today, link, probe::payments(link));
    }
    release.assert_kept(&today);
}
