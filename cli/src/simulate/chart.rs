//! The simulation's one chart, as SVG.

use tacit_core::wallet::Policy;

use super::report::Report;

const LEFT: f64 = 56.0;
const RIGHT: f64 = 500.0;
const TOP: f64 = 76.0;
const BOTTOM: f64 = 348.0;

/// The height of a line's label.
const LABEL: f64 = 17.0;

/// Chains held per node, step by step, with a line for each policy. A dashed one shows where a
/// replicated blockchain would be, unless that is so far above that the others would lie flat.
pub fn chains_held(report: &Report<'_>) -> String {
    let (nodes, steps) = (report.load.nodes(), report.load.steps().max(1));
    let mut ends = Vec::from_iter(report.runs.iter().map(|run| (run, run.last().chains_held_mean)));
    ends.sort_by(|one, other| one.1.total_cmp(&other.1));
    let (least, most) = (ends.first().map_or(0.0, |it| it.1), ends.last().map_or(0.0, |it| it.1));
    let top = if 8.0 * most < nodes as f64 { (most as usize / 4 + 1) * 4 } else { nodes };
    let x = |step: usize| LEFT + (RIGHT - LEFT) * step as f64 / steps as f64;
    let y = |chains: f64| BOTTOM - (BOTTOM - TOP) * chains / top as f64;

    let mut drawing = String::new();
    for (chains, at) in ticks(top).map(|chains| (chains, y(chains as f64))) {
        drawing += &format!(
            r##"<path d="M{LEFT} {at:.1}H{RIGHT}" stroke="#e3e3e3"/>
<text x="48" y="{at:.1}" dy="4" text-anchor="end">{chains}</text>
"##
        );
    }
    for (step, at) in ticks(steps).map(|step| (step, x(step))) {
        drawing += &format!("<text x=\"{at:.1}\" y=\"368\" text-anchor=\"middle\">{step}</text>\n");
    }
    if top == nodes {
        drawing += &format!(
            r##"<path d="M{LEFT} {TOP}H{RIGHT}" stroke="#777" stroke-dasharray="6 4"/>
<text x="{RIGHT}" y="68" text-anchor="end">full replication</text>
"##
        );
    }
    let mut label_at = f64::MAX;
    for (run, end) in ends {
        let (policy, colour) = (run.policy, colour(run.policy));
        let points = run.samples.iter().map(|(step, m)| (x(*step), y(m.chains_held_mean)));
        let line = Vec::from_iter(points.map(|(x, y)| format!("{x:.1},{y:.1}"))).join(" ");
        label_at = y(end).min(label_at - LABEL);
        drawing += &format!(
            r##"<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2.5"/>
<text x="{RIGHT}" y="{label_at:.1}" dx="8" dy="4" fill="{colour}">{policy} {end:.1}</text>
"##
        );
    }
    let held = match (format!("{least:.1}"), format!("{most:.1}")) {
        (least, most) if least == most => most,
        (least, most) => format!("{least} to {most}"),
    };
    let (title, unit) = (escaped(&report.title()), report.load.step_name());
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" role="img" font-family="sans-serif" font-size="13" fill="#333">
<title>Chains held per node: {title}</title>
<rect width="640" height="400" fill="#fff"/>
<text x="{LEFT}" y="28" font-size="17" font-weight="bold">A node holds {held} of {nodes} chains</text>
<text x="{LEFT}" y="48">{title}</text>
{drawing}<text x="278" y="390" text-anchor="middle">{unit}</text>
</svg>
"##
    )
}

/// At most seven round numbers from 0 to `end`.
fn ticks(end: usize) -> impl Iterator<Item = usize> {
    let mut round = (0..10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    (0..=end).step_by(round.find(|gap| end / gap <= 6).unwrap_or(end))
}

/// These can be told apart by the colour-blind, and each line is labelled besides.
fn colour(policy: Policy) -> &'static str {
    match policy {
        Policy::Oldest => "#b34700",
        Policy::LeastProof => "#0072b2",
        _ => "#00785a",
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
