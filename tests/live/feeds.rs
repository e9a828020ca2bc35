//! Each service, served by a mock that follows its documentation.

use chrono::Utc;
use serde_json::json;

use crate::common::{self, number, real_data};
use crate::desk::{Desk, Run};
use crate::quotes::{EXPIRIES, at};
use crate::server::{Reply, Server, gzipped, ok, redirect, status};

const KEY: &str = "key-0123456789";

fn targets(server: &Server) -> Vec<String> {
    let mut targets: Vec<String> = server.requests().into_iter().map(|r| r.target).collect();
    targets.sort();
    targets.dedup();
    targets
}

#[test]
fn the_default_is_btc_and_eth_from_deribit() {
    let server = Server::start(|request, _| match request.target.contains("BTC") {
        true => ok(at(0, 0.2).deribit("BTC")),
        false => gzipped(200, at(0, 0.25).deribit("ETH").as_bytes()),
    });
    let run = Run::whole(&mut Desk::new("").live(&server, "--count 1"));
    let mut found: Vec<_> =
        run.rows().iter().map(|r| r["market"].clone()).zip(run.levels()).collect();
    found.sort();
    assert_eq!(found, [("btc".into(), 20), ("eth".into(), 25)]);
    let book = "/api/v2/public/get_book_summary_by_currency";
    assert_eq!(
        targets(&server),
        ["BTC", "ETH"].map(|c| format!("{book}?currency={c}&kind=option"))
    );
    assert!(server.requests()[0].headers.contains("user-agent: voltop/"));
}

#[test]
fn a_market_that_hangs_delays_no_other() {
    let server = Server::start(|request, n| match request.target.contains("BTC") {
        true => Reply::Hang,
        false => ok(at(15 * n, 0.2).deribit("ETH")),
    });
    let desk = Desk::new("[live]\ntimeout = '1h'");
    Run::start(&mut desk.live(&server, "--every 10ms")).wait_for_rows(5);
}

#[test]
fn another_markets_quotes_are_not_shown_under_this_ones_name() {
    let (server, desk) = (Server::playing(vec![ok(at(0, 0.2).deribit("BTC"))]), Desk::new(""));
    let run = Run::start(&mut desk.live(&server, "eth"));
    run.wait_to_hear("these are quotes of btc");
    assert!(run.rows().is_empty());
}

#[test]
fn cboe_comes_with_a_notice_and_through_its_redirect() {
    let cdn = Server::playing(vec![gzipped(200, at(0, 0.2).cboe().as_bytes())]);
    let to = cdn.url.clone();
    let server = Server::start(move |request, _| redirect(&format!("{to}{}", request.target)));
    let run = Run::whole(&mut Desk::new("").live(&server, "--feed cboe --count 1 --rate 0"));
    assert_eq!((run.levels(), &*run.rows()[0]["time"]), (vec![20], "2024-03-12T11:00:00-04:00"));
    assert_eq!(targets(&cdn), ["/api/global/delayed_quotes/options/_SPX.json"]);
    assert!(run.said().contains("15 minutes old") && run.said().contains("forbid"));
}

#[test]
fn a_closed_market_is_polled_at_once_and_says_when_it_opens() {
    let days = (Utc::now().date_naive() - chrono::Days::new(2)).iter_days().take(5);
    let days: Vec<String> = days.map(|day| day.to_string()).collect();
    let desk = Desk::new(&format!("[markets.spx]\nholidays = {days:?}"));
    let server = Server::playing(vec![ok(at(0, 0.2).cboe())]);
    let run = Run::whole(&mut desk.live(&server, "--feed cboe --count 1"));
    assert_eq!(run.rows().len(), 1);
    assert!(run.said().contains("the market is closed; it opens "), "{}", run.said());
}

#[test]
fn tradier_joins_its_expiries_and_keeps_its_key_from_other_hosts() {
    let other = Server::start(|request, _| match request.target.as_str() {
        "/first" => redirect("/second"),
        _ => ok(at(0, 0.2).tradier(EXPIRIES[1])),
    });
    let elsewhere = format!("{}/first", other.url);
    let server = Server::start(move |request, n| match &request.target {
        list if list.contains("expirations") && n == 0 => status(401, format!("bad token {KEY}")),
        list if list.contains("expirations") => {
            ok(json!({ "expirations": { "date": EXPIRIES } }).to_string())
        }
        chain if chain.ends_with(EXPIRIES[0]) => ok(at(0, 0.2).tradier(EXPIRIES[0])),
        _ => redirect(&elsewhere),
    });
    let desk = Desk::new("");
    // The made-up expiries are past, so all are asked for.
    let mut command = desk.live(&server, "--feed tradier --every 10ms --count 1");
    let run = Run::whole(command.env("TRADIER_TOKEN", KEY));
    assert_eq!(run.levels(), [20]);
    assert!(!run.rows()[0]["notes"].contains("single-term"));
    assert!(run.said().contains("HTTP 401 Unauthorized: bad token ***"), "{}", run.said());
    let bearer = format!("authorization: bearer {KEY}");
    assert!(server.requests().iter().all(|request| request.headers.contains(&bearer)));
    assert_eq!(targets(&other), ["/first", "/second"]);
    assert!(other.requests().iter().all(|request| !request.headers.contains(KEY)));
}

#[test]
fn thetadata_joins_its_roots_and_names_its_own_errors() {
    let server = Server::start(|request, n| match request.target.contains("symbol=SPXW&") {
        true if n == 0 => status(474, "x"),
        true => ok(at(0, 0.2).thetadata("SPXW")),
        false => ok(at(0, 0.2).thetadata("SPX")),
    });
    let run =
        Run::whole(&mut Desk::new("").live(&server, "--feed thetadata --every 10ms --count 1"));
    assert_eq!(run.levels(), [20]);
    assert!(!run.rows()[0]["notes"].contains("single-term"));
    assert!(run.said().contains("HTTP 474: the terminal has lost its connection"));
}

#[test]
fn any_url_serves_and_its_key_is_never_shown() {
    let server = Server::start(|request, n| match n {
        0 => status(404, format!("no {}", request.target)),
        _ => ok(at(15 * n, 0.2).own()),
    });
    let feed = format!("--feed {}/q.csv?key={KEY} --every 10ms --count 2", server.url);
    let run = Run::whole(&mut Desk::new("").live(&server, &feed));
    assert_eq!((run.levels(), &*run.rows()[0]["market"]), (vec![20, 20], "spx"));
    assert!(run.said().contains("no /q.csv?key=***"), "{}", run.said());
}

#[test]
fn neither_a_feed_nor_a_webhook_on_loopback_uses_a_proxy() {
    let (proxy, hook) = (Server::playing(vec![Reply::Reset]), Server::playing(vec![ok("ok")]));
    let server = Server::playing(vec![ok(at(0, 0.2).own())]);
    let desk = Desk::new(&format!("[alerts]\nwebhook = '{}'\nlevels = ['vix > 1']", hook.url));
    let mut command = desk.live(&server, &format!("--feed {}/q.csv --count 1", server.url));
    command.envs(["HTTP_PROXY", "http_proxy", "ALL_PROXY"].map(|name| (name, &proxy.url)));
    Run::whole(command.env("VOLTOP_FEED_TOKEN", KEY));
    assert!(server.requests()[0].headers.contains(KEY));
    assert_eq!((hook.requests().len(), proxy.requests().len()), (1, 0));
}

#[test]
fn bad_usage_is_refused_before_any_request() {
    let server = Server::playing(vec![Reply::Reset]);
    let cases = [
        ("spx", "", "choose a feed with --feed"),
        ("--feed derbit", "", "did you mean `deribit`?"),
        ("--feed tradier", "", "TRADIER_TOKEN"),
        ("btc --feed cboe", "", "no symbol for btc"),
        ("btx", "", "unknown market"),
        ("--every 0s", "", "above 0"),
        ("", "[alerts]\nlevels = ['vix over 30']", "line 2"),
        ("", "[alerts]\nsize = 'huge'", "move, alert, large"),
        ("", "[alerts]\nwebhook = 'slack'", "not a web address"),
        ("--index vix", "[alerts]\nindex = ['cx2']", "not being computed"),
    ];
    for (arguments, config, words) in cases {
        let desk = Desk::new(config);
        let mut run = Run::start(&mut desk.live(&server, arguments));
        assert_eq!(run.end(), 2, "{arguments}");
        assert!(run.said().contains(words), "{}", run.said());
    }
    assert!(server.requests().is_empty());
}

#[test]
fn the_first_released_config_still_opens() {
    let desk = Desk::new(include_str!("../fixtures/config-v1.toml"));
    let output = desk.voltop().arg("indices").output().unwrap();
    assert!(output.status.success(), "{}", common::stderr(&output));
    let listed = String::from_utf8(output.stdout).unwrap();
    assert!(listed.contains("cx5") && listed.contains("tight"), "{listed}");
}

#[test]
#[ignore = "needs real market data"]
fn captured_replies_give_their_known_values_polled_saved_and_recorded() {
    let cases = common::parse_csv(&std::fs::read(real_data("cases.csv")).unwrap());
    let cases: Vec<_> = cases.iter().filter(|case| case["path"].starts_with("feeds/")).collect();
    assert_eq!(cases.len(), 3);
    for case in cases {
        let (path, desk) = (real_data(&case["path"]), Desk::new(""));
        let words: Vec<&str> = case["path"].split(['/', '-']).collect();
        let server = Server::playing(vec![ok(std::fs::read(&path).unwrap())]);
        let arguments = format!("{} --feed {} --count 1", words[2], words[1]);
        let rows = Run::whole(&mut desk.live(&server, &arguments)).rows();
        let miss = number(&rows[0], &case["index"]) - number(case, "expected");
        assert!(miss.abs() <= number(case, "tolerance"), "{case:?}: {miss}");
        assert_eq!(rows, common::rows(desk.voltop().arg("compute").arg(&path)));
        assert_eq!(rows, desk.read_back("compute"));
    }
}
