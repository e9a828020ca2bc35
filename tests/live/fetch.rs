//! `voltop fetch`, against mocks of ThetaData and Databento.

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use chrono_tz::America::New_York;
use dbn::encode::{DbnEncoder, EncodeRecord};
use dbn::{CbboMsg, MappingInterval, Metadata, RecordHeader, SType, Schema, SymbolMapping};

use crate::common::{self, number};
use crate::desk::{Desk, Run};
use crate::faults::faults;
use crate::quotes::{EXPIRIES, Quotes, at};
use crate::server::{Reply, Request, Server, ok, status};

const KEY: &str = "db-0123456789";
/// The key and a colon in Base64.
const BASIC: &str = "ZGItMDEyMzQ1Njc4OTo=";
const SAVED: &str = "data/voltop/fetched/spx/2024-03-12.csv.zst";
/// The made-up day has quotes from 10:58 to 11:01 in New York, so they span two of its hours.
const VOLS: [u32; 4] = [20, 21, 22, 23];

fn day() -> impl Iterator<Item = Quotes> {
    (0..).zip(VOLS).map(|(minute, vol)| Quotes {
        time: at(0, 0.0).time + chrono::TimeDelta::minutes(minute - 2),
        vol: f64::from(vol) / 100.0,
    })
}

/// Always with `--url`, so that no vendor's own host is ever reached.
fn fetch(desk: &Desk, server: &Server, arguments: &str) -> Command {
    let mut command = desk.voltop();
    command.args(["fetch", "--url", &server.url]).args(arguments.split_whitespace());
    command.env("DATABENTO_API_KEY", KEY);
    command
}

/// The exit code, and what was said.
fn answer(desk: &Desk, server: &Server, arguments: &str, input: &str) -> (i32, String) {
    let mut run = Run::start(&mut fetch(desk, server, &format!("spx 2024-03-12 {arguments}")));
    if !input.is_empty() {
        run.write(input);
    }
    let code = run.end();
    desk.assert_keeps(&run, &[KEY, BASIC]);
    (code, run.said())
}

fn assert_is_saved(desk: &Desk) {
    let path = desk.path(SAVED);
    let rows = common::rows(desk.voltop().args(["compute", "--index", "vix"]).arg(&path));
    assert_eq!((rows.len(), &*rows[0]["time"]), (VOLS.len(), "2024-03-12T10:58:00-04:00"));
    for (row, vol) in rows.iter().zip(VOLS) {
        assert!((number(row, "vix") - f64::from(vol)).abs() < 0.1, "{row:?}");
        assert!(!row["notes"].contains("single-term"));
    }
    assert_eq!(std::fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

/// It lists an expiry that is past, one that had no quotes yet, and one that is too far ahead.
fn thetadata(request: &Request) -> Reply {
    let root = request.field("symbol");
    if request.target.starts_with("/v3/option/list/expirations") {
        let own = EXPIRIES[usize::from(root == "SPX")];
        let rows = ["2024-03-11", own, "2024-05-17", "2025-12-19"]
            .map(|d| format!("\"{root}\",\"{d}\"\r\n"));
        return ok(format!("symbol,expiration\r\n{}", rows.concat()));
    }
    assert_eq!(["date", "interval"].map(|name| request.field(name)), ["20240312", "1m"]);
    match request.field("expiration").as_str() {
        "20240517" => return status(472, "No data found"),
        expiry => assert!(EXPIRIES.iter().any(|date| date.replace('-', "") == expiry)),
    }
    let mut text = "symbol,expiration,strike,right,timestamp,bid_size,bid_exchange,bid,\
                    bid_condition,ask_size,ask_exchange,ask,ask_condition\r\n"
        .to_owned();
    for quotes in day() {
        let time = quotes.time.with_timezone(&New_York).format("%FT%T");
        for c in quotes.spx().iter().filter(|c| c.root == root) {
            let start = format!("{root},{},{:.3},{}", c.date, c.strike, c.word().to_uppercase());
            if quotes.vol == 0.2 {
                text += &format!("{start},2024-03-12T09:30:00,0,5,0.00,50,0,5,0.00,50\r\n");
            }
            text += &format!("{start},{time},9,5,{},50,9,5,{},50\r\n", c.bid, c.ask);
        }
    }
    ok(text)
}

fn range(request: &Request) -> std::ops::Range<u64> {
    request.field("start").parse().unwrap()..request.field("end").parse().unwrap()
}

/// An hour costs ten cents.
fn databento(request: &Request) -> Reply {
    assert!(request.headers.contains(&format!("basic {}", BASIC.to_lowercase())));
    let form = ["dataset", "schema", "stype_in", "symbols"].map(|name| request.field(name));
    assert_eq!(form, ["OPRA.PILLAR", "cbbo-1m", "parent", "SPX.OPT,SPXW.OPT"]);
    let range = range(request);
    if request.target == "/v0/metadata.get_cost" {
        return ok((0.1 * ((range.end - range.start) / 3_600_000_000_000) as f64).to_string());
    }
    assert_eq!(request.target, "/v0/timeseries.get_range");
    let builder = Metadata::builder().dataset("OPRA.PILLAR").schema(Some(Schema::Cbbo1M));
    let builder = builder.start(range.start).stype_in(Some(SType::Parent));
    let mut metadata = builder.stype_out(SType::InstrumentId).build();
    let start_date = metadata.start().date();
    let end_date = start_date.next_day().unwrap();
    for (id, c) in at(0, 0.2).spx().iter().enumerate() {
        let intervals = vec![MappingInterval { start_date, end_date, symbol: id.to_string() }];
        let raw_symbol = c.symbol().replace(c.root, &format!("{:6}", c.root));
        metadata.mappings.push(SymbolMapping { raw_symbol, intervals });
    }
    let mut bytes = Vec::new();
    let mut encoder = DbnEncoder::new(&mut bytes, &metadata).unwrap();
    for quotes in day() {
        let time = quotes.time.timestamp_nanos_opt().unwrap() as u64;
        for (id, c) in (0..).zip(quotes.spx()).filter(|_| range.contains(&time)) {
            let mut record = CbboMsg::default_for_schema(Schema::Cbbo1M);
            record.hd = RecordHeader::new::<CbboMsg>(dbn::rtype::CBBO_1M, 30, id, u64::MAX);
            record.ts_recv = time;
            let level = &mut record.levels[0];
            (level.bid_px, level.ask_px) = ((c.bid * 1e9) as i64, (c.ask * 1e9) as i64);
            encoder.encode_record(&record).unwrap();
        }
    }
    ok(zstd::encode_all(&bytes[..], 1).unwrap())
}

/// Whether it asks for the hour from 11:00 in New York.
fn is_middle_hour(request: &Request) -> bool {
    request.target.ends_with("get_range") && request.field("start") == "1710255600000000000"
}

fn bought(server: &Server) -> Vec<std::ops::Range<u64>> {
    server.requests().iter().filter(|r| r.target.ends_with("get_range")).map(range).collect()
}

/// The usual faults, with no wait asked for. A server that hangs is left out, since it is given 12
/// seconds at least.
fn quick_faults(good: &str) -> Vec<Reply> {
    let quicken = |(fault, _)| match fault {
        Reply::Hang => None,
        Reply::Whole(code @ (429 | 500..), _, body) => {
            Some(Reply::Whole(code, "Retry-After: 0\r\n".into(), body))
        }
        fault => Some(fault),
    };
    faults(good).into_iter().filter_map(quicken).collect()
}

#[test]
fn no_fault_in_one_expiry_spoils_a_fetch_from_thetadata() {
    let start = |at: usize| {
        let server = Server::start(move |request, n| match thetadata(request) {
            Reply::Whole(.., good) if n == 0 && request.field("expiration") == "20240405" => {
                quick_faults(&String::from_utf8_lossy(&good)).swap_remove(at)
            }
            reply => reply,
        });
        let desk = Desk::new("");
        (Run::start(&mut fetch(&desk, &server, "spx 2024-03-12")), desk, server)
    };
    for (mut run, desk, server) in (0..quick_faults("").len()).map(start).collect::<Vec<_>>() {
        // A refusal is not tried again until the user runs the command again.
        if run.end() != 0 {
            assert!(
                run.said().contains("HTTP 403") && !desk.path(SAVED).exists(),
                "{}",
                run.said()
            );
            assert_eq!(answer(&desk, &server, "", "").0, 0);
        }
        let requests = server.requests();
        assert_eq!(requests.iter().filter(|r| r.field("expiration") == "20240405").count(), 2);
        assert_is_saved(&desk);
    }
}

#[test]
fn a_long_wait_for_the_quota_is_left_to_the_user() {
    let server =
        Server::playing(vec![Reply::Whole(429, "Retry-After: 600\r\n".into(), Vec::new())]);
    let (code, said) = answer(&Desk::new(""), &server, "--feed databento --yes", "");
    assert!(code == 1 && said.contains("asks for a wait of 10m"), "{said}");
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn thetadata_resumes_where_it_was_broken_off() {
    let server = Server::start(|request, n| match (request.field("expiration").as_str(), n) {
        ("20240405", 0) => status(471, ""),
        ("20240405", 1) => ok("<html><title>Sign in</title></html>"),
        ("20240405", 2) => Reply::Whole(429, "Retry-After: 0\r\n".into(), Vec::new()),
        _ => thetadata(request),
    });
    let desk = Desk::new("");
    let (code, said) = answer(&desk, &server, "--feed thetadata", "");
    assert!(code == 1 && said.contains("the plan does not include"), "{said}");
    assert!(said.contains("2 of 4 parts are saved") && !desk.path(SAVED).exists(), "{said}");

    let output = fetch(&desk, &server, "spx 2024-03-12").output().unwrap();
    assert_eq!(
        std::path::Path::new(String::from_utf8_lossy(&output.stdout).trim()),
        desk.path(SAVED)
    );
    assert_is_saved(&desk);
    let requests = server.requests();
    assert_eq!(requests.iter().filter(|r| r.field("expiration") == "20240419").count(), 1);

    let (code, said) = answer(&desk, &server, "", "");
    assert!(code == 0 && said.contains("saved already"), "{said}");
    assert_eq!(server.requests().len(), requests.len());
}

#[test]
fn databento_shows_its_price_and_sells_nothing_without_a_yes() {
    let (server, desk) = (Server::start(|request, _| databento(request)), Desk::new(""));
    for input in ["", "n\n", "\n", "yesterday\n"] {
        let (code, said) = answer(&desk, &server, "--feed databento", input);
        assert!(code == 1 && said.contains("this day costs $1."), "{said}");
        assert!(bought(&server).is_empty());
    }
    assert_eq!(answer(&desk, &server, "--feed databento", "y\n").0, 0);
    assert_is_saved(&desk);
    let (priced, bought) = (range(&server.requests()[0]), bought(&server));
    assert!(bought.windows(2).all(|pair| pair[0].end == pair[1].start));
    assert_eq!(bought[0].start..bought[bought.len() - 1].end, priced);
}

#[test]
fn no_fault_spoils_a_fetch_or_buys_an_hour_twice() {
    let mut faults = quick_faults("");
    let expired = format!(r#"{{"detail":"{KEY} {BASIC} has expired"}}"#);
    let spent = r#"{"detail":{"case":"account_insufficient_funds","message":"over budget"}}"#;
    faults.extend([status(401, expired), status(402, spent)]);
    let (count, is_cut) = (faults.len(), Arc::new(AtomicBool::new(false)));
    let server = Server::start({
        let (is_cut, turn) = (Arc::clone(&is_cut), std::sync::Mutex::new(faults.into_iter()));
        move |request, _| match databento(request) {
            Reply::Whole(.., good) if is_middle_hour(request) => {
                match turn.lock().unwrap().next() {
                    Some(fault) => fault,
                    None if !is_cut.swap(true, Ordering::Relaxed) => ok(&good[..good.len() - 9]),
                    None => ok(good),
                }
            }
            reply => reply,
        }
    });
    let (desk, mut heard) = (Desk::new(""), String::new());
    for _ in 0..=count {
        let (code, said) = answer(&desk, &server, "--feed databento --yes", "");
        heard += &said;
        if code == 0 {
            break;
        }
        assert!(code == 1 && said.contains("11 of 17 parts are saved"), "{said}");
        assert!(!desk.path(SAVED).exists());
    }
    for words in
        ["the rest costs $0.", "*** has expired; check DATABENTO", "over budget", "Sign in"]
    {
        assert!(heard.contains(words), "`{words}` is not in {heard}");
    }
    assert!(is_cut.load(Ordering::Relaxed));
    assert_is_saved(&desk);
    let others = server.requests().into_iter().filter(|request| !is_middle_hour(request));
    assert_eq!(others.filter(|request| request.target.ends_with("get_range")).count(), 16);
}

#[test]
fn a_day_that_cannot_be_fetched_is_refused_before_any_request() {
    let (server, desk) = (Server::playing(vec![Reply::Reset]), Desk::new(""));
    for (arguments, words) in [
        ("spx 2024-03-10", "SPX does not trade on Sunday 2024-03-10"),
        ("spx 2124-03-14", "is not over"),
        ("spx 12/03/2024", "write it like 2024-08-05"),
        ("btc 2024-03-12", "no symbol for btc"),
        ("spx 2024-03-12 --feed datbento", "did you mean `databento`?"),
        ("spx 2024-03-12 --every 7s", "it has 1s, 5s"),
    ] {
        let mut run = Run::start(&mut fetch(&desk, &server, arguments));
        assert_eq!(run.end(), 2, "{arguments}");
        assert!(run.said().contains(words), "{}", run.said());
    }
    assert!(server.requests().is_empty());
}
