//! Webhooks and commands.

use serde_json::Value;

use crate::common::number;
use crate::desk::{Desk, KEY_VARIABLES, Run, wait_until};
use crate::quotes::{HEADER, at, wandering};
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
    assert!(text.contains("firm moved too") && posts[0]["firm"] == "together", "{text}");
    assert_eq!(posts[1]["rule"], "vix above 21");
    assert!(hook.requests()[0].headers.contains("content-type: application/json"));

    let sent = posts[0]["jumps"].as_array().unwrap();
    assert!(sent.len() > 3 && sent.len() == jumps.len());
    for (sent, row) in sent.iter().zip(&jumps) {
        assert_eq!([&posts[0]["time"], &sent["index"]], [&row["time"], &row["index"]]);
        assert!(sent["firm"] == "together" || sent["firm"].is_null(), "{sent}");
        assert!((sent["z"].as_f64().unwrap() - number(row, "z")).abs() < 1e-9);
        assert!((sent["change"].as_f64().unwrap() - 1.1_f64.ln()).abs() < 0.02);
    }
}

/// An hour of quotes whose asks are raised by `lift` of the minute.
fn with_lifted_asks(lift: fn(usize) -> f64) -> String {
    let snapshot = |minute: usize| {
        let quotes = at(60 * minute, wandering(minute, 1000));
        let line = |row: &str| {
            let mut cells: Vec<_> = row.split(',').map(String::from).collect();
            cells[5] = (cells[5].parse::<f64>().unwrap() + lift(minute)).to_string();
            cells.join(",") + "\n"
        };
        quotes.rows().lines().map(line).collect::<String>() + "\n"
    };
    (0..60).map(snapshot).fold(HEADER.to_owned(), |all, rows| all + &rows)
}

#[test]
fn a_distortion_goes_only_to_hooks_that_ask_for_it() {
    let run = |more: &str| {
        let hook = Server::playing(vec![ok("ok")]);
        let desk = alerting(&hook, &format!("feed = false\nverdict = []\n{more}"));
        let mut run = Run::start(&mut desk.live(&hook, "spx --feed - --index vix"));
        // Every ask rises for 20 minutes, and then all return at once.
        run.write(&with_lifted_asks(|minute| match minute {
            30..50 => 0.4 * (minute - 29) as f64,
            _ => 0.0,
        }));
        assert_eq!(run.end(), 0);
        assert!(run.said().contains("DISTORTION started: vix is "), "{}", run.said());
        (posted(&hook), desk.read_back("distortions"))
    };
    assert!(run("").0.is_empty());
    let (posts, rows) = run("distortions = true");
    let mut states: Vec<_> = posts.iter().map(|post| &post["state"]).collect();
    states.dedup();
    assert_eq!(states, ["started", "doubled", "ended"]);
    let gaps: Vec<_> = posts.iter().map(|post| post["gap"].as_f64().unwrap()).collect();
    assert!(gaps[1] >= 2.0 * gaps[0], "{gaps:?}");

    let (last, row) = (posts.last().unwrap(), &rows[0]);
    assert_eq!([&last["kind"], &last["cause"]], ["distortion", "spreads"]);
    assert_eq!([&last["since"], &last["until"]], [&row["time"], &row["until"]]);
    assert!((gaps[gaps.len() - 1] - number(row, "gap")).abs() < 1e-6);
    let percent = format!("(+{:.1}%)", 100.0 * number(row, "gap").exp_m1());
    assert!(last["text"].as_str().unwrap().contains(&percent), "{percent} in {last}");
}

#[test]
fn a_jump_says_whether_it_went_towards_firm_or_away() {
    let hook = Server::playing(vec![ok("ok")]);
    let desk = alerting(&hook, "feed = false");
    let mut run = Run::start(&mut desk.live(&hook, "spx --feed - --index vix"));
    run.write(&with_lifted_asks(|minute| if (40..50).contains(&minute) { 4.0 } else { 0.0 }));
    assert_eq!(run.end(), 0);
    let posts = posted(&hook);
    assert_eq!(posts.iter().map(|post| &post["firm"]).collect::<Vec<_>>(), ["away", "towards"]);
    for (post, words) in posts.iter().zip(["away from firm", "towards firm"]) {
        let percent = format!("vix {:+.1}%", 100.0 * post["change"].as_f64().unwrap().exp_m1());
        let text = post["text"].as_str().unwrap();
        assert!(text.contains(words) && text.contains(&percent), "{percent} in {text}");
    }
}

#[test]
fn the_end_of_a_run_waits_for_a_slow_hook_that_is_working() {
    let hook = Server::start(|_, _| {
        std::thread::sleep(std::time::Duration::from_millis(400));
        ok("ok")
    });
    let rules: Vec<_> = (1..=7).map(|bound| format!("vix > {bound}")).collect();
    let desk = alerting(&hook, &format!("timeout = '2s'\nlevels = {rules:?}"));
    let run = Run::whole(&mut desk.live(&deribit(), "btc --count 1"));
    assert_eq!(posted(&hook).len(), 7);
    assert!(!run.said().contains("never sent"), "{}", run.said());
}

#[test]
fn alerts_that_are_unsent_at_the_end_are_named() {
    let hook = Server::playing(vec![Reply::Hang]);
    let desk = alerting(&hook, "timeout = '200ms'\nlevels = ['vix > 1', 'vix > 2']");
    let check = |run: &Run| {
        let said = run.said();
        let lost: Vec<_> = said.lines().filter(|line| line.contains("never sent to")).collect();
        assert!(lost.len() == 2 && lost[1].contains("vix above 2"), "{said}");
    };
    check(&Run::whole(&mut desk.live(&deribit(), "btc --count 1 --no-record")));
    #[cfg(unix)]
    {
        let mut run = Run::start(&mut desk.live(&deribit(), "btc --no-record"));
        run.wait_for_rows(1);
        std::process::Command::new("kill").arg(run.id().to_string()).status().unwrap();
        assert_ne!(run.end(), 0);
        check(&run);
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
    let keys = KEY_VARIABLES.map(|name| (name, "key-123456"));
    let run = Run::start(desk.live(&server, "btc --every 5ms").envs(keys));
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
