//! The runs as a table, as JSON and as CSV.

use std::collections::BTreeMap;

use serde::Serialize;
use tacit_core::text::printable;
use tacit_core::wallet::Policy;
use tacit_sim::Measures;
use tacit_trace::Trace;

use super::run::{Load, Run};

pub struct Report<'a> {
    pub load: &'a Load,
    pub seed: u64,
    /// One for each policy.
    pub runs: Vec<Run>,
}

#[derive(Serialize)]
struct Summary<'a> {
    nodes: usize,
    pattern: String,
    sources: Policy,
    seed: u64,
    #[serde(flatten)]
    measures: Measures,
    #[serde(flatten)]
    trace: Option<TraceSummary<'a>>,
}

#[derive(Serialize)]
struct TraceSummary<'a> {
    rows_used: usize,
    rows_skipped: BTreeMap<&'static str, u64>,
    unit: &'a str,
    amounts_rounded: u64,
    notes: &'a [String],
    chains_held_max_by: String,
}

impl Report<'_> {
    pub fn title(&self) -> String {
        let policy =
            if let [only] = &self.runs[..] { format!(", {}", only.policy) } else { "".into() };
        let (nodes, seed) = (self.load.nodes(), self.seed);
        match self.load {
            Load::Random(random) => {
                format!("{nodes} nodes, {}{policy}, seed {seed}", random.pattern)
            }
            Load::Trace(real) => format!("{}, {nodes} parties{policy}", real.name),
        }
    }

    pub fn table(&self) -> String {
        let mut lines = vec![self.title(), String::new()];
        lines.extend(self.trace().map(rows_read).unwrap_or_default());
        let mut row = |name: &str, figure: &dyn Fn(&Run, Measures) -> String| {
            let figures = self.runs.iter().map(|run| format!(" {:>13}", figure(run, run.last())));
            lines.push(format!("{name:<32}{}", figures.collect::<String>()));
        };
        if self.runs.len() > 1 {
            row("", &|run, _| run.policy.to_string());
        }
        let nodes = self.load.nodes();
        row("Payments validated", &|_, m| m.validated.to_string());
        row("Payments undecided", &|_, m| m.undecided.to_string());
        row("Payments falsified", &|_, m| m.falsified.to_string());
        row("Parts per payment", &|_, m| format!("{:.2}", m.parts_per_payment));
        row("Chains held, mean", &|_, m| format!("{:.1} of {nodes}", m.chains_held_mean));
        row("Chains held, most", &|_, m| m.chains_held_max.to_string());
        row("Share of all messages held", &|_, m| format!("{:.1}%", 100.0 * m.share_held_mean));
        row("Bytes stored per node", &|_, m| format!("{:.0}", m.stored_bytes_mean));
        row("Bytes sent per payment", &|_, m| format!("{:.0}", m.bytes_per_payment));
        row("Signatures checked per payment", &|_, m| format!("{:.1}", m.signatures_per_payment));
        row("Turnover of the money", &|_, m| format!("{:.1} times", m.turnover));
        if let Some(trace) = self.trace() {
            let holder = |run: &Run| {
                format!("Under {}, most chains are held by {}.", run.policy, fullest(trace, run))
            };
            lines.extend([String::new()].into_iter().chain(self.runs.iter().map(holder)));
        }
        lines.join("\n")
    }

    /// An object, or for several policies a list of them.
    pub fn json(&self) -> serde_json::Result<String> {
        let summary = |run: &Run| Summary {
            nodes: self.load.nodes(),
            pattern: match self.load {
                Load::Random(random) => random.pattern.to_string(),
                Load::Trace(_) => "trace".into(),
            },
            sources: run.policy,
            seed: self.seed,
            measures: run.last(),
            trace: self.trace().map(|trace| TraceSummary {
                rows_used: trace.payments.len(),
                rows_skipped: trace.rows_skipped.iter().map(|it| (it.reason, it.rows)).collect(),
                unit: &trace.unit,
                amounts_rounded: trace.rounded,
                notes: &trace.notes,
                chains_held_max_by: fullest(trace, run),
            }),
        };
        match &self.runs[..] {
            [only] => serde_json::to_string_pretty(&summary(only)),
            runs => serde_json::to_string_pretty(&Vec::from_iter(runs.iter().map(summary))),
        }
    }

    /// It holds nothing from a trace's file, so nothing that a spreadsheet could take for a formula.
    pub fn csv(&self) -> String {
        let steps = if self.trace().is_some() { "rows_used" } else { "payments_each" };
        let mut csv = format!(
            "{steps},validated,undecided,falsified,chains_held_mean,share_held_mean,\
             stored_bytes_mean,bytes_per_payment,turnover,chains_held_max,signatures_per_payment,\
             parts_per_payment,sources\n"
        );
        for Run { policy, samples, .. } in &self.runs {
            for (steps, m) in samples {
                csv += &format!(
                    "{steps},{},{},{},{:.3},{:.5},{:.0},{:.1},{:.3},{},{:.3},{:.3},{policy}\n",
                    m.validated,
                    m.undecided,
                    m.falsified,
                    m.chains_held_mean,
                    m.share_held_mean,
                    m.stored_bytes_mean,
                    m.bytes_per_payment,
                    m.turnover,
                    m.chains_held_max,
                    m.signatures_per_payment,
                    m.parts_per_payment
                );
            }
        }
        csv
    }

    fn trace(&self) -> Option<&Trace> {
        if let Load::Trace(real) = self.load { Some(&real.trace) } else { None }
    }
}

fn fullest(trace: &Trace, run: &Run) -> String {
    printable(&trace.parties[run.fullest].name)
}

/// How the file was understood, and what became of each of its rows.
fn rows_read(trace: &Trace) -> Vec<String> {
    let row = |name: &str, figure: &dyn ToString| format!("{name:<32} {:>13}", figure.to_string());
    let mut lines = Vec::from_iter(trace.notes.iter().map(|note| printable(note)));
    lines.extend([String::new(), row("Rows used", &trace.payments.len())]);
    lines.push(row("Rows skipped", &trace.rows_skipped.iter().map(|it| it.rows).sum::<u64>()));
    for skipped in &trace.rows_skipped {
        let counted = row(&format!("  {}", skipped.words), &skipped.rows);
        lines.push(format!("{counted}  first on line {}", skipped.first_line));
    }
    lines.push(row("One unit, in the file's amounts", &trace.unit));
    lines.extend([row("Amounts rounded to a unit", &trace.rounded), String::new()]);
    lines
}
