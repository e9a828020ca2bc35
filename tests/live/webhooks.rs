//! What each receiver of a webhook is sent, and `--test-alert`.

use serde_json::{Value, json};

use crate::desk::{Desk, Run, wait_until};
use crate::server::{Request, Server, ok, status};

/// The alert for a feed whose errors hold every receiver's way to page a whole channel.
fn alert_at(path: &str, setting: &str) -> Request {
    let hook = Server::playing(vec![status(204, "")]);
    let feed = Server::playing(vec![status(500, "no <!channel> <users/all> <at>x</at> @everyone")]);
    let desk = Desk::new(&format!("[alerts]\nwebhook = '{}{path}'\n{setting}", hook.url));
    let run = Run::start(&mut desk.live(&feed, "btc --every 5ms"));
    wait_until(|| !hook.requests().is_empty(), || run.said());
    let request = hook.requests().remove(0);
    assert!(request.body.contains("is down: HTTP 500"), "{}", request.body);
    // Only `detail`, which no receiver shows, has the server's words as they came.
    let shown = request.body.split(r#""detail":"#).next().unwrap();
    assert!(!shown.contains('<') && !shown.contains("@everyone"), "{shown}");
    request
}

fn json_at(path: &str, setting: &str) -> Value {
    let request = alert_at(path, setting);
    assert!(request.headers.contains("content-type: application/json"));
    serde_json::from_str(&request.body).unwrap()
}

#[test]
fn each_receiver_gets_what_it_wants_and_no_mention() {
    assert_eq!(json_at("/services/T0/B0/x", "")["kind"], "feed");

    let discord = json_at("/api/webhooks/123/x", "");
    assert!(discord["content"].is_string());
    assert_eq!(discord["allowed_mentions"], json!({ "parse": [] }));

    let chat = json_at("/v1/spaces/A/messages?key=x", "");
    assert_eq!(chat.as_object().unwrap().keys().collect::<Vec<_>>(), ["text"]);

    let teams = json_at("/", "webhook_format = 'teams'");
    let card = &teams["attachments"][0];
    assert_eq!(teams["type"], "message");
    assert_eq!(card["contentType"], "application/vnd.microsoft.card.adaptive");
    let text = card["content"]["body"][0]["text"].as_str().unwrap();
    assert!(text.starts_with("BTC ") && !text.contains('<') && !text.contains("@everyone"));

    let ntfy = alert_at("/desk", "webhook_format = 'ntfy'");
    assert!(ntfy.body.starts_with("BTC ") && ntfy.headers.contains("content-type: text/plain"));
}

#[test]
fn a_test_alert_says_how_the_hook_fared_and_polls_nothing() {
    let refusal = r#"{"message":"Unknown Webhook secret-path","code":10015}"#;
    let hook =
        Server::playing(vec![ok("ok"), status(410, "channel_is_archived"), status(404, refusal)]);
    let feed = Server::playing(vec![ok("")]);
    let desk = Desk::new(&format!("[alerts]\nwebhook = '{}/hooks/secret-path'", hook.url));
    for (code, words) in [
        (0, "the alert webhook took the test alert"),
        (1, "HTTP 410 Gone: channel_is_archived"),
        (1, "HTTP 404 Not Found: Unknown Webhook ***"),
    ] {
        let mut run = Run::start(&mut desk.live(&feed, "--test-alert"));
        assert_eq!(run.end(), code);
        assert!(run.said().contains(words), "{}", run.said());
    }
    let sent: Value = serde_json::from_str(&hook.requests()[0].body).unwrap();
    assert_eq!(sent["kind"], "test");

    let desk = Desk::new("");
    assert_eq!(Run::start(&mut desk.live(&feed, "--test-alert")).end(), 2);
    assert!(feed.requests().is_empty());
}
