//! A blocking HTTP client with time limits and a limit on the size of a reply.
//!
//! [`Http`] follows redirects itself, so that a key is never sent to another host. Each failure is a
//! [`Fault`] whose words hold no key. A service that limits requests gets a [`Quota`].

mod address;
mod failure;
mod quota;

use std::io::Write;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use reqwest::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, HeaderMap};
use reqwest::{Certificate, Client, Request, Response, Url};
use tokio::runtime::{Builder, Runtime};

use super::fault::{Fault, Secrets};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::read::reason_in;
pub(super) use address::{host, is_loopback, on_host, parse_url, with_query};
pub(super) use quota::Quota;

const USER_AGENT: &str = concat!("voltop/", env!("CARGO_PKG_VERSION"), " (volatility monitor)");
const MAX_REDIRECTS: usize = 5;
const MAX_CONCURRENT_REQUESTS: usize = 4;
/// A reply that keeps arriving slowly may take this many times the time-out in all.
const TIMEOUTS_IN_ALL: u32 = 3;
const LARGEST_ERROR_BODY: usize = 64 << 10;

#[derive(Clone)]
pub(super) struct Http {
    /// How a request proves who is asking.
    pub(super) auth: Option<Auth>,
    /// The media types to ask for.
    pub(super) accept: &'static str,
    pub(super) quota: Option<&'static Quota>,
    timeout: Span,
    max_reply_mb: u32,
    clients: Arc<Clients>,
    runtime: &'static Runtime,
}

#[derive(Clone)]
pub(super) enum Auth {
    Bearer(String),
    Basic { user: String, password: String },
}

/// What a POST request sends.
pub(super) struct Body {
    pub(super) content_type: &'static str,
    pub(super) text: String,
}

/// Each client is built when it is first needed, since that loads the system's certificates.
#[derive(Default)]
struct Clients {
    direct: OnceLock<reqwest::Result<Client>>,
    proxied: OnceLock<reqwest::Result<Client>>,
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

impl Body {
    pub(super) fn form(fields: &[(&str, &str)]) -> Self {
        let encoded = Url::parse_with_params("form:", fields).ok();
        let text = encoded.as_ref().and_then(Url::query).unwrap_or_default().to_owned();
        Self { content_type: "application/x-www-form-urlencoded", text }
    }
}

impl Http {
    /// `timeout` is how long a server may be silent.
    pub(super) fn new(timeout: Span, max_reply_mb: u32) -> Result<Self> {
        let (clients, runtime) = (Arc::default(), runtime()?);
        Ok(Self { auth: None, accept: "*/*", quota: None, timeout, max_reply_mb, clients, runtime })
    }

    pub(super) fn get(&self, url: &Url) -> Result<Vec<u8>, Fault> {
        self.reserve(1)?;
        self.runtime.block_on(self.read(url, None))
    }

    /// Gives every reply, in order, or else a fault. It fetches a few addresses at a time, so that
    /// the replies are of nearly the same moment.
    pub(super) fn get_all(&self, urls: &[Url]) -> Result<Vec<Vec<u8>>, Fault> {
        self.reserve(urls.len())?;
        let start = |url: &Url| {
            let (http, url) = (self.clone(), url.clone());
            self.runtime.spawn(async move { http.read(&url, None).await })
        };
        let (mut replies, mut faults) = (Vec::new(), Vec::new());
        for group in urls.chunks(MAX_CONCURRENT_REQUESTS) {
            for task in group.iter().map(start).collect::<Vec<_>>() {
                match self.runtime.block_on(task) {
                    Ok(Ok(reply)) => replies.push(reply),
                    Ok(Err(fault)) => faults.push(fault),
                    Err(error) => faults.push(Fault::new(error.to_string())),
                }
            }
            if let Some(fault) = faults.drain(..).max_by_key(|fault| fault.retry_after) {
                return Err(fault);
            }
        }
        Ok(replies)
    }

    /// Posts `body` and returns the reply.
    pub(super) fn post(&self, url: &Url, body: &Body) -> Result<Vec<u8>, Fault> {
        self.runtime.block_on(self.read(url, Some(body)))
    }

    /// Posts `body`. A successful status is enough, whatever follows it.
    pub(super) fn deliver(&self, url: &Url, body: &Body) -> Result<(), Fault> {
        self.runtime.block_on(self.send(url, Some(body), self.time_limit())).map(drop)
    }

    /// Copies a reply of any size to `out`, for as long as it keeps arriving. Returns its headers.
    pub(super) fn download(
        &self,
        url: &Url,
        body: Option<&Body>,
        out: &mut impl Write,
    ) -> Result<HeaderMap, Fault> {
        self.runtime.block_on(async {
            let mut response = self.send(url, body, None).await?;
            while let Some(chunk) = self.next_chunk(&mut response).await? {
                let unsaved = |error| Fault::new(format!("cannot save the reply: {error}"));
                out.write_all(&chunk).map_err(unsaved)?;
            }
            Ok(response.headers().clone())
        })
    }

    fn reserve(&self, count: usize) -> Result<(), Fault> {
        self.quota.map_or(Ok(()), |quota| quota.reserve(count))
    }

    fn time_limit(&self) -> Option<Duration> {
        Some(self.timeout.duration() * TIMEOUTS_IN_ALL)
    }

    async fn read(&self, url: &Url, body: Option<&Body>) -> Result<Vec<u8>, Fault> {
        let response = self.send(url, body, self.time_limit()).await?;
        self.body(response, (self.max_reply_mb as usize).saturating_mul(1 << 20)).await
    }

    /// Sends a request, and returns a reply whose status is a success. A POST is never redirected,
    /// because its address or its body may be a secret.
    async fn send(
        &self,
        first: &Url,
        body: Option<&Body>,
        time_limit: Option<Duration>,
    ) -> Result<Response, Fault> {
        let (mut url, mut secrets) = (first.clone(), Secrets::of(None, Some(first)));
        for _ in 0..=MAX_REDIRECTS {
            let auth = self.auth.as_ref().filter(|_| url.origin() == first.origin());
            let mut request = self.request(&url, auth, body)?;
            *request.timeout_mut() = time_limit;
            let credentials = failure::header(request.headers(), AUTHORIZATION.as_str());
            secrets.add(credentials.and_then(|text| text.rsplit(' ').next()));
            let response = self.client(&url)?.execute(request).await;
            let response = response.map_err(|e| failure::unanswered(&url, e, self.timeout))?;
            self.quota.inspect(|quota| quota.observe(response.headers()));
            if response.status().is_success() {
                return Ok(response);
            }
            let is_redirect = response.status().is_redirection() && body.is_none();
            let target = failure::header(response.headers(), "location").filter(|_| is_redirect);
            match target.and_then(|to| url.join(to).ok()) {
                Some(next) if ["https", url.scheme()].contains(&next.scheme()) => url = next,
                Some(_) => return Err(Fault::new("redirected to an address that is not HTTPS")),
                None => return Err(self.refusal(response, &secrets).await),
            }
        }
        Err(Fault::new(format!("redirected more than {MAX_REDIRECTS} times")))
    }

    fn request(
        &self,
        url: &Url,
        auth: Option<&Auth>,
        body: Option<&Body>,
    ) -> Result<Request, Fault> {
        let client = self.client(url)?;
        let request = match body {
            Some(Body { content_type, text }) => {
                client.post(url.clone()).header(CONTENT_TYPE, *content_type).body(text.clone())
            }
            None => client.get(url.clone()),
        };
        let request = match auth {
            Some(Auth::Bearer(token)) => request.bearer_auth(token),
            Some(Auth::Basic { user, password }) => request.basic_auth(user, Some(password)),
            None => request,
        };
        let request = request.header(ACCEPT, self.accept).build();
        request.map_err(|error| failure::unanswered(url, error, self.timeout))
    }

    async fn refusal(&self, response: Response, secrets: &Secrets) -> Fault {
        let (status, headers) = (response.status(), response.headers().clone());
        let body = self.body(response, LARGEST_ERROR_BODY).await.unwrap_or_default();
        let reason = reason_in(&secrets.hide(&String::from_utf8_lossy(&body)));
        let fault = failure::refused(status, &headers, reason);
        if let Some((quota, wait)) = self.quota.zip(fault.retry_after) {
            quota.pause(wait);
        }
        fault
    }

    /// Reads a body of at most `cap` bytes, counted after decompression.
    async fn body(&self, mut response: Response, cap: usize) -> Result<Vec<u8>, Fault> {
        let mut body = Vec::new();
        while let Some(chunk) = self.next_chunk(&mut response).await? {
            if body.len() + chunk.len() > cap {
                let most = self.max_reply_mb;
                let remedy = "raise max_reply_mb in [live] if that is right";
                return Err(Fault::new(format!("the reply is over {most} MB; {remedy}")));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(body)
    }

    async fn next_chunk(
        &self,
        response: &mut Response,
    ) -> Result<Option<impl Deref<Target = [u8]> + use<>>, Fault> {
        let chunk = response.chunk().await;
        chunk.map_err(|error| failure::unanswered(response.url(), error, self.timeout))
    }

    fn client(&self, url: &Url) -> Result<&Client> {
        let may_use_proxy = address::may_use_proxy(url);
        let builder = || {
            let builder = Client::builder()
                .user_agent(USER_AGENT)
                .redirect(reqwest::redirect::Policy::none())
                .read_timeout(self.timeout.duration());
            if may_use_proxy { builder } else { builder.no_proxy() }
        };
        let build = || {
            // A system with no certificates can still use plain HTTP; HTTPS then fails when tried.
            let client = builder().tls_certs_merge(extra_certificates()).build();
            client.or_else(|_| builder().tls_certs_only([]).build())
        };
        let client = if may_use_proxy { &self.clients.proxied } else { &self.clients.direct };
        client.get_or_init(build).as_ref().map_err(cannot_start)
    }
}

/// The certificates in `SSL_CERT_FILE`. Only macOS and Windows need them added, because on other
/// systems the TLS library reads that variable itself.
fn extra_certificates() -> Vec<Certificate> {
    let path =
        std::env::var_os("SSL_CERT_FILE").filter(|_| cfg!(any(target_os = "macos", windows)));
    let pem = path.and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
    Certificate::from_pem_bundle(&pem).unwrap_or_default()
}
