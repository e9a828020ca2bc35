//! Undiscounted option prices for all the strikes of an expiry from one sine series.
//!
//! With x = ln(K/F), h(x) = E[min(S, K)]/√(FK) is the density of ln(S/F), tilted by e^(y/2),
//! smoothed by e^(−|x|/2) (Lewis, 2001). So −h″ + h/4 is that tilted density. On an interval
//! [−R, R] that holds all its mass, with uₙ = nπ/2R and φ the characteristic function,
//!
//! h(x) = e^(−R/2) cosh(x/2)/cosh(R/2) + Σ Im[φ(uₙ − i/2) e^(iuₙR)] sin(uₙ(x + R)) / (R(uₙ² + ¼)).
//!
//! The coefficients serve every strike, and each strike then costs three operations a term.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;
use wide::f64x4;

use super::heston::{Exponent, Heston};

/// R, in widths of the law.
const REACH_IN_WIDTHS: f64 = 8.0;
/// The series ends where |φ(u)|/u, a bound on the rest as a share of the forward, is below this.
const TOLERANCE: f64 = 2e-6;
const MOST_TERMS: usize = 16_384;
/// Exponents are interpolated in time until this share of the time to expiry has passed.
const TIME_SPAN: f64 = 0.01;
/// An interval serves until the variance has grown by this factor, or shrunk by its square.
const VARIANCE_SPAN: f64 = 1.3;
/// Strikes summed side by side, enough to hide the latency of the recurrence.
const LANES: usize = 12;

/// Prices one expiry again and again, keeping what does not change from one call to the next.
#[derive(Debug)]
pub(super) struct Pricer {
    model: Heston,
    /// What `reach` and `exponents` were made for.
    years: f64,
    variance: f64,
    reach: f64,
    /// For each term so far needed, at the two ends of the span of time.
    exponents: Vec<[Exponent; 2]>,
    coefficients: Vec<f64>,
}

impl Pricer {
    pub(super) fn new(model: Heston) -> Self {
        let (exponents, coefficients) = (Vec::new(), Vec::new());
        Self { model, years: 0.0, variance: 0.0, reach: 0.0, exponents, coefficients }
    }

    /// The price of the out-of-the-money option at each strike.
    pub(super) fn time_values(
        &mut self,
        forward: f64,
        variance: f64,
        years: f64,
        strikes: &[f64],
    ) -> Vec<f64> {
        self.refresh(variance, years);
        self.expand(variance, years);
        let edge = 1.0 / (1.0 + self.reach.exp());
        let mut values = Vec::with_capacity(strikes.len());
        for group in strikes.chunks(LANES) {
            let mut angles = [0.0; LANES];
            for (angle, strike) in angles.iter_mut().zip(group) {
                *angle =
                    FRAC_PI_2 * (1.0 + ((strike / forward).ln() / self.reach).clamp(-1.0, 1.0));
            }
            let sums = sine_series(&self.coefficients, angles);
            values.extend(group.iter().zip(sums).map(|(strike, sum)| {
                let capped = edge * (forward + strike) + (forward * strike).sqrt() * sum;
                let is_within = (strike.min(forward) / (forward + strike)) > edge;
                if is_within { (strike.min(forward) - capped).max(0.0) } else { 0.0 }
            }));
        }
        values
    }

    /// Chooses a new interval and forgets the exponents, once the time or variance has moved far.
    fn refresh(&mut self, variance: f64, years: f64) {
        let times = self.years * (1.0 - TIME_SPAN)..=self.years;
        let variances = self.variance / VARIANCE_SPAN.powi(2)..=self.variance * VARIANCE_SPAN;
        if !times.contains(&years) || !variances.contains(&variance) {
            (self.years, self.variance) = (years, variance);
            self.reach = REACH_IN_WIDTHS * self.model.width(variance * VARIANCE_SPAN, years);
            self.exponents.clear();
        }
    }

    /// Works out the coefficients of the sine series.
    fn expand(&mut self, variance: f64, years: f64) {
        let passed = (1.0 - years / self.years) / TIME_SPAN;
        self.coefficients.clear();
        for term in 0..MOST_TERMS {
            let quarter_turns = (term + 1) as f64 * FRAC_PI_2;
            let u = quarter_turns / self.reach;
            if term == self.exponents.len() {
                let ends = [self.years, self.years * (1.0 - TIME_SPAN)];
                let z = Complex64::new(u, -0.5);
                self.exponents.push(ends.map(|years| self.model.exponent(z, years)));
            }
            let [early, late] = self.exponents[term].map(|e| e.constant + e.slope * variance);
            let exponent = early + (late - early) * passed;
            let modulus = exponent.re.exp();
            if modulus < TOLERANCE * u {
                break;
            }
            let sine = (exponent.im + quarter_turns).sin();
            self.coefficients.push(modulus * sine / (self.reach * (u * u + 0.25)));
        }
    }
}

/// Σ cₙ sin(nθ) from n = 1, at each angle θ, by Clenshaw's recurrence.
fn sine_series(coefficients: &[f64], angles: [f64; LANES]) -> [f64; LANES] {
    const GROUPS: usize = LANES / 4;
    let waves: [(f64x4, f64x4); GROUPS] = std::array::from_fn(|group| {
        f64x4::from(std::array::from_fn::<f64, 4, _>(|lane| angles[4 * group + lane])).sin_cos()
    });
    let twice_cosines = waves.map(|(_, cosine)| cosine + cosine);
    let (mut last, mut before) = ([f64x4::ZERO; GROUPS], [f64x4::ZERO; GROUPS]);
    for coefficient in coefficients.iter().rev() {
        let coefficient = f64x4::splat(*coefficient);
        for group in 0..GROUPS {
            let next = twice_cosines[group] * last[group] + (coefficient - before[group]);
            (last[group], before[group]) = (next, last[group]);
        }
    }
    let sums: [[f64; 4]; GROUPS] = std::array::from_fn(|g| (last[g] * waves[g].0).to_array());
    std::array::from_fn(|lane| sums[lane / 4][lane % 4])
}
