//! Series of levels, and other small tables.

use super::*;
use crate::read::{SideTable, rate_files};

pub(super) const RIC: &str = "\"\",\"X.RIC\",\"Date.Time\",\"Type\",\"Open\",\"Last\"\n\
    \"1\",\".VIX\",\"2024-01-22T08:31:00.000000000-06\",\"Intraday 1Min\",NA,NA\n\
    \"2\",\".VIX\",\"2024-01-22T08:32:00.000000000-06\",\"Intraday 1Min\",13,13.5\n";

fn levels(read: &Read) -> Vec<String> {
    let spell = |s: &Snapshot| format!("{} {} {:?}", s.time.format("%d %R"), s.market(), s.levels);
    read.snapshots.iter().map(spell).collect()
}

#[test]
fn a_series_is_named_by_its_column_or_its_symbol() {
    assert_eq!(levels(&read(RIC, "")), ["22 14:31 spx []", "22 14:32 spx [(\"vix\", 13.5)]"]);
    let dvol = read("Time;DVOL\n2024-01-22T13:00Z;50,5\n2024-01-22T12:00Z;51\n", "");
    assert_eq!(
        levels(&dvol),
        ["22 12:00 btc [(\"dvol\", 51.0)]", "22 13:00 btc [(\"dvol\", 50.5)]"]
    );
    assert_eq!(dvol.source.series, ["dvol".into()]);
}

#[test]
fn computed_rows_read_back_as_levels() {
    let read = read(
        "time,market,forward,vix@9d,cx2,notes\n2024-01-22T15:00:00Z,ndx,1500,20,,cx2:narrow\n2024-01-22T15:01:00Z,ndx,1500,21,19,\n",
        "",
    );
    assert_eq!(levels(&read)[1], "22 15:01 ndx [(\"vix@9d\", 21.0), (\"cx2\", 19.0)]");
}

#[test]
fn files_of_levels_are_merged_by_time_and_a_contradiction_is_reported() {
    let vix = "date,vix\n2024-01-23,14\n2024-01-22,13\n";
    let read = try_folder(&[("a", vix), ("b", "date,vix,vix9d\n2024-01-22,15,12\n")], "").unwrap();
    let merged =
        ["22 21:15 spx [(\"vix\", 13.0), (\"vix9d\", 12.0)]", "23 21:15 spx [(\"vix\", 14.0)]"];
    assert_eq!(levels(&read), merged);
    assert!(read.warnings.contains("vix has another level at the same time"));
    let names: String = (0..=200).map(|n| format!(",s{n}")).collect();
    assert_refused(format!("date{names}\n2024-01-22{}\n", ",1".repeat(201)), "", "over 200 series");
}

#[test]
fn quotes_that_lack_columns_are_not_levels() {
    assert_refused(
        table("time,strike,bid,ask", "2024-01-22,{K},{B},{A}"),
        "",
        "no column found for expiry, type",
    );
    assert_refused(table("time,K,lo,hi", "2024-01-22,{K},{B},{A}"), "", "no column found for");
    assert_refused("time,bid,ask\n2024-01-22,1,2\n2024-01-23,1,2\n", "", "no column found for");
}

#[test]
fn a_table_gives_its_numbers_and_times() {
    let folder = tempfile::tempdir().unwrap();
    let open =
        |text: &str| SideTable::read(&save(folder.path(), "rates", text), &options("")).unwrap();
    let spx = options("").markets.get("spx").unwrap();
    let curve = open("Date,\"1 Mo\",\"3 Mo\"\n01/03/2024,5.5,N/A\n01/02/2024,5.25,high\n");
    assert_eq!((curve.find(&["6 mo", "1mo"]), &*curve.columns()[2]), (Some(1), "3 Mo"));
    assert_eq!(curve.numbers(1).unwrap(), [Some(5.5), Some(5.25)]);
    assert_eq!(curve.times(&spx).unwrap()[0], at("2024-01-03T16:15:00-05:00"));
    assert!(curve.numbers(2).unwrap_err().to_string().contains("line 3: `high` is not a number"));
    let prices = open("Prices\n;Schluss\n22.01.2024;1.234,5\n");
    assert_eq!(
        (prices.numbers(1).unwrap(), prices.times(&spx).unwrap()),
        (vec![Some(1234.5)], vec![at(CLOSE)])
    );
}

#[test]
fn a_rate_with_a_percent_sign_is_in_percent() {
    let (folder, options) = (tempfile::tempdir().unwrap(), options(""));
    let spx = options.markets.get("spx").unwrap();
    let rate = |cell: &str| {
        let path = save(folder.path(), "rates", format!("date,rate\n2024-01-19,{cell}\n"));
        let policy = rate_files::rate_policy(Some(&path), None, None, &options, &spx).unwrap();
        policy.curves.unwrap().before(at(CLOSE).date_naive()).unwrap().rate(30.0)
    };
    assert!((rate("0.5%") - rate("0.005")).abs() < 1e-12);
}
