//! Webhooks and commands.

use serde_json::Value;

use crate::common::number;
use crate::desk::{Desk, Run, wait_until};
use crate::quotes::{at, wandering};
use crate::server::{Reply, Server, ok, status};

/// A snapshot a minute, with a jump from 20% to 22% at the 30th.
fn deribit() -> Server {
    deribit_from(0)
}

fn deribit_from(first: usize) -> Server {
    Server::start(move |_, n| ok(at(60 * (first + n), wandering(first + n, 30)).deribit("BTC")))
}

fn posted(hook: &Server) -> Vec<Value> {
    hook.requests().iter().map(|request| serde_json::from_str(&request.body).unwrap()).collect()
}

fn alerting(hook: &Server, more: &str) -> Desk {
    Desk::new(&format!("[alerts]\nwebhook = '{}/secret-path'\n{more}", hook.url))
}

#[test]
fn indices_that_jump_together_are_one_message_with_the_figures_of_jumps() {
    let hook = Server::playing(vec![ok("ok")]);
    let desk = alerting(&hook, "levels = ['vix above 21']");
    // The jump comes too soon after the restart to be scored without the recording.
    for (first, count) in [(0, 27), (27, 6), (33, 3)] {
        let server = deribit_from(first);
        Run::whole(&mut desk.live(&server, &format!("btc --every 20ms --count {count}")));
    }
    let (posts, jumps) = (posted(&hook), desk.read_back("jumps"));
    assert_eq!(posts.iter().map(|post| &post["kind"]).collect::<Vec<_>>(), ["jump", "level"]);
    let text = posts[0]["text"].as_str().unwrap();
    assert!(text.starts_with("BTC 15:3") && text.contains("GENUINE dvol +"), "{text}");
    assert_eq!(posts[1]["rule"], "vix above 21");
    assert!(hook.requests()[0].headers.contains("content-type: application/json"));

    let sent = posts[0]["jumps"].as_array().unwrap();
    assert!(sent.len() > 3 && sent.len() == jumps.len());
    for (sent, row) in sent.iter().zip(&jumps) {
        assert_eq!([&posts[0]["time"], &sent["index"]], [&row["time"], &row["index"]]);
        assert!((sent["z"].as_f64().unwrap() - number(row, "z")).abs() < 1e-9);
        assert!((sent["change"].as_f64().unwrap() - 1.1_f64.ln()).abs() < 0.02);
    }
}

#[test]
fn a_feed_that_dies_or_goes_stale_is_announced_and_so_is_its_return() {
    let hook = Server::playing(vec![ok("ok")]);
    let desk = alerting(&hook, "[live]\nstale_after = '1s'");
    let news = Server::start({
        let hook_has = hook.counter();
        move |_, n| match (n, hook_has()) {
            (1..=3, _) => status(502, "<!channel>"),
            (4.., ..3) => ok(at(15, 0.21).deribit("BTC")),
            (4.., _) => ok(at(30, 0.22).deribit("BTC")),
            _ => ok(at(0, 0.2).deribit("BTC")),
        }
    });
    Run::whole(&mut desk.live(&news, "btc --every 10ms --count 3"));
    let posts = posted(&hook);
    let states: Vec<&Value> = posts.iter().map(|post| &post["state"]).collect();
    assert_eq!(states, ["down", "back", "stale", "back"]);
    assert!(posts[0]["text"].as_str().unwrap().contains("HTTP 502"));
}

#[test]
fn a_webhook_that_hangs_delays_nothing() {
    let hook = Server::playing(vec![Reply::Hang]);
    let desk = alerting(&hook, "levels = ['vix above 1']\ntimeout = '1h'");
    let run = Run::start(&mut desk.live(&deribit(), "btc --every 3ms"));
    wait_until(|| hook.requests().len() == 1, || run.said());
    run.wait_for_rows(run.rows().len() + 40);
}

#[test]
fn a_webhook_is_tried_again_and_its_failure_is_named_without_its_address() {
    let hook = Server::playing(vec![status(500, ""), status(404, "")]);
    let desk = alerting(&hook, "levels = ['vix above 1']");
    let run = Run::whole(&mut desk.live(&deribit(), "btc --count 1"));
    assert_eq!(hook.requests().len(), 2);
    assert!(run.said().contains("the alert webhook failed: HTTP 404"), "{}", run.said());
    assert!(!run.said().contains("secret"));
}

#[cfg(unix)]
#[test]
fn a_command_gets_the_alert_as_input_and_variables_and_never_a_key() {
    let script = "cat > input; env > variables; echo noise; echo sorry >&2; exit 3";
    let desk = Desk::new(&format!("[alerts]\ncommand = ['sh', '-c', '{script}']"));
    let trap = "$(touch trapped); `touch trapped`";
    let server = Server::playing(vec![status(500, trap)]);
    let run = Run::start(desk.live(&server, "btc --every 5ms").env("TRADIER_TOKEN", "key-123456"));
    run.wait_to_hear("the alert command failed: sh: exit status: 3: sorry");
    let read = |name: &str| std::fs::read_to_string(desk.path(name)).unwrap();
    let input: Value = serde_json::from_str(&read("input")).unwrap();
    assert!(input["detail"].as_str().unwrap().ends_with(trap));
    let variables = read("variables");
    for line in ["VOLTOP_ALERT_KIND=feed", "VOLTOP_ALERT_MARKET=btc", "VOLTOP_ALERT_STATE=down"] {
        assert!(variables.lines().any(|other| other == line), "{line}");
    }
    assert!(!variables.contains("key-123456") && !desk.path("trapped").exists());
    assert!(run.rows().is_empty());
}

#[cfg(unix)]
#[test]
fn a_command_that_runs_too_long_is_stopped() {
    let config = "[alerts]\ncommand = ['sleep', '100']\ntimeout = '100ms'\nlevels = ['vix > 1']";
    let desk = Desk::new(config);
    Run::start(&mut desk.live(&deribit(), "btc")).wait_to_hear("sleep: stopped after 100ms");
}
