//! The firm level on the real SPX day of 5 January 2018 with slow faults planted in it, and on the
//! simulated crashes. Errors are the largest of the day, against the VIX of the unspoilt quotes.

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility, PriceBlackScholes};

use crate::common::real_data;
use crate::real_day::{CALL, Chain, Day, PUT, Plant, as_csv, real_day};
use crate::support::{Desk, Row, rows};

/// The slow events grow over these minutes of the day, stay for 40 more, and then end at once.
const GROWTH: std::ops::Range<usize> = 60..200;
const END: usize = 240;

/// The real day after `change`, which is given how far the event has grown, from 0 to 1.
fn with_event(mut day: Day, change: impl Fn(&mut Chain, f64, f64)) -> Day {
    for (minute, (_, chains)) in day.iter_mut().enumerate().take(END).skip(GROWTH.start) {
        let share = ((minute + 1 - GROWTH.start) as f64 / GROWTH.len() as f64).min(1.0);
        for (chain, days) in chains.iter_mut().zip([28.0, 35.0]) {
            change(chain, share, (days + (390.0 - minute as f64) / 1440.0) / 365.0);
        }
    }
    day
}

fn mid(quote: [f64; 2]) -> f64 {
    0.5 * (quote[0] + quote[1])
}

/// Lifts every volatility by four points times `share`, and keeps each spread and parity.
fn true_rise(chain: &mut Chain, share: f64, years: f64) {
    let parity = chain.iter().filter(|(_, legs)| legs[PUT][0] > 0.0 && legs[CALL][0] > 0.0);
    let parity =
        parity.map(|(strike, legs)| (f64::from(*strike), mid(legs[CALL]) - mid(legs[PUT])));
    let (strike, gap) = parity.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap();
    let forward = strike + gap;
    for (strike, legs) in chain {
        let (strike, is_call) = (f64::from(*strike), f64::from(*strike) > forward);
        let quote = legs[usize::from(is_call)];
        if quote[0] == 0.0 {
            continue;
        }
        let solver = ImpliedBlackVolatility::builder().option_price(mid(quote)).forward(forward);
        let solver = solver.strike(strike).expiry(years).is_call(is_call).build().unwrap();
        let vol = solver.calculate::<DefaultSpecialFn>().unwrap() + 0.04 * share;
        let pricer = PriceBlackScholes::builder().volatility(vol).forward(forward);
        let pricer = pricer.strike(strike).expiry(years).is_call(is_call).build().unwrap();
        let gain = pricer.calculate::<DefaultSpecialFn>() - mid(quote);
        *legs = legs.map(|quote| quote.map(|price| price + gain));
    }
}

struct Outcome {
    /// Each index's largest error, as 100 times the log of its ratio to the truth.
    vix: f64,
    firm: f64,
    mean_firm: f64,
    causes: Vec<String>,
}

fn outcome(seen: &Day, truth: &Day) -> Outcome {
    let desk = Desk::new();
    desk.write("seen.csv", as_csv(seen));
    desk.write("truth.csv", as_csv(truth));
    let truth = desk.table("compute truth.csv --rate 0.0128 --index vix");
    let seen = desk.table("compute seen.csv --rate 0.0128 --index vix,firm");
    let errors = |id: &str| -> Vec<f64> {
        let error =
            |(seen, truth): (&Row, &Row)| 100.0 * (seen.number(id) / truth.number("vix")).ln();
        seen.iter().zip(&truth).map(error).collect()
    };
    let largest =
        |id: &str| errors(id).into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
    let distortions = desk.table("distortions seen.csv --rate 0.0128");
    let outcome = Outcome {
        vix: largest("vix"),
        firm: largest("firm"),
        mean_firm: errors("firm").iter().map(|error| error.abs()).sum::<f64>() / seen.len() as f64,
        causes: distortions.iter().map(|row| row.text("cause").into()).collect(),
    };
    println!(
        "vix {:+.1}%, firm {:+.2}%, on average {:.2}%",
        outcome.vix, outcome.firm, outcome.mean_firm
    );
    outcome
}

#[test]
#[ignore = "needs real market data"]
fn on_the_calm_day_firm_stays_with_the_vix() {
    let day = real_day();
    let found = outcome(&day, &day);
    assert!(found.firm.abs() <= 1.5 && found.mean_firm <= 0.3 && found.causes.is_empty());
}

#[test]
#[ignore = "needs real market data"]
fn every_ask_rising_by_most_of_its_time_value_is_spreads() {
    let day = real_day();
    let seen = with_event(day.clone(), |chain, share, _| {
        for legs in chain.values_mut() {
            let time_value = mid(legs[PUT]).min(mid(legs[CALL]));
            legs.iter_mut().for_each(|quote| quote[1] += 0.85 * share * time_value);
        }
    });
    let found = outcome(&seen, &day);
    assert!((found.vix - 17.7).abs() <= 0.5 && found.firm.abs() <= 5.0);
    assert_eq!(found.causes, ["spreads"]);
}

#[test]
#[ignore = "needs real market data"]
fn put_bids_vanishing_one_by_one_are_range() {
    let day = real_day();
    let seen = with_event(day.clone(), |chain, share, _| {
        let highest = (1900.0 + 690.0 * share).round() as u32;
        chain.range_mut(..=highest).for_each(|(_, legs)| legs[PUT][0] = 0.0);
    });
    let found = outcome(&seen, &day);
    assert!((found.vix + 14.2).abs() <= 0.5 && found.firm.abs() <= 1.5);
    assert_eq!(found.causes, ["range"]);
}

#[test]
#[ignore = "needs real market data"]
fn a_true_rise_passes_while_far_put_asks_creep_up() {
    let truth = with_event(real_day(), true_rise);
    let seen = with_event(truth.clone(), |chain, share, _| {
        chain.range_mut(..=2450).for_each(|(_, legs)| legs[PUT][1] += 7.0 * share);
    });
    let found = outcome(&seen, &truth);
    assert!(found.vix >= 20.4 && found.firm.abs() <= 2.7);
    assert_eq!(found.causes, ["spreads"]);
}

#[test]
#[ignore = "needs real market data"]
fn a_true_rise_with_tripled_spreads_is_no_distortion() {
    let truth = with_event(real_day(), true_rise);
    let seen = with_event(truth.clone(), |chain, share, _| {
        for quote in chain.values_mut().flatten() {
            // A bid cannot fall to zero, or the widening would not be even.
            let more = (share * (quote[1] - quote[0])).min(0.9 * quote[0]);
            *quote = [quote[0] - more, quote[1] + more];
        }
    });
    let found = outcome(&seen, &truth);
    assert!(found.vix.abs() <= 0.5 && found.firm.abs() <= 1.5 && found.causes.is_empty());
}

#[test]
#[ignore = "needs real market data"]
fn sudden_faults_leave_firm_alone_and_true_shocks_pass_whole() {
    let plants = [
        Plant::ZeroBids(PUT, 2570),
        Plant::BadPair(2600),
        Plant::BadQuote(PUT, 2400, 25.0),
        Plant::RaiseAsks(1.0, 2500),
        Plant::Lift(1.15),
    ];
    let (mut seen, mut truth, desk) = (real_day(), real_day(), Desk::new());
    for (plant, start) in plants.into_iter().zip((40..).step_by(40)) {
        let days = [Some(&mut seen), matches!(plant, Plant::Lift(_)).then_some(&mut truth)];
        for (_, chains) in days.into_iter().flatten().flat_map(|day| &mut day[start..start + 8]) {
            chains.iter_mut().for_each(|chain| plant.apply(chain));
        }
    }
    desk.write("seen.csv", as_csv(&seen));
    desk.write("truth.csv", as_csv(&truth));
    let [seen, truth] = ["seen", "truth"]
        .map(|name| desk.table(&format!("compute {name}.csv --rate 0.0128 --index vix,firm")));
    let ratio = |minute: usize, id: &str| seen[minute].number(id) / truth[minute].number(id);
    assert!([44, 84, 124, 164].iter().all(|minute| (ratio(*minute, "vix") - 1.0).abs() > 0.02));
    let largest =
        (0..seen.len()).map(|minute| (ratio(minute, "firm") - 1.0).abs()).fold(0.0, f64::max);
    let [vix_shock, firm_shock] =
        ["vix", "firm"].map(|id| seen[200].number(id) / seen[199].number(id));
    println!("firm {:.2}%; a shock of {vix_shock:.4} passes as {firm_shock:.4}", 100.0 * largest);
    assert!(largest <= 0.009 && (firm_shock / vix_shock - 1.0).abs() <= 0.009);
}

#[test]
#[ignore = "needs real market data"]
fn the_real_bitcoin_days_have_one_distortion_when_the_quotes_widened() {
    let file = real_data("btc/deribit-2023-04-12-to-14.csv.zst");
    for index in ["dvol", "vix"] {
        let flags = format!("--market btc --index {index}");
        let found = Desk::new().table(&format!("distortions {} {flags}", file.display()));
        let is_the_widening = |row: &Row| row.text("time").starts_with("2023-04-12T12:32");
        assert!(found.iter().all(is_the_widening), "{found:?}");
    }
}

/// The VIX's and `firm`'s errors against the true volatility at each snapshot, as fractions.
fn simulated_errors(scenario: &str) -> Vec<[f64; 2]> {
    let desk = Desk::new();
    desk.run(&format!("simulate {scenario} --out q.csv --truth truth.csv"));
    let (levels, truth) =
        (desk.table("compute q.csv --index vix,firm"), rows(&desk.read("truth.csv")));
    assert_eq!(levels.len(), truth.len());
    let errors = |(row, truth): (&Row, &Row)| {
        ["vix", "firm"].map(|id| row.number(id) / truth.number("volatility") - 1.0)
    };
    levels.iter().zip(&truth).map(errors).collect()
}

#[test]
fn in_the_simulated_flash_crash_firm_stays_with_the_true_volatility() {
    let errors = simulated_errors("flash-crash");
    let [vix, firm] = [0, 1].map(|at| errors.iter().map(|pair| pair[at].abs()).fold(0.0, f64::max));
    println!("vix {vix:.4}, firm {firm:.4}");
    assert!(vix > 0.09 && firm <= 0.025);
}

#[test]
fn at_the_simulated_peak_of_august_2024_firm_has_under_a_quarter_of_the_vixs_error() {
    let errors = simulated_errors("august-2024");
    let [vix, firm] = errors.into_iter().max_by(|a, b| a[0].total_cmp(&b[0])).unwrap();
    println!("vix {vix:.4}, firm {firm:.4}");
    assert!(vix > 0.3 && firm.abs() < 0.25 * vix);
}

#[test]
fn a_start_in_the_middle_of_august_2024_is_noted_until_the_quotes_narrow() {
    let desk = Desk::new();
    desk.run("simulate august-2024 --step 5m --out whole.csv");
    let whole = String::from_utf8(desk.read("whole.csv")).unwrap();
    // The header passes too, since a letter sorts after a digit.
    let late: Vec<&str> = whole.lines().filter(|line| *line >= "2024-08-05T07").collect();
    desk.write("late.csv", late.join("\n"));
    let is_noted = |row: &Row| row.text("notes").contains("firm:wide");
    let [whole, late] =
        ["whole", "late"].map(|name| desk.table(&format!("compute {name}.csv --index firm")));
    assert!(!whole.iter().any(is_noted));
    // Two hours of five-minute snapshots lie inside the distortion.
    assert!(late[..24].iter().all(is_noted) && !is_noted(late.last().unwrap()));
}
