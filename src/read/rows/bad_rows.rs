//! Counts bad rows, and decides when there are too many to go on.

use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::text;
use crate::read::formats::text_table::TextTable;
use crate::read::limits;

const LINES_SHOWN: usize = 5;
/// With this many bad rows and fewer good ones, the rest of the file need not be read.
const HOPELESS: u64 = 1000;

/// Why a row could not be read.
#[derive(Debug, Clone)]
pub(crate) enum Fault {
    /// The row can be skipped.
    Row(String),
    /// No row can be trusted until the user says more.
    File(String),
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self::Row(cause)
    }
}

/// The good and bad rows of a chunk or a file.
#[derive(Debug, Default)]
pub(crate) struct Faults {
    pub(crate) good: u64,
    bad: u64,
    /// The line and the cause of the first few bad rows.
    first: Vec<(u64, String)>,
    fatal: Option<(u64, String)>,
}

impl Faults {
    /// `line` is asked for only if it will be shown.
    pub(crate) fn add(&mut self, fault: Fault, line: impl FnOnce() -> u64) {
        match fault {
            Fault::File(cause) => _ = self.fatal.get_or_insert_with(|| (line(), cause)),
            Fault::Row(cause) => {
                self.bad += 1;
                if self.first.len() < LINES_SHOWN {
                    self.first.push((line(), cause));
                }
            }
        }
    }

    /// Adds the counts of later rows, whose lines were counted from `first_line`.
    pub(crate) fn append(&mut self, later: Self, first_line: u64) {
        let place = |(line, cause): (u64, String)| (first_line + line, cause);
        self.good += later.good;
        self.bad += later.bad;
        self.first.extend(later.first.into_iter().map(place));
        self.first.truncate(LINES_SHOWN);
        self.fatal = self.fatal.take().or(later.fatal.map(place));
    }

    /// Numbers the lines as they are in a file whose lines `left_out` were not read.
    pub(super) fn skip_lines(&mut self, left_out: &Range<u64>) {
        let lines = self.first.iter_mut().chain(&mut self.fatal).map(|(line, _)| line);
        lines
            .filter(|line| **line >= left_out.start)
            .for_each(|line| *line += left_out.end - left_out.start);
    }

    pub(crate) fn is_hopeless(&self, is_strict: bool) -> bool {
        self.fatal.is_some() || (is_strict && self.bad > 0) || self.bad > self.good.max(HOPELESS)
    }

    /// Warns of the rows that were skipped, or refuses the file.
    pub(crate) fn settle(&self, table: &TextTable, is_strict: bool) -> Result<()> {
        let (name, noun) = (table.name(), table.row_noun());
        if let Some((line, cause)) = &self.fatal {
            return Err(Error::data(format!("{name}, {noun} {line}: {cause}")));
        }
        let Some((line, cause)) = self.first.first() else { return Ok(()) };
        let rows = text::count(self.bad as usize, "bad row");
        if is_strict {
            let advice = "mend the row, or leave out --strict to skip it";
            return Err(Error::data(format!("{name}, {noun} {line}: {cause}; {advice}")));
        }
        if self.good == 0 || limits::is_too_many_bad(self.bad, self.good) {
            return Err(Error::data(format!(
                "{name}, {noun} {line}: {cause}. With {rows} to {} good, too many to skip; mend \
                 them, or check the columns with --column FIELD=NAME",
                text::thousands(self.good as f64)
            )));
        }
        let lines: Vec<_> = self.first.iter().map(|(line, _)| line.to_string()).collect();
        let more = if self.bad as usize > lines.len() { ", …" } else { "" };
        table.note(match self.bad {
            1 => format!("skipped {rows}, {noun} {line}: {cause}"),
            _ => {
                format!("skipped {rows}, {noun}s {}{more}; in the first, {cause}", lines.join(", "))
            }
        });
        Ok(())
    }
}
