//! Moments and correlations.

use super::finite;
use super::regression::{Test, chi_squared};

/// A series whose spread is below this share of its size varies only by rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) mean: Option<f64>,
    /// The standard deviation, with n − 1 in the denominator.
    pub(crate) deviation: Option<f64>,
    /// m₃ / m₂^1.5, with no small-sample factor.
    pub(crate) skewness: Option<f64>,
    /// m₄ / m₂², so 3 for a normal distribution.
    pub(crate) kurtosis: Option<f64>,
}

impl Moments {
    pub(crate) fn of(values: &[f64]) -> Self {
        let Some(centre) = mean(values) else { return Self::default() };
        let n = values.len() as f64;
        let moment = |power: i32| values.iter().map(|x| (x - centre).powi(power)).sum::<f64>() / n;
        let variance = moment(2);
        let shape = |power: i32| finite(moment(power) / variance.sqrt().powi(power));
        Self {
            mean: Some(centre),
            deviation: finite((variance * n / (n - 1.0)).sqrt()),
            skewness: shape(3).filter(|_| varies(values)),
            kurtosis: shape(4).filter(|_| varies(values)),
        }
    }
}

pub(crate) fn mean(values: &[f64]) -> Option<f64> {
    finite(values.iter().sum::<f64>() / values.len() as f64)
}

/// Whether the values differ by more than rounding error.
pub(crate) fn varies(values: &[f64]) -> bool {
    values.first().is_some_and(|a| values.iter().any(|b| (a - b).abs() > ROUNDING * a.abs()))
}

/// Keeps only the positions at which both series have a value.
pub(crate) fn paired(
    first: impl IntoIterator<Item = Option<f64>>,
    second: impl IntoIterator<Item = Option<f64>>,
) -> (Vec<f64>, Vec<f64>) {
    first.into_iter().zip(second).filter_map(|(x, y)| x.zip(y)).unzip()
}

/// The centred sums Σx², Σxy and Σy², given at least three points that vary both ways.
fn cross_products(x: &[f64], y: &[f64]) -> Option<(f64, f64, f64)> {
    let (mean_x, mean_y) = (mean(x)?, mean(y)?);
    let centred = x.iter().zip(y).map(|(x, y)| (x - mean_x, y - mean_y));
    (x.len() >= 3 && varies(x) && varies(y)).then(|| {
        centred.fold((0.0, 0.0, 0.0), |(xx, xy, yy), (x, y)| (xx + x * x, xy + x * y, yy + y * y))
    })
}

/// Pearson's correlation.
pub(crate) fn correlation(x: &[f64], y: &[f64]) -> Option<f64> {
    let (xx, xy, yy) = cross_products(x, y)?;
    finite(xy / (xx * yy).sqrt()).map(|value| value.clamp(-1.0, 1.0))
}

/// The intercept and slope of the line with the least sum of squared perpendicular distances
/// (Andersen, Bondarenko and Gonzalez-Perez 2011, appendix C). A vertical line has none.
pub(crate) fn orthogonal_line(x: &[f64], y: &[f64]) -> Option<(f64, f64)> {
    let (xx, xy, yy) = cross_products(x, y)?;
    let root = (yy - xx).hypot(2.0 * xy);
    // Two forms of one root of a quadratic; each is used where it does not cancel.
    let slope =
        finite(if yy > xx { (yy - xx + root) / (2.0 * xy) } else { 2.0 * xy / (xx - yy + root) })?;
    Some((mean(y)? - slope * mean(x)?, slope))
}

/// The autocorrelations at lags 1 to `lags` of a series that comes in unbroken runs. The mean and
/// variance are those of the whole series, and no pair spans two runs. A lag that is longer than
/// every run has no value.
pub(crate) fn autocorrelations(runs: &[Vec<f64>], lags: usize) -> Vec<Option<f64>> {
    let all = runs.concat();
    let Some(centre) = mean(&all).filter(|_| varies(&all)) else { return vec![None; lags] };
    let products = |lag: usize| -> f64 {
        let pairs = runs.iter().flat_map(|run| run.iter().zip(run.iter().skip(lag)));
        pairs.map(|(a, b)| (a - centre) * (b - centre)).sum()
    };
    let longest = runs.iter().map(Vec::len).max().unwrap_or(0);
    let total = products(0);
    (1..=lags).map(|lag| finite(products(lag) / total).filter(|_| lag < longest)).collect()
}

/// Ljung and Box's test that the first `lags` autocorrelations are zero.
pub(crate) fn ljung_box(values: &[f64], lags: usize) -> Option<Test> {
    let n = values.len() as f64;
    let terms = autocorrelations(&[values.to_vec()], lags).into_iter().zip(1..);
    let sum: Option<f64> = terms.map(|(rho, lag)| Some(rho?.powi(2) / (n - f64::from(lag)))).sum();
    chi_squared(n * (n + 2.0) * sum?, lags)
}
