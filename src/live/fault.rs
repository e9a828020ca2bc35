//! Why a poll or a request failed, in words that hold no key. A fault never ends the run.

use std::time::Duration;

use crate::base::error::Error;
use crate::base::text;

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
        let words: Vec<&str> = message.as_ref().split_whitespace().collect();
        Self { message: text::printable(&words.join(" ")), status: None, retry_after: None }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.to_string())
    }
}

/// The keys and passwords in use, kept so that they can be removed from a server's messages.
#[derive(Clone, Default)]
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    /// A shorter value is an ordinary parameter such as `csv`, and hiding it would garble messages.
    const SHORTEST: usize = 6;

    /// The key, and any part of the address that might be one.
    pub(super) fn of(key: Option<&str>, url: Option<&reqwest::Url>) -> Self {
        let mut all: Vec<String> = key.into_iter().map(String::from).collect();
        if let Some(url) = url {
            let as_sent = url.query().unwrap_or_default().split('&');
            let as_sent = as_sent.filter_map(|pair| Some(pair.split_once('=')?.1));
            let parts = as_sent.chain(url.password()).chain([url.username()]).map(String::from);
            let decoded = url.query_pairs().map(|(_, value)| value.into_owned());
            all.extend(parts.chain(decoded).filter(|part| part.len() >= Self::SHORTEST));
        }
        Self(all)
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
