//! Granger's test of which series leads, and the unit-root check that it needs.
//!
//! A series may have missing values. An observation is used only if it and all its lags are there.

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::finite;
use super::regression::{Fit, Test, least_squares, nested_residual_squares};

/// The rule for the number of lags reaches this at 25,600 observations. Stopping there keeps the
/// work in proportion to the sample.
const MOST_LAGS: f64 = 48.0;

/// The F test that `lags` past values of `cause` add nothing to those of `effect` itself.
pub(crate) fn granger(cause: &[Option<f64>], effect: &[Option<f64>], lags: usize) -> Option<Test> {
    let own = (0..=lags).map(|lag| (effect, lag));
    let wanted: Vec<_> = own.chain((1..=lags).map(|l| (cause, l))).collect();
    let columns = lagged(&wanted);
    let (alone, both) = (first_on(&columns, lags)?, first_on(&columns, 2 * lags)?);
    let gain = (alone.residual_squares() - both.residual_squares()).max(0.0) / lags as f64;
    let statistic =
        finite(gain * both.freedom() / both.residual_squares()).filter(|_| !both.is_exact())?;
    Some(Test {
        statistic,
        p: FisherSnedecor::new(lags as f64, both.freedom()).ok()?.sf(statistic),
    })
}

/// The augmented Dickey–Fuller test with a constant, and the number of lags that Akaike's
/// criterion chose from at most 12·(n/100)^¼. A small p rejects a unit root.
pub(crate) fn dickey_fuller(series: &[Option<f64>]) -> Option<(Test, usize)> {
    let steps = series.windows(2).map(|pair| Some(pair[1]? - pair[0]?));
    let changes: Vec<_> = std::iter::once(None).chain(steps).collect();
    let columns = |lags: usize| {
        let mut wanted = vec![(changes.as_slice(), 0), (series, 1)];
        wanted.extend((1..=lags).map(|lag| (changes.as_slice(), lag)));
        lagged(&wanted)
    };
    let n = series.iter().flatten().count();
    let schwert = (12.0 * (n as f64 / 100.0).powf(0.25)).ceil().min(MOST_LAGS) as usize;
    // Each added lag loses more rows to missing values, so keep at least half of the rows.
    let mut candidates = (0..=schwert.min((n / 2).checked_sub(2)?)).rev().map(columns);
    let common = candidates.find(|columns| 2 * columns[0].len() >= n)?;
    let (y, x) = common.split_first()?;
    let squares = nested_residual_squares(y, &x.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
    let akaike = |lags: &usize| y.len() as f64 * squares[*lags].ln() + 2.0 * *lags as f64;
    let lags = (0..squares.len()).min_by(|a, b| akaike(a).total_cmp(&akaike(b)))?;
    let statistic = first_on(&columns(lags), lags + 1)?.classical_t(1)?;
    Some((Test { statistic, p: unit_root_p(statistic) }, lags))
}

/// MacKinnon's (1994) response surface for one series with a constant.
fn unit_root_p(statistic: f64) -> f64 {
    let coefficients: &[f64] = match statistic {
        t if t > 2.74 => return 1.0,
        t if t < -18.83 => return 0.0,
        t if t <= -1.61 => &[2.1659, 1.4412, 0.038_269],
        _ => &[1.7339, 0.932_02, -0.127_45, -0.010_368],
    };
    let score = coefficients.iter().rev().fold(0.0, |sum, c| sum * statistic + c);
    0.5 * libm::erfc(-score / std::f64::consts::SQRT_2)
}

/// One column for each series and lag, over the rows that have them all.
fn lagged(wanted: &[(&[Option<f64>], usize)]) -> Vec<Vec<f64>> {
    let rows = wanted.iter().map(|(series, _)| series.len()).min().unwrap_or(0);
    let mut columns = vec![Vec::new(); wanted.len()];
    for row in 0..rows {
        let cells: Option<Vec<_>> =
            wanted.iter().map(|(series, lag)| series[row.checked_sub(*lag)?]).collect();
        for (column, cell) in columns.iter_mut().zip(cells.unwrap_or_default()) {
            column.push(cell);
        }
    }
    columns
}

/// Regresses the first column on the `count` after it.
fn first_on(columns: &[Vec<f64>], count: usize) -> Option<Fit> {
    let others: Vec<_> = columns.get(1..=count)?.iter().map(Vec::as_slice).collect();
    least_squares(columns.first()?, &others)
}
