use super::common::{Row, number, parse_csv, real_data, rows};
use super::*;

const FACTORS: [&str; 7] =
    ["slide", "shift", "put_skew", "call_skew", "put_tail", "call_tail", "construction"];

/// Quotes of two expiries at each time, forward and flat volatility. Black's formula is written
/// out here, so that the prices owe nothing to voltop.
fn flat_quotes(snapshots: &[(&str, f64, f64)]) -> String {
    let normal = |x: f64| 0.5 * libm::erfc(-x / std::f64::consts::SQRT_2);
    let moment = |text: &str| text.parse::<chrono::DateTime<chrono::Utc>>().unwrap();
    let mut out = String::from("time,expiry,strike,type,bid,ask,rate\n");
    for (time, forward, vol) in snapshots {
        for expiry in ["2024-03-28T20:00:00Z", "2024-04-12T20:00:00Z"] {
            let spread =
                vol * ((moment(expiry) - moment(time)).num_minutes() as f64 / 525_600.0).sqrt();
            for strike in (130..=290).map(|k| f64::from(k) * 25.0) {
                let d1 = (forward / strike).ln() / spread + 0.5 * spread;
                let call = forward * normal(d1) - strike * normal(d1 - spread);
                let put = strike * normal(spread - d1) - forward * normal(-d1);
                for (side, price) in
                    [('C', call), ('P', put)].into_iter().filter(|leg| leg.1 > 1e-3)
                {
                    out += &format!("{time},{expiry},{strike},{side},{price:.6},{price:.6},0\n");
                }
            }
        }
    }
    out
}

/// Three days in New York, which closes at 21:15 UTC. The second has a quote after its close.
fn three_days(folder: &TempDir) -> PathBuf {
    let quotes = flat_quotes(&[
        ("2024-03-04T15:00:00Z", 5000.0, 0.19),
        ("2024-03-04T21:00:00Z", 5000.0, 0.20),
        ("2024-03-05T15:00:00Z", 4950.0, 0.21),
        ("2024-03-05T21:00:00Z", 4900.0, 0.23),
        ("2024-03-05T21:45:00Z", 4900.0, 0.27),
        ("2024-03-06T21:00:00Z", 5000.0, 0.22),
    ]);
    write(folder, "days.csv", &quotes)
}

fn why(path: &Path, flags: &[&str]) -> Command {
    command("why", path, &[&["--market", "spx"], flags].concat())
}

/// Asserts the shift of each move, and that the factors add up.
#[track_caller]
fn assert_shifts(mut command: Command, expected: &[f64]) {
    let found = rows(&mut command);
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (row, shift) in found.iter().zip(expected) {
        assert!((number(row, "shift") - shift).abs() < 0.01, "{row:?}");
        assert_adds_up(row);
    }
}

#[track_caller]
fn assert_adds_up(row: &Row) {
    let total: f64 = FACTORS.iter().map(|factor| number(row, factor)).sum();
    assert!((total - number(row, "change")).abs() < 1e-9, "{row:?}");
}

#[test]
fn moves_run_from_one_regular_close_to_the_next() {
    let folder = TempDir::new().unwrap();
    let path = three_days(&folder);
    assert_shifts(why(&path, &[]), &[3.0, -1.0]);
    assert_shifts(why(&path, &["--index", "vix,surface"]), &[3.0, 3.0, -1.0, -1.0]);
    let csv = stdout(&mut why(&path, &["--format", "csv"]));
    let start = format!(
        "time,since,market,index,level,change,{}\n\
         2024-03-05T16:00:00-05:00,2024-03-04T16:00:00-05:00,spx,vix,",
        FACTORS.join(",")
    );
    assert!(csv.starts_with(&start), "{csv}");
}

#[test]
fn from_and_to_choose_one_move() {
    let folder = TempDir::new().unwrap();
    let path = three_days(&folder);
    for (flags, shift) in [
        (&["--from", "2024-03-04", "--to", "2024-03-06"][..], 2.0),
        (&["--from", "2024-03-05"], -1.0),
        (&["--to", "2024-03-05"], 3.0),
        (&["--to", "2024-03-05 12:00"], 1.0),
        (&["--from", "09:30", "--to", "16:00"], 1.0),
        (&["--from", "2024-03-05 10:00", "--to", "16:50"], 6.0),
    ] {
        assert_shifts(why(&path, flags), &[shift]);
    }
    let refusal =
        |flags: &[&str]| failure("why", &path, &[&["--market", "spx"], flags].concat(), 2);
    assert!(refusal(&["--from", "2024-03-01"]).contains("no value by --from"));
    assert!(refusal(&["--from", "2024-03-09"]).contains("the same snapshot at both ends"));
    assert!(refusal(&["--index", "skew"]).contains("not a volatility"));
    assert!(refusal(&["--to", "2024-03-01"]).contains("no value by --to"));
    assert!(refusal(&["--from", "2024-03-06", "--to", "2024-03-05"]).contains("before the end"));
}

#[test]
fn people_get_a_sentence_and_bars_in_why_and_in_the_report() {
    let folder = TempDir::new().unwrap();
    let path = three_days(&folder);
    let sentence = "VIX fell 1.00: 1.00 from lower volatility at every strike.";
    let text = stdout(&mut why(&path, &["--from", "2024-03-05"]));
    assert!(text.starts_with(sentence) && text.contains("-1.00  ████"), "{text}");
    assert!(stdout(&mut why(&path, &["--glyphs", "ascii"])).is_ascii());

    let flags = ["--market", "spx", "--index", "vix"];
    let text = stdout(&mut command("report", &path, &flags));
    assert!(text.replace('\n', " ").contains(sentence) && text.contains("-1.00  ████"), "{text}");
    assert_near(&study("report", &path, &flags)["tables"]["factors"][0]["shift"], 3.0, 0.01);
}

#[test]
fn one_day_moves_from_its_first_snapshot_and_less_is_refused() {
    let folder = TempDir::new().unwrap();
    let day = [("2024-03-04T15:00:00Z", 5000.0, 0.19), ("2024-03-04T21:00:00Z", 5000.0, 0.20)];
    assert_shifts(why(&write(&folder, "day.csv", &flat_quotes(&day)), &[]), &[1.0]);
    let once = write(&folder, "once.csv", &flat_quotes(&day[..1]));
    assert!(failure("why", &once, &[], 1).contains("two times"));
    let levels = write(&folder, "levels.csv", "time,vix\n2024-01-02,20\n2024-01-03,21\n");
    assert!(failure("why", &levels, &[], 1).contains("needs option quotes"));
}

#[test]
fn an_old_copy_of_the_quotes_ends_no_move() {
    let folder = TempDir::new().unwrap();
    let first = flat_quotes(&[("2024-03-04T21:00:00Z", 5000.0, 0.20)]);
    let second = flat_quotes(&[("2024-03-05T21:00:00Z", 5000.0, 0.23)]);
    let second = second.split_once('\n').unwrap().1;
    let quotes = first + second + &second.replace("03-05T21", "03-06T21");
    assert_shifts(why(&write(&folder, "copy.csv", &quotes), &[]), &[3.0]);
}

/// The expected factors are from a separate program. The VIX rolled to other expiries on 29 July.
#[test]
#[ignore = "needs real market data"]
fn the_factors_of_real_spx_closes_match_a_second_implementation() {
    let found = rows(&mut command("why", &real_data("spx-closes"), &["--rate", "0.04"]));
    let expected = parse_csv(&std::fs::read(real_data("spx-closes-factors.csv")).unwrap());
    assert_eq!(expected.len(), 5);
    for expected in expected {
        let row = found.iter().find(|row| row["time"].starts_with(&expected["time"])).unwrap();
        assert!(row["since"].starts_with(&expected["since"]));
        for column in ["level", "change"].into_iter().chain(FACTORS) {
            let miss = number(row, column) - number(&expected, column);
            assert!(miss.abs() <= 0.03, "{column} is {miss} off in {row:?}");
        }
    }
}

#[test]
#[ignore = "needs real market data"]
fn the_factors_leave_little_of_real_bitcoin_moves_to_construction() {
    let path = real_data("btc/deribit-2023-04-12-to-14.csv.zst");
    let found = rows(&mut command("why", &path, &["--market", "btc"]));
    assert_eq!(found.len(), 2);
    for row in &found {
        assert_adds_up(row);
        assert!(row["index"] == "dvol" && number(row, "construction").abs() < 0.1, "{row:?}");
    }
}

/// The chains are thin, have no quotes, and roll every month.
#[test]
#[ignore = "needs real market data"]
fn every_close_of_the_sse_50_is_explained_even_below_the_lowest_strike() {
    let found = rows(&mut command("why", &real_data("sse50/daily-2015.csv"), &["--market=sse50"]));
    assert_eq!(found.len(), 232);
    found.iter().for_each(assert_adds_up);
    let squares = |column| found.iter().map(|row| number(row, column).powi(2)).sum::<f64>();
    assert!(squares("construction") < 0.05 * squares("change"));
    let crash = found.iter().find(|row| row["time"].starts_with("2015-08-24")).unwrap();
    assert!(number(crash, "change") > 25.0 && number(crash, "shift") > 25.0, "{crash:?}");
}

#[test]
fn each_market_is_explained_by_its_own_first_index() {
    let folder = TempDir::new().unwrap();
    let day = [("2024-03-04T15:00:00Z", 5000.0, 0.19), ("2024-03-04T21:00:00Z", 5000.0, 0.20)];
    for market in ["btc", "spx"] {
        let quotes = flat_quotes(&day).replace(",0\n", &format!(",0,{market}\n"));
        write(&folder, &format!("{market}.csv"), &quotes.replacen("rate", "rate,market", 1));
    }
    let found = rows(&mut command("why", folder.path(), &[]));
    let names: Vec<_> = found.iter().map(|row| (&*row["market"], &*row["index"])).collect();
    assert_eq!(names, [("btc", "dvol"), ("spx", "vix")]);
}
