//! Markdown tables with a column per server, printed row by row. A lower figure is always better.

use crate::Plan;

/// How the last column sets zipkv against the best peer.
#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Ratio,
    SpeedUp,
}

pub(crate) struct Table {
    verdict: Verdict,
    servers: usize,
    /// zipkv over the best peer, for each row so far.
    ratios: Vec<f64>,
}

impl Table {
    pub(crate) fn begin(plan: &Plan, corner: &str, verdict: Verdict) -> Table {
        let mut columns: Vec<&str> = plan.contenders.iter().map(|each| &*each.name).collect();
        if columns.len() > 1 {
            columns.push(match verdict {
                Verdict::Ratio => "zipkv / best peer",
                Verdict::SpeedUp => "Speed-up over best peer",
            });
        }
        print_header(corner, &columns);
        Table { verdict, servers: plan.contenders.len(), ratios: Vec::new() }
    }

    pub(crate) fn row(&mut self, label: &str, figures: impl IntoIterator<Item = f64>) {
        let figures: Vec<f64> = figures.into_iter().collect();
        let mut cells: Vec<String> = figures.iter().copied().map(rounded).collect();
        match figures[1..].iter().copied().reduce(f64::min) {
            Some(best) if best > 0.0 && figures[0] > 0.0 => {
                self.ratios.push(figures[0] / best);
                cells.push(self.verdict_on(figures[0] / best));
            }
            Some(_) => cells.push("-".to_owned()),
            None => {}
        }
        print_row(label, &cells);
    }

    /// Ends a table whose rows are alike enough to be averaged.
    pub(crate) fn summarize(self) {
        let Some(worst) = self.ratios.iter().copied().reduce(f64::max) else { return };
        let logarithms: f64 = self.ratios.iter().map(|ratio| ratio.ln()).sum();
        let mean = (logarithms / self.ratios.len() as f64).exp();
        for (label, ratio) in [("**Geometric mean**", mean), ("**Worst**", worst)] {
            let mut cells = vec![String::new(); self.servers];
            cells.push(format!("**{}**", self.verdict_on(ratio)));
            print_row(label, &cells);
        }
    }

    fn verdict_on(&self, ratio: f64) -> String {
        match self.verdict {
            Verdict::Ratio => format!("{ratio:.2}"),
            Verdict::SpeedUp => format!("{:.2}", ratio.recip()),
        }
    }
}

pub(crate) fn print_heading(title: &str, method: &str) {
    println!("\n## {title}\n\n{method}");
}

pub(crate) fn print_header(corner: &str, columns: &[&str]) {
    println!("\n| {corner} | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
}

pub(crate) fn print_row(label: &str, cells: &[String]) {
    println!("| {label} | {} |", cells.join(" | "));
}

/// About three significant digits, which is more than the noise allows.
pub(crate) fn rounded(figure: f64) -> String {
    let decimals = match figure.abs() {
        100.0.. => 0,
        10.0.. => 1,
        _ => 2,
    };
    format!("{figure:.decimals$}")
}

/// A count with thousands separators.
pub(crate) fn grouped(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}
