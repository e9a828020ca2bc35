//! What the user can say about how files are to be read.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono_tz::Tz;
use serde::Deserialize;

use crate::base::units::Span;
use crate::model::market::{Market, Markets};

const DEFAULT_STEP: Span = Span::seconds(15);

/// What a file may leave open. Each field is set by the flag of the same name.
#[derive(Debug, Clone, Default)]
pub(crate) struct ReadArgs {
    /// When the quotes stood, for a file that does not say.
    pub(crate) time: Option<String>,
    /// When the options expire, for a file that does not say.
    pub(crate) expiry: Option<String>,
    /// The underlying to keep.
    pub(crate) symbol: Option<String>,
    /// Which column holds a field, each written `FIELD=NAME`.
    pub(crate) columns: Vec<String>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) decimal: Option<Decimal>,
    /// The zone of times that carry no offset, if it is not the market's.
    pub(crate) file_tz: Option<Tz>,
    pub(crate) rows: Option<RowKind>,
    pub(crate) step: Option<Span>,
    /// Whether a bad row is an error.
    pub(crate) strict: bool,
    /// Whether a reply that says it is paged or truncated is read all the same.
    pub(crate) allow_partial: bool,
}

impl ReadArgs {
    /// How often a file of ticks is sampled.
    pub(crate) fn step(&self) -> Span {
        self.step.unwrap_or(DEFAULT_STEP)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    Snapshots,
    Ticks,
}

/// The `[read]` table of the config.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ReadConfig {
    /// Field name to column name.
    pub(crate) columns: BTreeMap<String, String>,
}

/// Everything that reading needs besides the files.
#[derive(Debug, Clone)]
pub(crate) struct ReadOptions {
    pub(crate) markets: Arc<Markets>,
    /// From `--market`; otherwise the market is detected.
    pub(crate) market: Option<Arc<Market>>,
    pub(crate) args: ReadArgs,
    pub(crate) config: ReadConfig,
    /// A tick file is not sampled while even its newest quote is older than this.
    pub(crate) max_quote_age: Span,
}
