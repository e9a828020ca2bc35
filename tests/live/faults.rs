//! Bad networks and broken replies.

use std::process::Command;
use std::time::Duration;

use crate::desk::{Desk, Run};
use crate::quotes::{Quotes, at};
use crate::server::{Reply, Request, Server, gzipped, ok, redirect, status};

/// Each fault, with words that name it.
pub fn faults(good: &str) -> Vec<(Reply, &'static str)> {
    let denied = "<?xml version=\"1.0\"?><Error><Code>AccessDenied</Code></Error>";
    let busy = r#"{"jsonrpc":"2.0","error":{"code":10028,"message":"too_many_requests"}}"#;
    vec![
        (Reply::Hang, "timed out"),
        (status(429, busy), "HTTP 429 Too Many Requests: too_many_requests"),
        (status(500, ""), "HTTP 500"),
        (gzipped(403, denied.as_bytes()), "HTTP 403 Forbidden: AccessDenied"),
        (ok("<!DOCTYPE html><html><title>Sign in</title></html>"), "HTML"),
        (ok(r#"{"jsonrpc":"2.0","result":[]}"#), "no option"),
        (ok(busy), "too_many_requests"),
        (ok(&good[..good.len() / 2]), "cut off"),
        (ok(""), "empty"),
        (Reply::Broken(good.into()), "broke off"),
        (Reply::Reset, "lost the connection"),
        (gzipped(200, &vec![b' '; 2 << 20]), "over 1 MB"),
        (Reply::Whole(200, "Content-Encoding: gzip\r\n".into(), good.into()), "broke off"),
        (status(503, "\x1b[2Jwipe"), "HTTP 503 Service Unavailable: \u{fffd}[2Jwipe"),
    ]
}

pub const CONFIG: &str = "[live]\ntimeout = '1s'\nmax_reply_mb = 1\nno_record = true";

#[test]
fn each_fault_is_named_and_the_next_good_reply_is_shown() {
    let faults = faults(&at(0, 0.2).deribit("BTC"));
    let with_good = |(n, (fault, _)): (usize, &(Reply, &str))| {
        [fault.clone(), ok(at(15 * n, 0.2).deribit("BTC").replace("\"bid_", "\"new\":{},\"bid_"))]
    };
    let server = Server::playing(faults.iter().enumerate().flat_map(with_good).collect());
    let arguments = format!("btc --every 5ms --count {}", faults.len());
    let run = Run::whole(&mut Desk::new(CONFIG).live(&server, &arguments));
    assert_eq!(run.levels(), vec![20; faults.len()]);
    let said = run.said();
    let named: Vec<&str> = said.lines().filter(|line| line.contains("next try")).collect();
    assert_eq!((named.len(), said.matches("recovered").count()), (faults.len(), faults.len()));
    for (line, (_, words)) in named.iter().zip(&faults) {
        assert!(line.contains(words), "`{words}` is not in: {line}\n{said}");
    }
}

/// Checks that a feed names each fault and recovers from it. `answer` is the service at some
/// moment, and the faults replace its replies to the request that `is_faulty` picks.
pub fn check_each_fault(
    start: impl FnOnce(&Desk, &Server, &str) -> Command,
    is_faulty: fn(&Request) -> bool,
    answer: fn(&Request, Quotes) -> String,
) {
    let count = faults("").len();
    let server = Server::start(move |request, n| match answer(request, at(n, 0.2)) {
        good if is_faulty(request) && n % 2 == 0 => faults(&good)[n / 2 % count].0.clone(),
        good => ok(good),
    });
    let desk = Desk::new(CONFIG);
    let run = Run::whole(&mut start(&desk, &server, &format!("--every 5ms --count {count}")));
    assert_eq!(run.levels(), vec![20; count]);
    assert!(run.rows().iter().all(|row| !row["notes"].contains("single-term")));
    let said = run.said();
    let named: Vec<&str> = said.lines().filter(|line| line.contains("next try")).collect();
    assert_eq!(named.len(), count, "{said}");
    for (line, (_, words)) in named.iter().zip(faults("")) {
        assert!(line.contains(words), "`{words}` is not in: {line}\n{said}");
    }
}

#[test]
fn any_fault_may_come_on_the_very_first_poll() {
    let good = at(0, 0.2).cboe();
    let start = |(fault, _): (Reply, &str)| {
        let (server, desk) = (Server::playing(vec![fault, ok(good.clone())]), Desk::new(CONFIG));
        (Run::start(&mut desk.live(&server, "--feed cboe --every 5ms --count 1")), desk)
    };
    for (mut run, _desk) in faults(&good).into_iter().map(start).collect::<Vec<_>>() {
        assert_eq!((run.end(), run.levels()), (0, vec![20]), "{}", run.said());
        assert!(run.said().contains("next try"), "{}", run.said());
    }
}

#[test]
fn retry_after_is_obeyed() {
    let busy = Reply::Whole(429, "Retry-After: 1\r\n".into(), Vec::new());
    let server = Server::playing(vec![busy, ok(at(0, 0.2).deribit("BTC"))]);
    Run::whole(&mut Desk::new("").live(&server, "btc --every 5ms --count 1"));
    let requests = server.requests();
    assert!(requests[1].at - requests[0].at >= Duration::from_secs(1));
}

#[test]
fn repeated_older_and_far_future_snapshots_are_not_new() {
    let stamps = [(30, 0.2), (30, 0.2), (30, 0.21), (15, 0.22), (4_000_000_000, 0.23), (45, 0.24)];
    let reply = |(seconds, vol)| {
        let stamp = |seconds| at(seconds, vol).time.timestamp_millis().to_string();
        ok(at(0, vol).deribit("BTC").replace(&stamp(0), &stamp(seconds)))
    };
    let server = Server::playing(stamps.map(reply).to_vec());
    let run = Run::whole(&mut Desk::new("").live(&server, "btc --every 5ms --count 2"));
    assert_eq!(run.levels(), [20, 24]);
    assert!(run.said().contains("passed over quotes of 2024-03-12T15:00:15Z"), "{}", run.said());
}

#[test]
fn a_feed_that_never_gives_quotes_fails_the_run() {
    let (server, desk) = (Server::playing(vec![redirect("/again")]), Desk::new(""));
    let mut run = Run::start(&mut desk.live(&server, "btc --every 20ms --for 1500ms"));
    assert_eq!(run.end(), 1);
    assert!(run.said().contains("no quotes for BTC") && run.said().contains("redirected more"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let server = Server::start(|_, n| ok(at(15 * n, 0.2).deribit("BTC")));
    let (desk, (reader, writer)) = (Desk::new(""), std::io::pipe().unwrap());
    drop(reader);
    let output = desk.live(&server, "btc --every 5ms").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}
