//! A trace as the lab pays it: small enough to hand from one worker to another, with names that
//! are fit to be shown.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tacit_core::text::{MAX_NAME_BYTES, comparable, printable};
use tacit_trace::{Row, Trace};

use crate::Replay;

/// The longest name that the map writes out.
const NAME_LETTERS: usize = 20;
/// Addresses often differ only at their end, so a name is cut in the middle.
const LAST_LETTERS: usize = 4;

/// The parties of a trace and their payments, for [`Scenario::replaying`](super::Scenario::replaying).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Schedule {
    /// Each one's name and opening balance.
    pub(super) parties: Vec<(String, u64)>,
    /// The payments that are made together, each as its sender, receiver and amount.
    pub(super) waves: Vec<Vec<(usize, usize, u64)>>,
}

impl Schedule {
    pub(super) fn of(trace: &Arc<Trace>) -> Self {
        // The story has a lane of that name.
        let mut taken = BTreeSet::from([comparable("Committee")]);
        let parties = trace.parties.iter().map(|it| (label(&it.name, &mut taken), it.opening));
        let mut replay = Replay::new(trace.clone());
        let payment = |row: &Row| (row.from as usize, row.to as usize, row.amount);
        let waves = std::iter::from_fn(|| match replay.take_wave(usize::MAX) {
            [] => None,
            wave => Some(wave.iter().map(payment).collect()),
        });
        Self { parties: parties.collect(), waves: waves.collect() }
    }

    /// Whether it can be run. One that was deserialized may be anything.
    pub(super) fn fits(&self, most_parties: usize, most_rows: usize) -> bool {
        let money = self.parties.iter().try_fold(0_u64, |sum, party| sum.checked_add(party.1));
        let rows = || self.waves.iter().flatten();
        money.is_some()
            && self.parties.len() <= most_parties
            && self.waves.len().max(rows().count()) <= most_rows
            && rows().all(|(from, to, _)| *from.max(to) < self.parties.len())
    }
}

/// A name that a node can bear, and that is not `taken`.
fn label(name: &str, taken: &mut BTreeSet<String>) -> String {
    let name = Some(printable(name)).filter(|name| !comparable(name).is_empty());
    let name = name.unwrap_or("No name".into());
    let (mut label, mut bearers) = (fit(&name, ""), 1);
    while !taken.insert(comparable(&label)) {
        bearers += 1;
        label = fit(&name, &format!(" ({bearers})"));
    }
    label
}

fn fit(name: &str, suffix: &str) -> String {
    let fits = |it: &String| it.chars().count() <= NAME_LETTERS && it.len() <= MAX_NAME_BYTES;
    let mut start: Vec<char> = name.chars().collect();
    let end = String::from_iter(start.split_off(start.len().saturating_sub(LAST_LETTERS)));
    let mut label = format!("{name}{suffix}");
    while !fits(&label) && start.pop().is_some() {
        label = format!("{}…{end}{suffix}", String::from_iter(&start));
    }
    label
}
