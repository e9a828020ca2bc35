use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::analytics::engine::Computed;
use crate::analytics::index::PricedSnapshot;
use crate::model::{Quote, Snapshot};
use crate::testing::{Smile, engine, seeded, start};

/// Quotes at `forward` in which each strike has the volatility `vol` gives it, in every term.
fn quotes(forward: f64, seconds: i64, expiry_days: &[f64], vol: impl Fn(f64) -> f64) -> Snapshot {
    let strikes = (50..=150).map(|k| f64::from(k) * 10.0).collect();
    let base = Smile { forward, strikes, expiry_days: expiry_days.to_vec(), ..Smile::default() };
    let mut snapshot = base.at(seconds);
    for chain in &mut snapshot.chains {
        let model = Black { forward, years: chain.years_from(snapshot.time) };
        for row in &mut chain.strikes {
            for side in Side::BOTH {
                let price = model.price(side, row.strike, vol(row.strike));
                *row.leg_mut(side) = Quote::new(price, price);
            }
        }
    }
    snapshot
}

fn smile(snapshot: Snapshot) -> HorizonSmile {
    let mut engine = engine("vix");
    let Computed { snapshot, reading } = engine.compute(snapshot);
    let priced = PricedSnapshot::new(Arc::clone(&snapshot), reading.context);
    HorizonSmile::new(&engine.indices()[0], &priced).unwrap()
}

/// A skewed smile that does not depend on the forward.
fn skewed(vol: f64, slope: f64) -> impl Fn(f64) -> f64 + Copy {
    move |strike| vol * (1.0 + 0.5 * (slope * (1000.0 / strike).ln()).tanh())
}

/// The terms are close to 30 days. A wing's worth is not linear in time, so blending terms that are
/// further apart would add to construction.
fn factors(forwards: [f64; 2], old: impl Fn(f64) -> f64, new: impl Fn(f64) -> f64) -> Factors {
    let old = smile(quotes(forwards[0], 0, &[29.0, 32.0], old));
    Factors::between(&old, &smile(quotes(forwards[1], 86_400, &[29.0, 32.0], new)))
}

/// Asserts that `factor` is the whole move. Strikes 1% apart leave the VIX itself up to 0.02 from a
/// true variance swap, and that is construction.
#[track_caller]
fn assert_all(factors: &Factors, factor: Factor) {
    for (other, points) in factors.each().filter(|(other, _)| *other != factor) {
        let most = if other == Factor::Construction { 0.03 } else { 1e-4 };
        assert!(points.abs() < most, "{other:?} in {factors:?}");
    }
    assert!(factors.points[factor as usize].abs() > 0.03, "{factors:?}");
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_factors_add_up_and_leave_little_to_construction(
        forward in 930.0..1070.0,
        vols in [0.2..0.4, 0.2..0.4],
        slopes in [-2.0..5.0, -2.0..5.0],
    ) {
        let [old, new] = [0, 1].map(|at| skewed(vols[at], slopes[at]));
        let found = factors([1002.0, forward], old, new);
        prop_assert!((found.points.iter().sum::<f64>() - found.change).abs() < 1e-9);
        prop_assert!(found.points[Factor::Construction as usize].abs() < 0.15, "{found:?}");
    }

    #[test]
    fn a_move_of_the_forward_alone_is_all_slide(
        change in prop_oneof![-0.06..-0.01, 0.01..0.06],
        vol in 0.2..0.3,
        slope in 2.0..5.0,
    ) {
        let smile = skewed(vol, slope);
        let found = factors([1002.0, 1002.0 * (1.0 + change)], smile, smile);
        assert_all(&found, Factor::Slide);
        prop_assert!(found.change * change < 0.0);
    }

    #[test]
    fn an_even_lift_is_all_shift(
        lift in prop_oneof![-0.04..-0.005, 0.005..0.05],
        vol in 0.22..0.3,
        slope in 0.0..5.0,
    ) {
        let smile = skewed(vol, slope);
        assert_all(&factors([1002.0; 2], smile, |strike| smile(strike) + lift), Factor::Shift);
    }

    #[test]
    fn a_lift_of_one_far_wing_is_all_its_tail(lift in 0.03..0.08, slope in 0.0..3.0) {
        // At 20%, the options of 15 delta are near 940 and 1065.
        let smile = skewed(0.2, slope);
        let lifted = |by: f64| lift * (by / 30.0).clamp(0.0, 1.0);
        let puts = factors([1002.0; 2], smile, |strike| smile(strike) + lifted(920.0 - strike));
        assert_all(&puts, Factor::PutTail);
        let calls = factors([1002.0; 2], smile, |strike| smile(strike) + lifted(strike - 1070.0));
        assert_all(&calls, Factor::CallTail);
    }
}

/// A variance swap on a flat smile is worth that volatility.
#[test]
fn on_flat_smiles_the_shift_is_the_change_in_volatility() {
    let found = factors([1002.0, 950.0], |_| 0.2, |_| 0.25);
    assert!((found.points[Factor::Shift as usize] - 5.0).abs() < 1e-3, "{found:?}");
    assert_all(&found, Factor::Shift);
}

#[test]
fn a_lift_near_the_money_is_skew() {
    let bump =
        |centre: f64| move |strike: f64| 0.2 + 0.001 * (20.0 - (strike - centre).abs()).max(0.0);
    assert_all(&factors([1005.0; 2], |_| 0.2, bump(980.0)), Factor::PutSkew);
    assert_all(&factors([1005.0; 2], |_| 0.2, bump(1030.0)), Factor::CallSkew);
}

#[test]
fn a_roll_is_no_factor() {
    let (expiries, vol) = ([24.0, 31.0, 38.0], skewed(0.2, 3.0));
    let old = smile(quotes(1002.0, 0, &expiries[..2], vol));
    let new = smile(quotes(1002.0, 2 * 86_400, &expiries[1..], |strike| vol(strike) + 0.01));
    assert_all(&Factors::between(&old, &new), Factor::Shift);
}

#[test]
fn terms_are_blended_in_total_variance_and_log_forward() {
    let mut snapshot = quotes(1000.0, 0, &[20.0, 60.0], |_| 0.2);
    snapshot.chains[1] = quotes(1010.0, 0, &[20.0, 60.0], |_| 0.3).chains.remove(1);
    let blended = smile(snapshot);
    let variance = (0.75 * 0.04 * 20.0 + 0.25 * 0.09 * 60.0) / 30.0_f64;
    assert!((blended.vol(973.0) - variance.sqrt()).abs() < 1e-6);
    assert!((blended.forward - 1000.0 * 1.01_f64.powf(0.25)).abs() < 1e-6);
}

#[test]
fn the_sentence_names_the_few_factors_that_matter() {
    let say = |forward_change, points: [f64; 7]| {
        let (since, time, change) = (start(), start(), points.iter().sum());
        Factors { since, time, level: 20.0, change, forward_change, points, is_unsure: false }
            .sentence("VIX")
    };
    assert_eq!(
        say(-0.01, [2.0, 0.5, 0.0, 0.01, -0.06, 0.05, 0.0]),
        "VIX rose 2.50: 2.00 from the market's fall, 0.50 from higher volatility at every strike"
    );
    assert_eq!(
        say(0.02, [-1.0, 1.5, 0.0, 0.0, 0.0, -0.2, 0.0]),
        "VIX rose 0.30: 1.50 from higher volatility at every strike, less 1.00 from the market's \
         rise and 0.20 from cheaper far calls"
    );
    assert_eq!(
        say(0.02, [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]),
        "VIX was unchanged: -1.00 from the market's rise, +1.00 from dearer far puts"
    );
    assert_eq!(say(0.0, [0.0; 7]), "VIX was unchanged");
}

#[test]
fn a_wide_quote_at_the_money_puts_the_parts_in_doubt() {
    let say = |width: f64| {
        let mut later = quotes(1000.0, 60, &[29.0, 32.0], |_| 0.2);
        let put = &mut later.chains[1].strikes[50].put;
        *put = Quote::new(put.bid.get().unwrap(), (1.0 + width) * put.bid.get().unwrap());
        let earlier = smile(quotes(1000.0, 0, &[29.0, 32.0], |_| 0.2));
        Factors::between(&earlier, &smile(later)).sentence("VIX")
    };
    assert_eq!([0.1, 0.5].map(|width| say(width).ends_with("parts unsure")), [false, true]);
}
