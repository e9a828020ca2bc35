//! The library, used as another crate would use it.

#![allow(clippy::unwrap_used, reason = "a failed test should panic")]

use chrono::{DateTime, TimeDelta, Utc};
use statrs::distribution::{ContinuousCDF, Normal};
use voltop::{Engine, ErrorKind, OptionQuote, Options, Side, Snapshot};

fn minute(minute: i64) -> DateTime<Utc> {
    "2025-03-05T10:00:00Z".parse::<DateTime<Utc>>().unwrap() + TimeDelta::minutes(minute)
}

/// Black prices on a forward of 100.2, at one volatility for each `(days, volatility)`.
fn quotes(terms: [(i64, f64); 2]) -> Vec<OptionQuote> {
    let mut quotes = Vec::new();
    for ((days, vol), strike) in terms.into_iter().flat_map(|t| (120..300).map(move |k| (t, k))) {
        let (strike, spread) = (f64::from(strike) / 2.0, vol * (days as f64 / 365.0).sqrt());
        let d1 = (100.2 / strike).ln() / spread + spread / 2.0;
        let n = |x: f64| Normal::standard().cdf(x);
        let call = 100.2 * n(d1) - strike * n(d1 - spread);
        let put = strike * n(spread - d1) - 100.2 * n(-d1);
        for (side, price) in [(Side::Call, call), (Side::Put, put)] {
            quotes.push(OptionQuote::new(minute(1440 * days), strike, side, price, price));
        }
    }
    quotes
}

fn engine(change: impl FnOnce(&mut Options)) -> voltop::Result<Engine> {
    let mut options = Options::default();
    (options.indices, options.rate) = (vec!["vix".into(), "tvvix".into()], Some(0.0));
    change(&mut options);
    Engine::new(&options)
}

#[test]
fn quotes_in_memory_give_their_volatility_at_the_chosen_horizon() {
    let mut quotes = quotes([(20, 0.2), (40, 0.3)]);
    quotes.reverse();
    let snapshot = Snapshot::from_quotes("generic", minute(0), quotes).unwrap();
    // At 30 days the total variance is halfway: (20 × 0.04 + 40 × 0.09) / 60 = 0.2708².
    for (days, expected) in [(None, 27.08), (Some(20.0), 20.0), (Some(40.0), 30.0)] {
        let mut engine = engine(|options| options.horizon_days = days).unwrap();
        let reading = engine.push(snapshot.clone());
        let level = reading.value("vix").unwrap().level().unwrap();
        assert!((level - expected).abs() < 0.05, "{level} at {days:?}");
        let points = engine.contributions("vix").unwrap().into_iter().flat_map(|line| line.points);
        assert!((points.sum::<f64>() - level).abs() < 1e-9);
        assert_eq!(reading.values()[1].notes().next().unwrap().0, "no-volume");
    }
}

#[test]
fn the_threshold_decides_what_is_an_alert() {
    let last_reading = |threshold: f64| {
        let mut engine = engine(|options| options.threshold = Some(threshold)).unwrap();
        // The drift keeps a snapshot from being an old copy of an earlier one.
        let calm = |m: i32| 0.2 + 0.0002 * f64::from(m % 2) + 1e-6 * f64::from(m);
        let vols = (0..25).map(calm).chain([0.22]);
        let readings = vols.zip(0..).map(|(vol, m)| {
            let quotes = quotes([(20, vol), (40, vol)]);
            engine.push(Snapshot::from_quotes("generic", minute(m), quotes).unwrap())
        });
        readings.last().unwrap()
    };
    let reading = last_reading(6.0);
    let jump = &reading.jumps()[0];
    assert!(jump.is_alert() && !last_reading(1000.0).jumps()[0].is_alert());
    assert!((jump.split().unwrap().prices - 1.1_f64.ln()).abs() < 1e-3);
    assert_eq!(reading.values()[0].z(), Some(jump.z()));
}

#[test]
fn a_symbol_and_columns_can_be_chosen() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("quotes.csv");
    let mut text = String::from("time,symbol,expiry,level_x,type,bid,ask\n");
    for (symbol, vol) in [("AAA", 0.2), ("BBB", 0.3)] {
        for q in quotes([(20, vol), (40, vol)]) {
            let (time, expiry, price) = (minute(0), q.expiry, q.bid.unwrap());
            text +=
                &format!("{time},{symbol},{expiry},{},{:?},{price},{price}\n", q.strike, q.side);
        }
    }
    std::fs::write(&path, text).unwrap();
    let mut options = Options::default();
    options.symbol = Some("BBB".into());
    options.columns.insert("strike".into(), "level_x".into());
    let snapshot = voltop::read_quotes(&[path], &options).unwrap().next().unwrap().unwrap();
    assert!((engine(|_| ()).unwrap().push(snapshot).level("vix").unwrap() - 30.0).abs() < 0.05);
}

#[test]
fn errors_are_told_apart_by_kind() {
    let quote = |bid: f64| OptionQuote::new(minute(9000), 100.0, Side::Put, bid, 2.0);
    let built = |market, quotes: Vec<_>| Snapshot::from_quotes(market, minute(0), quotes);
    assert_eq!(built("moon", vec![]).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(built("spx", vec![quote(f64::NAN)]).unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(built("spx", vec![quote(1.0), quote(1.5)]).unwrap_err().kind(), ErrorKind::Data);
    let missing = voltop::read_quotes(&["no such file"], &Options::default());
    assert_eq!(missing.unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(engine(|o| o.horizon_days = Some(-1.0)).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(engine(|_| ()).unwrap().contributions("vix").unwrap_err().kind(), ErrorKind::Usage);
}
