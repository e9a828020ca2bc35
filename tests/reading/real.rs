//! Real files for which no index is published: each gives one, or says what it lacks.

use crate::common::{number, real_data, rows, stderr, voltop};

#[test]
#[ignore = "needs real market data"]
fn files_with_too_little_for_an_index_say_what_they_lack() {
    for (name, flags, words) in [
        ("vendors/datashop-eod-fragment.csv", "", "both a call and a put"),
        ("vendors/datashop-intervals-2021-04-26.csv", "", "--symbol: A, VIX"),
        ("vendors/fo18NOV2015bhav.csv.zip", "", "NIFTY"),
        ("vendors/nse-udiff-2026-08-13.csv", "", "--symbol: MCX, NIFTY, PETRONET"),
        ("vendors/schwab-2025-05.json", "", "both a call and a put"),
        ("vendors/tardis-fragment.csv", "", "--symbol: BTC, ETH"),
        ("vendors/yfinance-calls-only.csv", "", "pass --time"),
        ("vendors/yfinance-calls-only.csv", "--time 2026-03-13", "both a call and a put"),
        ("feeds/thetadata-history-fragment.csv", "", "both a call and a put"),
        ("feeds/thetadata-snapshot-fragment.csv", "", "both a call and a put"),
        ("feeds/tradier-2013-aapl.json", "", "pass --time"),
    ] {
        let mut command = voltop();
        let output = command
            .arg("compute")
            .arg(real_data(name))
            .args(flags.split_whitespace())
            .output()
            .unwrap();
        assert!(!output.status.success() && stderr(&output).contains(words), "{}", stderr(&output));
    }
}

#[test]
#[ignore = "needs real market data"]
fn the_other_files_give_an_index_that_agrees_with_the_volatility_at_the_money() {
    for (name, flags) in [
        ("vendors/datashop-intervals-2021-04-26.csv", "--symbol A"),
        ("vendors/fo18NOV2015bhav.csv.zip", "--symbol NIFTY"),
        ("vendors/nse-udiff-2026-08-13.csv", "--market nifty"),
        ("vendors/nse-v3-2026-07-10.json", ""),
    ] {
        let mut command = voltop();
        command.arg("compute").arg(real_data(name)).args(flags.split_whitespace());
        for row in rows(command.args(["--index", "vix,bsiv"])) {
            let ratio = number(&row, "vix") / number(&row, "bsiv");
            assert!((0.9..1.5).contains(&ratio), "{name}: {row:?}");
        }
    }
}
