//! The sentiment factor of Zheng, Jiang and Chen (2017), equations 27 and 28.

use super::comparison::Comparison;
use super::regressions::{LINE, joint, line};
use crate::render::document::{Cell, Document, Style, Table, cells};
use crate::study::stats::describe::varies;
use crate::study::stats::principal::{Component, first_component};
use crate::study::stats::regression::least_squares;
use crate::study::stats::series::Series;

const FEWEST_OBSERVATIONS: usize = 30;

/// Adds the factor and its regressions, or a note of why there are none.
pub(super) fn add(race: &Comparison, document: &mut Document) {
    let sample = race.sample;
    let (inputs, flat): (Vec<&Series>, Vec<&Series>) =
        sample.sentiment.iter().partition(|input| varies(&input.known()));
    let note = |input: &&Series| format!("{} never changes, so is not sentiment.", input.label);
    document.notes.extend(flat.iter().map(note));
    if inputs.is_empty() {
        return;
    }
    let all = || inputs.iter().copied().chain(&sample.indices);
    let is_full = |row: &usize| all().all(|series| series.values[*row].is_some());
    let rows: Vec<usize> = (0..sample.times.len()).filter(is_full).collect();
    let pick = |s: &Series| -> Vec<f64> { rows.iter().filter_map(|row| s.values[*row]).collect() };
    let columns: Vec<Vec<f64>> = inputs.iter().map(|input| pick(input)).collect();
    let Some(mut factor) = first_component(&columns).filter(|_| rows.len() >= FEWEST_OBSERVATIONS)
    else {
        document.notes.push("Too few days have every input for a sentiment factor.".into());
        return;
    };
    // More puts than calls is gloom, and the factor rises with optimism.
    if inputs[0].id.starts_with("put_call") {
        factor.loadings.iter_mut().chain(&mut factor.scores).for_each(|value| *value = -*value);
    }
    document.facts.push(("sentiment_share", factor.share.into()));
    document.table(loadings(&inputs, &factor));

    let note = "Factor = α + β × index, with Newey-West errors.";
    let mut table = Table::new("sentiment", "Sentiment on each index", note).with(LINE);
    let indices: Vec<Vec<f64>> =
        sample.indices.iter().map(|index| race.options.form.of_all(&pick(index))).collect();
    let named: Vec<(Cell, &[f64])> =
        sample.indices.iter().zip(&indices).map(|(i, values)| (i.name(), &values[..])).collect();
    for (name, values) in &named {
        let robust = least_squares(&factor.scores, &[values]).map(|fit| fit.newey_west(race.lags));
        table.row(line(name.clone(), robust.as_ref()));
    }
    document.table(table);
    let title = "Sentiment on all the indices";
    document.table(joint("sentiment_joint", title, &factor.scores, &named, race.lags));
}

fn loadings(inputs: &[&Series], factor: &Component) -> Table {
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
