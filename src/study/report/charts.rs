//! The report's charts.

use super::record::{CORRIDOR, IndexRecord, JumpRecord, MarketRecord, VERDICTS};
use super::reference::AlignedReference;
use super::sizes::CLASSES;
use crate::base::numeric::quantile;
use crate::render::chart::{
    Bars, Chart, ChartKind, Line, Marker, PointGroup, Scatter, Timeline, Tone,
};
use crate::render::table::Style;
use crate::study::stats::describe::orthogonal_line;

/// With more indices than this, the chart of levels starts with only the key ones showing.
const MOST_LINES: usize = 4;
const MOST_MARKERS: usize = 300;
/// The three indices that Andersen et al. (2011) compare.
const KEY_INDICES: [&str; 3] = ["vix", "rx3", CORRIDOR];

fn is_key(index: &IndexRecord) -> bool {
    KEY_INDICES.contains(&index.levels.id.as_str())
}

fn timeline(record: &MarketRecord, lines: Vec<Line>) -> ChartKind {
    ChartKind::Timeline(record.provenance.timeline(&record.times, lines))
}

/// The chart of the volatilities, and one for each other index, which needs an axis of its own.
pub(super) fn levels(record: &MarketRecord, reference: Option<&AlignedReference>) -> Vec<Chart> {
    let valued = record.indices.iter().filter(|index| index.high().is_some());
    let (drawn, apart): (Vec<_>, Vec<_>) = valued.partition(|index| index.is_volatility);
    let mut lines: Vec<_> = drawn.iter().map(|index| index.levels.line(index.tone)).collect();
    lines.extend(reference.map(|reference| reference.levels.line(Tone::Benchmark)));
    let main = drawn.first();
    let note = format!(
        "Marks are {}'s alerts. Point at the chart or a mark to read it; click a name to show or \
         hide it.",
        main.map_or("the index", |index| &index.levels.label)
    );
    let is_hidden = |position: &usize| drawn.len() > MOST_LINES && !is_key(drawn[*position]);
    let plot = Timeline {
        tall: true,
        hidden: (1..drawn.len()).filter(is_hidden).collect(),
        markers: main.map(|index| markers(record, index)).unwrap_or_default(),
        ..record.provenance.timeline(&record.times, lines)
    };
    let alone = |IndexRecord { levels, tone, .. }: &IndexRecord| {
        Chart::new(&levels.label, "", Style::Fixed(2), timeline(record, vec![levels.line(*tone)]))
    };
    let together = Chart::new("Index levels", &note, Style::Fixed(2), ChartKind::Timeline(plot));
    [together].into_iter().chain(apart.into_iter().map(alone)).collect()
}

fn markers(record: &MarketRecord, index: &IndexRecord) -> Vec<Marker> {
    let mut alerts: Vec<_> = index.alerts().collect();
    alerts.sort_by(|a, b| b.z.abs().total_cmp(&a.z.abs()));
    let marker = |alert: &JumpRecord| {
        let JumpRecord { position, change, z, verdict, ref evidence, .. } = *alert;
        let (_, label, _, tone) = VERDICTS.into_iter().find(|(v, ..)| *v == verdict)?;
        let (change, when) = (Style::Change.show(change), record.when(position));
        let detail = format!("{change} ({:.1}σ) {when}, {label}: {evidence}", z.abs());
        Some(Marker { position, value: index.levels.values[position]?, tone, label, detail })
    };
    alerts.into_iter().take(MOST_MARKERS).filter_map(marker).collect()
}

/// Charts of what lay behind the main index: its gap to the corridor index, its strike range and
/// the forward.
pub(super) fn context(record: &MarketRecord) -> Vec<Chart> {
    let Some(index) = record.main_index() else { return Vec::new() };
    let corridor = record.index(CORRIDOR).filter(|c| c.levels.id != index.levels.id);
    let mut charts = Vec::from_iter(corridor.and_then(|corridor| gap(record, index, corridor)));
    let mut edges = Vec::new();
    for index in [Some(index), corridor].into_iter().flatten() {
        for (name, end) in [("highest", 1), ("lowest", 0)] {
            let values = index.ranges.iter().map(|range| range.map(|ends| ends[end])).collect();
            let label = format!("{} {name}", index.levels.label);
            edges.push(Line { label, tone: index.tone, values });
        }
    }
    let note = "The strikes used, in at-the-money standard deviations from the forward, averaged \
                over the terms. A step here is a wing gained or lost.";
    charts.push(Chart::new("Strike range", note, Style::Fixed(1), timeline(record, edges)));
    let values = record.forwards.clone();
    let forward = Line { label: "Near-term forward".into(), tone: Tone::Benchmark, values };
    charts.push(Chart::new("Forward", "", Style::Significant, timeline(record, vec![forward])));
    charts
}

fn gap(record: &MarketRecord, index: &IndexRecord, corridor: &IndexRecord) -> Option<Chart> {
    let (own, other) = (&index.levels, &corridor.levels);
    let ratios = own.values.iter().zip(&other.values).map(|(a, b)| Some((*a)? / (*b)?));
    let usual = quantile(&ratios.clone().flatten().collect::<Vec<_>>(), 0.5)?;
    let label = format!("{} over {}", own.label, other.label);
    let note = format!(
        "The ratio against its median, {usual:.3}. The corridor's range is steady, so a sudden \
         step here comes from how the index is built."
    );
    let values = ratios.map(|ratio| Some(ratio? / usual - 1.0)).collect();
    let line = Line { label: label.clone(), tone: index.tone, values };
    Some(Chart::new(&label, &note, Style::Percent(1), timeline(record, vec![line])))
}

pub(super) fn verdicts(record: &MarketRecord) -> Option<Chart> {
    let row = |index: &IndexRecord| {
        (index.levels.label.clone(), index.verdict_counts().map(|n| n as f64).to_vec())
    };
    let rows: Vec<_> = record.indices.iter().filter(|index| index.raises_alerts).map(row).collect();
    let bars = Bars { segments: VERDICTS.map(|(_, id, _, tone)| (id, tone)).to_vec(), rows };
    (bars.rows.len() > 1)
        .then(|| Chart::new("Alerts by verdict", "", Style::Count, ChartKind::Bars(bars)))
}

/// Plots each index's returns against the forward's, all on one scale.
pub(super) fn leverage(record: &MarketRecord) -> Vec<Chart> {
    let mut chosen: Vec<_> = record.indices.iter().collect();
    chosen.sort_by_key(|index| !is_key(index));
    chosen.retain(|index| index.returns.iter().any(|r| r.forward.and(r.z).is_some()));
    chosen.truncate(KEY_INDICES.len());
    let returns = || chosen.iter().flat_map(|index| &index.returns);
    let x =
        returns().filter_map(|r| r.forward).map(|change| change.exp_m1().abs()).fold(0.0, f64::max);
    let y = returns().map(|r| r.change.exp_m1().abs()).fold(0.0, f64::max);
    let scatter = |index: &&IndexRecord| {
        let tones = [Tone::Neutral, Tone::Series(0), Tone::Series(1)];
        let groups = CLASSES.into_iter().zip(tones).map(|(class, tone)| {
            let (forward, own) = index.returns_with_forward(|r| class.holds(r.z));
            let [forward, own] =
                [forward, own].map(|logs| Vec::from_iter(logs.into_iter().map(f64::exp_m1)));
            let line = orthogonal_line(&forward, &own);
            let points = forward.into_iter().zip(own).collect();
            PointGroup { label: class.label(), tone, points, line }
        });
        let label = &index.levels.label;
        let plot = ChartKind::Scatter(Scatter {
            x_label: "Forward's return".into(),
            y_label: format!("{label}'s return"),
            groups: groups.filter(|group| !group.points.is_empty()).collect(),
            reach: vec![(-x, -y), (x, y)],
        });
        Chart::new(&format!("{label} on the forward"), "", Style::Percent(1), plot)
    };
    chosen.iter().map(scatter).collect()
}
