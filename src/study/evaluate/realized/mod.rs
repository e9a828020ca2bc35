//! Estimators of one day's variance from its intraday prices.
//!
//! The fifteen of Fukasawa et al. (2010), table 8 and appendix B, and equation 30 of Zheng, Jiang
//! and Chen (2017). Results are variances of the log price over the hours observed.

mod bandwidth;
mod path;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use bandwidth::Pilot;
pub(super) use path::PricePath;

const FIVE_MINUTES: f64 = 300.0;
const FIFTEEN_MINUTES: f64 = 900.0;

/// A way to measure one day's variance. `Fs` marks a finite-sample bandwidth, and `Bc` a
/// correction for bias.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Estimator {
    Rv,
    Rv5m,
    Rv15m,
    RvOptimal,
    Bartlett,
    TwoScale,
    TwoScaleFs,
    TwoScaleBc,
    TwoScaleBcFs,
    /// A flat-top kernel with its asymptotic bandwidth.
    FlatTop(Kernel),
    FlatTopFs(Kernel),
    Zheng,
    Close,
}

/// Each estimator with its name, in the order of Fukasawa et al.'s table 8.
const ESTIMATORS: [(Estimator, &str); 17] = [
    (Estimator::Rv, "rv"),
    (Estimator::Rv5m, "rv-5m"),
    (Estimator::Rv15m, "rv-15m"),
    (Estimator::RvOptimal, "rv-optimal"),
    (Estimator::Bartlett, "bartlett"),
    (Estimator::TwoScale, "two-scale"),
    (Estimator::TwoScaleFs, "two-scale-fs"),
    (Estimator::TwoScaleBc, "two-scale-bc"),
    (Estimator::TwoScaleBcFs, "two-scale-bc-fs"),
    (Estimator::FlatTop(Kernel::Bartlett), "flat-bartlett"),
    (Estimator::FlatTopFs(Kernel::Bartlett), "flat-bartlett-fs"),
    (Estimator::FlatTop(Kernel::Cubic), "cubic"),
    (Estimator::FlatTopFs(Kernel::Cubic), "cubic-fs"),
    (Estimator::FlatTop(Kernel::TukeyHanning), "tukey-hanning"),
    (Estimator::FlatTopFs(Kernel::TukeyHanning), "tukey-hanning-fs"),
    (Estimator::Zheng, "zheng"),
    (Estimator::Close, "close"),
];

/// The weight function of a flat-top realised kernel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kernel {
    Bartlett,
    Cubic,
    TukeyHanning,
}

impl Estimator {
    pub(crate) fn all() -> [Self; 17] {
        ESTIMATORS.map(|(estimator, _)| estimator)
    }

    pub(crate) fn name(self) -> &'static str {
        ESTIMATORS.iter().find(|(own, _)| *own == self).map_or("", |(_, name)| name)
    }

    /// The day's variance, which a kernel may put below zero. `lags` is the number of Zheng et
    /// al.'s correction terms. Close-to-close needs the day before, so it has none here.
    pub(super) fn variance(self, path: &PricePath, lags: usize) -> Option<f64> {
        let returns = path.returns();
        if returns.len() < 4 {
            return None;
        }
        let pilot = Pilot::new(&returns, &path.sampled(FIFTEEN_MINUTES));
        let corrected = |k: usize| two_scale(path, k) / bandwidth::two_scale_mean(returns.len(), k);
        Some(match self {
            Self::Rv => autocovariance(&returns, 0),
            Self::Rv5m => autocovariance(&path.sampled(FIVE_MINUTES), 0),
            Self::Rv15m => autocovariance(&path.sampled(FIFTEEN_MINUTES), 0),
            Self::RvOptimal => autocovariance(&path.thinned(pilot.optimal_returns()), 0),
            Self::Bartlett => bartlett(&returns, pilot.rule_of_thumb()),
            Self::TwoScale => two_scale(path, pilot.asymptotic_subgrids()),
            Self::TwoScaleFs => two_scale(path, pilot.rule_of_thumb()),
            Self::TwoScaleBc => corrected(pilot.asymptotic_subgrids()),
            Self::TwoScaleBcFs => corrected(pilot.exact_subgrids()),
            Self::FlatTop(kernel) => flat_top(&returns, kernel, pilot.asymptotic_lags(kernel)),
            Self::FlatTopFs(kernel) => flat_top(&returns, kernel, pilot.exact_lags(kernel)),
            Self::Zheng => autocorrelation_corrected(&path.sampled(FIVE_MINUTES), lags),
            Self::Close => return None,
        })
    }
}

impl Kernel {
    /// The weight of the autocovariance at `lag` when `lags` are used: k((h − 1)/H).
    fn weight(self, lag: usize, lags: usize) -> f64 {
        let x = (lag.saturating_sub(1) as f64 / lags as f64).min(1.0);
        match self {
            Self::Bartlett => 1.0 - x,
            Self::Cubic => 1.0 - 3.0 * x * x + 2.0 * x.powi(3),
            Self::TukeyHanning => (1.0 - (PI * (1.0 - x).powi(2)).cos()) / 2.0,
        }
    }
}

/// γ_h = Σ r_i r_{i+h}, within the day.
fn autocovariance(returns: &[f64], lag: usize) -> f64 {
    returns.iter().zip(returns.iter().skip(lag)).map(|(a, b)| a * b).sum()
}

/// 2 Σ w(h) γ_h for h from 1 to `lags`.
fn weighted(returns: &[f64], lags: usize, weight: impl Fn(usize) -> f64) -> f64 {
    (1..=lags).map(|lag| 2.0 * weight(lag) * autocovariance(returns, lag)).sum()
}

/// The Bartlett kernel estimator, equation B.3.
fn bartlett(returns: &[f64], lags: usize) -> f64 {
    let (n, h) = (returns.len() as f64, lags as f64);
    (n - 1.0) / n * (h - 1.0) / h * autocovariance(returns, 0)
        + weighted(returns, lags, |lag| 1.0 - lag as f64 / h)
}

/// The two-scale estimator, equation B.5. The subgrids together hold every return over `subgrids`
/// steps exactly once.
fn two_scale(path: &PricePath, subgrids: usize) -> f64 {
    let (n, k) = (path.steps() as f64, subgrids as f64);
    path.squares_over(subgrids) / k - (n - k + 1.0) / (k * n) * path.squares_over(1)
}

/// A flat-top realised kernel, equation B.8.
fn flat_top(returns: &[f64], kernel: Kernel, lags: usize) -> f64 {
    autocovariance(returns, 0) + weighted(returns, lags, |lag| kernel.weight(lag, lags))
}

/// Σr² + 2 Σ n/(n − j) γ_j: Zheng et al.'s equation 30, before annualising.
fn autocorrelation_corrected(returns: &[f64], lags: usize) -> f64 {
    let n = returns.len();
    let lags = lags.min(n.saturating_sub(1));
    autocovariance(returns, 0) + weighted(returns, lags, |lag| n as f64 / (n - lag) as f64)
}
