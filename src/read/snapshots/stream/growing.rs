//! One file or pipe that is still being written, and how its new text becomes rows.
//!
//! A few rows cannot show whether they are ticks, or what their units are. So a young table is
//! decoded from its start each time that it grows, exactly as `compute` would decode it. Once it is
//! long enough to settle those, only its first lines and the new ones are decoded.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::framer::Framer;
use super::{Arrival, Decode, OwnedRow};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::read::rows::pattern::{RowPattern, Settled};
use crate::read::rows::row::Nanos;
use crate::read::snapshots::buckets::Buckets;

/// These hold any title rows, the header, and all the rows from which columns are recognised.
const HEAD_LINES: usize = 160;
/// A table is settled when it has this many rows and lists its contracts three times over,
const FEWEST_ROWS: usize = 1000;
const LISTINGS: usize = 3;
/// or else when it has this many rows, which is as far as `compute` looks.
const ENOUGH_ROWS: usize = 50_000;

pub(super) struct GrowingInput {
    pub(super) name: Arc<str>,
    pub(super) framer: Framer,
    /// All the whole lines so far, or only the first ones once the table is settled.
    pub(super) text: Vec<u8>,
    /// What is settled, and the times of the rows in `text`.
    settled: Option<(Settled, Vec<Nanos>)>,
    /// The times that the last decoding gave.
    pub(super) times: BTreeSet<Nanos>,
    pub(super) row_count: usize,
    pub(super) pattern: Option<RowPattern>,
    pub(super) is_binary: bool,
    pub(super) bytes_seen: u64,
    /// Whether it had given rows before its latest bytes came.
    pub(super) has_grown: bool,
    pub(super) arrival: Arrival,
    /// Whether the unfinished last line has been tried as a row.
    pub(super) has_tried_last_line: bool,
    /// Why a young table cannot be decoded, and since when. It may be only half written, so this
    /// and the warnings are not reported at once.
    pub(super) error: Option<(Error, Time)>,
    pub(super) warnings: Vec<String>,
}

/// Decoded rows, in order of time bucket and then of the text.
pub(super) struct Piece {
    pub(super) rows: Vec<OwnedRow>,
    pub(super) warnings: Vec<String>,
    pub(super) step: Option<Span>,
    judged: Option<Settled>,
}

impl Piece {
    pub(super) fn decode(
        name: &str,
        text: &[u8],
        arrival: Arrival,
        settled: Option<Settled>,
        decoder: &dyn Decode,
    ) -> Result<Self> {
        let decoded = Arc::new(decoder.decode(name, text, arrival.written, settled)?);
        let first = decoded.store.files.first();
        let judged = first.map(|file| Settled { pattern: file.pattern, units: file.units });
        if judged.is_none() {
            return Err(Error::data(format!("{name}: no option quotes")));
        }
        let series: Vec<_> = decoded.ranking.series.iter().cloned().map(Arc::new).collect();
        let (mut buckets, mut rows) = (Buckets::new(Arc::clone(&decoded), |_| true), Vec::new());
        let mut loaded = Vec::new();
        while buckets.load(|time, row| loaded.push((time, row)))? {
            rows.extend(loaded.drain(..).map(|(time, place)| {
                let (row, series) = (buckets.row(&place), Arc::clone(&series[place.rank as usize]));
                let (pattern, has_interval_volume) =
                    (buckets.pattern(&place), row.has_interval_volume);
                OwnedRow { time, series, tick: row.tick, pattern, has_interval_volume }
            }));
        }
        Ok(Self {
            rows,
            warnings: decoded.diagnostics.take_warnings(),
            step: decoded.vendors_step(),
            judged,
        })
    }

    pub(super) fn times(&self) -> BTreeSet<Nanos> {
        self.rows.chunk_by(|one, other| one.time == other.time).map(|rows| rows[0].time).collect()
    }
}

impl GrowingInput {
    pub(super) fn new(name: &str, arrival: Arrival) -> Self {
        Self {
            name: name.into(),
            framer: Framer::default(),
            text: Vec::new(),
            settled: None,
            times: BTreeSet::new(),
            row_count: 0,
            pattern: None,
            is_binary: false,
            bytes_seen: 0,
            has_grown: false,
            arrival,
            has_tried_last_line: false,
            error: None,
            warnings: Vec::new(),
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.settled.is_some()
    }

    pub(super) fn is_of_snapshots(&self) -> bool {
        !matches!(self.pattern, Some(RowPattern::Ticks | RowPattern::Sweeps))
    }

    pub(super) fn stops_in_mid_line(&self) -> bool {
        !self.text.is_empty() && !self.framer.open().is_empty()
    }

    /// Whether this may be a table with no times, whose next rows would be another snapshot.
    pub(super) fn is_one_download(&self) -> bool {
        !self.is_settled() && self.pattern == Some(RowPattern::Download) && self.times.len() == 1
    }

    pub(super) fn fail(&mut self, error: Error) {
        let since = self.error.take().map_or(self.arrival.seen, |(_, since)| since);
        self.error = Some((error, since));
    }

    /// Forgets the rows, and keeps the header for those to come.
    pub(super) fn keep_only_header(&mut self) {
        let has_header = !self.text.starts_with(b"{");
        let end = memchr::memchr(b'\n', &self.text).filter(|_| has_header);
        self.text = self.text[..end.map_or(0, |at| at + 1)].to_vec();
        (self.times, self.row_count, self.pattern, self.settled) = Default::default();
    }

    /// The rows of `more` if the table is settled, and otherwise all the rows with those.
    pub(super) fn decode_with(&self, more: &[u8], decoder: &dyn Decode) -> Result<Piece> {
        let settled = self.settled.as_ref().map(|(settled, _)| *settled);
        let text = [&self.text, more].concat();
        let mut piece = Piece::decode(&self.name, &text, self.arrival, settled, decoder)?;
        if let Some((_, head_times)) = &self.settled {
            // In each time bucket the rows of the first lines come first.
            let mut head_times = head_times.iter().peekable();
            piece.rows.retain(|row| head_times.next_if_eq(&&row.time).is_none());
        }
        Ok(piece)
    }

    /// Notes what decoding gave, and settles the table if it is long enough.
    pub(super) fn note(&mut self, piece: &Piece, decoder: &dyn Decode) {
        if piece.rows.is_empty() {
            return;
        }
        self.times = piece.times();
        if self.is_settled() {
            return;
        }
        (self.row_count, self.pattern) = (piece.rows.len(), piece.judged.map(|it| it.pattern));
        let Some(settled) = piece.judged.filter(|_| !self.is_binary && self.is_long_enough(piece))
        else {
            return;
        };
        let end = memchr::memchr_iter(b'\n', &self.text).nth(HEAD_LINES - 1);
        let head = self.text[..end.map_or(self.text.len(), |at| at + 1)].to_vec();
        // The first lines may hold none of the wanted underlying, and then give no rows.
        let rows = Piece::decode(&self.name, &head, self.arrival, Some(settled), decoder);
        let times = rows.iter().flat_map(|piece| &piece.rows).map(|row| row.time).collect();
        (self.text, self.settled) = (head, Some((settled, times)));
    }

    fn is_long_enough(&self, piece: &Piece) -> bool {
        let contract =
            |row: &OwnedRow| (Arc::as_ptr(&row.series), row.tick.strike.to_bits(), row.tick.side);
        let contracts = || piece.rows.iter().map(contract).collect::<FxHashSet<_>>().len();
        let count = piece.rows.len();
        self.times.len() >= LISTINGS
            && count >= FEWEST_ROWS
            && (count >= ENOUGH_ROWS || count >= LISTINGS * contracts())
    }
}
