//! The statistics of a day or a sample: tables 3 to 7 of Andersen, Bondarenko and Gonzalez-Perez
//! (2011), the strike range's effect, and the error against a reference.

mod alerts;
mod answer;
mod charts;
mod forward;
mod moments;
mod range;
mod record;
mod reference;
mod sizes;

use chrono::NaiveTime;

use crate::render::document::Document;
pub(crate) use record::Record;
use reference::Comparison;
pub(crate) use reference::Reference;

/// Studies one market's record. `split` divides each day for the correlations with the forward.
pub(crate) fn study(
    record: &Record,
    reference: Option<&Reference>,
    split: Option<NaiveTime>,
) -> Document {
    let comparison = reference.map(|series| Comparison::new(record, series));
    let mut document = record.provenance.document("report", "report", &record.times);
    document.answer = answer::answer(record, comparison.as_ref());
    document.notes = answer::notes(record);
    document.facts.extend([
        ("snapshots", record.times.len().into()),
        ("days", record.days().into()),
        ("threshold", record.threshold.into()),
    ]);

    document.charts([charts::levels(record, comparison.as_ref())]);
    document.table(alerts::overview(record));
    document.table(alerts::largest(record));
    document.charts(charts::context(record));
    document.table(alerts::causes(record));
    document.charts(charts::verdicts(record));
    document.table(sizes::by_size(record));
    document.table(sizes::by_verdict(record));
    moments::tables(record).into_iter().for_each(|table| document.table(table));
    forward::tables(record, split).into_iter().for_each(|table| document.table(table));
    document.charts(charts::leverage(record));
    document.table(range::regression(record));
    if let Some(comparison) = &comparison {
        document.table(comparison.table(record));
    }
    document
}
