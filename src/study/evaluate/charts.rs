//! The forecast study's charts.

use super::Sample;
use super::comparison::Comparison;
use crate::render::document::{Chart, Cloud, Line, Plot, Scatter, Style, Timeline, Tone};
use crate::study::stats::regression::least_squares;

const MOST_LINES: usize = 4;
/// Enough for two rows.
const MOST_SCATTERS: usize = 6;

pub(super) fn timeline(sample: &Sample, order: &[usize]) -> Chart {
    let mut lines = vec![sample.realized.line(Tone::Benchmark)];
    lines.extend(order.iter().map(|place| sample.indices[*place].line(Tone::Series(*place))));
    Chart {
        title: "Each index and the volatility that followed".into(),
        note: "An outcome is drawn at the time of its forecast. Click a name to show or hide it."
            .into(),
        plot: Plot::Timeline(Timeline {
            times: sample.times.iter().map(|time| sample.provenance.local(*time)).collect(),
            lines,
            hidden: (1 + MOST_LINES..=order.len()).collect(),
            marks: Vec::new(),
            style: Style::Significant,
            tall: true,
        }),
    }
}

/// The outcome against each of the best indices, on one scale.
pub(super) fn scatters(race: &Comparison, order: &[usize]) -> Vec<Chart> {
    let shown = &order[..order.len().min(MOST_SCATTERS)];
    let values = || shown.iter().flat_map(|p| &race.forecasts[*p]).chain(&race.outcomes).copied();
    let ends = [values().reduce(f64::min), values().reduce(f64::max)];
    let scatter = |(place, rank): (&usize, usize)| {
        let (label, forecasts) = (&race.index(*place).label, &race.forecasts[*place]);
        let fit = least_squares(&race.outcomes, &[forecasts]);
        let cloud = Cloud {
            label: "Forecasts and their fit".into(),
            tone: Tone::Series(*place),
            points: forecasts.iter().copied().zip(race.outcomes.iter().copied()).collect(),
            line: fit.map(|fit| (fit.coefficients[0], fit.coefficients[1])),
        };
        let (points, line) = (Vec::new(), Some((0.0, 1.0)));
        let diagonal = Cloud { label: "No bias".into(), tone: Tone::Benchmark, points, line };
        let plot = Plot::Scatter(Scatter {
            x_label: label.clone(),
            y_label: race.sample.realized.label.clone(),
            style: Style::Significant,
            clouds: vec![cloud, diagonal],
            reach: ends.iter().flatten().map(|end| (*end, *end)).collect(),
        });
        Chart { title: format!("{rank}. {label}"), note: String::new(), plot }
    };
    shown.iter().zip(1..).map(scatter).collect()
}
