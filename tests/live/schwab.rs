//! Schwab's login and its chains, served by a mock that follows its documentation.

use std::process::Command;

use chrono::{TimeDelta, Utc};
use serde_json::json;

use crate::desk::{Desk, Run};
use crate::faults::check_each_fault;
use crate::quotes::{EXPIRIES, Quotes, at};
use crate::server::{Reply, Request, Server, ok, status};
use crate::services::LOGGING;

const APP: [(&str, &str); 2] = [("SCHWAB_APP_KEY", "app-key"), ("SCHWAB_APP_SECRET", "hush-hush")];
/// `app-key:hush-hush` in Base64.
const BASIC: &str = "YXBwLWtleTpodXNoLWh1c2g=";
const SECRETS: [&str; 5] = ["hush-hush", BASIC, "access-", "refresh-", "one-time"];
const TOKENS: &str = "data/voltop/schwab-tokens.json";

fn chains(request: &Request, quotes: Quotes) -> String {
    assert_eq!(request.field("symbol"), "$SPX");
    if request.target.starts_with("/marketdata/v1/expirationchain") {
        let list = EXPIRIES.map(|date| json!({ "expirationDate": date }));
        return json!({ "expirationList": list }).to_string();
    }
    assert_eq!(request.field("fromDate"), request.field("toDate"));
    quotes.schwab(&request.field("fromDate"))
}

/// A service that takes only the access token `access-new`, and answers `token` for tokens.
fn schwab(token: fn(&Request, usize) -> Reply) -> Server {
    Server::start(move |request, n| match request.target.as_str() {
        "/v1/oauth/token" => {
            assert!(request.headers.contains(&format!("basic {}", BASIC.to_lowercase())));
            token(request, n)
        }
        _ if request.headers.contains("bearer access-new") => ok(chains(request, at(n, 0.2))),
        _ => status(401, r#"{"errors":[{"detail":"access-old is not valid"}]}"#),
    })
}

fn new_tokens(_: &Request, _: usize) -> Reply {
    ok(r#"{"access_token":"access-new","refresh_token":"refresh-new","expires_in":1800}"#)
}

fn token_requests(server: &Server) -> Vec<Request> {
    server.requests().into_iter().filter(|r| r.target == "/v1/oauth/token").collect()
}

/// Stores a login of some hours ago, whose access token has some minutes left.
fn store_login(desk: &Desk, hours_ago: i64, minutes_left: i64) {
    let tokens = json!({
        "access_token": "access-old",
        "refresh_token": "refresh-old",
        "expires": Utc::now() + TimeDelta::minutes(minutes_left),
        "logged_in": Utc::now() - TimeDelta::hours(hours_ago),
    });
    std::fs::create_dir_all(desk.path("data/voltop")).unwrap();
    std::fs::write(desk.path(TOKENS), tokens.to_string()).unwrap();
}

fn live(desk: &Desk, server: &Server, arguments: &str) -> Command {
    let mut command = desk.live(server, &format!("--feed schwab {arguments}"));
    command.envs(APP);
    command
}

fn log_in(desk: &Desk, server: &Server, pasted: &str) -> (i32, Run) {
    let mut run =
        Run::start(desk.voltop().args(["login", "schwab", "--url", &server.url]).envs(APP));
    run.write(pasted);
    (run.end(), run)
}

const PASTED: &str = "https://127.0.0.1/?code=one-time%40&session=1\n";

#[test]
fn one_login_serves_later_runs_and_is_its_owners_alone() {
    let (server, desk) = (schwab(new_tokens), Desk::new(LOGGING));
    let mut before = Run::start(&mut live(&desk, &server, ""));
    assert_eq!(before.end(), 2);
    assert!(before.said().contains("run `voltop login schwab`"), "{}", before.said());
    assert_eq!(log_in(&desk, &server, "one-time\n").0, 2);
    assert!(server.requests().is_empty());

    let (code, login) = log_in(&desk, &server, PASTED);
    assert_eq!(code, 0, "{}", login.said());
    assert!(login.said().contains("/v1/oauth/authorize?client_id=app-key&redirect_uri=https"));
    let form = ["grant_type", "code", "redirect_uri"].map(|name| server.requests()[0].field(name));
    assert_eq!(form, ["authorization_code", "one-time@", "https://127.0.0.1"]);
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(desk.path(TOKENS).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    let run = Run::whole(&mut live(&desk, &server, "--count 1"));
    assert_eq!((run.levels(), token_requests(&server).len()), (vec![20], 1));
    desk.assert_keeps(&login, &SECRETS);
    desk.assert_keeps(&run, &SECRETS);
}

#[test]
fn a_token_is_renewed_once_when_it_expires_or_is_refused() {
    for minutes_left in [-1, 20] {
        let (server, desk) = (schwab(new_tokens), Desk::new(LOGGING));
        store_login(&desk, 6 * 24 + 12, minutes_left);
        let run = Run::whole(&mut live(&desk, &server, "--every 5ms --count 3"));
        let renewals = token_requests(&server);
        assert_eq!((run.levels(), renewals.len()), (vec![20; 3], 1));
        assert_eq!(renewals[0].field("refresh_token"), "refresh-old");
        assert!(std::fs::read_to_string(desk.path(TOKENS)).unwrap().contains("refresh-new"));
        let said = run.said();
        assert!(!said.contains("next try") && said.contains("the login ends "), "{said}");
        desk.assert_keeps(&run, &SECRETS);
    }
}

#[test]
fn a_dead_login_is_not_sent_again_and_a_new_one_is_picked_up() {
    let server = schwab(|request, n| match n {
        0 => status(403, format!("<html><title>Denied {} {BASIC}</title></html>", request.body)),
        1 => status(400, r#"{"error":"unsupported_token_type","error_description":"refresh-old"}"#),
        _ => new_tokens(request, n),
    });
    let desk = Desk::new(LOGGING);
    store_login(&desk, 1, -1);
    let mut run = Run::start(&mut live(&desk, &server, "--every 5ms --count 1"));
    let refusals = || run.said().matches("7 days at most; run `voltop login schwab`").count();
    crate::desk::wait_until(|| refusals() >= 3, || run.said());
    assert_eq!(token_requests(&server).len(), 2);
    assert_eq!(log_in(&desk, &server, PASTED).0, 0);
    assert_eq!((run.end(), run.levels()), (0, vec![20]));
    assert!(run.said().contains("HTTP 403 Forbidden: Denied"), "{}", run.said());
    desk.assert_keeps(&run, &SECRETS);
}

#[test]
fn a_login_of_over_seven_days_ago_is_refused_at_the_start() {
    let (server, desk) = (schwab(new_tokens), Desk::new(""));
    store_login(&desk, 7 * 24 + 1, -1);
    let mut run = Run::start(&mut live(&desk, &server, ""));
    assert_eq!((run.end(), server.requests().len()), (1, 0));
    assert!(run.said().contains("lasts 7 days, and ended"), "{}", run.said());
}

#[test]
fn schwab_survives_each_fault_in_one_expiry() {
    let start = |desk: &Desk, server: &Server, more: &str| {
        store_login(desk, 1, 20);
        live(desk, server, more)
    };
    check_each_fault(start, |request| request.field("toDate") == EXPIRIES[1], chains);
}
