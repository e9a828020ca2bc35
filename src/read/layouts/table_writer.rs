//! Writes a plain table in place of one that cannot be decoded as it stands.

use std::io::Write;

use crate::base::error::Result;
use crate::read::bytes::Input;
use crate::read::bytes::spill::Spool;
use crate::read::formats::text_table::TextTable;

/// The new table keeps the name, the delimiter and the line numbers of its source, so that
/// messages point into the user's file.
pub(crate) struct TableWriter<'a> {
    source: &'a TextTable<'a>,
    spool: std::io::Result<Spool>,
    lines: u64,
}

impl<'a> TableWriter<'a> {
    pub(crate) fn new(
        source: &'a TextTable,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let mut writer = Self { source, spool: Ok(Spool::default()), lines: 0 };
        writer.add(1, names);
        writer
    }

    /// Adds a row on `line`, or on the next free line if that one is taken.
    pub(crate) fn add(&mut self, line: u64, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let gap = line.saturating_sub(self.lines + 1);
        let quoted = |cell: &str| format!("\"{}\"", cell.replace(['"', '\n', '\r'], " "));
        let cells: Vec<_> = cells.into_iter().map(|cell| quoted(cell.as_ref())).collect();
        let row = cells.join(&char::from(self.source.delimiter).to_string());
        if let Ok(spool) = &mut self.spool
            && let Err(error) = writeln!(spool, "{}{row}", "\n".repeat(gap as usize))
        {
            self.spool = Err(error);
        }
        self.lines += gap + 1;
    }

    pub(crate) fn finish(self) -> Result<Input<'static>> {
        let input = self.spool.and_then(|spool| spool.finish(self.source.name()));
        input.map_err(|error| self.source.io_error(&error))
    }
}
