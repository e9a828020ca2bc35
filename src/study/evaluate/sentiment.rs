//! The sentiment factor of Zheng, Jiang and Chen (2017), equations 27 and 28.

use super::comparison::Comparison;
use super::regressions::{LINE_COLUMNS, joint, line_cells};
use crate::render::document::Document;
use crate::render::table::{Style, Table, cells};
use crate::study::series::NamedSeries;
use crate::study::stats::describe::varies;
use crate::study::stats::principal::{Component, first_component};
use crate::study::stats::regression::least_squares;

const FEWEST_OBSERVATIONS: usize = 30;

/// Adds the factor and its regressions, or a note of why there are none.
pub(super) fn add(comparison: &Comparison, document: &mut Document) {
    let Comparison { sample, options, lags, .. } = *comparison;
    let (inputs, flat): (Vec<_>, Vec<_>) =
        sample.sentiment.iter().partition(|input| varies(&input.known()));
    let note =
        |input: &&NamedSeries| format!("{} never changes, so is not sentiment.", input.label);
    document.notes.extend(flat.iter().map(note));
    if inputs.is_empty() {
        return;
    }
    let rows = sample.complete_rows(inputs.iter().copied().chain(&sample.indices));
    let columns: Vec<_> = inputs.iter().map(|input| input.at(&rows)).collect();
    let Some(mut factor) = first_component(&columns).filter(|_| rows.len() >= FEWEST_OBSERVATIONS)
    else {
        document.notes.push("Too few days have every input for a sentiment factor.".into());
        return;
    };
    // The factor should rise with optimism, and a high put/call ratio shows pessimism.
    if inputs[0].id.starts_with("put_call") {
        factor.loadings.iter_mut().chain(&mut factor.scores).for_each(|value| *value = -*value);
    }
    document.facts.push(("sentiment_share", factor.share.into()));

    let note = "Factor = α + β × index, with Newey-West errors.";
    let mut each = Table::new("sentiment", "Sentiment on each index", note).with(LINE_COLUMNS);
    let regressor = |index: &NamedSeries| (index.name(), options.form.of_all(&index.at(&rows)));
    let indices: Vec<_> = sample.indices.iter().map(regressor).collect();
    for (name, values) in &indices {
        let fit = least_squares(&factor.scores, &[values]).map(|fit| fit.with_newey_west(lags));
        each.row(line_cells(name, fit.as_ref()));
    }
    let all =
        joint("sentiment_joint", "Sentiment on all the indices", &factor.scores, &indices, lags);
    document.add_tables([loadings(&inputs, &factor), each, all]);
}

fn loadings(inputs: &[&NamedSeries], factor: &Component) -> Table {
    let note = format!(
        "The first principal component of the standardised inputs, over {} observations. It \
         holds {} of their variance.",
        factor.scores.len(),
        Style::Percent(1).show(factor.share)
    );
    let mut table = Table::new("sentiment_loadings", "Sentiment factor", note)
        .with([("input", "Input", Style::Key), ("loading", "Loading", Style::Fixed(3))]);
    for (input, loading) in inputs.iter().zip(&factor.loadings) {
        table.row(cells![input.name(), *loading]);
    }
    table
}
