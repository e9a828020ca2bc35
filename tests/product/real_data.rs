//! Published figures and a second implementation, on real quotes.

use std::collections::BTreeMap;

use chrono::{DateTime, FixedOffset};

use crate::common::{Row, number, parse_csv, real_data, rows, voltop};

pub const SPX_DAY: &str = "spx-day/spxw_2018-01-05.csv.zst";

fn run(command: &str, file: &str, flags: &str) -> Vec<Row> {
    rows(voltop().arg(command).arg(real_data(file)).args(flags.split_whitespace()))
}

fn table(file: &str) -> Vec<Row> {
    parse_csv(&std::fs::read(real_data(file)).unwrap())
}

fn at<'a>(rows: &'a [Row], time: &str) -> &'a Row {
    let moment = |text: &str| text.parse::<DateTime<FixedOffset>>().unwrap();
    let found = rows.iter().rfind(|row| time.is_empty() || moment(&row["time"]) == moment(time));
    found.unwrap_or_else(|| panic!("no row at {time}"))
}

#[test]
#[ignore = "needs real market data"]
fn every_listed_case_holds() {
    let (cases, mut runs) = (table("cases.csv"), BTreeMap::new());
    assert!(cases.len() >= 50);
    for case in &cases {
        let flags = format!("{} --index {}", case["args"], case["index"]);
        let rows = runs
            .entry((&case["path"], flags.clone()))
            .or_insert_with(|| run("compute", &case["path"], &flags));
        let got = number(at(rows, &case["time"]), &case["index"]);
        assert!(
            (got - number(case, "expected")).abs() <= number(case, "tolerance"),
            "{got} for {case:?}"
        );
    }
}

#[test]
#[ignore = "needs real market data"]
fn the_spx_day_matches_a_second_implementation() {
    let expected = table("spx-day/expected.csv");
    let ids: Vec<&str> =
        expected[0].keys().map(String::as_str).filter(|id| *id != "time").collect();
    let computed = run("compute", SPX_DAY, &format!("--rate 0.0128 --index {}", ids.join(",")));
    assert_eq!((computed.len(), ids.len()), (405, 13));
    for (row, id) in expected.iter().flat_map(|row| ids.iter().map(move |id| (row, id))) {
        let got = number(at(&computed, &row["time"]), id);
        assert!((got - number(row, id)).abs() <= 0.001, "{id} is {got} in {row:?}");
    }
}

#[test]
#[ignore = "needs real market data"]
fn cboes_family_matches_its_published_closes() {
    let ids = ["vix", "vix9d", "vix3m", "vix6m", "vix1y", "skew"];
    let computed = run("compute", "spx-closes", &format!("--rate 0.04 --index {}", ids.join(",")));
    let mut compared = 0;
    for close in table("spx-closes-published.csv") {
        let row = computed.iter().find(|row| row["time"].starts_with(&close["date"])).unwrap();
        for id in ids.into_iter().filter(|id| !close[*id].is_empty()) {
            let got = number(row, id);
            assert!((got - number(&close, id)).abs() <= 0.05, "{id} is {got} in {close:?}");
            compared += 1;
        }
    }
    assert_eq!(compared, 24);
}

#[test]
#[ignore = "needs real market data"]
fn the_calm_spx_day_has_one_move_and_it_is_genuine() {
    let moves = run("jumps", SPX_DAY, "--index vix --threshold 4");
    assert_eq!(moves.len(), 1);
    assert_eq!(
        [&*moves[0]["time"], &*moves[0]["verdict"]],
        ["2018-01-05T14:37:00-05:00", "genuine"]
    );
    assert!((number(&moves[0], "z") + 5.1).abs() < 0.05);
}

#[test]
#[ignore = "needs real market data"]
fn avix_as_published_has_the_papers_moments() {
    let days = run("compute", "sse50/daily-2015.csv", "--market sse50 --as-published --index avix");
    let levels: Vec<f64> = days.iter().map(|row| number(row, "avix")).collect();
    let mean = levels.iter().sum::<f64>() / 233.0;
    let deviation = (levels.iter().map(|level| (level - mean).powi(2)).sum::<f64>() / 232.0).sqrt();
    assert_eq!(levels.len(), 233);
    assert!((mean - 39.19).abs() < 0.3 && (deviation - 11.57).abs() < 0.3, "{mean} {deviation}");
}

#[test]
#[ignore = "needs real market data"]
fn avix_reads_the_shanghai_crash_where_vix_cannot() {
    let file = "sse50/minutes-2015-08-21-to-25.csv.zst";
    let minutes = run("compute", file, "--market sse50 --index avix,vix");
    let crash: Vec<&Row> =
        minutes.iter().filter(|row| row["time"].starts_with("2015-08-24")).collect();
    assert!(crash.iter().filter(|row| number(row, "avix") > 55.0).count() > crash.len() / 2);
    assert!(crash.last().unwrap()["notes"].contains("vix:no-strike-below-forward"));
    for alert in run("jumps", file, "--market sse50 --threshold 4") {
        assert!(!["09:31", "13:01"].contains(&&alert["time"][11..16]), "{alert:?}");
    }
}

#[test]
#[ignore = "needs real market data"]
fn the_bitcoin_jump_is_spreads() {
    let alerts =
        run("jumps", "btc/deribit-2023-04-12-to-14.csv.zst", "--market btc --index vix,rx3");
    let then = alerts.iter().filter(|row| row["time"] == "2023-04-12T12:32:03Z");
    let found: Vec<String> =
        then.map(|row| format!("{} {} {}", row["index"], row["verdict"], row["cause"])).collect();
    assert_eq!(found, ["vix artificial spreads", "rx3 artificial spreads"]);
}

#[test]
#[ignore = "needs real market data"]
fn the_published_flash_crash_is_scored_but_not_judged() {
    let alerts = run("jumps", "flash-crash/published-vix-2010-05-06.csv", "");
    for (clock, z) in
        [("14:10", 13.7), ("14:14", -26.5), ("14:17", 26.8), ("14:20", -23.4), ("14:26", 22.8)]
    {
        let alert = at(&alerts, &format!("2010-05-06T{clock}:00-05:00"));
        assert!(
            (number(alert, "z") - z).abs() <= 0.1 && alert["verdict"] == "unknown",
            "{alert:?}"
        );
    }
}
