//! The report's charts.

use super::alerts::verdict_counts;
use super::forward::returns;
use super::record::{CORRIDOR, Index, Record, VERDICTS};
use super::reference::Comparison;
use super::sizes::CLASSES;
use crate::base::numeric::quantile;
use crate::render::document::{
    Bars, Chart, Cloud, Line, Mark, Plot, Scatter, Style, Timeline, Tone,
};
use crate::study::stats::describe::{orthogonal_line, paired};

const MOST_LINES: usize = 4;
const MOST_MARKS: usize = 300;
/// The three that tell the paper's story.
const KEY_INDICES: [&str; 3] = ["vix", "rx3", CORRIDOR];

fn timeline(record: &Record, title: &str, note: &str, lines: Vec<Line>, style: Style) -> Chart {
    let times = record.times.iter().map(|time| record.provenance.local(*time)).collect();
    let plot = Plot::Timeline(Timeline {
        times,
        lines,
        hidden: Vec::new(),
        marks: Vec::new(),
        style,
        tall: false,
    });
    Chart { title: title.into(), note: note.into(), plot }
}

fn tone(record: &Record, index: &Index) -> Tone {
    let place = record.indices.iter().position(|other| other.levels.id == index.levels.id);
    Tone::Series(place.unwrap_or(0))
}

pub(super) fn levels(record: &Record, comparison: Option<&Comparison>) -> Chart {
    let drawn: Vec<&Index> = record.indices.iter().filter(|index| index.high().is_some()).collect();
    let is_clutter = |place: &usize| {
        drawn.len() > MOST_LINES && !KEY_INDICES.contains(&drawn[*place].levels.id.as_str())
    };
    let mut lines: Vec<Line> =
        drawn.iter().map(|index| index.levels.line(tone(record, index))).collect();
    if let Some(Comparison { name, values, .. }) = comparison {
        lines.push(Line { label: name.clone(), tone: Tone::Benchmark, values: values.clone() });
    }
    let main = record.main_index();
    let note = format!(
        "Marks are {}'s alerts. Point at the chart or a mark to read it; click a name to show or hide it.",
        main.map_or("the index", |index| &index.levels.label)
    );
    let mut chart = timeline(record, "Index levels", &note, lines, Style::Fixed(2));
    if let Plot::Timeline(plot) = &mut chart.plot {
        plot.tall = true;
        plot.hidden = (1..drawn.len()).filter(is_clutter).collect();
        plot.marks = main.map(|index| marks(record, index)).unwrap_or_default();
    }
    chart
}

fn marks(record: &Record, index: &Index) -> Vec<Mark> {
    let mut alerts: Vec<_> = index.alerts().collect();
    alerts.sort_by(|a, b| b.z.abs().total_cmp(&a.z.abs()));
    let marks = alerts.into_iter().take(MOST_MARKS).filter_map(|alert| {
        let (_, label, _, tone) = VERDICTS.into_iter().find(|(v, ..)| *v == alert.verdict)?;
        let (change, when) = (Style::Change.show(alert.change), record.when(alert.place));
        let detail =
            format!("{change} ({:.1}σ) {when}, {label}: {}", alert.z.abs(), alert.evidence);
        Some(Mark {
            place: alert.place,
            value: index.levels.values[alert.place]?,
            tone,
            label,
            detail,
        })
    });
    marks.collect()
}

/// What lay behind the main index: its gap to the corridor, its strike range and the forward.
pub(super) fn context(record: &Record) -> Vec<Chart> {
    let Some(index) = record.main_index() else { return Vec::new() };
    let corridor = record.index(CORRIDOR).filter(|c| c.levels.id != index.levels.id);
    let mut charts: Vec<Chart> = corridor.and_then(|c| gap(record, index, c)).into_iter().collect();
    let mut edges: Vec<Line> = Vec::new();
    for index in [Some(index), corridor].into_iter().flatten() {
        for (end, is_low) in [("highest", false), ("lowest", true)] {
            edges.push(Line {
                label: format!("{} {end}", index.levels.label),
                tone: tone(record, index),
                values: index
                    .ranges
                    .iter()
                    .map(|r| r.map(|r| if is_low { r.0 } else { r.1 }))
                    .collect(),
            });
        }
    }
    let note = "The strikes used, in at-the-money standard deviations from the forward, averaged \
                over the terms. A step here is a wing gained or lost.";
    charts.push(timeline(record, "Strike range", note, edges, Style::Fixed(1)));
    let values = record.forwards.clone();
    let forward = Line { label: "Near-term forward".into(), tone: Tone::Benchmark, values };
    charts.push(timeline(record, "Forward", "", vec![forward], Style::Significant));
    charts
}

fn gap(record: &Record, index: &Index, corridor: &Index) -> Option<Chart> {
    let (own, other) = (&index.levels, &corridor.levels);
    let (above, below) = paired(own.values.iter().copied(), other.values.iter().copied());
    let usual = quantile(&above.iter().zip(below).map(|(a, b)| a / b).collect::<Vec<_>>(), 0.5)?;
    let gaps = own.values.iter().zip(&other.values).map(|(a, b)| Some((*a)? / (*b)? / usual - 1.0));
    let label = format!("{} over {}", own.label, other.label);
    let note = format!(
        "The ratio against its median, {usual:.3}. The corridor's range is steady, so a sudden \
         step here comes from how the index is built."
    );
    let line = Line { label: label.clone(), tone: tone(record, index), values: gaps.collect() };
    Some(timeline(record, &label, &note, vec![line], Style::Percent(1)))
}

pub(super) fn verdicts(record: &Record) -> Option<Chart> {
    let row = |index: &Index| {
        (index.levels.label.clone(), verdict_counts(index).map(|n| n as f64).to_vec())
    };
    let rows: Vec<_> = record.indices.iter().filter(|index| index.is_watched).map(row).collect();
    let kinds = VERDICTS.map(|(_, id, _, tone)| (id, tone)).to_vec();
    (rows.len() > 1).then(|| Chart {
        title: "Alerts by verdict".into(),
        note: String::new(),
        plot: Plot::Bars(Bars { kinds, rows, style: Style::Count }),
    })
}

/// Each index's returns against the forward's, on one scale.
pub(super) fn leverage(record: &Record) -> Vec<Chart> {
    let mut chosen: Vec<&Index> = record.indices.iter().collect();
    chosen.sort_by_key(|index| !KEY_INDICES.contains(&index.levels.id.as_str()));
    chosen.retain(|index| index.steps.iter().any(|step| step.forward.and(step.z).is_some()));
    chosen.truncate(KEY_INDICES.len());
    let steps = chosen.iter().flat_map(|index| &index.steps);
    let widest = |(x, y): (f64, f64), step: &super::record::Step| {
        (x.max(step.forward.map_or(0.0, f64::abs)), y.max(step.change.abs()))
    };
    let (x, y) = steps.fold((0.0, 0.0), widest);
    let scatter = |index: &&Index| {
        let tones = [Tone::Neutral, Tone::Series(0), Tone::Series(1)];
        let clouds = CLASSES.into_iter().zip(tones).map(|(class, tone)| {
            let (forward, own) = returns(index, |step| class.holds(step));
            let line = orthogonal_line(&forward, &own);
            Cloud {
                label: class.label(),
                tone,
                points: forward.into_iter().zip(own).collect(),
                line,
            }
        });
        let label = &index.levels.label;
        let plot = Plot::Scatter(Scatter {
            x_label: "Forward's log return".into(),
            y_label: format!("{label}'s log return"),
            style: Style::Percent(1),
            clouds: clouds.filter(|cloud| !cloud.points.is_empty()).collect(),
            reach: vec![(-x, -y), (x, y)],
        });
        Chart { title: format!("{label} on the forward"), note: String::new(), plot }
    };
    chosen.iter().map(scatter).collect()
}
