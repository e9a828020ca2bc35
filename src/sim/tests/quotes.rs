use std::sync::Arc;

use crate::base::units::Span;
use crate::model::market::Markets;
use crate::model::{BidAsk, Quote, Snapshot};
use crate::sim::{ResolvedScenario, RunOptions, Scenario, built_in_names, day, run};

const BARE: &str = "market = 'spx'\ndate = 2024-01-08\nuntil = 10:00\n\
    underlying = { level = 1000, volatility = 20 }\n\
    chain.strikes = [{ from = 700, to = 1200, step = 25 }]\n";

fn snapshots(scenario: &Scenario, options: &RunOptions) -> Vec<Snapshot> {
    let all = run(scenario, &Markets::built_in(), options, Arc::default()).unwrap();
    all.map(Result::unwrap).collect()
}

fn built_in(name: &str, options: &RunOptions) -> Vec<Snapshot> {
    snapshots(&Scenario::load(name).unwrap(), options)
}

fn every(minutes: i64) -> RunOptions {
    RunOptions { step: Some(Span::minutes(minutes)), ..RunOptions::default() }
}

/// Half an hour with one event from the tenth minute to the twentieth.
fn with_event(keys: &str) -> Scenario {
    let event = format!("event = [{{ at = '09:40', until = '09:50', {keys} }}]");
    Scenario::parse("test", &format!("{BARE}{event}")).unwrap()
}

/// The minutes 9, 10, 19 and 20 with the event, and the same without it.
fn around(keys: &str) -> [[Snapshot; 4]; 2] {
    [with_event(keys), Scenario::parse("test", BARE).unwrap()].map(|scenario| {
        let all = snapshots(&scenario, &RunOptions::default());
        [9, 10, 19, 20].map(|minute| all[minute].clone())
    })
}

fn sides(quote: &Quote) -> (f64, f64) {
    (quote.bid.get().unwrap(), quote.ask.get().unwrap())
}

#[test]
fn every_built_in_scenario_makes_orderly_quotes() {
    for name in built_in_names() {
        let all = built_in(name, &every(5));
        assert!(all.len() >= 49 && all.is_sorted_by(|a, b| a.time < b.time), "{name}");
        for snapshot in &all {
            assert!(snapshot.simulated && snapshot.market.is_open(snapshot.time));
            assert!(snapshot.quotes().all(|quote| quote.bid_ask() != BidAsk::Absent), "{name}");
            assert!(
                snapshot.chains.iter().all(|c| c.strikes.is_sorted_by(|a, b| a.strike < b.strike))
            );
        }
        let opens_at = Scenario::load(name).unwrap().opens_at(&Markets::built_in()).unwrap();
        assert!(all[0].time < opens_at && opens_at < all[all.len() - 1].time, "{name}");
    }
}

#[test]
fn the_flash_crash_has_the_hours_and_expiries_of_that_day() {
    let all = built_in("flash-crash", &every(405));
    let times: Vec<_> = all.iter().map(|snapshot| snapshot.time.to_string()).collect();
    assert_eq!(times, ["2010-05-06 13:30:00 UTC", "2010-05-06 20:15:00 UTC"]);
    let expiries: Vec<_> = all[0].chains.iter().map(|c| c.settles.to_string()).collect();
    assert_eq!(expiries, ["2010-05-21 13:30:00 UTC", "2010-06-18 13:30:00 UTC"]);
}

#[test]
fn the_path_meets_its_knots_whatever_the_seed() {
    for seed in 0..3 {
        let all = built_in("flash-crash", &RunOptions { seed: Some(seed), ..every(15) });
        assert_eq!((all[14].underlying, all[21].underlying), (Some(1156.0), Some(1072.0)));
    }
}

#[test]
fn a_seed_fixes_the_quotes_and_density_leaves_the_path_alone() {
    let calm = |seed, density| built_in("calm", &RunOptions { seed, density, ..every(60) });
    let (usual, dense) = (calm(Some(7), None), calm(Some(7), Some(10)));
    assert_eq!(usual, calm(Some(7), None));
    assert_ne!(usual, calm(Some(8), None));
    assert_eq!(usual[6].underlying, dense[6].underlying);
    let ratio = dense[0].quotes().count() as f64 / usual[0].quotes().count() as f64;
    assert!((9.5..10.5).contains(&ratio), "{ratio}");
}

#[test]
fn days_skip_holidays_and_list_expiries_around_thirty_days() {
    let all = built_in("calm", &RunOptions { days: Some(250), ..every(1440) });
    let dates: Vec<_> = all.iter().map(|s| s.time.format("%m-%d").to_string()).collect();
    assert_eq!(dates[3..7], ["01-11", "01-12", "01-16", "01-17"]);
    for snapshot in &all {
        let left = |term: usize| (snapshot.chains[term].settles - snapshot.time).num_hours();
        assert!(left(0) <= 720 && left(1) >= 720, "{}", snapshot.time);
    }
}

#[test]
fn realised_volatility_is_the_share_of_implied_that_was_asked_for() {
    let text = BARE.replace("until = 10:00", "days = 400\nnoise = { level = 0.8, volatility = 0 }");
    let all = snapshots(&Scenario::parse("test", &text).unwrap(), &every(135));
    let step = |pair: &[Snapshot]| (pair[1].underlying.unwrap() / pair[0].underlying.unwrap()).ln();
    let squares: f64 = all.windows(2).map(|pair| step(pair).powi(2)).sum();
    let realised = 100.0 * (squares * 252.0 / 400.0).sqrt();
    // 1,600 returns measure it to about 2%.
    assert!((realised / 16.0 - 1.0).abs() < 0.06, "{realised}");
}

#[test]
fn quotes_lie_on_ticks_straddle_parity_and_volume_only_grows() {
    let all = snapshots(&Scenario::parse("test", BARE).unwrap(), &RunOptions::default());
    for snapshot in &all {
        for price in snapshot.quotes().flat_map(|quote| <[f64; 2]>::from(sides(quote))) {
            let cents = (price * 100.0).round();
            assert_eq!((cents / 100.0, cents % if price > 3.0 { 10.0 } else { 5.0 }), (price, 0.0));
        }
        for row in &snapshot.chains[0].strikes {
            let (call, put) = (sides(&row.call), sides(&row.put));
            let parity = snapshot.underlying.unwrap() - row.strike;
            assert!(call.0 - put.1 <= parity && parity <= call.1 - put.0);
        }
    }
    let volume = |snapshot: &Snapshot| snapshot.quotes().map(|q| q.volume.get().unwrap()).sum();
    let volumes: Vec<f64> = all.iter().map(volume).collect();
    assert!(volumes.is_sorted() && volumes[30] > volumes[0]);
}

#[test]
fn a_pull_zeroes_just_the_bids_it_names_for_just_its_time() {
    let [pulled, mut plain] =
        around("kind = 'pull', expiry = 2, side = 'put', strikes = [900, 925]");
    for snapshot in &mut plain[1..3] {
        for row in &mut snapshot.chains[1].strikes[8..10] {
            row.put.bid = Some(0.0).into();
        }
    }
    assert_eq!(pulled, plain);
}

#[test]
fn faults_change_quotes_as_described() {
    let at_950 = |keys: &str| around(keys).map(|all| all[1].chains[0].strikes[10]);
    let [wide, plain] = at_950("kind = 'widen', asks = 3");
    let (bid, ask) = sides(&plain.put);
    assert_eq!(sides(&wide.put).0, bid);
    assert!((sides(&wide.put).1 - (2.0 * ask - bid)).abs() < 0.1);
    let [wrong, _] = at_950("kind = 'misprint', side = 'put', strike = 951, points = 10");
    assert!((sides(&wrong.put).0 - bid - 10.0).abs() < 1e-9 && wrong.call == plain.call);
    let [mirrored, _] = at_950("kind = 'mirror', strike = 950");
    assert_eq!([sides(&mirrored.call), sides(&mirrored.put)], [(bid, ask); 2]);
    let far = around("kind = 'bid', points = 0.1").map(|all| all[1].chains[0].strikes[20]);
    assert_eq!((sides(&far[0].call), far[1].call.bid_ask()), ((0.1, 0.15), BidAsk::ZeroBid));
    let [unlisted, _] = around("kind = 'unlist', expiry = 1");
    assert_eq!(unlisted.map(|snapshot| snapshot.chains.len()), [2, 1, 1, 2]);
    let [[before, first, last, after], _] = around("kind = 'freeze'");
    assert!(before.chains == first.chains && first.chains == last.chains);
    assert_ne!(last.chains, after.chains);
}

#[test]
fn the_truth_marks_the_snapshots_at_which_an_event_shows() {
    let marks = |keys: &str| {
        let (scenario, mut text) = (with_event(keys), Vec::new());
        let resolved = ResolvedScenario::new(&scenario, &Markets::built_in(), &every(1)).unwrap();
        for (_, truth) in day::simulate(resolved, Arc::default()) {
            truth.write_row(&mut text, chrono_tz::America::New_York).unwrap();
        }
        let text = String::from_utf8(text).unwrap();
        let rows = text.lines().map(|row| row.split(',').collect::<Vec<_>>());
        let mark = |row: Vec<&str>| format!("{} {}", &row[0][11..16], row[3..6].join(","));
        rows.filter(|row| !row[5].is_empty()).map(mark).collect::<Vec<_>>()
    };
    assert_eq!(marks("kind = 'freeze'"), ["09:40 ,,start freeze", "09:50 mixed,stale,end freeze"]);
    let shock = marks("kind = 'shock', volatility = 0.05");
    assert_eq!(shock[0], "09:40 genuine,prices,start shock level +0.0000 volatility +0.0500");
}

#[test]
fn a_slow_event_grows_and_fades_evenly() {
    let keys = "kind = 'misprint', side = 'put', strike = 950, points = 8, fade_in = '4m', fade_out = '2m'";
    let [slow, plain] = [with_event(keys), Scenario::parse("test", BARE).unwrap()]
        .map(|scenario| snapshots(&scenario, &every(1)));
    let ask = |snapshot: &Snapshot| sides(&snapshot.chains[0].strikes[10].put).1;
    let errors: Vec<_> = (10..=20).map(|m| (ask(&slow[m]) - ask(&plain[m])).round()).collect();
    assert_eq!(errors, [0.0, 2.0, 4.0, 6.0, 8.0, 8.0, 8.0, 8.0, 8.0, 4.0, 0.0]);
}

#[test]
fn a_slow_pull_starts_at_the_far_end_of_the_wing() {
    let keys = "kind = 'pull', side = 'put', strikes = [875, 975], fade_in = '8m'";
    let all = snapshots(&with_event(keys), &every(1));
    let has_bids =
        |minute: usize| [7, 9, 11].map(|at| sides(&all[minute].chains[1].strikes[at].put).0 > 0.0);
    assert_eq!(
        [9, 11, 15, 18].map(has_bids),
        [[true; 3], [false, true, true], [false, false, true], [false; 3]]
    );
}

#[test]
fn the_feed_can_repeat_itself_gain_a_strike_or_fall_silent() {
    let all = snapshots(&with_event("kind = 'repeat', age = '6m'"), &every(1));
    let copies: Vec<_> = (0..=30).filter(|m| all[*m].chains == all[4].chains).collect();
    assert_eq!(copies, [4, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]);
    let [stray, _] = around("kind = 'stray', strike = 5e6");
    assert_eq!(
        stray.map(|s| s.chains[0].strikes.last().unwrap().strike),
        [1200.0, 5e6, 5e6, 1200.0]
    );
    let all = snapshots(&with_event("kind = 'outage'"), &every(1));
    assert_eq!((all.len(), (all[10].time - all[9].time).num_minutes()), (21, 11));
}
