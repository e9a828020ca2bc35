//! Finds the words in which a service says why it sent no quotes.

use serde_json::Value;

use super::json::{cell_text, number};
use crate::read::warnings::shortened;

/// Where services put their error in a JSON reply.
const ERROR_PATHS: [&str; 5] =
    ["/error", "/errors", "/fault", "/optionChain/error", "/finance/error"];
const FAILED_STATUSES: [&str; 3] = ["FAILED", "ERROR", "NOT_AUTHORIZED"];
const CODE_KEYS: [&str; 2] = ["code", "retCode"];
const WORDING_KEYS: [&str; 9] = [
    "message",
    "msg",
    "retMsg",
    "faultstring",
    "description",
    "error_description",
    "detail",
    "error",
    "status",
];
const WORDING_TAGS: [&str; 5] = ["title", "code", "message", "faultstring", "h1"];
const LONGEST_REASON: usize = 100;

/// The few words of an error's body that say why, whether it is JSON, XML, HTML or plain text.
pub(crate) fn reason_in(body: &str) -> Option<String> {
    let reason = match serde_json::from_str::<Value>(body) {
        Ok(json) => match error_in(&json) {
            Some(error) => wording(error).next()?,
            None => wording(&json).next().filter(|words| json["status"] != **words)?,
        },
        Err(_) if body.contains('\u{fffd}') => return None,
        Err(_) if body.trim_start().starts_with('<') => in_markup(body)?.to_owned(),
        Err(_) => body.trim().lines().next()?.to_owned(),
    };
    let reason: String = reason.trim().chars().take(LONGEST_REASON).collect();
    (!reason.is_empty()).then_some(reason)
}

/// The code and all the wording of the error that a JSON reply reports, if it reports one.
pub(super) fn in_json(reply: &Value) -> Option<String> {
    let error = error_in(reply)?;
    let codes = CODE_KEYS.iter().map(|key| cell_text(&error[key]).into_owned());
    let parts: Vec<_> = codes.filter(|code| !code.is_empty()).chain(wording(error)).collect();
    Some(shortened(&if parts.is_empty() { error.to_string() } else { parts.join(": ") }, 200))
}

/// Whether a record with this key could be the report of an error.
pub(super) fn may_report(key: &str) -> bool {
    ["error", "errors", "error_description", "fault", "status", "retCode", "msg"].contains(&key)
}

/// The title of a web page, or the code or message of an XML error.
pub(super) fn in_markup(text: &str) -> Option<&str> {
    let lower = text.to_ascii_lowercase();
    WORDING_TAGS.iter().find_map(|tag| {
        let start = lower.find(&format!("<{tag}>"))? + tag.len() + 2;
        text[start..].split('<').next().map(str::trim).filter(|words| !words.is_empty())
    })
}

fn error_in(reply: &Value) -> Option<&Value> {
    let is_set = |value: &&Value| match value {
        Value::Null | Value::Bool(false) => false,
        Value::String(text) => !text.is_empty(),
        Value::Array(all) => !all.is_empty(),
        _ => true,
    };
    // Crypto exchanges answer with a code, which is zero on success, and a message.
    let is_code = |key: &str| number(&reply[key]).is_some_and(|code| code != 0.0 && code != 200.0);
    let has_failed = FAILED_STATUSES.iter().any(|status| reply["status"] == *status)
        || is_code("retCode")
        || (is_code("code") && is_set(&&reply["msg"]));
    let found = ERROR_PATHS.iter().filter_map(|path| reply.pointer(path)).find(is_set);
    // OAuth's `error` is only a code, with the words beside it.
    let is_whole_reply = is_set(&&reply["error_description"]) || (has_failed && found.is_none());
    let error = if is_whole_reply { reply } else { found? };
    Some(error.get(0).unwrap_or(error))
}

fn wording(error: &Value) -> impl Iterator<Item = String> {
    let parts = WORDING_KEYS.iter().map(|key| &error[key]).chain([
        &error["data"]["reason"],
        &error["detail"]["message"],
        error,
    ]);
    parts.map(|part| cell_text(part).into_owned()).filter(|part| !part.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reason_is_found_in_each_kind_of_body() {
        for (body, reason) in [
            (r#"{"error":{"code":10028,"message":"too_many"}}"#, Some("too_many")),
            (r#"{"errors":{"error":"no such symbol"}}"#, Some("no such symbol")),
            (r#"{"code":"51001","msg":"No such ID","data":[]}"#, Some("No such ID")),
            (r#"{"retCode":10006,"retMsg":"Too many visits"}"#, Some("Too many visits")),
            (r#"{"detail":{"case":"auth","message":"Bad key"}}"#, Some("Bad key")),
            (r#"{"error":"invalid_grant","error_description":"Expired"}"#, Some("Expired")),
            (r#"{"status":"OK"}"#, None),
            (r#"{"message":"forbidden"}"#, Some("forbidden")),
            ("<?xml version='1.0'?><Error><Code>AccessDenied</Code></Error>", Some("AccessDenied")),
            ("<html><title>Just a moment</title></html>", Some("Just a moment")),
            ("\nQuota Violation\nmore", Some("Quota Violation")),
            ("<html></html>", None),
            ("", None),
        ] {
            assert_eq!(reason_in(body).as_deref(), reason);
        }
    }
}
