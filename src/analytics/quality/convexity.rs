//! Finds prices that allow arbitrage across strikes, and repairs them.

use super::projection::{Constraint, project};
use crate::model::{PricedChain, PricedStrike, Side};

const WORST_NON_CONVEXITY: f64 = 0.1;

/// The nearest arbitrage-free chain, if `chain` is too far from convex to be used as it is.
pub(crate) fn repaired(chain: &PricedChain) -> Option<PricedChain> {
    let forward = chain.robust_forward?;
    (non_convexity(chain, forward) > WORST_NON_CONVEXITY).then(|| repair(chain, forward))
}

/// The mean over strikes of max(0, −D), where D is the change in slope of the out-of-the-money
/// leg's price at that strike (Andersen et al. 2011, appendix A.3). It has no unit.
fn non_convexity(chain: &PricedChain, forward: f64) -> f64 {
    let (mut total, mut count) = (0.0_f64, 0_u32);
    for side in Side::BOTH {
        let priced =
            chain.strikes().iter().filter_map(|r| Some((r.strike, r.leg(side).ok()?.value)));
        let points: Vec<_> = priced.collect();
        for [left, middle, right] in points.array_windows() {
            if Side::out_of_the_money(middle.0, forward) == side {
                total += (slope(*left, *middle) - slope(*middle, *right)).max(0.0);
                count += 1;
            }
        }
    }
    total / f64::from(count.max(1))
}

fn slope(from: (f64, f64), to: (f64, f64)) -> f64 {
    (to.1 - from.1) / (to.0 - from.0)
}

/// Fits one curve of put prices to the out-of-the-money legs, and values both legs by it. Bids and
/// asks stay as quoted: the fit smears one bad quote over many strikes, and that must not pass for
/// a move of the market.
fn repair(chain: &PricedChain, forward: f64) -> PricedChain {
    let model = chain.model(forward);
    let mut repaired = chain.clone();
    let mut rows: Vec<_> =
        repaired.strikes_mut().iter_mut().filter(|r| r.out_of_the_money(forward).is_ok()).collect();
    let as_put = |row: &&mut PricedStrike| {
        let time_value = row.out_of_the_money(forward).ok()?.value;
        Some((row.strike, time_value + model.intrinsic(Side::Put, row.strike)))
    };
    let puts: Vec<_> = rows.iter().filter_map(as_put).collect();
    for (row, put) in rows.iter_mut().zip(nearest_convex_puts(&puts, forward)) {
        for (side, value) in [(Side::Put, put), (Side::Call, put + forward - row.strike)] {
            if let Ok(price) = row.leg_mut(side) {
                price.value = value.max(price.value * 1e-9);
            }
        }
    }
    repaired
}

/// The least-squares fit to undiscounted (strike, put price) points that is convex, has slopes
/// from 0 to 1 (so that puts rise and calls fall), and leaves no leg below zero.
fn nearest_convex_puts(puts: &[(f64, f64)], forward: f64) -> Vec<f64> {
    let [first, .., before_last, last] = puts else {
        return puts.iter().map(|point| point.1).collect();
    };
    // Working in units of the mean strike gap makes the fit independent of the currency.
    let unit = (last.0 - first.0) / (puts.len() - 1) as f64;
    let end = puts.len() - 3;
    let last_gap = (last.0 - before_last.0) / unit;
    // The first put is not negative, nor is the first slope. The last slope is at most 1, and the
    // last call is not negative.
    let mut constraints = vec![
        Constraint { start: 0, weights: [1.0, 0.0, 0.0], least: 0.0 },
        Constraint { start: 0, weights: [-1.0, 1.0, 0.0], least: 0.0 },
        Constraint { start: end, weights: [0.0, 1.0, -1.0], least: -last_gap },
        Constraint { start: end, weights: [0.0, 0.0, 1.0], least: (last.0 - forward) / unit },
    ];
    for (start, [left, middle, right]) in puts.array_windows().enumerate() {
        let share = (middle.0 - left.0) / (right.0 - left.0);
        constraints.push(Constraint { start, weights: [1.0 - share, -1.0, share], least: 0.0 });
    }
    let prices: Vec<_> = puts.iter().map(|point| point.1 / unit).collect();
    project(&prices, &constraints).into_iter().map(|price| price * unit).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::black::Black;
    use crate::testing::seeded;

    fn clean_puts(count: usize, vol: f64) -> Vec<(f64, f64)> {
        let model = Black { forward: 100.0, years: 0.1 };
        let strikes = (0..count).map(|i| 70.0 + 60.0 * (i as f64 / (count - 1) as f64).powf(0.8));
        strikes.map(|k| (k, model.price(Side::Put, k, vol))).collect()
    }

    #[test]
    fn a_bump_is_shared_out_as_least_squares_says() {
        // Only the middle constraint binds, so the answer is the projection on one plane.
        let fitted = nearest_convex_puts(&[(90.0, 2.0), (100.0, 9.0), (110.0, 10.0)], 105.0);
        for (got, want) in fitted.iter().zip([3.0, 7.0, 11.0]) {
            assert!((got - want).abs() < 1e-7, "{fitted:?}");
        }
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn clean_prices_are_left_alone(count in 3..200_usize, vol in 0.2..0.9) {
            let puts = clean_puts(count, vol);
            for (fitted, (_, price)) in nearest_convex_puts(&puts, 100.0).iter().zip(&puts) {
                prop_assert!((fitted - price).abs() < 1e-12);
            }
        }

        #[test]
        fn the_repair_is_convex_monotone_and_nearest(
            noise in prop::collection::vec(-3.0..3.0_f64, 3..200),
            vol in 0.2..0.9,
        ) {
            let clean = clean_puts(noise.len(), vol);
            let noisy: Vec<_> = clean.iter().zip(&noise).map(|((k, p), e)| (*k, p + e)).collect();
            let fitted = nearest_convex_puts(&noisy, 100.0);
            let points: Vec<_> = clean.iter().zip(&fitted).map(|((k, _), p)| (*k, *p)).collect();
            let slopes: Vec<_> = points.windows(2).map(|w| slope(w[0], w[1])).collect();
            prop_assert!(slopes.windows(2).all(|w| w[1] > w[0] - 1e-6));
            prop_assert!(slopes.iter().all(|s| (-1e-6..=1.0 + 1e-6).contains(s)));
            prop_assert!(points.iter().all(|(k, p)| *p > (k - 100.0).max(0.0) - 1e-6));
            // A projection makes an obtuse angle with every other feasible point.
            let angle: f64 = (0..noise.len()).map(|i| (noisy[i].1 - fitted[i]) * (clean[i].1 - fitted[i])).sum();
            prop_assert!(angle < 1e-5, "{angle}");
        }
    }
}
