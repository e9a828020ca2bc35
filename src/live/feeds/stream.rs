//! Cuts a stream of bytes into whole snapshots: JSON documents, or the rows that share a time.

use std::collections::VecDeque;
use std::time::Duration;

use super::debounce::Debounce;

/// Columns that hold the time of a whole snapshot, not of each quote.
const TIME_COLUMNS: [&str; 3] = ["time", "quote_datetime", "datetime"];
const DELIMITERS: [u8; 4] = *b",;\t|";
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Default)]
pub(super) struct Splitter {
    /// The config's name for the time column.
    time_column: Option<String>,
    /// The line or document that is still coming in.
    open: Vec<u8>,
    json: Option<Nesting>,
    table: Option<Table>,
    pub(super) whole: VecDeque<Vec<u8>>,
}

#[derive(Default)]
struct Nesting {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

#[derive(Default)]
struct Table {
    header: Vec<u8>,
    /// The delimiter and the position of the time column.
    key: Option<(u8, usize)>,
    time: Vec<u8>,
    rows: Vec<u8>,
    count: usize,
    last_count: Option<usize>,
}

impl Splitter {
    pub(super) fn new(time_column: Option<&str>) -> Self {
        Self { time_column: time_column.map(String::from), ..Self::default() }
    }

    pub(super) fn push(&mut self, mut bytes: &[u8]) {
        while let Some(first) = bytes.first() {
            if self.open.is_empty() && self.table.is_none() && matches!(first, b'{' | b'[') {
                self.json = Some(Nesting::default());
            }
            let end: Option<usize> = match &mut self.json {
                Some(nesting) => nesting.end_in(bytes, self.open.last().copied()),
                None => memchr::memchr(b'\n', bytes).map(|at| at + 1),
            };
            let (part, rest) = bytes.split_at(end.unwrap_or(bytes.len()));
            self.open.extend_from_slice(part);
            if end.is_some() {
                self.close();
            }
            bytes = rest;
        }
    }

    /// How many bytes are held back.
    pub(super) fn held(&self) -> usize {
        self.open.len() + self.table.as_ref().map_or(0, |table| table.rows.len())
    }

    pub(super) fn drop_held(&mut self) {
        (self.open, self.json) = (Vec::new(), None);
        self.table.iter_mut().for_each(|table| drop(table.take()));
    }

    /// How long the writer must be quiet for the rows so far to count as a snapshot.
    pub(super) fn needs(&self, debounce: Debounce) -> Option<Duration> {
        let table = self.table.as_ref().filter(|t| t.count > 0 && self.open.is_empty())?;
        Some(debounce.needed(table.count, table.last_count, false))
    }

    pub(super) fn flush(&mut self) {
        self.whole.extend(self.table.as_mut().and_then(Table::take));
    }

    /// At the end of the stream. Returns whether a snapshot that stops in mid-line was dropped.
    pub(super) fn finish(&mut self) -> bool {
        let is_short = |t: &Table| t.last_count.is_some_and(|last| t.count + 1 < last);
        let is_cut = !self.open.is_empty() && self.table.as_ref().is_some_and(is_short);
        if is_cut {
            self.drop_held();
        }
        self.close();
        self.flush();
        is_cut
    }

    fn close(&mut self) {
        if self.json.take().is_some() {
            self.whole.push_back(std::mem::take(&mut self.open));
            return;
        }
        let line = self.open.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.open);
        match &mut self.table {
            Some(table) => self.whole.extend(table.add(line)),
            None if line.trim_ascii().is_empty() => {}
            None => self.table = Some(Table::new(line, self.time_column.as_deref())),
        }
        self.open.clear();
    }
}

impl Nesting {
    /// Where the document ends. A brace at the start of a line begins the next one, so a
    /// document that was cut off costs only itself.
    fn end_in(&mut self, bytes: &[u8], mut previous: Option<u8>) -> Option<usize> {
        for (at, byte) in bytes.iter().enumerate() {
            if previous.replace(*byte) == Some(b'\n') && *byte == b'{' {
                return Some(at);
            }
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' => self.is_escaped = true,
                b'"' => self.is_in_string = !self.is_in_string,
                _ if self.is_in_string => {}
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' if self.depth <= 1 => return Some(at + 1),
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
        }
        None
    }
}

impl Table {
    fn new(header: &[u8], time_column: Option<&str>) -> Self {
        let is_time = |field: &[u8]| {
            let name = String::from_utf8_lossy(field).trim().replace('"', "");
            let is = |other: &str| other.eq_ignore_ascii_case(&name);
            time_column.map_or_else(|| TIME_COLUMNS.into_iter().any(is), is)
        };
        let key = DELIMITERS.into_iter().find_map(|delimiter| {
            Some((delimiter, header.split(|byte| *byte == delimiter).position(is_time)?))
        });
        Self { header: header.to_vec(), key, ..Self::default() }
    }

    /// The snapshot that this line ends: a blank line, the header again, or another time does.
    fn add(&mut self, line: &[u8]) -> Option<Vec<u8>> {
        if line.trim_ascii().is_empty() || line == self.header {
            return self.take();
        }
        let time = self.key.and_then(|(delimiter, at)| line.split(|b| *b == delimiter).nth(at));
        // A line with no delimiter is a bad row, for the reader to name, and not a new time.
        let time = time.filter(|time| *time != self.time && time.len() < line.len());
        let ended = time.and_then(|time| {
            self.time = time.to_vec();
            self.take()
        });
        self.rows.extend_from_slice(line);
        self.count += 1;
        ended
    }

    fn take(&mut self) -> Option<Vec<u8>> {
        let count = Some(std::mem::take(&mut self.count)).filter(|count| *count > 0)?;
        self.last_count = Some(count);
        let text = [self.header.as_slice(), &self.rows].concat();
        self.rows.clear();
        Some(text)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn split(text: &str, chunk: usize) -> Vec<String> {
        let mut splitter = Splitter::default();
        text.as_bytes().chunks(chunk).for_each(|bytes| splitter.push(bytes));
        splitter.finish();
        splitter.whole.into_iter().map(|bytes| String::from_utf8(bytes).unwrap()).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(32))]

        #[test]
        fn rows_are_cut_the_same_however_they_arrive(chunk in 1_usize..40) {
            let text = "\u{feff}k;Time\n1;a\n2;a\n1;b\noops\n\n2;b\nk;Time\n1;c";
            let rows = ["1;a\n2;a\n", "1;b\noops\n", "2;b\n", "1;c"];
            prop_assert_eq!(split(text, chunk), rows.map(|rows| format!("k;Time\n{rows}")));
        }

        #[test]
        fn documents_are_cut_the_same_however_they_arrive(chunk in 1_usize..40) {
            let documents = [r#"{"a":"}\"{"}"#, "{\n \"b\": [{}]\n}", "{\"cut\":[\"x\n", "{}"];
            let text = format!("{}\n{}{}{}\n", documents[0], documents[1], documents[2], documents[3]);
            prop_assert_eq!(split(&text, chunk), documents);
        }
    }

    #[test]
    fn a_snapshot_that_stops_in_mid_line_is_dropped() {
        assert_eq!(split("time,k\na,1\na,2\na,30\nb,1\nb,2", 64), ["time,k\na,1\na,2\na,30\n"]);
    }
}
