//! How wide a market's quotes usually are, as a function of the option's price.
//!
//! Options are grouped by floor(log₂(price / forward)). Each group holds a half-spread as a share
//! of the forward, so nothing depends on the level of the underlying.

use crate::base::numeric::median;

/// Prices from 2^−31 of the forward up to the forward itself have a group of their own.
const GROUPS: usize = 32;
/// The time constants, in minutes. Tighter quotes are believed at once, and wider ones only after
/// about a day, so that a slow widening does not become the norm while it lasts.
const NARROWING_MINUTES: f64 = 15.0;
const WIDENING_MINUTES: f64 = 1440.0;

/// One option's price and half-spread, both as shares of the forward.
#[derive(Debug, Clone, Copy)]
pub(super) struct SpreadSample {
    pub(super) price: f64,
    pub(super) half_spread: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct UsualSpread {
    /// `None` for a group that has never had a quote.
    learnt: [Option<f64>; GROUPS],
    /// The same, with those groups interpolated. All are zero until something is learnt.
    filled: [f64; GROUPS],
}

/// The exponent of an `f64` is floor(log₂) plus 1023, and is much quicker to read than a logarithm.
fn group(price: f64) -> usize {
    let exponent = (price.abs().to_bits() >> (f64::MANTISSA_DIGITS - 1)) as usize;
    1023_usize.saturating_sub(exponent).min(GROUPS - 1)
}

impl UsualSpread {
    pub(super) fn is_empty(&self) -> bool {
        self.learnt.iter().all(Option::is_none)
    }

    /// The usual half-spread of an option with this price, in the price's own units.
    pub(super) fn half_spread(&self, price: f64, forward: f64) -> f64 {
        forward * self.filled[group(price / forward)]
    }

    /// Moves each group geometrically towards its median in one snapshot, which counts for
    /// `minutes`.
    pub(super) fn learn(&mut self, samples: impl Iterator<Item = SpreadSample>, minutes: f64) {
        let mut groups: [Vec<f64>; GROUPS] = Default::default();
        for sample in samples.filter(|sample| sample.half_spread > 0.0) {
            groups[group(sample.price)].push(sample.half_spread);
        }
        let had_any = !self.is_empty();
        for (at, half_spreads) in groups.iter_mut().enumerate() {
            let Some(now) = median(half_spreads) else { continue };
            // A group's first quotes may come in a distortion, so it starts from its neighbours.
            let usual = if had_any { self.filled[at] } else { now };
            let time_constant = if now < usual { NARROWING_MINUTES } else { WIDENING_MINUTES };
            self.learnt[at] =
                Some(usual * (now / usual).powf(-(-minutes / time_constant).exp_m1()));
        }
        self.filled = std::array::from_fn(|at| self.interpolated(at));
    }

    /// Geometric between the nearest groups that have had quotes, and flat beyond them.
    fn interpolated(&self, at: usize) -> f64 {
        let known = |group: usize| Some((group as f64, self.learnt[group]?));
        match (self.learnt[at], (0..at).rev().find_map(known), (at..GROUPS).find_map(known)) {
            (Some(own), ..) => own,
            (None, Some((from, low)), Some((to, high))) => {
                low * (high / low).powf((at as f64 - from) / (to - from))
            }
            (None, before, after) => before.or(after).map_or(0.0, |(_, value)| value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn learn(usual: &mut UsualSpread, samples: &[(f64, f64)], minutes: f64) {
        let sample = |&(price, half_spread): &(f64, f64)| SpreadSample { price, half_spread };
        usual.learn(samples.iter().map(sample), minutes);
    }

    #[test]
    fn empty_groups_are_interpolated_geometrically_and_flat_beyond() {
        let mut usual = UsualSpread::default();
        learn(&mut usual, &[(0.02, 0.0004), (0.005, 0.0001)], 1.0);
        for (price, expected) in [(900.0, 0.4), (20.0, 0.4), (10.0, 0.2), (5.0, 0.1), (0.01, 0.1)] {
            assert!((usual.half_spread(price, 1000.0) - expected).abs() < 1e-12, "{price}");
        }
    }

    #[test]
    fn a_time_constant_closes_all_but_one_part_in_e_of_the_log_distance() {
        for (factor, minutes) in [(4.0_f64, 1440.0), (0.25, 15.0)] {
            let mut usual = UsualSpread::default();
            learn(&mut usual, &[(0.02, 0.001)], 1.0);
            learn(&mut usual, &[(0.02, 0.001 * factor)], minutes);
            let expected = factor.powf(1.0 - (-1.0_f64).exp());
            assert!((usual.half_spread(20.0, 1000.0) - expected).abs() < 1e-12);
        }
    }
}
