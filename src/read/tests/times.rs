//! Orders of dates, clock changes, downloads and ticks.

use chrono::TimeDelta;

use super::*;

const HEADER: &str = "time,expiry,strike,type,bid,ask,root";

fn dated(time: &str, expiry: &str) -> String {
    rows(&format!("{time},{expiry},{{K}},{{T}},{{B}},{{A}},SPX")).join("\n") + "\n"
}

/// A file with the chain at each time and expiry.
fn file(dates: &[(&str, &str)]) -> String {
    dates.iter().fold(format!("{HEADER}\n"), |text, (time, expiry)| text + &dated(time, expiry))
}

#[test]
fn the_order_of_day_and_month_is_settled_from_the_whole_file() {
    let doubtful = format!("{HEADER}\n{}", dated("02/01/2024", "05/04/2024").repeat(3000));
    assert_refused(&doubtful, "", "pass --date-order");
    let first = |text: &str, flags| read(text, flags).snapshots[0].time.date_naive().to_string();
    assert_eq!(first(&doubtful, "--date-order|dmy"), "2024-01-02");
    assert_eq!(first(&(doubtful.clone() + &dated("02/01/2024", "05/17/2024")), ""), "2024-02-01");
    assert_eq!(first(&(doubtful + &dated("02/01/2024", "17/05/2024")), ""), "2024-01-02");
    let mixed = file(&[("22/01/2024", "16/02/2024"), ("01/23/2024", "02/16/2024")]);
    assert_refused(mixed, "", "the dates disagree");
}

#[test]
fn an_order_in_which_the_options_have_long_expired_is_ruled_out() {
    let read = read(file(&[("01/05/2024", "02/02/2024")]), "");
    assert_eq!(read.times(), [at("2024-01-05T16:15:00-05:00")]);
}

#[test]
fn local_times_follow_the_clock_change_or_the_zone_given() {
    let text = file(&[("2024-03-08 10:00", "2024-04-19"), ("2024-03-11 10:00", "2024-04-19")]);
    assert_eq!(read(&text, "").times(), [at("2024-03-08T15:00:00Z"), at("2024-03-11T14:00:00Z")]);
    assert_eq!(read(&text, "--file-tz|america/chicago").times()[1], at("2024-03-11T15:00:00Z"));
}

#[test]
fn a_single_stamp_out_of_hours_is_the_last_close_except_in_the_own_layout() {
    let own = file(&[("2024-01-22 18:00", "2024-02-16")]);
    assert_eq!(read(&own, "").times(), [at("2024-01-22T18:00:00-05:00")]);
    let other = read(own.replace("time", "timestamp"), "");
    other.assert_is_spx();
    assert!(other.warnings.contains("the market was closed"));
}

#[test]
fn midnight_stands_for_a_date_but_an_offset_in_the_own_layout_is_exact() {
    let midnights = dated("2024-01-22T00:00:00-05:00", "2024-02-16 00:00:00+00:00");
    read(format!("{}\n{midnights}", HEADER.replace("time", "date")), "").assert_is_spx();
    let (time, expiry) = ("2024-01-22T09:00:00+09:00", "2024-02-16T09:00:00+09:00");
    for header in [HEADER.to_owned(), HEADER.replace("time", "timestamp")] {
        let text = format!("{header}\n{}", dated(time, expiry));
        read(text, "--market|generic").assert_is("generic", time, expiry);
    }
}

#[test]
fn unix_times_that_look_local_are_pointed_out() {
    let wall = at("2024-01-22T10:00:00Z");
    let text = format!("{HEADER}\n{}", dated(&wall.timestamp_millis().to_string(), "2024-02-16"));
    let plain = read(&text, "");
    assert!(plain.times() == [wall] && plain.warnings.contains("--file-tz America/New_York"));
    assert_eq!(read(&text, "--file-tz|America/New_York").times(), [at("2024-01-22T15:00:00Z")]);
}

/// The chain under the columns `names`, whose cells are `cells`.
fn with_columns(names: &str, cells: &str) -> String {
    let header = format!("{names},symbol,expiry,strike,type,bid,ask");
    table(&header, &format!("{cells},SPX,2024-02-16,{{K}},{{T}},{{B}},{{A}}"))
}

#[test]
fn a_time_column_is_known_by_its_content_and_told_from_a_last_trades() {
    let morning = "2024-01-22T10:30:00-05:00";
    for (names, cells, time) in [
        ("session_date", "2024-01-22", CLOSE),
        ("snapshot_utc", "2024-01-22 15:30:00", morning),
        ("lastUpdated", "1705937400000", morning),
        ("last_trade_time,captured_at", "2024-01-19 11:00,2024-01-22 10:30", morning),
        ("list_date,run_date,run_time_ct", "2023-05-01,2024-01-22,09:30", morning),
        ("date,created_at", "2024-01-22,2024-06-01 12:00", CLOSE),
        ("window_start", "1705899600000000000", CLOSE),
    ] {
        read(with_columns(names, cells), "").assert_is("spx", time, SETTLES);
    }
    for name in ["lastTradeDate", "last_date", "trade_time", "ex_dividend_date"] {
        assert_refused(with_columns(name, "2024-01-19 11:00"), "", "pass --time");
    }
}

#[test]
fn a_unix_or_zoned_time_is_preferred_to_a_bare_one() {
    for (names, cells) in [
        ("datetime,unix_time", "2024-01-22 09:30,1705937400"),
        ("datetime,timestamp", "2024-01-22 09:30,1705937400"),
        ("timestamp,datetime", "2024-01-22T15:30:00Z,2024-01-22 09:30"),
    ] {
        assert_eq!(read(with_columns(names, cells), "").times(), [at("2024-01-22T15:30:00Z")]);
    }
}

#[test]
fn cst_follows_the_markets_clock_and_a_compact_z_is_utc() {
    let cst = file(&[("2024-01-22 10:00:00 CST", "2024-02-28")]);
    assert_eq!(read(&cst, "--market|sse50").times(), [at("2024-01-22T02:00:00Z")]);
    assert_eq!(read(&cst, "").times(), [at("2024-01-22T16:00:00Z")]);
    let compact = file(&[("20240122T150000Z", "2024-02-16")]);
    assert_eq!(read(compact, "--file-tz|America/New_York").times(), [at("2024-01-22T15:00:00Z")]);
}

#[test]
fn an_expiry_at_midnight_is_a_date() {
    for expiry in
        ["2024-02-16 00:00:00-05:00", "2024-02-16T05:00Z", "20240216T000000Z", "1708041600"]
    {
        read(file(&[("2024-01-22", expiry)]), "").assert_is_spx();
    }
}

#[test]
fn contract_symbols_are_believed_over_an_expiry_column_a_day_off() {
    let text = table("date,contract,expiry,bid,ask", "2024-01-22,{OSI},2024-02-15,{B},{A}");
    let read = read(text, "");
    read.assert_is_spx();
    assert!(read.warnings.contains("the symbols are believed"));
}

#[test]
fn times_of_day_take_their_date_from_the_flag() {
    let text = file(&[("16:15:00", "2024-02-16")]);
    assert_refused(&text, "", "pass --time");
    read(&text, "--time|2024-01-22").assert_is_spx();
}

/// The whole book at 10:00, and then the 1500 call's bid at other times.
fn ticks(updates: &[(&str, u32)]) -> String {
    let update =
        |(time, bid): &(&str, u32)| format!("2024-01-{time},2024-02-16,1500,C,{bid},40,SPX\n");
    format!(
        "{HEADER}\n{}{}",
        dated("2024-01-22 10:00:00", "2024-02-16"),
        updates.iter().map(update).collect::<String>()
    )
}

#[test]
fn ticks_are_sampled_at_the_last_quote() {
    let text = ticks(&[
        ("22 10:00:44", 24),
        ("22 10:00:03", 21),
        ("22 10:00:15", 22),
        ("22 10:00:15", 23),
    ]);
    let bids = |flags: &str| -> Vec<f64> {
        let bid =
            |snapshot: &Snapshot| snapshot.chains[0].find(1500.0).unwrap().call.bid.get().unwrap();
        read(&text, flags).snapshots.iter().map(bid).collect()
    };
    assert_eq!(bids(""), [30.25, 23.0, 23.0, 24.0]);
    assert_eq!(bids("--step|1m"), [30.25, 24.0]);
    let last = read(&text, "").snapshots.pop().unwrap();
    let start = at("2024-01-22T10:00:00-05:00");
    assert_eq!((last.time, last.quotes().count()), (start + TimeDelta::seconds(45), 6));
    assert_eq!(last.chains[0].strikes[0].put.quoted_at, Some(start));
    assert_eq!(read(&text, "--rows|snapshots").snapshots[1].chains[0].strikes.len(), 1);
}

#[test]
fn a_lull_is_sampled_up_to_the_age_limit_and_a_new_day_starts_with_an_empty_book() {
    let text = ticks(&[
        ("22 10:00:01", 1),
        ("22 10:00:02", 2),
        ("22 10:00:03", 3),
        ("22 11:00:00", 4),
        ("23 09:30:00", 5),
    ]);
    let read = read(text, "--step|2m");
    let expected = ["22T10:00", "22T10:02", "22T10:04", "22T11:00", "23T09:30"];
    assert_eq!(read.times(), expected.map(|time| at(&format!("2024-01-{time}:00-05:00"))));
    assert_eq!([3, 4].map(|n| read.snapshots[n].chains[0].strikes.len()), [3, 1]);
}

#[test]
fn the_result_is_the_same_in_any_row_order_and_on_any_number_of_threads() {
    let row = |n: usize| {
        let (minute, strike) = (n / 400, 1000 + n % 400 / 2);
        format!(
            "2024-01-22 10:{minute:02}:00,2024-02-16,{strike},{},{},99,SPX\n",
            ["C", "P"][n % 2],
            n % 89
        )
    };
    let read_on = |threads: usize, stride: usize| {
        let body: String = (0..24_000).map(|n| row(n * stride % 24_000)).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| read(format!("{HEADER}\n{body}"), "").snapshots)
    };
    let sorted = read_on(1, 1);
    assert_eq!((sorted.len(), sorted[59].quotes().count()), (60, 400));
    assert!(sorted == read_on(4, 7919));
}

#[test]
fn a_year_out_of_range_is_refused_with_the_range() {
    assert_refused(file(&[("2024-01-22", "2201-01-01")]), "", "in the years 1971 to 2200");
}
