//! What the user can say about how files are to be read.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono_tz::Tz;
use serde::Deserialize;

use crate::base::units::Span;
use crate::model::market::{Market, Markets};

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
    /// The order of day, month and year, where the file cannot settle it
    #[arg(long, env = "VOLTOP_DATE_ORDER", value_name = "ORDER", ignore_case = true)]
    pub(crate) date_order: Option<DateOrder>,
    /// The decimal mark, where the file cannot settle it
    #[arg(long, env = "VOLTOP_DECIMAL", value_name = "MARK", ignore_case = true)]
    pub(crate) decimal: Option<Decimal>,
    /// The zone of the file's times that carry no offset [default: the market's]
    #[arg(long, env = "VOLTOP_FILE_TZ", value_name = "ZONE", value_parser = zone)]
    pub(crate) file_tz: Option<Tz>,
    /// Whether each time holds a whole snapshot or each row is a tick [default: detected]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    pub(crate) rows: Option<RowKind>,
    /// How often to sample a tick file [default: 15s]
    #[arg(long, env = "VOLTOP_STEP")]
    pub(crate) step: Option<Span>,
    /// Stop at the first bad row instead of skipping a few
    #[arg(long)]
    pub(crate) strict: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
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

fn zone(text: &str) -> Result<Tz, String> {
    let mut zones = chrono_tz::TZ_VARIANTS.into_iter();
    let found = zones.find(|zone| zone.name().eq_ignore_ascii_case(text.trim()));
    found.ok_or_else(|| "not a time zone; write it like America/Chicago or UTC".into())
}
