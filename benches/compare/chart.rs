//! The SVG chart of the thresholds: a row of two panels for each type.

const PANEL_WIDTH: f64 = 440.0;
const PANEL_HEIGHT: f64 = 230.0;

// The edges of the plot inside a panel.
const LEFT: f64 = 56.0;
const RIGHT: f64 = PANEL_WIDTH - 24.0;
const TOP: f64 = 50.0;
const BOTTOM: f64 = PANEL_HEIGHT - 44.0;

const GRID_STEPS: usize = 4;

/// Blue and orange stay apart for colour-blind readers.
const COLOURS: [&str; 2] = ["#0072b2", "#d55e00"];

pub(crate) struct Panel {
    pub(crate) title: String,
    /// The default threshold, in entries.
    pub(crate) limit: usize,
    pub(crate) names: [&'static str; 2],
    pub(crate) curves: [Vec<f64>; 2],
}

/// Draws curves that have a figure for each of `sizes`, which ascend.
pub(crate) fn svg(sizes: &[usize], rows: &[[Panel; 2]]) -> String {
    let (width, height) = (PANEL_WIDTH * 2.0, PANEL_HEIGHT * rows.len() as f64);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        "<title>Memory and lookup time against entry count, for each encoding</title>".to_owned(),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
    ];
    for (row, panels) in rows.iter().enumerate() {
        for (column, panel) in panels.iter().enumerate() {
            let (x, y) = (PANEL_WIDTH * column as f64, PANEL_HEIGHT * row as f64);
            lines.push(format!(r#"<g transform="translate({x} {y})">"#));
            let axes = Axes::fitting(sizes, panel);
            lines.extend(axes.grid());
            lines.extend(axes.plot(panel));
            lines.push("</g>".to_owned());
        }
    }
    lines.push("</svg>\n".to_owned());
    lines.join("\n")
}

/// Entries run along a logarithmic axis, and figures up a linear one from zero.
struct Axes<'a> {
    sizes: &'a [usize],
    step: f64,
}

impl<'a> Axes<'a> {
    fn fitting(sizes: &'a [usize], panel: &Panel) -> Axes<'a> {
        let highest = panel.curves.iter().flatten().copied().fold(GRID_STEPS as f64, f64::max);
        let least_step = highest / GRID_STEPS as f64;
        let magnitude = 10f64.powf(least_step.log10().floor());
        Axes { sizes, step: (least_step / magnitude).ceil() * magnitude }
    }

    fn x(&self, size: usize) -> f64 {
        let octaves = |size: usize| (size as f64 / self.sizes[0] as f64).log2();
        LEFT + (RIGHT - LEFT) * octaves(size) / octaves(self.sizes[self.sizes.len() - 1])
    }

    fn y(&self, figure: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * figure / (self.step * GRID_STEPS as f64)
    }

    fn grid(&self) -> Vec<String> {
        let mut shapes = vec![text((LEFT + RIGHT) / 2.0, BOTTOM + 32.0, "middle", "entries")];
        for figure in (0..=GRID_STEPS).map(|line| self.step * line as f64) {
            let y = self.y(figure);
            shapes.push(format!(r#"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="gainsboro"/>"#));
            shapes.push(text(LEFT - 6.0, y + 4.0, "end", &format!("{figure:.0}")));
        }
        for &size in self.sizes {
            shapes.push(text(self.x(size), BOTTOM + 16.0, "middle", &size.to_string()));
        }
        shapes
    }

    fn plot(&self, panel: &Panel) -> Vec<String> {
        let limit = self.x(panel.limit);
        let mut shapes = vec![
            format!(r#"<text x="{LEFT}" y="22" font-weight="bold">{}</text>"#, panel.title),
            format!(r#"<path d="M{limit:.1} {TOP}V{BOTTOM}" stroke="gray" stroke-dasharray="4"/>"#),
            text(limit, TOP - 8.0, "middle", "default limit"),
        ];
        for (i, curve) in panel.curves.iter().enumerate() {
            let point = |(&size, &figure)| format!("{:.1},{:.1}", self.x(size), self.y(figure));
            let points = self.sizes.iter().zip(curve).map(point).collect::<Vec<_>>().join(" ");
            let (colour, name, x) = (COLOURS[i], panel.names[i], LEFT + 64.0 * i as f64);
            shapes.extend([
                format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>"#),
                format!(r#"<text x="{x}" y="{}" fill="{colour}">{name}</text>"#, TOP - 8.0),
            ]);
        }
        shapes
    }
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="dimgray">{content}</text>"#)
}
