//! Regressions of the outcome on the indices (Grover and Thomas 2012, sections 6.1 and 6.2;
//! Zheng, Jiang and Chen 2017, equations 29, 33 and 34).

use super::comparison::Comparison;
use crate::render::table::{Cell, ColumnSpec, Style, Table, cells};
use crate::study::series::INDEX;
use crate::study::stats::regression::{Fit, Test, least_squares, two_stage};

/// The columns that [`line_cells`] fills.
pub(super) const LINE_COLUMNS: [ColumnSpec; 9] = [
    INDEX,
    ("intercept", "α", Style::Significant),
    ("intercept_error", "s.e.", Style::Significant),
    ("intercept_p", "", Style::Probability),
    ("slope", "β", Style::Significant),
    ("slope_error", "s.e.", Style::Significant),
    ("slope_p", "p", Style::Probability),
    ("r2", "", Style::Fixed(3)),
    ("adjusted_r2", "Adj. R²", Style::Fixed(3)),
];
const NO_BIAS_COLUMNS: [ColumnSpec; 2] =
    [("no_bias_chi2", "χ²", Style::Fixed(1)), ("no_bias_p", "p(no bias)", Style::Probability)];

/// An index's name, and its values in the chosen form.
pub(super) type Regressor = (Cell, Vec<f64>);

/// The regression tables. `order` lists the indices from best to worst.
pub(super) fn tables(comparison: &Comparison, order: &[usize]) -> [Table; 4] {
    let (form, lags) = (comparison.options.form, comparison.lags);
    let outcomes = form.of_all(&comparison.outcomes);
    let regressor =
        |&i: &usize| (comparison.index(i).name(), form.of_all(&comparison.forecasts[i]));
    let indices: Vec<_> = order.iter().map(regressor).collect();
    [
        simple(&outcomes, &indices, comparison),
        instrumented(comparison, order),
        encompassing(&outcomes, &indices, lags),
        joint("joint", "The outcome on all the indices", &outcomes, &indices, lags),
    ]
}

/// A test's statistic and its p-value.
pub(super) fn test_cells(test: Option<Test>) -> [Cell; 2] {
    cells![test.map(|test| test.statistic), test.map(|test| test.p)]
}

/// The first `count` coefficients, each with its Newey–West error and its p-value.
fn coefficient_cells(fit: Option<&Fit>, count: usize) -> impl Iterator<Item = Cell> {
    (0..count).flat_map(move |which| {
        let p = fit.and_then(|fit| fit.significance(which)).map(|test| test.p);
        cells![fit.map(|fit| fit.coefficients[which]), fit.and_then(|fit| fit.error(which)), p]
    })
}

/// The cells of a regression on one index. They are blank if there is no fit.
pub(super) fn line_cells(name: &Cell, fit: Option<&Fit>) -> Vec<Cell> {
    let shares = cells![fit.map(Fit::r_squared), fit.map(Fit::adjusted_r_squared)];
    [name.clone()].into_iter().chain(coefficient_cells(fit, 2)).chain(shares).collect()
}

/// [`line_cells`], the test that α = 0 and β = 1, and one last figure.
fn no_bias_row(name: &Cell, fit: Option<&Fit>, last: Option<f64>) -> Vec<Cell> {
    let test = test_cells(fit.and_then(|fit| fit.wald(0, &[0.0, 1.0])));
    [&line_cells(name, fit)[..], &test, &cells![last]].concat()
}

/// One regression on every index at once. The table is empty if they are collinear.
pub(super) fn joint(
    id: &'static str,
    title: &str,
    y: &[f64],
    indices: &[Regressor],
    lags: usize,
) -> Table {
    let x: Vec<_> = indices.iter().map(|(_, values)| values.as_slice()).collect();
    let mut table = Table::new(id, title, "").with([
        ("term", "Term", Style::Key),
        ("coefficient", "Coefficient", Style::Significant),
        ("error", "s.e.", Style::Significant),
        ("p", "p", Style::Probability),
        ("adjusted_r2", "", Style::Fixed(3)),
    ]);
    let Some(fit) = least_squares(y, &x).filter(|_| x.len() > 1) else { return table };
    let (share, fit) = (fit.adjusted_r_squared(), fit.with_newey_west(lags));
    table.note =
        format!("Adjusted R² {share:.3}. Indices that move alike make each other's errors large.");
    let names = indices.iter().map(|(name, _)| name.clone());
    let mut estimates = coefficient_cells(Some(&fit), x.len() + 1);
    for name in [Cell::named("intercept", "α")].into_iter().chain(names) {
        table.row([name].into_iter().chain(estimates.by_ref().take(3)).chain(cells![share]));
    }
    table
}

fn simple(outcomes: &[f64], indices: &[Regressor], comparison: &Comparison) -> Table {
    let (form, lags) = (comparison.options.form.name(), comparison.lags);
    let note = format!(
        "Outcome = α + β × index, in {form}, with Newey-West errors over {lags} lags. χ² tests \
         α = 0 and β = 1."
    );
    let mut table = Table::new("regressions", "Forecast regressions", note)
        .with(LINE_COLUMNS)
        .with(NO_BIAS_COLUMNS)
        .with([("durbin_watson", "DW", Style::Fixed(2))]);
    for (name, values) in indices {
        let fit = least_squares(outcomes, &[values]).map(|fit| fit.with_newey_west(lags));
        table.row(no_bias_row(name, fit.as_ref(), fit.as_ref().and_then(Fit::durbin_watson)));
    }
    table
}

fn instrumented(comparison: &Comparison, order: &[usize]) -> Table {
    let note = "Two-stage least squares with the index's previous value as its instrument, which \
                removes the bias that noise in the index gives β.";
    let mut table = Table::new("instrumental", "Instrumental-variable regressions", note)
        .with(LINE_COLUMNS)
        .with(NO_BIAS_COLUMNS)
        .with([("first_stage_r2", "", Style::Fixed(3))]);
    for index in order.iter().map(|position| comparison.index(*position)) {
        let follows_value = |row: &usize| *row > 0 && index.values[row - 1].is_some();
        let rows: Vec<_> = comparison.rows.iter().copied().filter(follows_value).collect();
        let earlier: Vec<_> = rows.iter().map(|row| row - 1).collect();
        let [y, x, instrument] =
            [comparison.sample.realized.at(&rows), index.at(&rows), index.at(&earlier)]
                .map(|values| comparison.options.form.of_all(&values));
        let fit = two_stage(&y, &x, &instrument).map(|fit| fit.with_newey_west(comparison.lags));
        let first_stage = least_squares(&x, &[&instrument]).map(|fit| fit.r_squared());
        table.row(no_bias_row(&index.name(), fit.as_ref(), first_stage));
    }
    table
}

fn encompassing(outcomes: &[f64], indices: &[Regressor], lags: usize) -> Table {
    let note = "The outcome on the best index and one other. A small p for the other's β means \
                that it adds something. χ² tests β = 1 for the best and 0 for the other.";
    let mut table = Table::new("encompassing", "Encompassing regressions", note).with([
        ("index", "Best", Style::Key),
        ("other", "Other", Style::Key),
        ("intercept", "", Style::Significant),
        ("intercept_error", "", Style::Significant),
        ("intercept_p", "", Style::Probability),
        ("slope", "β best", Style::Significant),
        ("slope_error", "", Style::Significant),
        ("slope_p", "p", Style::Probability),
        ("other_slope", "β other", Style::Significant),
        ("other_slope_error", "", Style::Significant),
        ("other_slope_p", "p", Style::Probability),
        ("encompasses_chi2", "χ²", Style::Fixed(1)),
        ("encompasses_p", "p", Style::Probability),
        ("adjusted_r2", "Adj. R²", Style::Fixed(3)),
    ]);
    let Some(((best_name, best), others)) = indices.split_first() else { return table };
    for (name, other) in others {
        let fit = least_squares(outcomes, &[best, other]).map(|fit| fit.with_newey_west(lags));
        let mut row = vec![best_name.clone(), name.clone()];
        row.extend(coefficient_cells(fit.as_ref(), 3));
        row.extend(test_cells(fit.as_ref().and_then(|fit| fit.wald(1, &[1.0, 0.0]))));
        row.push(fit.map(|fit| fit.adjusted_r_squared()).into());
        table.row(row);
    }
    table
}
