//! The statistics of a day or a sample: tables 3 to 7 of Andersen, Bondarenko and Gonzalez-Perez
//! (2011), the distortions, the factors of each day's move, the strike range's effect, and the
//! error against a reference.
//!
//! A [`MarketRecord`] collects the readings. `answer` writes the opening sentences from it, and
//! each of the other files makes a few tables or charts.

mod alerts;
mod answer;
mod charts;
mod distortions;
mod factors;
mod forward;
mod moments;
mod range;
mod record;
mod reference;
mod sizes;

use chrono::NaiveTime;

use crate::render::document::Document;
use factors::MainMoves;
pub(crate) use record::MarketRecord;
use reference::AlignedReference;
pub(crate) use reference::PublishedSeries;

/// Studies one market's record. `split` divides each day for the correlations with the forward.
pub(crate) fn study(
    record: &MarketRecord,
    reference: Option<&PublishedSeries>,
    split: Option<NaiveTime>,
) -> Document {
    let reference = reference.map(|series| AlignedReference::new(record, series));
    let moves = MainMoves::new(record);
    let mut document = record.provenance.document("report", "report", &record.times);
    document.answer = answer::answer(record, moves.as_ref(), reference.as_ref());
    document.notes = answer::notes(record);
    document.facts.extend([
        ("snapshots", record.times.len().into()),
        ("days", record.days().into()),
        ("threshold", record.threshold.into()),
    ]);

    document.add_charts(charts::levels(record, reference.as_ref()));
    document.add_tables([alerts::overview(record), alerts::largest(record)]);
    document.add_charts(distortions::chart(record));
    document.add_tables([distortions::table(record)]);
    document.add_charts(moves.as_ref().map(MainMoves::chart));
    document.add_tables(moves.as_ref().map(MainMoves::table));
    document.add_charts(charts::context(record));
    document.add_tables([alerts::causes(record)]);
    document.add_charts(charts::verdicts(record));
    document.add_tables([sizes::by_size(record), sizes::by_verdict(record)]);
    document.add_tables(moments::tables(record));
    document.add_tables(forward::tables(record, split));
    document.add_charts(charts::leverage(record));
    document.add_tables([range::regression(record)]);
    document.add_tables(reference.map(|reference| reference.table(record)));
    document
}
