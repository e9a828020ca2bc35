//! Past OPRA quotes from Databento's historical API, version 0. A part is one hour of all roots.
//!
//! The requests follow Databento's own client, the crate `databento` 0.64. Every download is
//! charged for, so one that may have been charged is never repeated without the user's consent.

use std::fs::File;
use std::io::{self, Read, Seek};

use chrono::TimeDelta;
use reqwest::Url;

use super::{DayRequest, Part, Vendor, VendorKind};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::live::fault::{Fault, Secrets, require_key};
use crate::live::http::{Auth, Body, Http, on_host};
use crate::read::reason_in;

pub(super) const KIND: VendorKind =
    VendorKind { name: "databento", host: "https://hist.databento.com", open };
pub(crate) const KEY: &str = "DATABENTO_API_KEY";

const PART_LENGTH: TimeDelta = TimeDelta::hours(1);
/// This is enough of a reply to hold the words of an error.
const HEAD_BYTES: u64 = 4096;

struct Databento {
    http: Http,
    base: Url,
    secrets: Secrets,
    /// The best bid and offer across exchanges, each minute or each second.
    schema: &'static str,
    symbols: String,
    /// The end is not included.
    range: (Time, Time),
}

fn open(day: DayRequest<'_>) -> Result<Box<dyn Vendor>> {
    let DayRequest { options, mut http, base, roots, hours: (first, last), secrets } = day;
    if !cfg!(feature = "dbn") {
        return Err(Error::usage("this voltop cannot read DBN; build it with the feature `dbn`"));
    }
    if options.every < Span::seconds(1) {
        return Err(Error::usage("databento has a quote each second at most; try --every 1s"));
    }
    let key = require_key(KIND.name, KEY, &base)?;
    secrets.add([key.as_str()]);
    http.auth = Some(Auth::Basic { user: key, password: String::new() });
    let schema = if options.every.as_minutes().fract() == 0.0 { "cbbo-1m" } else { "cbbo-1s" };
    let symbols = roots.iter().map(|root| format!("{root}.OPT")).collect::<Vec<_>>().join(",");
    // A record is stamped with the end of its interval, so the last one lies exactly on the close.
    let range = (first, last + TimeDelta::seconds(1));
    Ok(Box::new(Databento { http, base, secrets: secrets.clone(), schema, symbols, range }))
}

impl Vendor for Databento {
    fn parts(&self) -> Result<Vec<Part>, Fault> {
        let (first, end) = self.range;
        let starts = std::iter::successors(Some(first), |start| Some(*start + PART_LENGTH));
        let mut bounds: Vec<_> =
            starts.take_while(|start| *start < end - TimeDelta::seconds(1)).collect();
        bounds.push(end);
        Ok(bounds.windows(2).map(|pair| self.part(pair[0], pair[1])).collect())
    }

    /// Parts are downloaded in order, so the missing ones make up one range of time.
    fn price(&self, parts: &[Part]) -> Result<Option<f64>, Fault> {
        let Some((first, last)) = parts.first().zip(parts.last()) else { return Ok(None) };
        let from_first = first.fields().into_iter().filter(|(name, _)| *name != "end");
        let end = last.fields().into_iter().filter(|(name, _)| *name == "end");
        let form = Body::form(&from_first.chain(end).collect::<Vec<_>>());
        let url = on_host(&self.base, "/v0/metadata.get_cost", &[]);
        let reply = self.http.post(&url, &form).map_err(explain_status)?;
        let dollars = serde_json::from_slice(&reply).ok().filter(|dollars: &f64| *dollars >= 0.0);
        dollars.map(Some).ok_or_else(|| unexpected("a price", &reply))
    }

    fn download(&self, part: &Part, file: &mut File, notes: &Diagnostics) -> Result<bool, Fault> {
        let output = [("encoding", "dbn"), ("compression", "zstd"), ("stype_out", "instrument_id")];
        let form = Body::form(&[&part.fields()[..], &output].concat());
        let url = on_host(&self.base, "/v0/timeseries.get_range", &[]);
        let headers = self.http.download(&url, Some(&form), file).map_err(explain_status)?;
        // The service warns in this header of a day whose data is degraded.
        let warnings = headers.get("x-warning").map(|list| serde_json::from_slice(list.as_bytes()));
        let warnings: Vec<String> = warnings.and_then(Result::ok).unwrap_or_default();
        warnings.iter().for_each(|warning| notes.warn(&self.secrets.hide(warning)));
        has_records(file).map_err(|_| {
            let mut head = Vec::new();
            let _ = file.rewind().and_then(|()| file.take(HEAD_BYTES).read_to_end(&mut head));
            unexpected("a whole DBN file", &head)
        })
    }

    /// A request that was refused was not charged for. One that broke off may have been.
    fn may_retry(&self, fault: &Fault) -> bool {
        fault.status.is_some() && fault.is_temporary()
    }
}

impl Databento {
    fn part(&self, start: Time, end: Time) -> Part {
        let nanoseconds = |time: Time| format!("{}000000000", time.timestamp());
        let Self { schema, symbols, .. } = self;
        let fields = vec![
            ("dataset", "OPRA.PILLAR".into()),
            ("schema", (*schema).into()),
            ("stype_in", "parent".into()),
            ("symbols", symbols.clone()),
            ("start", nanoseconds(start)),
            ("end", nanoseconds(end)),
        ];
        let (start, end) = (start.timestamp(), end.timestamp());
        Part { file_name: format!("{symbols}-{schema}-{start}-{end}.dbn.zst"), fields }
    }
}

/// Unpacks a whole reply, which fails if it is cut off. DBN starts with those three letters, a
/// version, and the length of the metadata that comes before the records.
fn has_records(file: &mut File) -> io::Result<bool> {
    file.rewind()?;
    let (mut unpacked, mut prelude) = (zstd::Decoder::new(file)?, [0; 8]);
    unpacked.read_exact(&mut prelude)?;
    let [b'D', b'B', b'N', _, length @ ..] = prelude else {
        return Err(io::ErrorKind::InvalidData.into());
    };
    Ok(io::copy(&mut unpacked, &mut io::sink())? > u64::from(u32::from_le_bytes(length)))
}

fn unexpected(wanted: &str, reply: &[u8]) -> Fault {
    let reason = reason_in(&String::from_utf8_lossy(reply)).map(|reason| format!(": {reason}"));
    Fault::new(format!("the reply is not {wanted}{}", reason.unwrap_or_default()))
}

fn explain_status(fault: Fault) -> Fault {
    if fault.status == Some(401) { fault.with_remedy(&format!("check {KEY}")) } else { fault }
}
