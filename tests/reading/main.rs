//! Reading files through the real binary.

#![allow(clippy::unwrap_used, reason = "a failed test should panic")]

#[path = "../common/mod.rs"]
mod common;
mod real;

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::{Output, Stdio};

use statrs::distribution::{ContinuousCDF, Normal};

use common::{number, parse_csv, stderr, voltop};

/// A quote table of Black prices at 20% on a forward of 1,000, thirty days from settlement.
fn quote_table(strikes: impl Iterator<Item = u32>) -> String {
    let mut text = String::from(
        "S&P 500 INDEX,Last: 1000,Change: 1\n\"Date: January 24, 2024 at 4:00 PM EST\"\n\
         Calls,Bid,Ask,Strike,Puts,Bid,Ask\n",
    );
    let (normal, width) = (Normal::standard(), 0.2 * (30.0_f64 / 365.0).sqrt());
    for strike in strikes {
        let level = f64::from(strike);
        let d1 = (1000.0 / level).ln() / width + width / 2.0;
        let call = 1000.0 * normal.cdf(d1) - level * normal.cdf(d1 - width);
        let put = (call - 1000.0 + level).max(0.0);
        let symbol = |side: char| format!("SPXW240223{side}{:08}", strike * 1000);
        let (c, p) = (symbol('C'), symbol('P'));
        writeln!(text, "{c},{call:.6},{call:.6},{strike},{p},{put:.6},{put:.6}").unwrap();
    }
    text
}

fn compute_piped(bytes: &[u8], flags: &[&str]) -> Output {
    let mut command = voltop();
    command.args(["compute", "-", "--index", "vix", "--format", "csv"]).args(flags);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(bytes).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn a_packed_download_on_standard_input_gives_its_volatility_and_says_what_was_understood() {
    let packed = zstd::encode_all(quote_table(700..=1400).as_bytes(), 1).unwrap();
    let output = compute_piped(&packed, &[]);
    assert!((number(&parse_csv(&output.stdout)[0], "vix") - 20.0).abs() < 0.01);
    for words in ["standard input", "Cboe quote table", "spx", "America/New_York", "1 snapshot"] {
        assert!(stderr(&output).contains(words), "{}", stderr(&output));
    }
}

#[test]
fn a_download_of_only_the_strikes_near_the_money_is_loudly_narrow() {
    let output = compute_piped(quote_table(990..=1010).as_bytes(), &[]);
    assert!(parse_csv(&output.stdout)[0]["notes"].contains("vix:narrow"));
    assert!(stderr(&output).contains("NARROW"));
}

#[test]
fn a_run_says_which_prices_it_used_or_what_it_lacked() {
    let quotes = quote_table((700..=1400).step_by(10));
    assert!(stderr(&compute_piped(quotes.as_bytes(), &[])).contains("mid prices"));
    let file = |rows: &str| {
        let rows = rows.split(' ').map(|row| format!("2024-01-24,2024-02-23,{row}\n"));
        format!("time,expiry,strike,type,bid,ask,last\n{}", rows.collect::<String>())
    };
    let zeros = file("90,P,0,0,1 100,P,0,0,4 100,C,0,0,4 110,C,0,0,1");
    for (text, flags, is_read, words) in [
        (&zeros, "", false, "pass --column bid= to use the last trades"),
        (&zeros, "--column bid=", true, "prices are last trades"),
        (&file("100,C,4,5,4 110,C,1,2,1"), "", false, "there are no puts"),
    ] {
        let output = compute_piped(text.as_bytes(), &flags.split_whitespace().collect::<Vec<_>>());
        assert_eq!(output.status.success(), is_read, "{}", stderr(&output));
        assert!(stderr(&output).contains(words), "{}", stderr(&output));
    }
}

#[test]
fn a_bad_row_is_a_warning_and_with_strict_an_error() {
    let text = quote_table(700..=1400) + "Total,\x1b[2J,1,1,1,1,1\n";
    let lenient = compute_piped(text.as_bytes(), &[]);
    assert!(lenient.status.success() && stderr(&lenient).contains("skipped 1 bad row, line 705"));
    let strict = compute_piped(text.as_bytes(), &["--strict"]);
    assert_eq!((strict.status.code(), strict.stdout.len()), (Some(1), 0));
    assert!(!lenient.stderr.contains(&0x1b) && !strict.stderr.contains(&0x1b));
}
