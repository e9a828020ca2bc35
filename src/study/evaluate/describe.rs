//! Tables about the series themselves: their distributions, which leads, and the estimators.

use super::comparison::Comparison;
use super::regressions::test_cells;
use super::sample::ForecastSample;
use crate::base::numeric::quantile;
use crate::render::table::{Cell, Style, Table, cells};
use crate::study::series::NamedSeries;
use crate::study::stats::describe::{ljung_box, mean};
use crate::study::stats::lead_lag::{self, dickey_fuller};

const LJUNG_BOX_LAGS: usize = 10;
const SIGNIFICANT: f64 = 0.05;
/// Zheng et al. reject unit roots at this level.
const STATIONARY: f64 = 0.10;

fn logs(series: &NamedSeries) -> Vec<Option<f64>> {
    series.values.iter().map(|value| value.map(f64::ln)).collect()
}

pub(super) fn tables(comparison: &Comparison) -> [Table; 4] {
    let (sample, lags) = (comparison.sample, comparison.options.granger_lags.into());
    [estimators(comparison), summary(sample), granger(sample, lags), unit_roots(sample)]
}

fn summary(sample: &ForecastSample) -> Table {
    let note = "Each series over all its own values. A normal distribution's kurtosis is 3. LB is \
                Ljung and Box's statistic over 10 lags.";
    let level = sample.realized.style();
    let mut table = Table::new("summary", "Summary statistics", note).with([
        ("series", "Series", Style::Key),
        ("count", "N", Style::Count),
        ("mean", "Mean", level),
        ("deviation", "S.d.", level),
        ("skewness", "Skew", Style::Fixed(2)),
        ("kurtosis", "Kurt.", Style::Fixed(2)),
        ("min", "Min", level),
        ("lower_quartile", "", level),
        ("median", "Median", level),
        ("upper_quartile", "", level),
        ("max", "Max", level),
        ("ljung_box", "LB", Style::Count),
        ("ljung_box_p", "", Style::Probability),
    ]);
    for series in sample.all_series() {
        let values = series.known();
        let quantiles = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&values, share).into());
        let test = test_cells(ljung_box(&values, LJUNG_BOX_LAGS));
        table.row([&series.moment_cells(&values)[..], &quantiles, &test].concat());
    }
    table
}

fn granger(sample: &ForecastSample, lags: usize) -> Table {
    let note = format!(
        "F tests on logs with {}. A→B has a small p if A's past helps to predict B. The leader \
         is named where only one direction is significant at 5%.",
        crate::base::text::count(lags, "lag")
    );
    let mut table = Table::new("granger", "Which index leads (Granger causality)", note).with([
        ("a", "A", Style::Key),
        ("b", "B", Style::Key),
        ("a_to_b_f", "F A→B", Style::Fixed(2)),
        ("a_to_b_p", "p", Style::Probability),
        ("b_to_a_f", "F B→A", Style::Fixed(2)),
        ("b_to_a_p", "p", Style::Probability),
        ("leader", "Leader", Style::Text),
    ]);
    for (position, a) in sample.indices.iter().enumerate() {
        for b in &sample.indices[position + 1..] {
            let tests = [(a, b), (b, a)].map(|(x, y)| lead_lag::granger(&logs(x), &logs(y), lags));
            let leader = match tests.map(|test| test.map(|test| test.p < SIGNIFICANT)) {
                [Some(true), Some(false)] => a.name(),
                [Some(false), Some(true)] => b.name(),
                _ => Cell::Missing,
            };
            let [forth, back] = tests.map(test_cells);
            table.row([&[a.name(), b.name()][..], &forth, &back, &[leader]].concat());
        }
    }
    table
}

fn unit_roots(sample: &ForecastSample) -> Table {
    let note = "Augmented Dickey-Fuller tests on logs, with a constant. Where a unit root is not \
                rejected at 10%, that series' Granger tests and regressions may be spurious.";
    let mut table = Table::new("unit_roots", "Unit-root check", note).with([
        ("series", "Series", Style::Key),
        ("statistic", "ADF", Style::Fixed(2)),
        ("p", "p", Style::Probability),
        ("lags", "Lags", Style::Count),
        ("stationary", "Stationary", Style::Text),
    ]);
    for series in sample.all_series() {
        let (test, lags) = dickey_fuller(&logs(series)).unzip();
        let verdict = cells![lags, test.map(|test| test.p < STATIONARY)];
        table.row([&[series.name()][..], &test_cells(test), &verdict].concat());
    }
    table
}

/// Shows whether the answer depends on how volatility is measured, as tables 9 and 10 of Fukasawa
/// et al. (2010) do.
fn estimators(comparison: &Comparison) -> Table {
    let (loss, form) = (comparison.options.loss, comparison.options.form);
    let note = format!(
        "The mean outcome, the index with the least {}, and each index's R², by every estimator.",
        loss.label()
    );
    let indices = &comparison.sample.indices;
    let ids: Vec<_> = indices.iter().map(|i| format!("r2_{}", i.id)).collect();
    let fits = ids.iter().zip(indices);
    let mut table = Table::new("estimators", "Other measures of realised volatility", note)
        .with([
            ("estimator", "Estimator", Style::Key),
            ("mean", "Mean", Style::Significant),
            ("best", "Best", Style::Text),
        ])
        .with(fits.map(|(id, index)| (id.as_str(), index.label.as_str(), Style::Fixed(3))));
    for (estimator, values) in &comparison.sample.alternatives {
        let rows: Vec<_> =
            comparison.rows.iter().copied().filter(|r| values[*r].is_some()).collect();
        let outcomes: Vec<_> = rows.iter().filter_map(|row| values[*row]).collect();
        let forecasts: Vec<_> = indices.iter().map(|index| index.at(&rows)).collect();
        let best = loss.least(&forecasts, &outcomes, form).map(|position| indices[position].name());
        let fit = |forecast: &Vec<f64>| form.r_squared(forecast, &outcomes).into();
        let start = cells![estimator.name(), mean(&outcomes), best];
        table.row(start.into_iter().chain(forecasts.iter().map(fit)));
    }
    table
}
