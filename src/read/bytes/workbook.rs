//! Excel and OpenDocument workbooks. Each visible sheet is rewritten as CSV, a line for each row,
//! and then read like a file in an archive.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets};

use super::spill::Spool;
use super::{Cursor, Input, unpack};
use crate::base::error::Result;
use crate::read::limits;

type Workbook<'a> = Sheets<Cursor<'a>>;
type Failure = Box<dyn std::error::Error>;

impl Input<'_> {
    /// Hands `visit` each sheet that is not empty, in the workbook's order.
    pub(super) fn each_sheet(&self, mut visit: impl FnMut(&Input) -> Result<()>) -> Result<()> {
        let cursor = self.reader_at(0);
        let mut workbook = self.guarded(|| Ok(calamine::open_workbook_auto_from_rs(cursor)?))?;
        let mut room = limits::unpacked_bytes(self.size);
        let mut sheets = workbook.sheets_metadata().to_vec();
        sheets.retain(|s| s.typ == SheetType::WorkSheet && s.visible == SheetVisible::Visible);
        for sheet in sheets {
            let member = self.guarded(|| {
                let mut writer = SheetWriter { room, ..SheetWriter::default() };
                copy_cells(&mut workbook, &sheet.name, &mut writer)?;
                Ok(writer.finish(&format!("{}/{}", self.name, sheet.name))?)
            })?;
            room -= member.size;
            if member.size > 0 {
                visit(&member)?;
            }
        }
        Ok(())
    }

    /// Turns the library's errors, and its panics on damaged files, into a refusal.
    fn guarded<T>(&self, read: impl FnOnce() -> Result<T, Failure>) -> Result<T> {
        let read = panic::catch_unwind(AssertUnwindSafe(read));
        read.unwrap_or_else(|_| Err("it is damaged".into())).map_err(|cause| {
            let remedy = "save the sheet of quotes as CSV, or with no password";
            self.error(format!("the workbook cannot be read ({cause}); {remedy}"))
        })
    }
}

/// The modern formats are read a cell at a time: as a grid, one stray cell in a far corner would
/// take gigabytes.
fn copy_cells(workbook: &mut Workbook, name: &str, out: &mut SheetWriter) -> Result<(), Failure> {
    match workbook {
        Sheets::Xlsx(workbook) => {
            let mut cells = workbook.worksheet_cells_reader(name)?;
            while let Some(cell) = cells.next_cell()? {
                out.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        Sheets::Xlsb(workbook) => {
            let mut cells = workbook.worksheet_cells_reader(name)?;
            while let Some(cell) = cells.next_cell()? {
                out.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        _ => {
            let grid = workbook.worksheet_range(name)?;
            let (top, left) = grid.start().unwrap_or_default();
            for (row, column, value) in grid.used_cells() {
                out.add((top + row as u32, left + column as u32), value)?;
            }
        }
    }
    Ok(())
}

/// Writes cells, which must come in order of row, as lines of CSV.
#[derive(Default)]
struct SheetWriter {
    spool: Spool,
    /// How many more bytes may be written.
    room: u64,
    row: u32,
    /// The cells of `row`. It keeps the width of the widest row so far, so that a row whose last
    /// cells are empty is not taken for one that is cut short.
    cells: Vec<String>,
}

impl SheetWriter {
    fn add(&mut self, (row, column): (u32, u32), value: &Data) -> io::Result<()> {
        let (text, column) = (cell_text(value), column as usize);
        if text.is_empty() || column > limits::COLUMNS {
            return Ok(());
        } else if row < self.row {
            return Err(io::Error::other("its rows are out of order"));
        } else if row > self.row {
            self.end_rows(row - self.row)?;
        }
        self.cells.resize(self.cells.len().max(column + 1), String::new());
        self.cells[column] = text;
        Ok(())
    }

    /// Writes the current row, and an empty line for each of the `count - 1` rows after it.
    fn end_rows(&mut self, count: u32) -> io::Result<()> {
        let line = self.cells.join(",");
        let room = self.room.checked_sub(line.len() as u64 + u64::from(count));
        self.room = room.ok_or_else(unpack::too_large)?;
        self.cells.iter_mut().for_each(String::clear);
        self.row += count;
        self.spool.write_all((line + &"\n".repeat(count as usize)).as_bytes())
    }

    fn finish(mut self, name: &str) -> io::Result<Input<'static>> {
        if !self.cells.is_empty() {
            self.end_rows(1)?;
        }
        self.spool.finish(name)
    }
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::DateTime(time) => time_text(time),
        Data::String(text) if text.contains([',', ';', '"', '\n', '\r']) => {
            format!("\"{}\"", text.replace(['\n', '\r'], " ").replace('"', "\"\""))
        }
        other => other.to_string(),
    }
}

/// A spreadsheet keeps a time as a count of days, so one below a day is a time with no date.
fn time_text(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
    let clock = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
    if time.as_f64() < 1.0 { clock } else { format!("{year}-{month:02}-{day:02} {clock}") }
}
