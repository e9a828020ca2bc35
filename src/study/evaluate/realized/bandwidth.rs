//! How many returns, lags or subgrids each estimator uses.
//!
//! The asymptotic rules are those of Fukasawa et al. (2010), appendix B, with its misprints put
//! right: the rule of thumb is n·(3V²/(2n²·IQ))^⅓, and the smooth kernels take H = c*·ξ·√n with 1
//! added under the inner root of c*. The exact rules minimise the mean squared error of the
//! estimator r'Wr under constant volatility and independent Gaussian noise. Returns then have a
//! tridiagonal covariance Ω, the mean is tr(WΩ) and the variance is 2·tr(WΩWΩ).

use super::{Kernel, autocovariance};

/// Rough first estimates of a day's variance and noise, from which bandwidths are chosen.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pilot {
    /// The number of returns, at least 4.
    pub(super) n: usize,
    /// The variance V, from 15-minute returns.
    pub(super) variance: f64,
    /// The integrated quarticity IQ, from 15-minute returns.
    pub(super) quarticity: f64,
    /// The variance of the noise in a price: half the mean squared return.
    pub(super) noise: f64,
}

impl Pilot {
    pub(super) fn new(returns: &[f64], sparse: &[f64]) -> Self {
        Self {
            n: returns.len(),
            variance: autocovariance(sparse, 0),
            quarticity: sparse.len() as f64 / 3.0 * sparse.iter().map(|r| r.powi(4)).sum::<f64>(),
            noise: autocovariance(returns, 0) / (2.0 * returns.len() as f64),
        }
    }

    /// The nearest whole number from `least` to n/2. A day with no movement gets `least`.
    fn whole(&self, value: f64, least: usize) -> usize {
        (value.round() as usize).min(self.n / 2).max(least)
    }

    /// Bandi and Russell's optimal number of returns, from section B.3.
    pub(super) fn optimal_returns(&self) -> usize {
        ((self.quarticity / (2.0 * self.noise).powi(2)).cbrt().round() as usize).clamp(1, self.n)
    }

    /// The rule of thumb for the number of lags or subgrids, from section B.4.
    pub(super) fn rule_of_thumb(&self) -> usize {
        self.whole((1.5 * self.n as f64 * self.variance.powi(2) / self.quarticity).cbrt(), 2)
    }

    /// The two-scale estimator's asymptotically best number of subgrids, from section B.5.
    pub(super) fn asymptotic_subgrids(&self) -> usize {
        self.whole((3.0 * (2.0 * self.noise * self.n as f64).powi(2) / self.quarticity).cbrt(), 2)
    }

    /// A flat-top kernel's asymptotically best number of lags, from sections B.9 and B.10.
    pub(super) fn asymptotic_lags(&self, kernel: Kernel) -> usize {
        let (n, root) = (self.n as f64, self.quarticity.sqrt());
        let (xi_squared, rho) = (self.noise / root, self.variance / root);
        let smooth = |level: f64, slope: f64, curve: f64| {
            let inner = (1.0 + 3.0 * level * curve / (rho * slope * slope)).sqrt();
            (rho * slope / level * (1.0 + inner) * xi_squared * n).sqrt()
        };
        let lags = match kernel {
            Kernel::Bartlett => 2.28 * (xi_squared * n).powf(2.0 / 3.0),
            Kernel::Cubic => smooth(0.371, 1.20, 12.0),
            Kernel::TukeyHanning => smooth(0.219, 1.71, 41.7),
        };
        self.whole(lags, 1)
    }

    /// The number of lags that gives a flat-top kernel the least error, from equation B.10.
    pub(super) fn exact_lags(&self, kernel: Kernel) -> usize {
        self.least(1, |lags| self.kernel_error(kernel, lags))
    }

    /// The number of subgrids that gives the corrected two-scale estimator the least error, from
    /// equation B.7.
    pub(super) fn exact_subgrids(&self) -> usize {
        self.least(2, |k| self.two_scale_variance(k) / two_scale_mean(self.n, k).powi(2))
    }

    /// The count from `first` up that has the least error. The error falls and then rises, so the
    /// search stops once it is well past the best count so far.
    fn least(&self, first: usize, error: impl Fn(usize) -> f64) -> usize {
        let mut best = (first, error(first));
        for candidate in first + 1..=self.n / 2 {
            match error(candidate) {
                value if value < best.1 => best = (candidate, value),
                _ if candidate > 2 * best.0 + 10 => break,
                _ => {}
            }
        }
        best.0
    }

    /// Ω's diagonal, and the entries beside it.
    fn covariance(&self) -> (f64, f64) {
        (self.variance / self.n as f64 + 2.0 * self.noise, -self.noise)
    }

    /// The mean squared error of a flat-top kernel. WΩ is a Toeplitz matrix T less a matrix E that
    /// is zero outside its first and last columns, so tr((WΩ)²) = tr T² − 2·tr TE + tr E².
    pub(super) fn kernel_error(&self, kernel: Kernel, lags: usize) -> f64 {
        let (own, beside) = self.covariance();
        let w: Vec<_> = (0..lags + 3).map(|lag| kernel.weight(lag, lags)).collect();
        let mut trace = 2.0 * beside * beside;
        for lag in 0..=lags + 1 {
            let t = own * w[lag] + beside * (w[lag.abs_diff(1)] + w[lag + 1]);
            let entries = (if lag == 0 { self.n } else { 2 * (self.n - lag) }) as f64;
            trace += entries * t * t - 4.0 * t * beside * w[lag + 1];
        }
        let bias = 2.0 * self.noise;
        bias * bias + 2.0 * trace
    }

    /// The variance of the two-scale estimator, from the covariances of its slow returns, over
    /// `k` steps, and its fast ones: for Gaussians, cov(x², y²) = 2·cov(x, y)².
    pub(super) fn two_scale_variance(&self, k: usize) -> f64 {
        let (own, beside) = self.covariance();
        let (n, span) = (self.n as f64, k as f64);
        let (step, noise, count) = (self.variance / n, self.noise, n - span + 1.0);
        let overlap = |lag: usize| (count - lag as f64) * (step * (k - lag) as f64).powi(2);
        let slow = count * (span * step + 2.0 * noise).powi(2)
            + 2.0 * (1..k).map(overlap).sum::<f64>()
            + 2.0 * (count - span) * noise * noise;
        let fast = n * own * own + 2.0 * (n - 1.0) * beside * beside;
        let cross = count * ((span - 2.0) * step * step + 2.0 * (step + noise).powi(2))
            + 2.0 * (count - 1.0) * noise * noise;
        let share = count / n;
        2.0 * (slow - 2.0 * share * cross + share * share * fast) / (span * span)
    }
}

/// The two-scale estimator's mean as a share of the true variance: 1/c in equation B.6.
pub(super) fn two_scale_mean(n: usize, k: usize) -> f64 {
    let (n, k) = (n as f64, k as f64);
    (n - k + 1.0) * (k - 1.0) / (k * n)
}
