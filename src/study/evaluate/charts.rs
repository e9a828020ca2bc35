//! The forecast study's charts. In both, `order` lists the indices from best to worst.

use super::comparison::Comparison;
use super::sample::ForecastSample;
use crate::render::chart::{Chart, ChartKind, PointGroup, Scatter, Timeline, Tone};
use crate::render::table::Style;
use crate::study::stats::regression::least_squares;

/// Only this many indices are drawn until the reader asks for more.
const MOST_LINES: usize = 4;
/// This many scatter plots fill two rows of the page.
const MOST_SCATTERS: usize = 6;

pub(super) fn timeline(sample: &ForecastSample, order: &[usize]) -> Chart {
    let mut lines = vec![sample.realized.line(Tone::Benchmark)];
    lines.extend(order.iter().map(|i| sample.indices[*i].line(Tone::Series(*i))));
    let hidden = (1 + MOST_LINES..=order.len()).collect();
    let plot = Timeline { hidden, tall: true, ..sample.provenance.timeline(&sample.times, lines) };
    let title = "Each index and the volatility that followed";
    let note = "An outcome is drawn at the time of its forecast. Click a name to show or hide it.";
    Chart::new(title, note, Style::Significant, ChartKind::Timeline(plot))
}

/// Plots the outcome against each of the best indices, all on one scale.
pub(super) fn scatters(comparison: &Comparison, order: &[usize]) -> Vec<Chart> {
    let Comparison { sample, outcomes, forecasts, .. } = comparison;
    let shown = &order[..order.len().min(MOST_SCATTERS)];
    let values = || shown.iter().flat_map(|i| &forecasts[*i]).chain(outcomes).copied();
    let ends = [values().reduce(f64::min), values().reduce(f64::max)];
    let scatter = |(&i, rank): (&usize, usize)| {
        let (label, fit) = (&sample.indices[i].label, least_squares(outcomes, &[&forecasts[i]]));
        let fitted = PointGroup {
            label: "Forecasts and their fit".into(),
            tone: Tone::Series(i),
            points: forecasts[i].iter().copied().zip(outcomes.iter().copied()).collect(),
            line: fit.map(|fit| (fit.coefficients[0], fit.coefficients[1])),
        };
        let (points, line) = (Vec::new(), Some((0.0, 1.0)));
        let diagonal = PointGroup { label: "No bias".into(), tone: Tone::Benchmark, points, line };
        let plot = ChartKind::Scatter(Scatter {
            x_label: label.clone(),
            y_label: sample.realized.label.clone(),
            groups: vec![fitted, diagonal],
            reach: ends.iter().flatten().map(|end| (*end, *end)).collect(),
        });
        Chart::new(&format!("{rank}. {label}"), "", Style::Significant, plot)
    };
    shown.iter().zip(1..).map(scatter).collect()
}
