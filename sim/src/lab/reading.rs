//! A trace file, read for the lab: how it was understood, or how to get it accepted.

use std::io::Read;
use std::sync::Arc;

use serde::Serialize;
use tacit_core::text::printable;
use tacit_trace::{BadTrace, Options, Trace};

use super::scenario::{MAX_NODES, MAX_ROWS};
use super::schedule::Schedule;

/// What came of reading a trace file.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reading {
    /// It can be replayed.
    #[non_exhaustive]
    Accepted {
        /// What to replay.
        schedule: Schedule,
        /// How many payments that is.
        rows_used: usize,
        /// For each reason: its words, how many rows, and the line of the first.
        rows_skipped: Vec<(&'static str, u64, u64)>,
        /// One whole unit, in the file's units.
        unit: String,
        /// How many amounts were not a whole number of units.
        rounded: u64,
        /// Sentences on how the file was understood.
        notes: Vec<String>,
        /// For each name that had to be changed: the one shown, and the file's.
        renamed: Vec<(String, String)>,
    },
    /// It cannot, as it is.
    #[non_exhaustive]
    Refused {
        /// The cause, and the way out.
        message: String,
        /// The option that settles it.
        option: Option<&'static str>,
        /// The ways out that the message spells out, each as the options to set.
        remedies: Vec<Vec<(String, String)>>,
    },
}

impl Reading {
    /// Reads `file` as `tacit simulate --trace` does, but accepts only what a browser's tab can
    /// bear. `options` are names and texts for [`Options::set`].
    pub fn of(file: impl Read, options: &[(String, String)]) -> Self {
        let mut all = Options::default().at_most(MAX_ROWS, MAX_NODES as usize);
        let set = options.iter().try_for_each(|(name, text)| all.set(name, text));
        match set.and_then(|()| Trace::read(file, &all)) {
            Ok(trace) => accepted(&Arc::new(trace)),
            Err(bad) => refused(&bad),
        }
    }
}

fn accepted(trace: &Arc<Trace>) -> Reading {
    let schedule = Schedule::of(trace);
    let names = schedule.parties.iter().zip(&trace.parties);
    let names = names.map(|((shown, _), party)| (shown.clone(), printable(&party.name)));
    let skipped = trace.rows_skipped.iter().map(|it| (it.words, it.rows, it.first_line));
    Reading::Accepted {
        renamed: names.filter(|(shown, given)| shown != given).collect(),
        schedule,
        rows_used: trace.payments.len(),
        rows_skipped: skipped.collect(),
        unit: trace.unit.clone(),
        rounded: trace.rounded,
        notes: trace.notes.clone(),
    }
}

fn refused(bad: &BadTrace) -> Reading {
    let message = bad.to_string();
    Reading::Refused { remedies: remedies(&message), option: bad.option(), message }
}

/// Each run of `--name value` that the reader would take. Columns are left to the person, since
/// a message can only give an example of them.
fn remedies(message: &str) -> Vec<Vec<(String, String)>> {
    // What stands in quotes is the file's own text.
    let words = message.split('"').step_by(2).flat_map(str::split_whitespace);
    let words: Vec<&str> = words.collect();
    let (mut remedies, mut follows) = (Vec::<Vec<_>>::new(), None);
    for (at, pair) in words.windows(2).enumerate() {
        let Some(name) = pair[0].strip_prefix("--").filter(|it| *it != "columns") else { continue };
        let text = pair[1].trim_end_matches([',', '.', ';']);
        if Options::default().set(name, text).is_ok() {
            let setting = (name.to_owned(), text.to_owned());
            match remedies.last_mut().filter(|_| follows == Some(at)) {
                Some(remedy) => remedy.push(setting),
                None => remedies.push(vec![setting]),
            }
            follows = (text == pair[1]).then_some(at + 2);
        }
    }
    remedies
}
