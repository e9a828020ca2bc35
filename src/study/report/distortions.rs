//! The spells in which an index stood away from the firm level.

use super::record::{IndexRecord, MarketRecord};
use crate::analytics::distortion::{Distortion, GapCause};
use crate::base::text::count;
use crate::base::units::roughly;
use crate::render::chart::{Chart, ChartKind, Line, Shading, Timeline, Tone};
use crate::render::table::{Cell, Style, Table, cells};
use crate::study::series::INDEX;

const MOST_LISTED: usize = 15;

/// An index's distortions, in order of time.
fn of_index<'a>(record: &'a MarketRecord, index: &IndexRecord) -> Vec<&'a Distortion> {
    let all = record.distortions.all.iter().map(|(_, distortion)| distortion);
    all.filter(|distortion| *distortion.gap.index == index.levels.id).collect()
}

/// The positions of a distortion's first and last snapshots.
fn positions(record: &MarketRecord, distortion: &Distortion) -> [usize; 2] {
    let last = record.times.len() - 1;
    [record.position(distortion.start), distortion.until.map_or(last, |end| record.position(end))]
}

/// Says whether the index's level could be believed. An index with no gap gets no sentence.
pub(super) fn sentence(record: &MarketRecord, index: &IndexRecord) -> Option<String> {
    let (name, all) = (&index.levels.label, of_index(record, index));
    let widest_gap = index.firm.widest_gap?;
    let size = |distortion: &Distortion| distortion.gap.total().abs();
    let Some(widest) = all.iter().max_by(|a, b| size(a).total_cmp(&size(b))) else {
        let most = Style::Percent(1).show(widest_gap.exp_m1().abs());
        return Some(format!(
            "{name} had no distortion: it stayed within {most} of the firm level."
        ));
    };
    let ends = all.iter().map(|distortion| positions(record, distortion));
    let length = ends.map(|[first, last]| record.times[last] - record.times[first]).sum();
    let Distortion { gap, peak, evidence, .. } = widest;
    Some(format!(
        "{name} had {}, for {} in all. At the widest, {}, it read {:.2} against a firm {:.2}: \
         {evidence}.",
        count(all.len(), "distortion"),
        roughly(length),
        record.when(record.position(*peak)),
        gap.level,
        gap.firm,
    ))
}

pub(super) fn table(record: &MarketRecord) -> Table {
    let own = |index| of_index(record, index).into_iter().map(move |found| (index, found));
    let mut all: Vec<_> = record.indices.iter().flat_map(own).collect();
    let title = match all.len() {
        0..=MOST_LISTED => "Distortions".into(),
        total => format!("The {MOST_LISTED} widest of {total} distortions"),
    };
    // The main index's come first, so that the other indices cannot crowd them out.
    let is_other = |index| record.main_index().is_none_or(|main| !std::ptr::eq(main, index));
    all.sort_by(|a, b| b.1.gap.total().abs().total_cmp(&a.1.gap.total().abs()));
    all.sort_by_key(|(index, _)| is_other(*index));
    all.truncate(MOST_LISTED);
    all.sort_by_key(|(_, distortion)| distortion.start);
    let note = "Spells in which an index stood away from the firm level, with the figures of the \
                peak. A gap from spreads is unconfirmed, not wrong. `voltop distortions` lists \
                them all, with the gap's parts.";
    let mut table = Table::new("distortions", title, note)
        .with([
            ("time", "From", Style::Key),
            INDEX,
            ("until", "Until", Style::Text),
            ("peak", "", Style::Text),
            ("level", "Level", Style::Fixed(2)),
            ("firm", "Firm", Style::Fixed(2)),
            ("gap", "Gap", Style::Change),
            ("cause", "Cause", Style::Text),
        ])
        .with(GapCause::ALL.map(|cause| (cause.name(), "", Style::Change)))
        .with([("evidence", "Evidence", Style::Text)]);
    for (index, Distortion { start, until, peak, gap, evidence, .. }) in all {
        let time = |time: &_| record.provenance.time(*time, record.time_pattern());
        let mut row = cells![time(start), index.levels.name(), until.as_ref().map(time)].to_vec();
        row.extend(cells![time(peak), gap.level, gap.firm, gap.total(), gap.cause().name()]);
        row.extend(gap.parts().map(Cell::from));
        row.push(evidence.as_str().into());
        table.row(row);
    }
    table
}

/// The main index against the firm level, inside its bid-ask band, with its distortions shaded.
pub(super) fn chart(record: &MarketRecord) -> Option<Chart> {
    let index = record.main_index().filter(|index| index.firm.widest_gap.is_some())?;
    let line = |label: &str, tone, values: &[f32]| {
        let values = values.iter().map(|value| value.is_finite().then_some(f64::from(*value)));
        Line { label: label.into(), tone, values: values.collect() }
    };
    let mut lines =
        vec![index.levels.line(index.tone), line("Firm", Tone::Benchmark, &index.firm.levels)];
    if index.firm.bids.iter().any(|level| level.is_finite()) {
        lines.push(line("At the bids", Tone::Neutral, &index.firm.bids));
        lines.push(line("At the asks", Tone::Neutral, &index.firm.asks));
    }
    let shading = |distortion: &Distortion| Shading {
        positions: positions(record, distortion),
        detail: format!("{}: {}", Style::Change.show(distortion.gap.total()), distortion.evidence),
    };
    let shadings = of_index(record, index).into_iter().map(shading).collect();
    let plot =
        Timeline { shadings, tall: true, ..record.provenance.timeline(&record.times, lines) };
    let title = format!("{} against the firm level", index.levels.label);
    let note = "The firm level is what bids and asks both support. Shaded spells are distortions; \
                point at the bar above one to read its cause.";
    Some(Chart::new(&title, note, Style::Fixed(2), ChartKind::Timeline(plot)))
}
