//! The simulation's one chart, as SVG.

const LEFT: f64 = 56.0;
const RIGHT: f64 = 616.0;
const TOP: f64 = 76.0;
const BOTTOM: f64 = 348.0;

/// Chains held per node, turn by turn, under the line where a replicated blockchain would be.
pub fn chains_held(title: &str, nodes: u32, curve: &[(u32, f64)]) -> String {
    let (turns, last) = curve.last().copied().unwrap_or_default();
    let turns = turns.max(1);
    let x = |turn: u32| LEFT + (RIGHT - LEFT) * f64::from(turn) / f64::from(turns);
    let y = |chains: f64| BOTTOM - (BOTTOM - TOP) * chains / f64::from(nodes);

    let mut axes = String::new();
    for quarter in 0..=4 {
        let part = |whole: u32| (u64::from(whole) * quarter / 4) as u32;
        let (chains, turn) = (part(nodes), part(turns));
        let (at_y, at_x) = (y(chains.into()), x(turn));
        axes += &format!(
            r##"<path d="M{LEFT} {at_y:.1}H{RIGHT}" stroke="#e3e3e3"/>
<text x="48" y="{at_y:.1}" dy="4" text-anchor="end">{chains}</text>
<text x="{at_x:.1}" y="368" text-anchor="middle">{turn}</text>
"##
        );
    }
    let point = |&(turn, chains): &(u32, f64)| format!("{:.1},{:.1}", x(turn), y(chains));
    let line = curve.iter().map(point).collect::<Vec<_>>().join(" ");
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" role="img" font-family="sans-serif" font-size="13" fill="#333">
<title>Chains held per node: {title}</title>
<rect width="640" height="400" fill="#fff"/>
<text x="{LEFT}" y="28" font-size="17" font-weight="bold">A node holds {last:.1} of {nodes} chains</text>
<text x="{LEFT}" y="48">{title}</text>
{axes}<path d="M{LEFT} {TOP}H{RIGHT}" stroke="#777" stroke-dasharray="6 4"/>
<text x="{RIGHT}" y="68" text-anchor="end">full replication</text>
<polyline points="{line}" fill="none" stroke="#0b6e6e" stroke-width="2.5"/>
<text x="336" y="390" text-anchor="middle">payments per node</text>
</svg>
"##
    )
}
