//! Downloads a past day's quotes from a vendor, and saves them as a recording.
//!
//! A [`Vendor`] divides the day into [`Part`]s, each of them one request. [`Fetch`] downloads them
//! into a hidden folder beside the recording, so a run that is broken off can be resumed without
//! paying twice. When all are there, the `read` layer turns them into snapshots, the recording is
//! written, and the parts are removed.

mod databento;
mod thetadata;

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::{NaiveDate, NaiveTime, TimeDelta, Utc};
use reqwest::Url;

use super::config::LiveConfig;
use super::fault::{self, Fault, Secrets};
use super::feeds::symbols;
use super::http::Http;
use super::recording;
use crate::analytics::index::Index;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::Time;
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::model::market::Market;
use crate::read::{self, ReadArgs, ReadConfig, ReadOptions};
pub(super) use databento::KEY as DATABENTO_KEY;

/// The first is the default.
const VENDORS: [&VendorKind; 2] = [&thetadata::KIND, &databento::KIND];
/// A vendor may search its history for a while, so it may be silent for this many time-outs.
const TIMEOUTS_OF_SILENCE: i64 = 12;

pub(crate) struct FetchOptions {
    pub(crate) market: Arc<Market>,
    pub(crate) date: NaiveDate,
    pub(crate) feed: Option<String>,
    pub(crate) url: Option<String>,
    /// The time between snapshots.
    pub(crate) every: Span,
    /// The day will have the expiries that these use.
    pub(crate) indices: Vec<Index>,
    /// The folder of recordings.
    pub(crate) folder: PathBuf,
    pub(crate) config: LiveConfig,
    pub(crate) read: ReadOptions,
}

struct VendorKind {
    name: &'static str,
    host: &'static str,
    open: fn(DayRequest<'_>) -> Result<Box<dyn Vendor>>,
}

/// What a vendor is opened with.
struct DayRequest<'a> {
    options: &'a FetchOptions,
    http: Http,
    base: Url,
    roots: Vec<String>,
    /// The first and the last moment of trading on the date.
    hours: (Time, Time),
    /// The vendor adds its key.
    secrets: &'a mut Secrets,
}

trait Vendor {
    fn parts(&self) -> Result<Vec<Part>, Fault>;

    /// What `parts` cost in US dollars, if the vendor charges for each download.
    fn price(&self, _parts: &[Part]) -> Result<Option<f64>, Fault> {
        Ok(None)
    }

    /// Writes a part to `file`, and checks that it is whole. Returns whether it has any quotes.
    fn download(&self, part: &Part, file: &mut File, notes: &Diagnostics) -> Result<bool, Fault>;

    /// Whether to send a request again without asking the user.
    fn may_retry(&self, fault: &Fault) -> bool;
}

#[derive(Clone)]
struct Part {
    /// It differs with everything that the content depends on.
    file_name: String,
    /// The fields of the request.
    fields: Vec<(&'static str, String)>,
}

/// A day that is ready to be downloaded.
pub(crate) struct Fetch {
    options: FetchOptions,
    name: &'static str,
    vendor: Box<dyn Vendor>,
    secrets: Secrets,
    parts: Vec<Part>,
}

/// Proof that every part is on disk. It keeps other runs out of the folder until it is dropped.
pub(crate) struct Downloaded {
    _lock: File,
}

impl FetchOptions {
    /// Where the recording goes.
    pub(crate) fn path(&self) -> PathBuf {
        recording::day_path(&self.folder.join(&*self.market.id), self.date)
    }

    fn parts_folder(&self) -> PathBuf {
        self.path().with_file_name(format!(".{}.parts", self.date))
    }
}

impl Part {
    fn fields(&self) -> Vec<(&str, &str)> {
        self.fields.iter().map(|(name, value)| (*name, value.as_str())).collect()
    }
}

impl Fetch {
    /// Finds out what there is to download. Nothing is bought yet.
    pub(crate) fn open(options: FetchOptions) -> Result<Self> {
        let (kind, config) = (vendor_kind(options.feed.as_deref())?, &options.config);
        let given = config.markets.get(&*options.market.id).filter(|own| own.is_for(kind.name));
        let given = given.and_then(|own| own.symbol.as_deref());
        let symbol = symbols::us_symbol(kind.name, &options.market, given)?;
        let silence =
            Span::seconds(config.timeout.delta().num_seconds().max(1) * TIMEOUTS_OF_SILENCE);
        let base = config.service_url(kind.name, options.url.as_deref(), kind.host)?;
        let mut secrets = Secrets::of(None, Some(&base));
        let vendor = (kind.open)(DayRequest {
            options: &options,
            http: Http::new(silence, config.max_reply_mb)?,
            base,
            roots: symbols::roots(&symbol).into_iter().map(String::from).collect(),
            hours: trading_hours(&options.market, options.date, Utc::now())?,
            secrets: &mut secrets,
        })?;
        let mut fetch = Self { options, name: kind.name, vendor, secrets, parts: Vec::new() };
        fetch.parts = fetch.with_retries(|| fetch.vendor.parts())?;
        Ok(fetch)
    }

    /// The number of parts that an earlier run has downloaded, and the number in all.
    pub(crate) fn progress(&self) -> (usize, usize) {
        (self.parts.len() - self.missing().len(), self.parts.len())
    }

    /// What the parts that are still missing cost, in US dollars. It is `None` if they are free.
    pub(crate) fn price(&self) -> Result<Option<f64>> {
        let missing = self.missing();
        if missing.is_empty() {
            Ok(None)
        } else {
            self.with_retries(|| self.vendor.price(&missing))
        }
    }

    /// Downloads the missing parts.
    pub(crate) fn download(&self, diagnostics: &Diagnostics) -> Result<Downloaded> {
        // Another run may have finished the day while this one waited for the user's answer.
        if self.options.path().exists() {
            return Err(Error::data("another voltop has just fetched this day"));
        }
        let lock = lock(&self.options.parts_folder())?;
        let missing = self.missing();
        diagnostics.add_work(missing.len() as u64);
        for part in &missing {
            self.download_part(part, diagnostics).map_err(|error| {
                let (done, all) = self.progress();
                let remedy = "run the same command again to go on";
                Error::data(format!("{error}\n{done} of {all} parts are saved; {remedy}"))
            })?;
            diagnostics.advance(1);
        }
        Ok(Downloaded { _lock: lock })
    }

    /// Writes the recording and removes the parts. Returns the number of snapshots.
    pub(crate) fn save(&self, parts: Downloaded, diagnostics: Arc<Diagnostics>) -> Result<usize> {
        let count = self.write_recording(diagnostics)?;
        drop(parts);
        let folder = self.options.parts_folder();
        fs::remove_dir_all(&folder).map_err(|error| Error::file(&folder, &error))?;
        Ok(count)
    }

    fn part_path(&self, part: &Part) -> PathBuf {
        self.options.parts_folder().join(&part.file_name)
    }

    fn missing(&self) -> Vec<Part> {
        self.parts.iter().filter(|part| !self.part_path(part).exists()).cloned().collect()
    }

    /// A part gets its name only once it is whole. One with no quotes is saved as an empty file.
    fn download_part(&self, part: &Part, notes: &Diagnostics) -> Result<()> {
        let path = self.part_path(part);
        let unfinished = path.with_file_name("download.tmp");
        let unsaved = |error: io::Error| Error::file(&unfinished, &error);
        self.with_retries(|| {
            let mut options = File::options();
            let file = options.read(true).write(true).create(true).truncate(true).open(&unfinished);
            let mut file = file.map_err(unsaved)?;
            if !self.vendor.download(part, &mut file, notes)? {
                file.set_len(0).map_err(unsaved)?;
            }
            Ok(file.sync_all().map_err(unsaved)?)
        })?;
        fs::rename(&unfinished, &path).map_err(unsaved)
    }

    fn with_retries<T>(&self, request: impl Fn() -> Result<T, Fault>) -> Result<T> {
        fault::with_retries(|fault| self.vendor.may_retry(fault), request).map_err(|fault| {
            Error::data(format!("{}: {}", self.name, fault.hiding(&self.secrets).message))
        })
    }

    fn write_recording(&self, diagnostics: Arc<Diagnostics>) -> Result<usize> {
        let FetchOptions { market, date, every, read, .. } = &self.options;
        let mut paths: Vec<_> = self.parts.iter().map(|part| self.part_path(part)).collect();
        paths.retain(|path| !fs::metadata(path).is_ok_and(|about| about.len() == 0));
        let no_quotes = || {
            // A vendor may add the day later, so its empty answers are not kept.
            let _ = paths.is_empty().then(|| fs::remove_dir_all(self.options.parts_folder()));
            Error::data(format!("{} has no quotes of {} on {date}", self.name, market.name))
        };
        if paths.is_empty() {
            return Err(no_quotes());
        }
        let options = ReadOptions {
            market: Some(Arc::clone(market)),
            args: ReadArgs { step: Some(*every), ..ReadArgs::default() },
            config: ReadConfig::default(),
            ..read.clone()
        };
        let snapshots = read::open(&paths, &options, diagnostics)?;
        let mut quoted = snapshots.filter(|item| item.as_ref().map_or(true, has_asks)).peekable();
        quoted.peek().ok_or_else(no_quotes)?;
        let unfinished = self.options.parts_folder().join("recording.tmp");
        let count = recording::write_day(&unfinished, quoted)?;
        let path = self.options.path();
        fs::rename(&unfinished, &path).map_err(|error| Error::file(&path, &error))?;
        Ok(count)
    }
}

fn vendor_kind(name: Option<&str>) -> Result<&'static VendorKind> {
    let name = name.unwrap_or(VENDORS[0].name);
    VENDORS.into_iter().find(|kind| kind.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let advice = text::choices(name, VENDORS.map(|kind| kind.name));
        Error::usage(format!("`{name}` is no feed with past days: {advice}"))
    })
}

/// The first and the last minute of `date`, on the market's clock, at which it is open.
fn trading_hours(market: &Market, date: NaiveDate, now: Time) -> Result<(Time, Time)> {
    let midnight = date.and_time(NaiveTime::MIN);
    let minutes = (0..24 * 60).filter_map(|n| midnight.checked_add_signed(TimeDelta::minutes(n)));
    let is_trading = |time: &Time| market.is_open(*time) && market.session_at(*time).date == date;
    let mut open = minutes.map(|local| market.at(local)).filter(is_trading);
    match open.next().zip(open.next_back()) {
        None => {
            Err(Error::usage(format!("{} does not trade on {}", market.name, date.format("%A %F"))))
        }
        Some((_, last)) if last >= now => {
            Err(Error::usage(format!("{date} is not over; `voltop live` records a day as it goes")))
        }
        Some(hours) => Ok(hours),
    }
}

/// Keeps a second run from buying the same parts at the same time.
fn lock(folder: &Path) -> Result<File> {
    let file = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(".lock")));
    let file = file.map_err(|error| Error::file(folder, &error))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::data("another voltop is fetching this day")),
        // A file system that has no locks can still hold a download.
        _ => Ok(file),
    }
}

/// ThetaData fills the times before the first quote with zeros.
fn has_asks(snapshot: &Snapshot) -> bool {
    let mut strikes = snapshot.chains.iter().flat_map(|chain| &chain.strikes);
    strikes.any(|strike| strike.call.ask.positive().or(strike.put.ask.positive()).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;

    #[test]
    fn a_day_runs_from_its_first_session_to_its_last() {
        let hours = |id: &str, date: &str| {
            let market = Markets::built_in().get(id).unwrap();
            let clock = |time| market.local(time).format("%R").to_string();
            let hours = trading_hours(&market, date.parse().unwrap(), crate::testing::start());
            hours.map(|(first, last)| format!("{}-{}", clock(first), clock(last)))
        };
        assert_eq!(hours("ndx", "2024-03-01").unwrap(), "09:30-16:15");
        assert_eq!(hours("ndx", "2023-11-24").unwrap(), "09:30-13:15");
        assert_eq!(hours("spx", "2022-01-24").unwrap(), "00:00-16:15");
        assert!(hours("spx", "2024-02-19").unwrap_err().to_string().contains("does not trade"));
        assert!(hours("spx", "2024-03-04").unwrap_err().to_string().contains("not over"));
    }
}
