//! Schwab's OAuth login.
//!
//! A login in the browser gives a refresh token that lasts seven days. That buys access tokens,
//! which last half an hour. Both are kept in a file that only its owner can read. The file is read
//! at every poll, so a running monitor picks up a new login.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use chrono::{TimeDelta, Utc};
use reqwest::Url;
use serde::{Deserialize, Serialize};

use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::sync::lock;
use crate::base::time::Time;
use crate::live::config::LiveConfig;
use crate::live::fault::{Fault, Secrets, require_key};
use crate::live::http::{Auth, Body, Http, on_host};

pub(super) const APP_KEY: &str = "SCHWAB_APP_KEY";
pub(crate) const APP_SECRET: &str = "SCHWAB_APP_SECRET";
const FILE_NAME: &str = "schwab-tokens.json";
const LOGIN_LASTS: TimeDelta = TimeDelta::days(7);
const WARN_BEFORE: TimeDelta = TimeDelta::days(1);
/// An access token is renewed this long before it expires, so that it outlasts a poll.
const RENEW_BEFORE: TimeDelta = TimeDelta::minutes(2);
const LOG_IN: &str = "run `voltop login schwab`";

/// What the markets of one run share. The lock lets only one of them renew the token.
static SHARED: Mutex<Shared> = Mutex::new(Shared { unsaved: None, rejected_login: None });

struct Shared {
    /// Renewed tokens that could not be written to the file.
    unsaved: Option<Tokens>,
    /// The refresh token that Schwab rejected. It is not sent again.
    rejected_login: Option<String>,
}

/// The content of the file. It has no `Debug`, so that it cannot be printed by mistake.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Tokens {
    pub(super) access_token: String,
    refresh_token: String,
    /// When the access token expires.
    expires: Time,
    logged_in: Time,
}

#[derive(Deserialize)]
struct TokenReply {
    access_token: String,
    refresh_token: Option<String>,
    /// In seconds.
    expires_in: u32,
}

pub(crate) struct SchwabLogin {
    http: Http,
    base: Url,
    app_key: String,
    secrets: Secrets,
    path: PathBuf,
}

impl Tokens {
    pub(super) fn secrets(&self) -> Secrets {
        let mut secrets = Secrets::default();
        secrets.add([&*self.access_token, &self.refresh_token]);
        secrets
    }

    fn login_ends(&self) -> Time {
        self.logged_in + LOGIN_LASTS
    }

    fn check_login(&self, now: Time) -> Result<()> {
        if now < self.login_ends() {
            return Ok(());
        }
        let ended = self.login_ends().format("%F %R UTC");
        Err(Error::data(format!("Schwab's login lasts 7 days, and ended {ended}; {LOG_IN}")))
    }
}

impl SchwabLogin {
    /// `url` replaces Schwab's host, and so does an address that the config gives this feed.
    pub(crate) fn new(url: Option<&str>, config: &LiveConfig, data_folder: &Path) -> Result<Self> {
        Self::at(&config.service_url(super::KIND.name, url, super::HOST)?, config, data_folder)
    }

    pub(super) fn at(base: &Url, config: &LiveConfig, data_folder: &Path) -> Result<Self> {
        let app_key = require_key(super::KIND.name, APP_KEY, base)?;
        let password = require_key(super::KIND.name, APP_SECRET, base)?;
        let mut secrets = Secrets::default();
        secrets.add([&*app_key, &password]);
        let mut http = Http::new(config.timeout, config.max_reply_mb)?;
        http.auth = Some(Auth::Basic { user: app_key.clone(), password });
        Ok(Self { http, base: base.clone(), app_key, secrets, path: data_folder.join(FILE_NAME) })
    }

    /// The page to open in a browser. Schwab then sends the browser on to `callback`.
    pub(crate) fn page(&self, callback: &str) -> Url {
        let query = [("client_id", &*self.app_key), ("redirect_uri", callback)];
        on_host(&self.base, "/v1/oauth/authorize", &query)
    }

    /// Trades the code in the address that the browser ended at for tokens, and saves them.
    /// Returns the file, and the time at which the login ends.
    pub(crate) fn finish(&self, callback: &str, ended_at: &str) -> Result<(&Path, Time)> {
        let ended_at = Url::parse(ended_at.trim()).ok();
        let code = ended_at.iter().flat_map(Url::query_pairs).find(|(name, _)| name == "code");
        let Some((_, code)) = code else {
            let remedy = "paste the whole address, with its `?code=`";
            return Err(Error::usage(format!("that is not the address of a login; {remedy}")));
        };
        let form =
            [("grant_type", "authorization_code"), ("code", &code), ("redirect_uri", callback)];
        let tokens = self.request(&form, &code, None).map_err(|fault| {
            let remedy = "the address works once, for about 30 seconds, so log in again";
            let fault = if fault.status == Some(400) { fault.with_remedy(remedy) } else { fault };
            Error::data(format!("the login failed: {}", fault.message))
        })?;
        self.save(&tokens)?;
        Ok((&self.path, tokens.login_ends()))
    }

    /// Fails unless there is a login that has not ended.
    pub(super) fn check_is_current(&self) -> Result<()> {
        self.load()?.check_login(Utc::now())
    }

    /// Tokens that are good for the next poll. `refused` are those that Schwab has just refused.
    pub(super) fn tokens(
        &self,
        refused: Option<&Tokens>,
        diagnostics: &Diagnostics,
    ) -> Result<Tokens, Fault> {
        let mut shared = lock(&SHARED);
        let (saved, now) = (self.load()?, Utc::now());
        let unsaved = shared.unsaved.clone().filter(|own| own.logged_in == saved.logged_in);
        let tokens = unsaved.unwrap_or(saved);
        if (now..now + WARN_BEFORE).contains(&tokens.login_ends()) {
            let ends = tokens.login_ends().format("%F %R UTC");
            diagnostics.warn(&format!("the login ends {ends}; {LOG_IN} before then"));
        }
        let is_refused = refused.is_some_and(|other| other.access_token == tokens.access_token);
        if !is_refused && now + RENEW_BEFORE < tokens.expires {
            return Ok(tokens);
        }
        let renewed = self.renew(&tokens, &mut shared)?;
        shared.unsaved = self.save(&renewed).err().map(|error| {
            diagnostics.warn(&format!("the renewed token could not be saved: {error}"));
            renewed.clone()
        });
        Ok(renewed)
    }

    fn renew(&self, old: &Tokens, shared: &mut Shared) -> Result<Tokens, Fault> {
        old.check_login(Utc::now())?;
        let token = &old.refresh_token;
        if shared.rejected_login.as_ref() != Some(token) {
            let form = [("grant_type", "refresh_token"), ("refresh_token", token)];
            match self.request(&form, token, Some(old)) {
                Err(Fault { status: Some(400), .. }) => shared.rejected_login = Some(token.clone()),
                outcome => return outcome,
            }
        }
        Err(Fault::new(format!("Schwab has ended the login, which lasts 7 days at most; {LOG_IN}")))
    }

    /// Asks for tokens. `secret` is the code or the token in `form`, and `old` are those it renews.
    fn request(
        &self,
        form: &[(&str, &str)],
        secret: &str,
        old: Option<&Tokens>,
    ) -> Result<Tokens, Fault> {
        let (url, now) = (on_host(&self.base, "/v1/oauth/token", &[]), Utc::now());
        let reply = self.http.post(&url, &Body::form(form)).map_err(|fault| {
            let mut secrets = self.secrets.clone();
            secrets.add([secret, Body::form(&[("", secret)]).text.trim_start_matches('=')]);
            let fault = fault.hiding(&secrets);
            let remedy = format!("check {APP_KEY} and {APP_SECRET}");
            if fault.status == Some(401) { fault.with_remedy(&remedy) } else { fault }
        })?;
        // The reply is never quoted, since it may hold tokens.
        let unexpected = || Fault::new("the reply to a request for tokens holds none");
        let reply: TokenReply = serde_json::from_slice(&reply).map_err(|_| unexpected())?;
        let refresh_token = reply.refresh_token.or(old.map(|old| old.refresh_token.clone()));
        Ok(Tokens {
            access_token: reply.access_token,
            refresh_token: refresh_token.ok_or_else(unexpected)?,
            expires: now + TimeDelta::seconds(reply.expires_in.into()),
            logged_in: old.map_or(now, |old| old.logged_in),
        })
    }

    fn load(&self) -> Result<Tokens> {
        let text = std::fs::read(&self.path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Error::usage(format!("schwab needs a login; {LOG_IN}")),
            _ => Error::file(&self.path, &error),
        })?;
        let damaged = |_| Error::data(format!("{} is damaged; {LOG_IN}", self.path.display()));
        serde_json::from_slice(&text).map_err(damaged)
    }

    /// A temporary file is created readable by its owner alone, and then replaces the old file.
    fn save(&self, tokens: &Tokens) -> Result<()> {
        let write = || -> io::Result<()> {
            let folder = self.path.parent().unwrap_or(Path::new("."));
            std::fs::create_dir_all(folder)?;
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            serde_json::to_writer(&mut file, tokens)?;
            file.as_file().sync_all()?;
            file.persist(&self.path).map(drop).map_err(|failed| failed.error)
        };
        write().map_err(|error| Error::file(&self.path, &error))
    }
}
