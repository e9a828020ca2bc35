//! HTTP with time limits, a cap on size, and redirects that keep a key from other hosts.

use std::net::IpAddr;
use std::sync::OnceLock;
use std::time::Duration;

use chrono::{DateTime, Utc};
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LOCATION, RETRY_AFTER};
use reqwest::{Client, Response, StatusCode, Url};
use serde_json::Value;
use tokio::runtime::{Builder, Runtime};

use super::fault::{Fault, Secrets};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;

const USER_AGENT: &str = concat!("voltop/", env!("CARGO_PKG_VERSION"), " (volatility monitor)");
const MOST_REDIRECTS: usize = 5;
const MOST_AT_ONCE: usize = 4;
/// A reply that keeps trickling in gets this many time-outs in all.
const TIMEOUTS_IN_ALL: u32 = 3;
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);
const LARGEST_ERROR_BODY: usize = 64 << 10;
const QUOTED_CHARACTERS: usize = 100;

#[derive(Clone)]
pub(super) struct HttpOptions {
    pub(super) timeout: Span,
    pub(super) max_reply_mb: u32,
    /// Sent as a bearer token.
    pub(super) key: Option<String>,
    pub(super) accept: &'static str,
    pub(super) skips_proxies: bool,
}

#[derive(Clone)]
pub(super) struct Http {
    client: Client,
    runtime: &'static Runtime,
    options: HttpOptions,
}

/// One runtime, which sleeps between requests, serves every feed and hook.
pub(super) fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: OnceLock<std::io::Result<Runtime>> = OnceLock::new();
    let start = || {
        // It fails only if a program that embeds this library has chosen a provider already.
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        Builder::new_multi_thread().worker_threads(1).enable_all().build()
    };
    let failed = |error| Error::data(format!("cannot start networking: {error}"));
    RUNTIME.get_or_init(start).as_ref().map_err(failed)
}

/// `what` names the setting. The text is not quoted back, since it may hold a key.
pub(super) fn parse_url(text: &str, what: &str) -> Result<Url> {
    let is_web = |url: &Url| matches!(url.scheme(), "http" | "https") && url.has_host();
    Url::parse(text.trim()).ok().filter(is_web).ok_or_else(|| {
        Error::usage(format!("{what} is not a web address; write it like https://host:8080"))
    })
}

pub(super) fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// The part of an address that is safe to show.
pub(super) fn host(url: &Url) -> String {
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    format!("{}{port}", url.host_str().unwrap_or_default())
}

impl Http {
    pub(super) fn new(options: HttpOptions) -> Result<Self> {
        let runtime = runtime()?;
        let timeout = options.timeout.duration();
        let builder = || {
            let builder = Client::builder()
                .user_agent(USER_AGENT)
                .redirect(reqwest::redirect::Policy::none())
                .read_timeout(timeout)
                .timeout(timeout * TIMEOUTS_IN_ALL);
            if options.skips_proxies { builder.no_proxy() } else { builder }
        };
        // A system with no certificates can still use plain HTTP; HTTPS then fails when tried.
        let client = builder().build().or_else(|_| builder().tls_certs_only([]).build());
        let failed = |error| Error::data(format!("cannot start networking: {error}"));
        Ok(Self { client: client.map_err(failed)?, runtime, options })
    }

    pub(super) fn get(&self, url: &Url) -> Result<Vec<u8>, Fault> {
        self.runtime.block_on(self.fetch(url))
    }

    /// A few at a time, so that the replies stand for nearly one moment. They come back in order,
    /// and end soon after a fault that says the feed is away or wants fewer requests.
    pub(super) fn get_all(&self, urls: &[Url]) -> Vec<Result<Vec<u8>, Fault>> {
        let start = |url: &Url| {
            let (http, url) = (self.clone(), url.clone());
            self.runtime.spawn(async move { http.fetch(&url).await })
        };
        let mut replies: Vec<Result<Vec<u8>, Fault>> = Vec::new();
        for group in urls.chunks(MOST_AT_ONCE) {
            for task in group.iter().map(start).collect::<Vec<_>>() {
                let reply = self.runtime.block_on(task);
                replies.push(reply.unwrap_or_else(|error| Err(Fault::new(error.to_string()))));
            }
            let mut faults = replies.iter().filter_map(|reply| reply.as_ref().err());
            if faults.any(|fault| matches!(fault.status, None | Some(429))) {
                break;
            }
        }
        replies
    }

    /// Follows no redirect: the address of a webhook is its key.
    pub(super) fn post_json(&self, url: &Url, body: String) -> Result<(), Fault> {
        self.runtime.block_on(async {
            let request = self.client.post(url.clone()).header(CONTENT_TYPE, "application/json");
            let response = request.body(body).send().await.map_err(|e| self.failure(url, e))?;
            match response.status() {
                status if status.is_success() => Ok(()),
                status => Err(refused(status, response.headers(), None)),
            }
        })
    }

    async fn fetch(&self, first: &Url) -> Result<Vec<u8>, Fault> {
        let mut url = first.clone();
        for _ in 0..=MOST_REDIRECTS {
            let mut request = self.client.get(url.clone()).header(ACCEPT, self.options.accept);
            if let Some(key) = self.options.key.as_ref().filter(|_| url.origin() == first.origin())
            {
                request = request.bearer_auth(key);
            }
            let response = request.send().await.map_err(|e| self.failure(&url, e))?;
            let status = response.status();
            if status.is_success() {
                let cap = (self.options.max_reply_mb as usize).saturating_mul(1 << 20);
                return self.body(response, cap).await;
            }
            let target = response.headers().get(LOCATION).and_then(|to| to.to_str().ok());
            match target.filter(|_| status.is_redirection()).and_then(|to| url.join(to).ok()) {
                Some(next) if next.scheme() == "https" || next.scheme() == url.scheme() => {
                    url = next;
                }
                Some(_) => return Err(Fault::new("redirected to an address that is not HTTPS")),
                None => {
                    let headers = response.headers().clone();
                    let body = self.body(response, LARGEST_ERROR_BODY).await.unwrap_or_default();
                    let secrets = Secrets::of(self.options.key.as_deref(), Some(first));
                    let said = reason_in(&secrets.hide(&String::from_utf8_lossy(&body)));
                    return Err(refused(status, &headers, said));
                }
            }
        }
        Err(Fault::new(format!("redirected more than {MOST_REDIRECTS} times")))
    }

    /// The cap holds after unpacking.
    async fn body(&self, mut response: Response, cap: usize) -> Result<Vec<u8>, Fault> {
        let (url, mut body) = (response.url().clone(), Vec::<u8>::new());
        while let Some(chunk) = response.chunk().await.map_err(|e| self.failure(&url, e))? {
            if body.len() + chunk.len() > cap {
                let most = self.options.max_reply_mb;
                let remedy = "raise max_reply_mb in [live] if that is right";
                return Err(Fault::new(format!("the reply is over {most} MB; {remedy}")));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(body)
    }

    fn failure(&self, url: &Url, error: reqwest::Error) -> Fault {
        let (host, error) = (host(url), error.without_url());
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |e| e.source());
        let cause = causes.last().map(ToString::to_string).unwrap_or_default();
        let cause = cause.split(" (os error").next().unwrap_or_default();
        Fault::new(if error.is_timeout() {
            format!("timed out after {} waiting for {host}", self.options.timeout)
        } else if error.is_connect() {
            format!("cannot connect to {host}: {cause}")
        } else if error.is_body() || error.is_decode() {
            format!("the reply from {host} broke off: {cause}")
        } else {
            format!("lost the connection to {host}: {cause}")
        })
    }
}

fn refused(status: StatusCode, headers: &HeaderMap, said: Option<String>) -> Fault {
    let name = status.canonical_reason().unwrap_or_default();
    let said =
        said.filter(|said| !said.to_lowercase().ends_with(&name.to_lowercase()) || name.is_empty());
    let title = format!("HTTP {} {name}", status.as_u16());
    let message = said.map_or(title.clone(), |said| format!("{}: {said}", title.trim_end()));
    let retry_after = retry_after(headers, Utc::now());
    Fault { status: Some(status.as_u16()), retry_after, ..Fault::new(message) }
}

/// `Retry-After` as seconds or as a date, or else the end of Tradier's spent allowance.
fn retry_after(headers: &HeaderMap, now: Time) -> Option<Duration> {
    let header = |name: &str| Some(headers.get(name)?.to_str().ok()?.trim());
    let until = |time: Time| (time - now).to_std().ok();
    let wait = match header(RETRY_AFTER.as_str()) {
        Some(text) => match text.parse::<f64>() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok()?,
            Err(_) => until(DateTime::parse_from_rfc2822(text).ok()?.to_utc())?,
        },
        None => {
            header("x-ratelimit-available").filter(|left| *left == "0")?;
            until(DateTime::from_timestamp_millis(header("x-ratelimit-expiry")?.parse().ok()?)?)?
        }
    };
    Some(wait.min(LONGEST_RETRY_AFTER))
}

/// The few words of an error's body that say why, whether it is JSON, XML, HTML or plain text.
pub(super) fn reason_in(body: &str) -> Option<String> {
    let between = |tag: &str| Some(body.split_once(tag)?.1.split_once('<')?.0.to_owned());
    let reason = match serde_json::from_str::<Value>(body) {
        Ok(json) => ["/error/message", "/fault/faultstring", "/errors/error", "/message", "/error"]
            .into_iter()
            .find_map(|path| Some(json.pointer(path)?.as_str()?.to_owned()))?,
        Err(_) if body.contains('\u{fffd}') => return None,
        Err(_) if body.trim_start().starts_with('<') => {
            between("<Code>").or_else(|| between("<title>"))?
        }
        Err(_) => body.trim().lines().next()?.to_owned(),
    };
    Some(reason.trim().chars().take(QUOTED_CHARACTERS).collect()).filter(|r: &String| !r.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_an_hour() {
        let wait = |pairs: &[(&'static str, &str)]| {
            let parse =
                |(name, value): &(&str, &str)| (name.parse().unwrap(), value.parse().unwrap());
            let headers: HeaderMap = pairs.iter().map(parse).collect();
            retry_after(&headers, crate::testing::start()).map(|wait| wait.as_secs())
        };
        assert_eq!(wait(&[("retry-after", "7")]), Some(7));
        assert_eq!(wait(&[("retry-after", "Mon, 04 Mar 2024 14:31:30 GMT")]), Some(90));
        assert_eq!(wait(&[("retry-after", "99999999")]), Some(3600));
        for useless in ["-1", "soon", "NaN", "1e999", "Mon, 04 Mar 2024 14:00:00 GMT"] {
            assert_eq!(wait(&[("retry-after", useless)]), None, "{useless}");
        }
        let expiry = ("x-ratelimit-expiry", "1709562640000");
        assert_eq!(wait(&[("x-ratelimit-available", "0"), expiry]), Some(40));
        assert_eq!(wait(&[("x-ratelimit-available", "9"), expiry]), None);
    }

    #[test]
    fn the_reason_is_found_in_each_kind_of_body() {
        let cases = [
            (
                r#"{"error":{"code":10028,"message":"too_many_requests"}}"#,
                Some("too_many_requests"),
            ),
            ("<?xml version='1.0'?><Error><Code>AccessDenied</Code></Error>", Some("AccessDenied")),
            ("<html><title>Just a moment</title></html>", Some("Just a moment")),
            ("\nQuota Violation\nmore", Some("Quota Violation")),
            ("<html></html>", None),
            ("", None),
        ];
        for (body, reason) in cases {
            assert_eq!(reason_in(body).as_deref(), reason);
        }
    }
}
