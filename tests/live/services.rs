//! Massive, Bybit, OKX and Tradier's quota, served by mocks that follow their documentation.

use std::process::Command;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use chrono::Utc;
use serde_json::json;

use crate::desk::{Desk, KEY_VARIABLES, Run, wait_until};
use crate::faults::check_each_fault;
use crate::quotes::{EXPIRIES, Quotes, at};
use crate::server::{Request, Server, ok, status};

const KEY: &str = "key-0123456789";
pub const LOGGING: &str = "[live]\nlog = 'log.jsonl'";

fn keyed(desk: &Desk, server: &Server, arguments: &str) -> Command {
    let mut command = desk.live(server, arguments);
    command.envs(KEY_VARIABLES.map(|name| (name, KEY)));
    command
}

/// A page has 50 contracts, so an expiry has three. `next_page` is where `next_url` points.
fn massive_page(request: &Request, quotes: Quotes, next_page: &str) -> String {
    assert!(request.target.starts_with("/v3/snapshot/options/I:SPX?"), "{}", request.target);
    let cursor = request.field("cursor");
    let first = request.field("expiration_date");
    let (expiry, page) = cursor.split_once('_').unwrap_or((&first, "0"));
    let (rows, page) = (quotes.massive(expiry), page.parse::<usize>().unwrap());
    let mut reply = json!({ "status": "OK", "results": rows.chunks(50).nth(page) });
    if 50 * (page + 1) < rows.len() {
        let path = "/v3/snapshot/options/I:SPX";
        reply["next_url"] = format!("{next_page}{path}?cursor={expiry}_{}", page + 1).into();
    }
    reply.to_string()
}

fn is_middle_page(request: &Request) -> bool {
    request.field("cursor") == format!("{}_1", EXPIRIES[1])
}

fn okx(request: &Request, quotes: Quotes) -> String {
    let [tickers, summary] = quotes.okx(&request.field("instFamily").replace("-USD", ""));
    if request.target.starts_with("/api/v5/public/opt-summary") { summary } else { tickers }
}

fn tradier(request: &Request, quotes: Quotes) -> String {
    match request.field("expiration") {
        expiry if expiry.is_empty() => json!({ "expirations": { "date": EXPIRIES } }).to_string(),
        expiry => quotes.tradier(&expiry),
    }
}

fn feed(name: &'static str) -> impl FnOnce(&Desk, &Server, &str) -> Command {
    move |desk, server, more| keyed(desk, server, &format!("{name} {more}"))
}

#[test]
fn massive_survives_each_fault_in_a_middle_page() {
    check_each_fault(feed("--feed massive"), is_middle_page, |r, quotes| {
        massive_page(r, quotes, "")
    });
}

#[test]
fn bybit_survives_each_fault() {
    check_each_fault(feed("btc --feed bybit"), |_| true, |_, quotes| quotes.bybit("BTC"));
}

#[test]
fn okx_survives_each_fault_in_its_second_reply() {
    check_each_fault(feed("btc --feed okx"), |r| r.target.contains("opt-summary"), okx);
}

#[test]
fn tradier_survives_each_fault_in_one_expiry() {
    check_each_fault(feed("--feed tradier"), |r| r.field("expiration") == EXPIRIES[1], tradier);
}

#[test]
fn massive_takes_every_page_and_keeps_its_key_on_its_own_host() {
    let other = Server::playing(vec![ok("")]);
    let elsewhere = other.url.clone();
    let server = Server::start(move |request, n| match n {
        0 if request.field("contract_type") == "call" => {
            status(401, format!(r#"{{"status":"ERROR","error":"Unknown API Key {KEY}"}}"#))
        }
        0 if is_middle_page(request) => {
            ok(format!(r#"{{"status":"ERROR","error":"{KEY} exceeded the maximum requests"}}"#))
        }
        _ => ok(massive_page(request, at(0, 0.2), &elsewhere)),
    });
    let desk = Desk::new(LOGGING);
    let run = Run::whole(&mut keyed(&desk, &server, "--feed massive --every 10ms --count 1"));
    let said = run.said();
    assert!(said.contains("Unknown API Key ***") && said.contains("*** exceeded"), "{said}");
    let recording = std::fs::read(desk.recordings().join("spx/2024-03-12.csv.zst")).unwrap();
    let lines = zstd::decode_all(&recording[..]).unwrap().iter().filter(|b| **b == b'\n').count();
    assert_eq!((run.levels(), lines), (vec![20], 1 + at(0, 0.2).spx().len()));
    let bearer = format!("authorization: bearer {KEY}");
    assert!(server.requests().iter().all(|request| request.headers.contains(&bearer)));
    assert!(other.requests().is_empty());
    desk.assert_keeps(&run, &[KEY]);
}

#[test]
fn bybit_and_okx_watch_both_coins_and_name_errors_that_come_with_status_200() {
    let bybit = Server::start(|request, n| match n {
        0 => ok(r#"{"retCode":10006,"retMsg":"Too many visits!","result":{},"time":1}"#),
        _ => ok(at(0, 0.2).bybit(&request.field("baseCoin"))),
    });
    let okx = Server::start(|request, n| match n {
        0 if request.target.contains("summary") => {
            ok(r#"{"code":"50011","msg":"Too many visits!","data":[]}"#)
        }
        _ => ok(okx(request, at(0, 0.2))),
    });
    for (name, server) in [("bybit", bybit), ("okx", okx)] {
        let desk = Desk::new("");
        let run =
            Run::whole(&mut desk.live(&server, &format!("--feed {name} --every 5ms --count 1")));
        let mut markets: Vec<_> = run.rows().iter().map(|row| row["market"].clone()).collect();
        markets.sort();
        assert_eq!((markets, run.levels()), (vec!["btc".into(), "eth".into()], vec![20, 20]));
        assert_eq!(run.said().matches("Too many visits!").count(), 2, "{}", run.said());
    }
}

#[test]
fn bybits_ban_is_waited_out() {
    let (server, desk) = (Server::playing(vec![status(403, "access too frequent")]), Desk::new(""));
    Run::start(&mut desk.live(&server, "btc --feed bybit --every 5ms")).wait_to_hear("try in 10m");
}

#[test]
fn an_expiry_with_no_options_fails_two_polls_and_is_then_left_out() {
    let server = Server::start(|request, _| match request.field("expiration").as_str() {
        "" => ok(json!({ "expirations": { "date": [EXPIRIES[0], "2024-04-12", EXPIRIES[1]] } })
            .to_string()),
        "2024-04-12" => ok(r#"{"options":null}"#),
        expiry => ok(at(0, 0.2).tradier(expiry)),
    });
    let desk = Desk::new("");
    let run = Run::whole(&mut keyed(&desk, &server, "--feed tradier --every 5ms --count 1"));
    assert_eq!(run.said().matches("no options expire on 2024-04-12").count(), 2, "{}", run.said());
    assert_eq!(run.levels(), [20]);
}

#[test]
fn when_tradier_refuses_one_market_all_wait_as_told() {
    let refused_at = Arc::new(OnceLock::new());
    let server = Server::start({
        let refused_at = Arc::clone(&refused_at);
        move |request, _| match request.field("symbol").as_str() {
            "NDX" if refused_at.set(Instant::now()).is_ok() => {
                let renewal = Utc::now().timestamp_millis() + 3000;
                status(400, format!("Quota Violation: Expires {renewal}"))
            }
            _ => ok(tradier(request, at(0, 0.2))),
        }
    });
    let desk = Desk::new("");
    let run = Run::start(&mut keyed(&desk, &server, "spx ndx --feed tradier --every 100ms"));
    run.wait_to_hear("SPX: Tradier: the key's quota is used up");
    run.wait_to_hear("NDX: Tradier: HTTP 400 Bad Request: Quota Violation");
    let (count, renewal) =
        (server.requests().len(), *refused_at.wait() + Duration::from_millis(2990));
    wait_until(|| server.requests().len() > count, || run.said());
    assert!(server.requests()[count].at >= renewal);
}
