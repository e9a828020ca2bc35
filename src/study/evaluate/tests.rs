use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};

use super::observations::Observation;
use super::price::UnderlyingPrice;
use super::*;
use crate::base::time::Time;
use crate::base::units::Span;
use crate::model::market::{Market, Markets};
use crate::study::series::{NamedSeries, Provenance};
use crate::study::stats::tests::{assert_agree, noise};

fn options() -> StudyOptions {
    StudyOptions { corrections: 1, granger_lags: 2, confidence: 0.9, ..StudyOptions::default() }
}

fn market(id: &str) -> Arc<Market> {
    Markets::built_in().get(id).unwrap()
}

/// Trading days from Monday 2024-07-08, after which New York has no holiday for eight weeks.
fn dates(market: &Market, count: usize) -> Vec<NaiveDate> {
    let days = NaiveDate::from_ymd_opt(2024, 7, 8).unwrap().iter_days();
    days.filter(|day| market.is_trading_day(*day)).take(count).collect()
}

fn seen(time: Time, log_price: f64, index: f64) -> Observation {
    let price = UnderlyingPrice::spot(100.0 * log_price.exp());
    Observation { time, price, values: vec![Some(index)], ratios: [None; 2] }
}

/// One close a day, reached by these returns.
fn closes(market: &Market, returns: &[f64]) -> Vec<Observation> {
    let close = |(day, date)| seen(market.close_on(date), returns[..=day].iter().sum(), 20.0);
    dates(market, returns.len()).into_iter().enumerate().map(close).collect()
}

fn sample(market: &Arc<Market>, observations: Vec<Observation>, days: i64) -> ForecastSample {
    let (market, zone) = (Arc::clone(market), market.zone);
    let provenance = Provenance { market, source: "test".into(), zone, simulated: true };
    let indices = vec![("a".into(), "A".into())];
    let observed = MarketObservations { provenance, indices, observations };
    let ahead = ForecastHorizon::new(Span::days(days)).unwrap();
    observed.sample(&SideData::default(), ahead, &options()).unwrap()
}

#[test]
fn a_shock_counts_only_for_the_forecasts_made_before_it() {
    let (spx, mut returns) = (market("spx"), [0.0; 20]);
    returns[10] = 0.05;
    let sample = sample(&spx, closes(&spx, &returns), 7);
    let judged: Vec<_> = (0..20).filter(|day| sample.realized.values[*day].is_some()).collect();
    assert_eq!(judged, [5, 6, 7, 8, 9]);
    assert_agree(&sample.realized.known(), &[5.0 * (365.0_f64 / 7.0).sqrt(); 5]);
    assert_eq!(sample.overlap, 5);
}

#[test]
fn a_window_that_outruns_the_prices_has_no_outcome() {
    let spx = market("spx");
    assert_eq!(sample(&spx, closes(&spx, &[0.01; 20]), 7).realized.known().len(), 15);
}

#[test]
fn a_short_horizon_counts_trading_days() {
    for (id, days_a_year) in [("spx", 252.0_f64), ("btc", 365.0)] {
        let market = market(id);
        let sample = sample(&market, closes(&market, &[0.01; 15]), 1);
        assert_agree(&sample.realized.known(), &[days_a_year.sqrt(); 14]);
        assert_eq!(sample.overlap, 1);
    }
}

#[test]
fn a_roll_is_not_a_return() {
    let spx = market("spx");
    let mut observations = closes(&spx, &[0.01; 20]);
    let start = observations[0].time;
    for (day, seen) in observations.iter_mut().enumerate() {
        let spot = seen.price.spot.take().unwrap();
        let term = |n: i32| (start + TimeDelta::days(30) * n, spot * 1.1_f64.powi(n));
        seen.price.forwards = vec![term(day as i32 / 3), term(day as i32 / 3 + 1)];
    }
    let expected = (5.0 * 365.0_f64 / 7.0).sqrt();
    assert_agree(&sample(&spx, observations, 7).realized.known(), &[expected; 15]);
}

#[test]
fn a_missing_day_at_a_windows_end_does_not_lower_its_volatility() {
    let spx = market("spx");
    let mut observations = closes(&spx, &[0.01; 20]);
    observations.remove(5);
    let first = sample(&spx, observations, 7).realized.values[0].unwrap();
    assert_agree(&[first], &[(5.0 * 365.0_f64 / 7.0).sqrt()]);
}

/// Five-minute prices at 16% a year while the market is open, and as much variance again overnight.
fn intraday(market: &Market, days: usize) -> Vec<Observation> {
    let mut shocks = noise(7, 82 * days).into_iter();
    let (daily, mut price) = (0.16 / 252.0_f64.sqrt(), 0.0);
    let mut observations = Vec::new();
    for date in dates(market, days) {
        for step in 0..=81 {
            price += shocks.next().unwrap() * if step == 0 { daily } else { daily / 9.0 };
            let time = market.open_on(date) + TimeDelta::minutes(5 * step);
            observations.push(seen(time, price, 20.0 + step as f64));
        }
    }
    observations
}

#[test]
fn closed_hours_are_allowed_for_and_the_forecast_is_the_days_last() {
    let spx = market("spx");
    let sample = sample(&spx, intraday(&spx, 400), 30);
    assert_eq!(sample.estimator, Some(Estimator::Rv5m));
    assert_eq!(sample.indices[0].values[0], Some(101.0));
    for (estimator, outcomes) in &sample.alternatives {
        let squares: Vec<_> = outcomes.iter().flatten().map(|v| v * v).collect();
        let volatility = crate::study::stats::describe::mean(&squares).unwrap().sqrt();
        // The truth is 16·√2 = 22.6, and 400 daily returns measure it to within 0.8.
        assert!((volatility - 22.6).abs() < 1.6, "{estimator:?} gives {volatility}");
    }
}

#[test]
fn a_last_day_cut_short_is_not_an_outcome() {
    let spx = market("spx");
    let mut observations = intraday(&spx, 10);
    observations.truncate(82 * 9 + 30);
    assert_eq!(sample(&spx, observations, 1).realized.known().len(), 8);
}

#[test]
fn losses_match_a_hand_calculation() {
    let total = |loss: &Loss| loss.total(&[2.0, 3.0], &[1.0, 5.0], Form::Levels).unwrap();
    let qlike = (36.0_f64.ln() + 0.25 + 25.0 / 9.0) / 2.0;
    let expected = [132.5, 9.5, qlike, 2.5_f64.sqrt(), 0.58_f64.sqrt(), 1.5, 0.7];
    assert_agree(&Loss::ALL.iter().map(total).collect::<Vec<_>>(), &expected);
    assert_eq!(Loss::Mae.total(&[2.0, 3.0], &[1.0, 5.0], Form::Squares), Some(9.5));
}

#[test]
fn a_win_by_level_alone_is_not_called_certain() {
    let spx = market("spx");
    let mut sample = sample(&spx, intraday(&spx, 90), 1);
    let scaled = |id: &str, factor: f64| {
        NamedSeries::new(
            id,
            id,
            sample.realized.values.iter().map(|v| v.map(|v| v * factor)).collect(),
        )
    };
    sample.indices = vec![scaled("right", 1.0), scaled("high", 1.05)];
    let answer = study(sample, &options()).unwrap().answer;
    assert!(
        answer[0].starts_with("right") && answer[0].contains("only by its level"),
        "{answer:?}"
    );
    // 1.645/√(2 × 90) is 12%.
    assert!(
        answer[1].contains("within 12%") && answer[1].ends_with("high would win."),
        "{answer:?}"
    );
}
