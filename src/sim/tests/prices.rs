use std::f64::consts::PI;

use num_complex::Complex64;
use proptest::prelude::*;

use crate::sim::heston::Heston;
use crate::sim::pricer::Pricer;

/// Set A of Fukasawa et al., section 4.
const SET_A: Heston = Heston {
    reversion: 1.0,
    long_variance: 0.2,
    vol_of_variance: 0.5,
    correlation: -0.8,
    jump_share: 0.0,
    jump_mean: 0.0,
    jump_deviation: 0.1,
};

fn models() -> impl Strategy<Value = Heston> {
    let diffusion = (0.5..8.0, 0.01..0.3, 0.1..1.5, -0.9..0.5);
    (diffusion, 0.0..0.5, -0.3..0.1, 0.05..0.3).prop_map(
        |(
            (reversion, long_variance, vol_of_variance, correlation),
            jump_share,
            jump_mean,
            jump_deviation,
        )| Heston {
            reversion,
            long_variance,
            vol_of_variance,
            correlation,
            jump_share,
            jump_mean,
            jump_deviation,
        },
    )
}

/// Calls on a forward of 1 by the inversion of Gil-Pelaez, with the midpoint rule.
fn integrated_calls(model: &Heston, variance: f64, years: f64, strikes: &[f64]) -> Vec<f64> {
    let law = |z: Complex64| {
        let exponent = model.exponent(z, years);
        (exponent.constant + exponent.slope * variance).exp()
    };
    let mut calls: Vec<f64> = strikes.iter().map(|strike| 0.5 * (1.0 - strike)).collect();
    let step = 0.25;
    for u in (0..).map(|n| (f64::from(n) + 0.5) * step) {
        let (shares, cash) = (law(Complex64::new(u, -1.0)), law(u.into()));
        for (call, strike) in calls.iter_mut().zip(strikes) {
            *call +=
                (Complex64::cis(-u * strike.ln()) * (shares - strike * cash)).im * step / (PI * u);
        }
        if cash.norm() + shares.norm() < 1e-8 {
            break;
        }
    }
    calls
}

#[test]
fn prices_are_those_of_table_5_of_fukasawa_et_al() {
    let printed = [
        (7250.0, 335.15),
        (8250.0, 756.45),
        (8500.0, 670.56),
        (10_000.0, 231.01),
        (12_000.0, 39.63),
        (14_500.0, 2.71),
        (17_500.0, 0.06),
    ];
    let strikes = printed.map(|(strike, _)| strike);
    let values = Pricer::new(SET_A).time_values(8276.43, 0.6, 0.095_186_453_576_864_5, &strikes);
    for ((strike, price), value) in printed.into_iter().zip(values) {
        assert!((value - price).abs() < 0.011, "{strike}: {value} for {price}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(24))]

    /// The pricer is warmed elsewhere first, so that its interpolation in time is tested too.
    #[test]
    fn the_series_agrees_with_a_plain_integral(
        model in models(),
        variance in 0.01..0.7,
        days in 2.0..200.0,
    ) {
        let (years, strikes) = (days / 365.0, [0.3, 0.5, 0.7, 0.9, 0.97, 1.0, 1.03, 1.1, 1.3, 2.0]);
        let mut pricer = Pricer::new(model);
        pricer.time_values(1.0, variance / 1.25, years * 1.005, &strikes);
        let values = pricer.time_values(1.0, variance, years, &strikes);
        let calls = integrated_calls(&model, variance, years, &strikes);
        for ((strike, value), call) in strikes.into_iter().zip(values).zip(calls) {
            let error = value + (1.0 - strike).max(0.0) - call;
            prop_assert!(error.abs() < 3e-6, "{error:e} at {strike}");
        }
    }

    #[test]
    fn the_closed_form_solves_the_riccati_equations(
        model in models(),
        u in 0.0..60.0,
        years in 0.01..1.0,
    ) {
        let z = Complex64::new(u, -0.5);
        let (local, reversion) = (model.local_exponent(z), model.tilted_reversion(z));
        let rise =
            |b: Complex64| local - reversion * b + 0.5 * model.vol_of_variance.powi(2) * b * b;
        let (mut constant, mut slope, step) = (Complex64::ZERO, Complex64::ZERO, years / 20_000.0);
        for _ in 0..20_000 {
            let midway = slope + 0.5 * step * rise(slope);
            constant += step * model.reversion * model.long_variance * midway;
            slope += step * rise(midway);
        }
        let exponent = model.exponent(z, years);
        prop_assert!((exponent.constant - constant).norm() < 1e-5 * (1.0 + constant.norm()));
        prop_assert!((exponent.slope - slope).norm() < 1e-5 * (1.0 + slope.norm()));
    }

    #[test]
    fn a_strip_of_all_strikes_recovers_the_true_volatility(model in models(), above in 3.0..40.0) {
        let (volatility, years, step) = (model.least_volatility() + above, 30.0 / 365.0, 0.001);
        let strikes: Vec<f64> = (-3000..2000).map(|n| (f64::from(n) * step).exp()).collect();
        let values =
            Pricer::new(model).time_values(1.0, model.variance_for(volatility), years, &strikes);
        let strip: f64 =
            values.iter().zip(&strikes).map(|(value, strike)| step * value / strike).sum();
        let recovered = 100.0 * (2.0 * strip / years).sqrt();
        prop_assert!((recovered - volatility).abs() < 0.01, "{recovered} for {volatility}");
    }
}
