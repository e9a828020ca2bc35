//! A blocking HTTP client with time limits and a limit on the size of a reply. It follows
//! redirects itself, so that a key is never sent to another host.

use std::net::IpAddr;
use std::sync::OnceLock;
use std::time::Duration;

use chrono::{DateTime, Utc};
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LOCATION, RETRY_AFTER};
use reqwest::{Client, Response, StatusCode, Url};
use tokio::runtime::{Builder, Runtime};

use super::fault::{Fault, Secrets};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::read::reason_in;

const USER_AGENT: &str = concat!("voltop/", env!("CARGO_PKG_VERSION"), " (volatility monitor)");
const MAX_REDIRECTS: usize = 5;
const MAX_CONCURRENT_REQUESTS: usize = 4;
/// A reply that keeps arriving slowly may take this many times the time-out in all.
const TIMEOUTS_IN_ALL: u32 = 3;
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);
const LARGEST_ERROR_BODY: usize = 64 << 10;

#[derive(Clone)]
pub(super) struct HttpOptions {
    pub(super) timeout: Span,
    pub(super) max_reply_mb: u32,
    /// The key to send as a bearer token.
    pub(super) key: Option<String>,
    pub(super) accept: &'static str,
    pub(super) skips_proxies: bool,
}

impl HttpOptions {
    pub(super) fn new(timeout: Span, max_reply_mb: u32) -> Self {
        Self { timeout, max_reply_mb, key: None, accept: "*/*", skips_proxies: false }
    }
}

#[derive(Clone)]
pub(super) struct Http {
    client: Client,
    runtime: &'static Runtime,
    options: HttpOptions,
}

/// The one async runtime that all feeds and hooks share.
pub(super) fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: OnceLock<std::io::Result<Runtime>> = OnceLock::new();
    let start = || {
        // It fails only if a program that embeds this library has chosen a provider already.
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        Builder::new_multi_thread().worker_threads(1).enable_all().build()
    };
    RUNTIME.get_or_init(start).as_ref().map_err(cannot_start)
}

fn cannot_start(error: impl std::fmt::Display) -> Error {
    Error::data(format!("cannot start networking: {error}"))
}

/// Parses the value of the setting `what`. An error does not quote it, since it may hold a key.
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

/// The host and port of an address. The rest may hold a key, and is never shown.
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
        Ok(Self { client: client.map_err(cannot_start)?, runtime, options })
    }

    pub(super) fn get(&self, url: &Url) -> Result<Vec<u8>, Fault> {
        self.runtime.block_on(self.fetch(url))
    }

    /// Fetches a few addresses at a time, so that the replies are of nearly the same moment, and
    /// returns them in order. It stops early if the server is unreachable or answers 429.
    pub(super) fn get_all(&self, urls: &[Url]) -> Vec<Result<Vec<u8>, Fault>> {
        let start = |url: &Url| {
            let (http, url) = (self.clone(), url.clone());
            self.runtime.spawn(async move { http.fetch(&url).await })
        };
        let mut replies = Vec::new();
        for group in urls.chunks(MAX_CONCURRENT_REQUESTS) {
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

    /// Redirects are not followed, because a webhook's address is itself a secret.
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
        for _ in 0..=MAX_REDIRECTS {
            let mut request = self.client.get(url.clone()).header(ACCEPT, self.options.accept);
            if let Some(key) = &self.options.key
                && url.origin() == first.origin()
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
                    let reason = reason_in(&secrets.hide(&String::from_utf8_lossy(&body)));
                    return Err(refused(status, &headers, reason));
                }
            }
        }
        Err(Fault::new(format!("redirected more than {MAX_REDIRECTS} times")))
    }

    /// Reads a body of at most `cap` bytes, counted after decompression.
    async fn body(&self, mut response: Response, cap: usize) -> Result<Vec<u8>, Fault> {
        let (url, mut body) = (response.url().clone(), Vec::new());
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

    /// Describes a failed request by its innermost cause.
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

/// The fault for an error status. A reason that only repeats the name of the status is left out.
fn refused(status: StatusCode, headers: &HeaderMap, reason: Option<String>) -> Fault {
    let name = status.canonical_reason().unwrap_or_default();
    let reason = reason
        .filter(|reason| !reason.to_lowercase().ends_with(&name.to_lowercase()) || name.is_empty());
    let title = format!("HTTP {} {name}", status.as_u16());
    let message = reason.map_or(title.clone(), |reason| format!("{}: {reason}", title.trim_end()));
    let retry_after = retry_after(headers, Utc::now());
    Fault { status: Some(status.as_u16()), retry_after, ..Fault::new(message) }
}

/// How long the server asks us to wait: `Retry-After` in seconds or as a date, or else the time
/// until Tradier renews a quota that has run out.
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
}
