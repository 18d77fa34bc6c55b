//! Cost per node, and the throughput that it allows, against the size of the network.

use tacit_core::class::Pattern;

/// For each size of network, the signatures verified per payment.
type Series = (Pattern, Vec<(f64, f64)>);

const COLOURS: [&str; 5] = ["#0072b2", "#009e73", "#b36b00", "#a23b82", "#c0392b"];

/// A plot whose axes are both logarithmic, from 1 (or the smallest network) to `most`.
struct Panel {
    left: f64,
    least: f64,
    most: f64,
}

impl Panel {
    fn x(&self, nodes: f64) -> f64 {
        self.left + 290.0 * (nodes / self.least).log2() / (self.most / self.least).log2()
    }

    fn y(&self, value: f64) -> f64 {
        330.0 - 260.0 * value.log2() / self.most.log2()
    }

    fn line(&self, points: &[(f64, f64)], label: &str, colour: &str, style: &str) -> String {
        let pixels: Vec<_> = points.iter().map(|(n, v)| (self.x(*n), self.y(*v))).collect();
        let path: String = pixels.iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        let (x, y) = pixels.last().map_or((0.0, 0.0), |(x, y)| (x + 8.0, y + 4.0));
        format!(
            "<polyline points='{path}' fill='none' stroke='{colour}' {style}/>\
             <text x='{x:.1}' y='{y:.1}' fill='{colour}'>{label}</text>\n"
        )
    }

    fn draw(&self, titles: [&str; 2], series: &[Series], value: fn(f64, f64) -> f64) -> String {
        let (left, [title, unit]) = (self.left, titles);
        let mut svg = format!(
            "<text x='{left}' y='26' font-size='16' font-weight='bold'>{title}</text>\
             <text x='{left}' y='46'>{unit}</text>\
             <text x='{}' y='374' text-anchor='middle'>nodes</text>\n",
            left + 145.0
        );
        for tick in (0..).map(|power| 2f64.powi(power)).take_while(|tick| *tick <= self.most) {
            let (x, y) = (self.x(tick), self.y(tick));
            svg += &format!(
                "<path d='M{left} {y:.1}h290' stroke='#e6e6e6'/>\
                 <text x='{}' y='{y:.1}' dy='4' text-anchor='end'>{tick}</text>\n",
                left - 8.0
            );
            if tick >= self.least {
                svg += &format!("<text x='{x:.1}' y='352' text-anchor='middle'>{tick}</text>\n");
            }
        }
        for ((pattern, costs), colour) in series.iter().zip(COLOURS) {
            let points: Vec<_> = costs.iter().map(|&(n, cost)| (n, value(n, cost))).collect();
            // Leaky groups end where the ring does, so their label steps aside.
            let aside = if *pattern == Pattern::Leaky { 30 } else { 0 };
            let label = format!("<tspan dx='{aside}'>{pattern}</tspan>");
            svg += &self.line(&points, &label, colour, "stroke-width='2.5'");
        }
        let ends = [self.least, self.most];
        for bound in [ends.map(|nodes| (nodes, 1.0)), ends.map(|nodes| (nodes, nodes))] {
            svg += &self.line(&bound, "", "#222", "stroke-dasharray='3 5'");
        }
        svg
    }
}

pub fn draw(series: &[Series]) -> String {
    let sizes = || series.iter().flat_map(|(_, costs)| costs).map(|(nodes, _)| *nodes);
    let (least, most) = (sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max));
    let cost = Panel { left: 48.0, least, most }.draw(
        ["Cost per node", "signatures that it verifies for each payment that it makes"],
        series,
        |_, cost| cost,
    );
    let throughput = Panel { left: 488.0, least, most }.draw(
        ["Throughput that this allows", "in multiples of what one node can verify"],
        series,
        |nodes, cost| nodes / cost,
    );
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 870 410' role='img' \
         font-family='sans-serif' font-size='13' fill='#333'>\n\
         <title>Cost per node and total throughput against network size, simulated</title>\n\
         <rect width='870' height='410' fill='#fff'/>\n{cost}{throughput}\
         <text x='48' y='398'>Simulated. Dashed: the paper's bounds, constant and in proportion \
         to the number of nodes.</text>\n</svg>\n"
    )
}
