//! One file or pipe that is still being written, and how its new text becomes rows.
//!
//! A few rows cannot show whether they are ticks, or what their units are. So a short table is
//! decoded from its start each time that it grows, exactly as `compute` would decode it. Once it is
//! long enough to decide those it is *settled*, and only its first lines and the new ones are decoded.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::framer::Framer;
use super::piece::{Piece, RowsByTime, count_rows};
use super::{Arrival, Decode};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::read::rows::pattern::{RowPattern, Settled};
use crate::read::rows::row::Nanos;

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
    /// What is settled, and the rows that `text` holds.
    settled: Option<(Settled, RowsByTime)>,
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
    /// Why an unsettled table cannot be decoded, and since when. It may be only half written, so this
    /// and the warnings are not reported at once.
    pub(super) error: Option<(Error, Time)>,
    pub(super) warnings: Vec<String>,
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
        self.decode(&[&self.text, more].concat(), decoder)
    }

    /// The same as [`Self::decode_with`], but `more` becomes part of the input.
    pub(super) fn extend(&mut self, more: Vec<u8>, decoder: &dyn Decode) -> Result<Piece> {
        let piece = if self.is_settled() {
            let piece = self.decode_with(&more, decoder);
            self.leave_out(count_lines(&more));
            piece
        } else {
            match self.text.is_empty() {
                true => self.text = more,
                false => self.text.extend(more),
            }
            self.decode(&self.text, decoder)
        }?;
        if !piece.chains.is_empty() {
            self.times = piece.chains.iter().map(|chain| chain.time).collect();
            if !self.is_settled() {
                self.row_count = count_rows(&piece.chains);
                self.pattern = Some(piece.judged.pattern);
                self.settle_if_long_enough(&piece, decoder);
            }
        }
        Ok(piece)
    }

    /// Counts lines that will not be decoded again, so that a later bad row is given its true line.
    pub(super) fn leave_out(&mut self, lines: u64) {
        if let Some((settled, _)) = &mut self.settled {
            settled.left_out.end += lines;
        }
    }

    fn decode(&self, text: &[u8], decoder: &dyn Decode) -> Result<Piece> {
        let settled = self.settled.as_ref().map(|(settled, head)| (settled, head));
        Piece::decode(&self.name, text, self.arrival, settled, decoder)
    }

    fn settle_if_long_enough(&mut self, piece: &Piece, decoder: &dyn Decode) {
        let is_long_enough = self.times.len() >= LISTINGS
            && self.row_count >= FEWEST_ROWS
            && (self.row_count >= ENOUGH_ROWS
                || self.row_count >= LISTINGS * piece.count_contracts());
        if self.is_binary || !is_long_enough {
            return;
        }
        let end = memchr::memchr_iter(b'\n', &self.text).nth(HEAD_LINES - 1);
        let head = self.text[..end.map_or(self.text.len(), |at| at + 1)].to_vec();
        let left_out = count_lines(&head) + 1..count_lines(&self.text) + 1;
        (self.text, self.settled) =
            (head, Some((Settled { left_out, ..piece.judged }, RowsByTime::new())));
        // The first lines may hold none of the wanted underlying, and then give no rows.
        let head = self.decode(&self.text, decoder);
        if let (Some((_, rows)), Ok(head)) = (&mut self.settled, head) {
            *rows = head.rows_by_time();
        }
    }
}

fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}
