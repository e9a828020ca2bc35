//! Writes the records of another format as comma-separated text, a line for each.

use std::collections::BTreeSet;
use std::io::{self, Write};

use crate::base::error::Result;
use crate::read::bytes::spill::Spool;
use crate::read::bytes::{Input, unpack};
use crate::read::limits;

/// A longer cell can only be a remark, so it is cut to this length.
const LONGEST_CELL: usize = 1000;

/// Collects rows of text. The first failure is kept until `finish`.
pub(super) struct RecordWriter {
    spool: Spool,
    line: Vec<u8>,
    pub(super) count: u64,
    /// What the user should be told about the rows.
    pub(super) remarks: BTreeSet<&'static str>,
    /// How many more bytes may be written, since a small file can describe a huge table.
    room: u64,
    pub(super) failure: Option<io::Error>,
}

impl RecordWriter {
    pub(super) fn new(input: &Input) -> Self {
        let (spool, line, remarks) = Default::default();
        let room = limits::unpacked_bytes(input.size);
        Self { spool, line, count: 0, remarks, room, failure: None }
    }

    pub(super) fn add(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let mut line = std::mem::take(&mut self.line);
        line.clear();
        for cell in cells {
            push_cell(&mut line, cell.as_ref().as_bytes());
            line.push(b',');
        }
        line.pop();
        line.push(b'\n');
        self.add_lines(&line, 1);
        self.line = line;
    }

    /// Adds `count` rows that are text already.
    pub(super) fn add_lines(&mut self, lines: &[u8], count: u64) {
        if self.failure.is_none() {
            self.count += count;
            self.room = self.room.saturating_sub(lines.len() as u64);
            let has_room = self.room > 0;
            let written =
                if has_room { self.spool.write_all(lines) } else { Err(unpack::too_large()) };
            self.failure = written.err();
        }
    }

    pub(super) fn finish(self, input: &Input) -> Result<Input<'static>> {
        let rows = self.failure.map_or_else(|| self.spool.finish(&input.name), Err);
        rows.map_err(|error| input.io_error(&error))
    }
}

/// Appends a cell, in quotes if it needs them. Line ends become spaces, so that a row's line number
/// is its record number.
pub(super) fn push_cell(line: &mut Vec<u8>, cell: &[u8]) {
    let is_special = |byte: &u8| matches!(byte, b',' | b'"' | b'\n' | b'\r');
    if cell.iter().fold(false, |any, byte| any | is_special(byte)) {
        let replace = |byte: &u8| if is_special(byte) && *byte != b',' { b' ' } else { *byte };
        line.push(b'"');
        line.extend(cell.iter().take(LONGEST_CELL).map(replace));
        line.push(b'"');
    } else {
        line.extend_from_slice(cell);
    }
}
