//! Past quotes from the ThetaData terminal, version 3. A part is one expiry of one root.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use chrono::{NaiveDate, TimeDelta};
use reqwest::Url;

use super::{DayRequest, Part, Vendor, VendorKind};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::feeds::thetadata::{HOST, days_ahead, explain_status};
use crate::live::http::{Http, on_host};
use crate::read::reason_in;

pub(super) const KIND: VendorKind = VendorKind { name: "thetadata", host: HOST, open };

const INTERVALS: [&str; 11] =
    ["1s", "5s", "10s", "15s", "30s", "1m", "5m", "10m", "15m", "30m", "1h"];
/// The status for a request that matches nothing, such as an expiry that was not yet listed.
const NO_DATA: Option<u16> = Some(472);
const DISCONNECTED: Option<u16> = Some(474);
/// This is enough of a reply to hold its header and its first row.
const HEAD_BYTES: u64 = 4096;

struct ThetaHistory {
    http: Http,
    base: Url,
    roots: Vec<String>,
    every: Span,
    expiries: RangeInclusive<NaiveDate>,
    /// The fields that all requests for quotes share.
    fields: Vec<(&'static str, String)>,
}

fn open(day: DayRequest<'_>) -> Result<Box<dyn Vendor>> {
    let DayRequest { options, mut http, base, roots, hours: (first, last), .. } = day;
    let (every, date) = (options.every, options.date);
    if !INTERVALS.contains(&every.to_string().as_str()) {
        let all = INTERVALS.join(", ");
        return Err(Error::usage(format!("thetadata has no --every {every}; it has {all}")));
    }
    let clock = |time| options.market.local(time).format("%T").to_string();
    let fields = vec![
        ("date", date.format("%Y%m%d").to_string()),
        ("interval", every.to_string()),
        ("start_time", clock(first)),
        ("end_time", clock(last)),
    ];
    let expiries = date..=date + TimeDelta::days(days_ahead(&options.indices));
    http.accept = "text/csv";
    Ok(Box::new(ThetaHistory { http, base, roots, every, expiries, fields }))
}

impl Vendor for ThetaHistory {
    fn parts(&self) -> Result<Vec<Part>, Fault> {
        let mut parts = Vec::new();
        for root in &self.roots {
            for expiry in self.listed(root)?.iter().filter(|date| self.expiries.contains(date)) {
                let expiry = expiry.format("%Y%m%d").to_string();
                let file_name = format!("{root}-{expiry}-{}.csv", self.every);
                let own = [("symbol", root.clone()), ("expiration", expiry)];
                parts.push(Part { file_name, fields: [&own[..], &self.fields].concat() });
            }
        }
        Ok(parts)
    }

    fn download(&self, part: &Part, file: &mut File, _: &Diagnostics) -> Result<bool, Fault> {
        let url = on_host(&self.base, "/v3/option/history/quote", &part.fields());
        match self.http.download(&url, None, file) {
            Err(fault) if fault.status == NO_DATA => return Ok(false),
            outcome => outcome.map_err(explain_status)?,
        };
        let (head, is_ended) = ends_of(file).map_err(|error| Fault::new(error.to_string()))?;
        check_header(&head, "bid")?;
        let has_rows = head.trim_end().lines().count() > 1;
        if has_rows && !is_ended {
            return Err(Fault::new("the reply is cut off in the middle of a line"));
        }
        Ok(has_rows)
    }

    fn may_retry(&self, fault: &Fault) -> bool {
        fault.is_temporary() || fault.status == DISCONNECTED
    }
}

impl ThetaHistory {
    /// Every expiry that a root has ever had.
    fn listed(&self, root: &str) -> Result<Vec<NaiveDate>, Fault> {
        let url = on_host(&self.base, "/v3/option/list/expirations", &[("symbol", root)]);
        let reply = match self.http.get(&url) {
            Err(fault) if fault.status == NO_DATA => return Ok(Vec::new()),
            outcome => outcome.map_err(explain_status)?,
        };
        let text = String::from_utf8_lossy(&reply);
        check_header(&text, "expiration")?;
        let date =
            |cell| ["%F", "%Y%m%d"].iter().find_map(|f| NaiveDate::parse_from_str(cell, f).ok());
        let mut dates: Vec<_> = text.split([',', '"', '\r', '\n']).filter_map(date).collect();
        dates.sort_unstable();
        dates.dedup();
        Ok(dates)
    }
}

/// Keeps an error that came with status 200 from being saved as a part.
fn check_header(text: &str, column: &str) -> Result<(), Fault> {
    let header = text.lines().next().unwrap_or_default();
    if header.split(',').any(|name| name.trim_matches('"') == column) {
        return Ok(());
    }
    let reason = reason_in(text).unwrap_or_else(|| "it is empty".into());
    Err(Fault::new(format!("the reply is not the table that was asked for: {reason}")))
}

/// The start of a file, and whether it ends with a line end.
fn ends_of(file: &mut File) -> io::Result<(String, bool)> {
    let (mut head, mut last) = (Vec::new(), [0]);
    file.rewind()?;
    if file.take(HEAD_BYTES).read_to_end(&mut head)? > 0 {
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
    }
    Ok((String::from_utf8_lossy(&head).into_owned(), last == *b"\n"))
}
