//! Puts a failed request into words, and finds how long the server asks us to wait.

use std::time::Duration;

use chrono::{DateTime, Utc};
use reqwest::header::HeaderMap;
use reqwest::{StatusCode, Url};

use super::address::host;
use crate::base::time::Time;
use crate::base::units::Span;
use crate::live::fault::Fault;

const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);
/// Tradier refuses a request over its quota with status 400 and `Quota Violation: Expires <ms>`.
const QUOTA_VIOLATION: &str = "Quota Violation";
/// The wait after such a refusal that gives no time.
const QUOTA_PERIOD: Duration = Duration::from_secs(60);

/// Describes a request that got no whole reply, by its innermost cause.
pub(super) fn unanswered(url: &Url, error: reqwest::Error, timeout: Span) -> Fault {
    let (host, error) = (host(url), error.without_url());
    let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |e| e.source());
    let cause = causes.last().map(ToString::to_string).unwrap_or_default();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    Fault::new(if error.is_timeout() {
        format!("timed out after {timeout} waiting for {host}")
    } else if error.is_connect() {
        format!("cannot connect to {host}: {cause}{}", certificate_remedy(cause))
    } else if error.is_body() || error.is_decode() {
        format!("the reply from {host} broke off: {cause}")
    } else {
        format!("lost the connection to {host}: {cause}")
    })
}

/// Each system words an unknown issuer in its own way, so any fault of a certificate counts as
/// one, unless it is about the dates or the name.
fn certificate_remedy(cause: &str) -> &'static str {
    let has = |words: &str| cause.to_lowercase().replace(' ', "").contains(words);
    if !has("certificate") || has("notvalidforname") || has("revoked") {
        ""
    } else if has("expired") || has("notvalidyet") {
        "; check this computer's clock"
    } else {
        "; if your company signs its own certificates, set SSL_CERT_FILE to the PEM file of its \
         authority"
    }
}

/// The fault for an error status. A reason that only repeats the name of the status is left out.
pub(super) fn refused(status: StatusCode, headers: &HeaderMap, reason: Option<String>) -> Fault {
    let retry_after = retry_after(headers, reason.as_deref().unwrap_or_default(), Utc::now());
    let name = status.canonical_reason().unwrap_or_default();
    let reason = reason
        .filter(|reason| !reason.to_lowercase().ends_with(&name.to_lowercase()) || name.is_empty());
    let title = format!("HTTP {} {name}", status.as_u16());
    let message = reason.map_or(title.clone(), |reason| format!("{}: {reason}", title.trim_end()));
    Fault { status: Some(status.as_u16()), retry_after, ..Fault::new(message) }
}

/// How long the server asks us to wait: `Retry-After` in seconds or as a date, or else the time
/// until a quota that has run out is renewed.
fn retry_after(headers: &HeaderMap, reason: &str, now: Time) -> Option<Duration> {
    let until = |time: Time| (time - now).to_std().ok();
    let wait = if let Some(text) = header(headers, "retry-after") {
        match text.parse::<f64>() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok()?,
            Err(_) => until(DateTime::parse_from_rfc2822(text).ok()?.to_utc())?,
        }
    } else if let Some((_, rest)) = reason.split_once(QUOTA_VIOLATION) {
        let renewal = rest.split(|c: char| !c.is_ascii_digit()).find_map(from_millis);
        renewal.or_else(|| quota_renewal(headers)).map_or(Some(QUOTA_PERIOD), until)?
    } else {
        header(headers, "x-ratelimit-available").filter(|left| *left == "0")?;
        until(quota_renewal(headers)?)?
    };
    Some(wait.min(LONGEST_RETRY_AFTER))
}

pub(super) fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}

pub(super) fn quota_renewal(headers: &HeaderMap) -> Option<Time> {
    from_millis(header(headers, "x-ratelimit-expiry")?)
}

fn from_millis(text: &str) -> Option<Time> {
    DateTime::from_timestamp_millis(text.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use rustls::CertificateError;

    use super::*;

    /// The wait in seconds, at 14:30 UTC on 4 March 2024, which is 1709562600 in Unix time.
    fn wait(pairs: &[(&'static str, &str)], reason: &str) -> Option<u64> {
        let parse = |(name, value): &(&str, &str)| (name.parse().unwrap(), value.parse().unwrap());
        let headers: HeaderMap = pairs.iter().map(parse).collect();
        retry_after(&headers, reason, crate::testing::start()).map(|wait| wait.as_secs())
    }

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_an_hour() {
        let wait = |text: &str| wait(&[("retry-after", text)], "");
        assert_eq!(wait("7"), Some(7));
        assert_eq!(wait("Mon, 04 Mar 2024 14:31:30 GMT"), Some(90));
        assert_eq!(wait("99999999"), Some(3600));
        for useless in ["-1", "soon", "NaN", "1e999", "Mon, 04 Mar 2024 14:00:00 GMT"] {
            assert_eq!(wait(useless), None, "{useless}");
        }
    }

    #[test]
    fn a_spent_quota_is_waited_for() {
        let expiry = ("x-ratelimit-expiry", "1709562640000");
        assert_eq!(wait(&[("x-ratelimit-available", "0"), expiry], ""), Some(40));
        assert_eq!(wait(&[("x-ratelimit-available", "9"), expiry], ""), None);
        assert_eq!(wait(&[], "Quota Violation: Expires 1709562625000"), Some(25));
        assert_eq!(wait(&[expiry], "Quota Violation"), Some(40));
        assert_eq!(wait(&[], "Quota Violation"), Some(60));
    }

    #[test]
    fn each_fault_of_a_certificate_has_its_remedy() {
        let remedy =
            |error| certificate_remedy(&rustls::Error::InvalidCertificate(error).to_string());
        assert!(remedy(CertificateError::UnknownIssuer).contains("SSL_CERT_FILE"));
        assert!(remedy(CertificateError::Expired).contains("clock"));
        assert_eq!(remedy(CertificateError::NotValidForName), "");
        assert_eq!(certificate_remedy("Connection refused"), "");
    }
}
