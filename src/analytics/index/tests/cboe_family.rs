//! Cboe's VIX1D and SKEW, against its worked example and closed forms.

use super::*;
use crate::model::black::Black;
use crate::model::market::Markets;
use crate::model::{Chain, Strike};

/// An SPXW chain on a forward of 1000, priced by `price`.
fn chain(
    date: &str,
    strikes: impl Iterator<Item = f64>,
    price: impl Fn(Side, f64) -> f64,
) -> Chain {
    let quote = |side, strike| Quote::new(price(side, strike), price(side, strike));
    let row =
        |strike| Strike { strike, call: quote(Side::Call, strike), put: quote(Side::Put, strike) };
    let settles = Markets::built_in().get("spx").unwrap().settlement("SPXW", date.parse().unwrap());
    Chain { rate: Some(0.0), ..Chain::new("SPXW".into(), settles, strikes.map(row).collect()) }
}

fn on_spx(time: &str, chains: Vec<Chain>) -> Snapshot {
    let spx = Markets::built_in().get("spx").unwrap();
    Snapshot::new(spx.at(time.parse().unwrap()), spx, chains)
}

/// A flat smile with this yearly variance over this many trading minutes.
fn one_day(date: &str, minutes: f64, variance: f64) -> Chain {
    let model = Black { forward: 1000.0, years: minutes / 102_060.0 };
    let strikes = (-1400..=1400).map(|step| 1000.0 + 0.05 * f64::from(step));
    chain(date, strikes, |side, strike| model.price(side, strike, variance.sqrt()))
}

#[test]
fn vix1d_gives_cboes_example_even_across_a_weekend() {
    for (today, next) in [("2022-09-27", "2022-09-28"), ("2022-09-30", "2022-10-03")] {
        let chains = vec![one_day(today, 300.0, 0.013_089_72), one_day(next, 705.0, 0.019_154_57)];
        let reading = read("vix1d", on_spx(&format!("{today}T11:00:00"), chains));
        assert!((reading.level("vix1d").unwrap() - 12.580_46).abs() < 1e-4);
        assert_eq!(reading.notes(), "");
    }
}

#[test]
fn vix1d_holds_the_near_term_in_its_last_hour_and_then_takes_the_next_alone() {
    let mut engine = engine("vix1d");
    let mut at = |clock: &str, minutes: f64, near_variance: f64| {
        let mut chains = vec![
            one_day("2022-09-28", minutes + 405.0, 0.04),
            one_day("2022-09-29", minutes + 810.0, 0.09),
        ];
        if minutes > 0.0 {
            chains.insert(0, one_day("2022-09-27", minutes, near_variance));
        }
        let reading = engine.push(on_spx(&format!("2022-09-27T{clock}:00"), chains));
        assert_eq!(reading.notes(), "");
        reading.level("vix1d").unwrap()
    };
    at("15:00", 60.0, 0.01);
    // The near term has 30 of the 405 minutes' weight, and keeps its variance of 0.01.
    let held: f64 = (30.0 * 30.0 * 0.01 + 375.0 * 435.0 * 0.04) / (405.0 * 405.0);
    assert!((at("15:30", 30.0, 0.25) - 100.0 * held.sqrt()).abs() < 1e-3);
    assert!((at("16:05", -5.0, 0.0) - 20.0).abs() < 1e-3);
}

#[test]
fn skew_gives_the_skewness_of_a_mixture_of_two_lognormals() {
    // Each part has a probability, a forward and a standard deviation of the log return.
    let parts = [(0.9, 1010.0, 0.04), (0.1, 910.0, 0.1_f64)];
    let price = |side, strike| {
        let part = |(chance, forward, deviation)| {
            chance * Black { forward, years: 1.0 }.price(side, strike, deviation)
        };
        parts.into_iter().map(part).sum::<f64>()
    };
    let log_mean = |forward: f64, deviation: f64| forward.ln() - 0.5 * deviation * deviation;
    let mean: f64 = parts.iter().map(|(chance, forward, s)| chance * log_mean(*forward, *s)).sum();
    let (mut second, mut third) = (0.0, 0.0);
    for (chance, forward, s) in parts {
        let offset = log_mean(forward, s) - mean;
        second += chance * (offset * offset + s * s);
        third += chance * (offset.powi(3) + 3.0 * offset * s * s);
    }
    let strikes = (800..3400).map(|step| 0.2 + 0.5 * f64::from(step));
    let snapshot = on_spx("2022-09-21T11:00:00", vec![chain("2022-10-21", strikes, price)]);
    assert!((level("skew", snapshot) - (100.0 - 10.0 * third / second.powf(1.5))).abs() < 2e-3);
}
