//! The law of the underlying: Heston (1993), with lognormal jumps whose intensity is
//! proportional to the variance, as in Bates (2000).
//!
//! dV = κ(θ − V)dt + η√V dW. A share s of V is delivered by jumps and the rest by a diffusion
//! with correlation ρ to W, so the log contract is worth what it is in Heston's own model.
//! Times are in years and variances are yearly decimals.

use num_complex::Complex64;

/// The horizon of a scenario's volatility.
pub(super) const THIRTY_DAYS: f64 = 30.0 / 365.0;
/// The variance stays above this, since a price at zero variance needs endless terms.
const LEAST_VARIANCE: f64 = 1e-4;

#[derive(Debug, Clone, Copy)]
pub(super) struct Heston {
    /// κ
    pub(super) reversion: f64,
    /// θ
    pub(super) long_variance: f64,
    /// η
    pub(super) vol_of_variance: f64,
    /// ρ
    pub(super) correlation: f64,
    /// s
    pub(super) jump_share: f64,
    /// The mean and standard deviation of the logarithm of a jump.
    pub(super) jump_mean: f64,
    pub(super) jump_deviation: f64,
}

/// ln E[exp(iz·ln(S/F))] = `constant` + `slope` × today's variance.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exponent {
    pub(super) constant: Complex64,
    pub(super) slope: Complex64,
}

impl Heston {
    /// The weight of today's variance in the mean variance over `years` (Fukasawa et al., 4.2).
    fn persistence(&self, years: f64) -> f64 {
        -(-self.reversion * years).exp_m1() / (self.reversion * years)
    }

    /// The lowest 30-day volatility that the model can have, in index points.
    pub(super) fn least_volatility(&self) -> f64 {
        let weight = self.persistence(THIRTY_DAYS);
        100.0 * (weight * LEAST_VARIANCE + (1.0 - weight) * self.long_variance).sqrt()
    }

    /// Today's variance, given the 30-day volatility in index points.
    pub(super) fn variance_for(&self, volatility: f64) -> f64 {
        let excess = (volatility / 100.0).powi(2) - self.long_variance;
        (self.long_variance + excess / self.persistence(THIRTY_DAYS)).max(LEAST_VARIANCE)
    }

    /// The exponent per unit of variance and time, were the variance to stand still.
    pub(super) fn local_exponent(&self, z: Complex64) -> Complex64 {
        let iz = Complex64::I * z;
        let half_square = 0.5 * self.jump_deviation.powi(2);
        let mean_gain = (self.jump_mean + half_square).exp_m1();
        let intensity = self.jump_share / (2.0 * (mean_gain - self.jump_mean));
        let jump = (iz * self.jump_mean - z * z * half_square).exp() - 1.0;
        -0.5 * (1.0 - self.jump_share) * (z * z + iz) + intensity * (jump - iz * mean_gain)
    }

    /// κ under the measure that `z` tilts to.
    pub(super) fn tilted_reversion(&self, z: Complex64) -> Complex64 {
        let covariance = self.correlation * self.vol_of_variance * (1.0 - self.jump_share).sqrt();
        self.reversion - Complex64::I * z * covariance
    }

    /// The form with the decaying exponential, whose logarithm stays on one branch.
    pub(super) fn exponent(&self, z: Complex64, years: f64) -> Exponent {
        let eta_squared = self.vol_of_variance.powi(2);
        let beta = self.tilted_reversion(z);
        let root = (beta * beta - 2.0 * eta_squared * self.local_exponent(z)).sqrt();
        let ratio = (beta - root) / (beta + root);
        let decay = (-root * years).exp();
        let bend = ((1.0 - ratio * decay) / (1.0 - ratio)).ln();
        let pull = self.reversion * self.long_variance / eta_squared;
        Exponent {
            constant: pull * ((beta - root) * years - 2.0 * bend),
            slope: (beta - root) / eta_squared * (1.0 - decay) / (1.0 - ratio * decay),
        }
    }

    /// A width of the law of ln(S/F) that allows for fat tails: √(c₂ + √c₄) of its cumulants
    /// (Fang and Oosterlee, 2008), here by finite differences.
    pub(super) fn width(&self, variance: f64, years: f64) -> f64 {
        let mean = self.long_variance + (variance - self.long_variance) * self.persistence(years);
        let step = (0.1 / (mean * years).sqrt()).min(1.0);
        let log_modulus = |u: f64| {
            let Exponent { constant, slope } = self.exponent(u.into(), years);
            constant.re + slope.re * variance
        };
        let (near, far) = (log_modulus(step), log_modulus(2.0 * step));
        let second = (far - 16.0 * near) / (6.0 * step.powi(2));
        let fourth = 2.0 * (far - 4.0 * near) / step.powi(4);
        (second.max(mean * years) + fourth.abs().sqrt()).sqrt()
    }
}
