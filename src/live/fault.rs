//! Why a poll or a request failed, in words that hold no key. A fault never ends the run.

use std::time::Duration;

use chrono::TimeDelta;
use reqwest::Url;

use super::http::{host, is_loopback};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::units::roughly;

/// The waits before the second and the third try of a request, unless the server asks for others.
const RETRIES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(4)];
/// A server that asks for a longer wait than this is not tried again.
const LONGEST_RETRY: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Fault {
    pub(super) message: String,
    /// The HTTP status, if that was the fault.
    pub(super) status: Option<u16>,
    /// How long the server asked us to wait before the next request.
    pub(super) retry_after: Option<Duration>,
}

impl Fault {
    pub(super) fn new(message: impl AsRef<str>) -> Self {
        let words: Vec<_> = message.as_ref().split_whitespace().collect();
        Self { message: text::printable(&words.join(" ")), status: None, retry_after: None }
    }

    /// The same fault, followed by what to do about it.
    pub(super) fn with_remedy(self, remedy: &str) -> Self {
        Self { message: format!("{}; {remedy}", self.message), ..self }
    }

    /// Whether the same request may succeed a little later.
    pub(super) fn is_temporary(&self) -> bool {
        self.status.is_none_or(|status| status == 429 || status >= 500)
    }

    pub(super) fn hiding(self, secrets: &Secrets) -> Self {
        Self { message: secrets.hide(&self.message), ..self }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.to_string())
    }
}

/// Makes a request up to three times, for as long as its fault passes `may_retry`.
pub(super) fn with_retries<T>(
    may_retry: impl Fn(&Fault) -> bool,
    request: impl Fn() -> Result<T, Fault>,
) -> Result<T, Fault> {
    for usual_wait in RETRIES {
        match request() {
            Err(fault) if may_retry(&fault) => match fault.retry_after.unwrap_or(usual_wait) {
                wait if wait <= LONGEST_RETRY => std::thread::sleep(wait),
                wait => {
                    let wait = roughly(TimeDelta::from_std(wait).unwrap_or_default());
                    return Err(fault.with_remedy(&format!("the server asks for a wait of {wait}")));
                }
            },
            outcome => return outcome,
        }
    }
    request()
}

/// The keys and passwords in use, kept so that they can be removed from a server's messages.
#[derive(Clone, Default)]
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    /// A shorter value is an ordinary parameter such as `csv`, and hiding it would garble messages.
    const SHORTEST: usize = 6;

    /// The key, and any part of the address that might be one.
    pub(super) fn of(key: Option<&str>, url: Option<&Url>) -> Self {
        let mut all: Vec<_> = key.into_iter().map(String::from).collect();
        if let Some(url) = url {
            let as_sent = url.query().unwrap_or_default().split('&');
            let as_sent = as_sent.filter_map(|pair| Some(pair.split_once('=')?.1));
            let parts = as_sent.chain(url.password()).chain([url.username()]).map(String::from);
            let decoded = url.query_pairs().map(|(_, value)| value.into_owned());
            all.extend(parts.chain(decoded).filter(|part| part.len() >= Self::SHORTEST));
        }
        Self(all)
    }

    pub(super) fn add<'a>(&mut self, secrets: impl IntoIterator<Item = &'a str>) {
        self.0.extend(secrets.into_iter().filter(|secret| !secret.is_empty()).map(String::from));
    }

    /// Adds the path of an address that is itself a key: the whole of it, and its last part.
    pub(super) fn add_path(&mut self, url: &Url) {
        let path = url.path().trim_matches('/');
        let parts = [path].into_iter().chain(path.rsplit('/').next());
        self.add(parts.filter(|part| part.len() >= Self::SHORTEST));
    }

    /// Replaces each secret with `***`. The start of a secret is replaced too, since a message may
    /// quote a reply that has been cut short.
    pub(super) fn hide(&self, text: &str) -> String {
        let mut text = text.to_owned();
        for secret in &self.0 {
            let cuts = (Self::SHORTEST..secret.len()).rev().filter_map(|end| secret.get(..end));
            for part in std::iter::once(secret.as_str()).chain(cuts) {
                text = text.replace(part, "***");
            }
        }
        text
    }
}

/// The key in the environment variable `name`, if it is set. `url` is where it will be sent.
pub(super) fn read_key(name: &str, url: &Url) -> Result<Option<String>> {
    let key = std::env::var(name).unwrap_or_default().trim().to_owned();
    if !key.bytes().all(|byte| byte.is_ascii_graphic()) {
        let remedy = "copy it again";
        return Err(Error::usage(format!("{name} holds a space or an odd character; {remedy}")));
    }
    if !key.is_empty() && url.scheme() != "https" && !is_loopback(url) {
        let host = host(url);
        return Err(Error::usage(format!("{name} would reach {host} unencrypted; use https")));
    }
    Ok(Some(key).filter(|key| !key.is_empty()))
}

/// Like [`read_key`], for a service that cannot be used without one.
pub(super) fn require_key(service: &str, name: &str, url: &Url) -> Result<String> {
    let missing = || Error::usage(format!("{service} needs a key; put it in the variable {name}"));
    read_key(name, url)?.ok_or_else(missing)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_hidden_whole_or_cut() {
        let url = "http://u:hunter22@desk/q?apiKey=abc%2Fdefgh&format=csv".parse().unwrap();
        let secrets = Secrets::of(Some("tok-123456789"), Some(&url));
        assert_eq!(
            secrets.hide("hunter22 abc/defgh abc%2Fdefgh csv tok-123456789 `tok-1234...`"),
            "*** *** *** csv *** `***...`"
        );
    }
}
