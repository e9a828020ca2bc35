//! Reads files and feed replies into snapshots.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;

use crate::chain::{Snapshot, Time};
use crate::error::{Error, Result};
use crate::market::{Market, Markets};
use crate::stream::{Journal, Snapshots};
use crate::units::Span;

/// The flags of every command that reads files.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadArgs {
    /// When the quotes stood, for a file that does not say: 2024-01-05 or "2024-01-05 15:30"
    #[arg(long)]
    pub(crate) time: Option<String>,
    /// The underlying to read from a file that holds several
    #[arg(long, env = "VOLTOP_SYMBOL")]
    pub(crate) symbol: Option<String>,
    /// Say which column holds a field, as in strike=K (may be repeated)
    #[arg(long = "column", value_name = "FIELD=NAME")]
    pub(crate) columns: Vec<String>,
    /// How often to sample a tick file [default: 15s]
    #[arg(long, env = "VOLTOP_STEP")]
    pub(crate) step: Option<Span>,
    /// Stop at the first bad row instead of skipping a few
    #[arg(long)]
    pub(crate) strict: bool,
}

/// The `[read]` table of the config.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ReadConfig {
    /// Field name to column name.
    pub(crate) columns: BTreeMap<String, String>,
}

#[derive(Debug, Clone)]
pub(crate) struct ReadOptions {
    pub(crate) markets: Arc<Markets>,
    /// From `--market`; otherwise the market is detected.
    pub(crate) market: Option<Arc<Market>>,
    pub(crate) args: ReadArgs,
    pub(crate) config: ReadConfig,
    /// A tick file's quote leaves the book at this age.
    pub(crate) max_quote_age: Span,
}

/// Opens files and folders, or `-` for standard input. A fault that shows before the first
/// snapshot is returned here.
pub(crate) fn open(
    paths: &[PathBuf],
    options: &ReadOptions,
    journal: Arc<Journal>,
) -> Result<Snapshots> {
    let _ = (paths, options, journal);
    Err(Error::data("no layout is known"))
}

/// Reads one whole reply or file that is already in memory, in any layout. `name` stands for it
/// in messages, and `received` is its time if it carries none.
pub(crate) fn parse(
    name: &str,
    bytes: &[u8],
    received: Time,
    options: &ReadOptions,
    journal: &Journal,
) -> Result<Vec<Snapshot>> {
    let _ = (name, bytes, received, options, journal);
    Err(Error::data("no layout is known"))
}

/// A small table that is not option quotes, such as a rate curve or a price history, read with
/// the same care for encodings, delimiters, numbers and dates.
#[derive(Debug)]
pub(crate) struct Table {}

impl Table {
    pub(crate) fn read(path: &std::path::Path, options: &ReadOptions) -> Result<Self> {
        let _ = (path, options);
        Err(Error::data("no layout is known"))
    }

    /// The column names, trimmed, as the file spells them.
    pub(crate) fn columns(&self) -> &[String] {
        &[]
    }

    /// The column of the first of `names` that the table has, whatever its case and spacing.
    pub(crate) fn find(&self, names: &[&str]) -> Option<usize> {
        let _ = names;
        None
    }

    /// A column's numbers, one for each row; a blank, `NA` or the like is `None`.
    pub(crate) fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let _ = column;
        Ok(Vec::new())
    }

    /// Each row's time, from its time or date column. A bare date is `market`'s close.
    pub(crate) fn times(&self, market: &Market) -> Result<Vec<Time>> {
        let _ = market;
        Ok(Vec::new())
    }
}
