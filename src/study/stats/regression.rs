//! Least squares, in one stage or two, with Newey–West errors.
//!
//! The covariance is (X'X)⁻¹ S (X'X)⁻¹, where S sums the scores' autocovariances with Bartlett
//! weights 1 − l/(L + 1) and no small-sample factor (Newey and West 1987). Tests are asymptotic.

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::describe::{mean, varies};
use super::finite;

/// A unit column this close to the span of the earlier ones adds only rounding error.
const COLLINEAR: f64 = 1e-9;
/// Residuals below this share of the total sum of squares are rounding error.
const EXACT_FIT: f64 = 1e-22;

/// The result of a statistical test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Test {
    pub(crate) statistic: f64,
    pub(crate) p: f64,
}

/// A fitted regression. Coefficient 0 is the intercept.
#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub(crate) coefficients: Vec<f64>,
    /// X(X'X)⁻¹. Each row holds one observation's weight in each coefficient.
    influence: DMatrix<f64>,
    residuals: DVector<f64>,
    total_squares: f64,
    /// The Newey–West covariance, once asked for. An exact fit has none, as it has no errors.
    covariance: Option<DMatrix<f64>>,
}

/// Regresses `y` on a constant and `columns`. There is no fit if the columns are collinear,
/// if `y` is constant, or if no degree of freedom is left.
pub(crate) fn least_squares(y: &[f64], columns: &[&[f64]]) -> Option<Fit> {
    let x = design(y.len(), columns)?;
    Fit::new(y, &x, influence(&x)?)
}

/// Regresses `y` on a constant and `x`, with `instrument` standing in for `x`. The residuals,
/// and so the errors, are those of `x` itself and not of its first-stage fit.
pub(crate) fn two_stage(y: &[f64], x: &[f64], instrument: &[f64]) -> Option<Fit> {
    let first = least_squares(x, &[instrument])?;
    let fitted: Vec<_> = x.iter().zip(&first.residuals).map(|(x, miss)| x - miss).collect();
    Fit::new(y, &design(y.len(), &[x])?, influence(&design(y.len(), &[&fitted])?)?)
}

/// The residual sums of squares of `y` on a constant and the first column, the first two, and so
/// on. They stop before a column that is collinear with the earlier ones. One QR gives them all.
pub(super) fn nested_residual_squares(y: &[f64], columns: &[&[f64]]) -> Option<Vec<f64>> {
    let (x, last) = (design(y.len(), columns)?, columns.len() + 1);
    let mut all = x.insert_column(last, 0.0);
    all.column_mut(last).copy_from_slice(y);
    let r = all.qr().unpack_r();
    let is_new =
        |column: &usize| r[(*column, *column)].abs() > COLLINEAR * r.column(*column).norm();
    let unexplained = |column: usize| r.view_range(column + 1.., last).norm_squared();
    Some((1..last).take_while(is_new).map(unexplained).collect())
}

fn design(rows: usize, columns: &[&[f64]]) -> Option<DMatrix<f64>> {
    let cell = |row: usize, column: usize| column.checked_sub(1).map_or(1.0, |c| columns[c][row]);
    (rows > columns.len() + 1 && columns.iter().all(|column| column.len() == rows))
        .then(|| DMatrix::from_fn(rows, columns.len() + 1, cell))
}

/// X(X'X)⁻¹, by QR on unit columns, so that the test for collinearity ignores units.
fn influence(x: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let inverse_norms = x.column_iter().map(|column| 1.0 / column.norm());
    let scale = DMatrix::from_diagonal(&DVector::from_iterator(x.ncols(), inverse_norms));
    let (q, r) = (x * &scale).qr().unpack();
    if !r.diagonal().iter().all(|pivot| pivot.abs() > COLLINEAR) {
        return None;
    }
    Some((scale * r.solve_upper_triangular(&q.transpose())?).transpose())
}

impl Fit {
    fn new(y: &[f64], x: &DMatrix<f64>, influence: DMatrix<f64>) -> Option<Self> {
        let centre = mean(y).filter(|_| varies(y))?;
        let total_squares = finite(y.iter().map(|y| (y - centre).powi(2)).sum())?;
        let y = DVector::from_column_slice(y);
        let coefficients = influence.tr_mul(&y);
        let residuals = y - x * &coefficients;
        let coefficients =
            coefficients.iter().map(|value| finite(*value)).collect::<Option<_>>()?;
        Some(Self { coefficients, influence, residuals, total_squares, covariance: None })
    }

    pub(crate) fn observations(&self) -> usize {
        self.residuals.len()
    }

    /// The degrees of freedom of the residuals.
    pub(super) fn freedom(&self) -> f64 {
        (self.observations() - self.coefficients.len()) as f64
    }

    pub(super) fn residual_squares(&self) -> f64 {
        self.residuals.norm_squared()
    }

    pub(super) fn is_exact(&self) -> bool {
        self.residual_squares() <= EXACT_FIT * self.total_squares
    }

    pub(crate) fn r_squared(&self) -> f64 {
        1.0 - self.residual_squares() / self.total_squares
    }

    pub(crate) fn adjusted_r_squared(&self) -> f64 {
        1.0 - (1.0 - self.r_squared()) * (self.observations() - 1) as f64 / self.freedom()
    }

    pub(crate) fn durbin_watson(&self) -> Option<f64> {
        let steps = self.residuals.as_slice().windows(2).map(|pair| (pair[1] - pair[0]).powi(2));
        (!self.is_exact()).then(|| steps.sum::<f64>() / self.residual_squares())
    }

    /// The textbook t statistic, for errors that are independent and equally spread.
    pub(super) fn classical_t(&self, which: usize) -> Option<f64> {
        let variance = self.residual_squares() / self.freedom();
        let error = variance.sqrt() * self.influence.column(which).norm();
        finite(self.coefficients[which] / error).filter(|_| !self.is_exact())
    }

    /// Adds the covariance that `error`, `significance` and `wald` need.
    pub(crate) fn with_newey_west(self, lags: usize) -> Self {
        let (rows, columns) = self.influence.shape();
        let score = |row: usize, column: usize| self.influence[(row, column)] * self.residuals[row];
        // Two scores l apart share L + 1 − l of the windows of length L + 1. So the squares of the
        // windows' sums carry Bartlett's weights, and the work does not grow with rows × lags.
        let mut sums = DMatrix::zeros(rows + lags, columns);
        for column in 0..columns {
            let mut sum = 0.0;
            for end in 0..rows + lags {
                sum += if end < rows { score(end, column) } else { 0.0 };
                sum -= end.checked_sub(lags + 1).map_or(0.0, |row| score(row, column));
                sums[(end, column)] = sum;
            }
        }
        let covariance = sums.tr_mul(&sums) / (lags as f64 + 1.0);
        Self { covariance: (!self.is_exact()).then_some(covariance), ..self }
    }

    pub(crate) fn error(&self, which: usize) -> Option<f64> {
        finite(self.covariance.as_ref()?.get((which, which))?.sqrt())
    }

    /// The two-sided test that one coefficient is zero.
    pub(crate) fn significance(&self, which: usize) -> Option<Test> {
        let statistic = finite(self.coefficients.get(which)? / self.error(which)?)?;
        Some(Test { statistic, p: libm::erfc(statistic.abs() / std::f64::consts::SQRT_2) })
    }

    /// Wald's test that the coefficients from number `first` on equal `values`.
    pub(crate) fn wald(&self, first: usize, values: &[f64]) -> Option<Test> {
        let count = values.len();
        let estimates = self.coefficients.get(first..first + count)?;
        let gaps = DVector::from_iterator(count, estimates.iter().zip(values).map(|(b, v)| b - v));
        let block = self.covariance.as_ref()?.view((first, first), (count, count)).into_owned();
        chi_squared(gaps.dot(&block.cholesky()?.solve(&gaps)), count)
    }
}

pub(super) fn chi_squared(statistic: f64, freedom: usize) -> Option<Test> {
    let statistic = finite(statistic)?;
    Some(Test { statistic, p: ChiSquared::new(freedom as f64).ok()?.sf(statistic) })
}
