//! Web addresses: reading them from settings, building them, and showing them without their keys.

use std::net::IpAddr;

use reqwest::Url;

use crate::base::error::{Error, Result};

/// Parses the value of the setting `what`. An error does not quote it, since it may hold a key.
pub(crate) fn parse_url(text: &str, what: &str) -> Result<Url> {
    let is_web = |url: &Url| matches!(url.scheme(), "http" | "https") && url.has_host();
    Url::parse(text.trim()).ok().filter(is_web).ok_or_else(|| {
        Error::usage(format!("{what} is not a web address; write it like https://host:8080"))
    })
}

/// Whether the address is certain to be on this computer.
pub(crate) fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']', '.']);
    let address = host.parse::<IpAddr>().map(|address| address.to_canonical());
    host == "localhost" || address.is_ok_and(|ip| ip.is_loopback() || ip.is_unspecified())
}

/// A proxy cannot reach this computer's own addresses, and would see their keys unencrypted.
pub(super) fn may_use_proxy(url: &Url) -> bool {
    let name = url.domain().unwrap_or_default().trim_end_matches('.');
    !is_loopback(url) && !name.ends_with(".localhost")
}

/// The host and port of an address. The rest may hold a key, and is never shown.
pub(crate) fn host(url: &Url) -> String {
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    format!("{}{port}", url.host_str().unwrap_or_default())
}

/// The address of `path` on the host of `base`. A path in `base` goes in front of it.
pub(crate) fn on_host(base: &Url, path: &str, query: &[(&str, &str)]) -> Url {
    let (mut url, prefix) = (base.clone(), base.path().trim_end_matches('/'));
    if path.starts_with(prefix) {
        url.set_path(path);
    } else {
        url.set_path(&format!("{prefix}{path}"));
    }
    with_query(&url, query)
}

pub(crate) fn with_query(url: &Url, query: &[(&str, &str)]) -> Url {
    let mut url = url.clone();
    if !query.is_empty() {
        url.query_pairs_mut().extend_pairs(query);
    }
    url
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_other_computers_are_reached_through_a_proxy() {
        let is_proxied = |host: &str| may_use_proxy(&format!("http://{host}/").parse().unwrap());
        let own = "localhost LOCALHOST.:80 a.localhost 127.0.0.1 127.9.9.9 127.1 [::1] 0.0.0.0 \
                   [::ffff:127.0.0.1]";
        own.split(' ').for_each(|host| assert!(!is_proxied(host), "{host}"));
        for host in ["desk.example", "localhost.example", "notlocalhost", "192.0.2.1"] {
            assert!(is_proxied(host), "{host}");
        }
    }
}
