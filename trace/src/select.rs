//! Applies `--parties` and `--rows`, and holds the result to the caller's stated size.

use std::cmp::Reverse;

use crate::cell::Decimal;
use crate::skipped::{Reason, Tally};
use crate::{BadTrace, Options};

/// A usable row, with its amount settled.
#[derive(Clone, Copy)]
pub(crate) struct Payment {
    pub line: u64,
    /// The sender and the receiver, as `Names` numbers them.
    pub parties: [u32; 2],
    pub amount: Decimal,
}

/// Keeps those of `payments`, which are in time order, that are to be replayed.
pub(crate) fn select(
    payments: Vec<Payment>,
    names: usize,
    options: &Options,
    skipped: &mut Tally,
) -> Result<Vec<Payment>, BadTrace> {
    let ranking = Ranking::of(&payments, names);
    let mut kept = Vec::new();
    for payment in &payments {
        if options.parties.is_some_and(|busiest| !ranking.among(busiest, payment)) {
            skipped.count(Reason::OutsideParties, payment.line);
        } else if options.rows == Some(kept.len()) {
            skipped.count(Reason::PastRows, payment.line);
        } else {
            kept.push(*payment);
        }
    }
    if kept.is_empty() {
        return Err(skipped.nothing_left());
    }
    let entries = entries(&kept, names);
    if kept.len() > options.most_payments || entries.len() > options.most_parties {
        let busiest = payments.iter().filter(|p| ranking.among(options.most_parties, p)).count();
        return Err(too_large(kept.len(), &entries, busiest, options));
    }
    Ok(kept)
}

/// Each party's place by the number of its payments, from 0. Ties go to the first to appear.
struct Ranking(Vec<usize>);

impl Ranking {
    fn of(payments: &[Payment], names: usize) -> Self {
        let mut rows = vec![0_usize; names];
        for party in payments.iter().flat_map(|payment| payment.parties) {
            rows[party as usize] += 1;
        }
        let mut entries = entries(payments, names);
        entries.sort_by_key(|entry| Reverse(rows[entry.party]));
        let mut places = vec![usize::MAX; names];
        for (place, entry) in entries.iter().enumerate() {
            places[entry.party] = place;
        }
        Self(places)
    }

    fn among(&self, busiest: usize, payment: &Payment) -> bool {
        payment.parties.iter().all(|&party| self.0[party as usize] < busiest)
    }
}

/// A party's first appearance.
struct Entry {
    party: usize,
    payments_before: usize,
}

fn entries(payments: &[Payment], names: usize) -> Vec<Entry> {
    let mut seen = vec![false; names];
    let mut entries = Vec::new();
    for (payments_before, payment) in payments.iter().enumerate() {
        for party in payment.parties.map(|party| party as usize) {
            if !seen[party] {
                seen[party] = true;
                entries.push(Entry { party, payments_before });
            }
        }
    }
    entries
}

/// `among_busiest` is how many payments the largest `--parties` that fits would leave.
fn too_large(kept: usize, entries: &[Entry], among_busiest: usize, options: &Options) -> BadTrace {
    let Options { most_payments, most_parties, .. } = *options;
    let cause = format!(
        "The trace has {kept} payments among {} parties, and at most {most_payments} payments \
         among {most_parties} parties can be replayed.",
        entries.len()
    );
    let one_too_many = entries.get(most_parties);
    let rows = one_too_many.map_or(kept, |entry| entry.payments_before).min(most_payments);
    if rows == 0 {
        return BadTrace::new(cause);
    }
    if one_too_many.is_none() || among_busiest == 0 {
        return BadTrace::settled_by("rows", format!("{cause} Keep the first with --rows {rows}."));
    }
    let left = among_busiest.min(options.rows.unwrap_or(usize::MAX));
    let also =
        if left > most_payments { format!(" --rows {most_payments}") } else { String::new() };
    BadTrace::settled_by(
        "parties",
        format!(
            "{cause} Keep the busiest with --parties {most_parties}{also}, or the first with \
             --rows {rows}."
        ),
    )
}
