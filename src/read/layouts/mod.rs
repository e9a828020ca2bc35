//! The layouts of tables. A new one is a file here and a line in [`ALL`].

mod bhavcopy;
pub(crate) mod columns;
mod datashop;
mod deribit;
pub(crate) mod dialect;
mod historical;
mod ivolatility;
mod optionmetrics;
mod own;
mod quote_table;
pub(crate) mod schema;
mod tardis;
mod thetadata;
pub(crate) mod time_parser;
pub(crate) mod underlying;
mod yfinance;

use chrono::TimeDelta;

use super::formats::cell::timestamp::Timestamp;
use super::formats::text_table::TextTable;
use super::options::DateOrder;
use super::rows::row::Values;
use columns::Field;

/// The first whose marks a table has is its layout.
pub(super) const ALL: [&Layout; 17] = [
    &datashop::INTERVALS,
    &datashop::END_OF_DAY,
    &datashop::QUARTER_TO_FOUR,
    &quote_table::LAYOUT,
    &optionmetrics::LAYOUT,
    &ivolatility::LAYOUT,
    &historical::LAYOUT,
    &historical::LEVEL_2,
    &thetadata::LAYOUT,
    &tardis::LAYOUT,
    &deribit::TABLE,
    &yfinance::LAYOUT,
    &bhavcopy::OLD,
    &bhavcopy::UDIFF,
    &own::RECORDING,
    &own::LAYOUT,
    &own::TRADES,
];

pub(super) struct Layout {
    pub(super) name: &'static str,
    /// The keys of the columns that identify it.
    pub(super) marks: &'static str,
    /// Column keys that replace a field's common ones, written the same way.
    pub(super) columns: &'static [(Field, &'static str)],
    /// The market on whose clock an unknown symbol trades.
    pub(super) venue: Option<&'static str>,
    pub(super) timing: Timing,
    pub(super) units: UnitsRule,
    /// The vendor's own order, for a file whose dates settle none.
    pub(super) date_order: Option<DateOrder>,
    /// How long before the close the quotes of a bare date stood.
    pub(super) before_close: TimeDelta,
    /// Whether volume is given for each interval and not for the day so far.
    pub(super) has_interval_volume: bool,
    /// Whether a row that is neither call nor put is a future, priced by its `last`.
    pub(super) has_futures: bool,
    /// Whether a time with an offset is exact even at midnight, and never stands for a date.
    pub(super) has_exact_offsets: bool,
    /// Whether voltop wrote it, so that nothing in it needs mending.
    pub(super) is_verbatim: bool,
    pub(super) adjust: Option<fn(&mut Values)>,
    /// Reads the rows above the header.
    pub(super) title: Option<fn(&TextTable) -> Title>,
    /// The header that a file left out, given its first row.
    pub(super) header_for: Option<HeaderFor>,
    /// The symbol that a vendor's own code stands for.
    pub(super) symbols: &'static [(&'static str, &'static str)],
}

type HeaderFor = fn(&[String]) -> Option<&'static str>;

/// What the times of the rows mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// The rows of one time are a snapshot.
    Snapshots,
    /// The same, but the time is that of a download, perhaps made after the close.
    Downloads,
    /// Each row updates one contract.
    Ticks,
    SnapshotsOrTicks,
    /// Either of those, or one download in which each row has its own stamp.
    Any,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Units {
    Plain,
    StrikesInThousandths,
    /// Premiums are in the underlying coin, as on Deribit.
    PricesInCoin,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum UnitsRule {
    Always(Units),
    /// Unless the quotes show otherwise.
    Usually(Units),
}

/// What title rows say of the whole table.
#[derive(Debug, Clone, Default)]
pub(super) struct Title {
    pub(super) stamp: Option<Timestamp>,
    pub(super) symbol: Option<String>,
    pub(super) underlying: Option<f64>,
}

/// Any other table, and the base of every layout.
pub(super) const TABLE: Layout = Layout {
    name: "table",
    marks: "",
    columns: &[],
    venue: None,
    timing: Timing::Any,
    units: UnitsRule::Usually(Units::Plain),
    date_order: None,
    before_close: TimeDelta::zero(),
    has_interval_volume: false,
    has_futures: false,
    has_exact_offsets: false,
    is_verbatim: false,
    adjust: None,
    title: None,
    header_for: None,
    symbols: &[],
};

/// The base of the layouts of feeds' replies, whose rows have voltop's own column names.
pub(super) const REPLY: Layout = Layout {
    venue: Some("spy"),
    timing: Timing::Downloads,
    units: UnitsRule::Always(Units::Plain),
    ..TABLE
};

impl Layout {
    pub(super) fn of(sheet: &TextTable) -> &'static Self {
        let fits = |layout: &&Self| layout.marks.split(' ').all(|key| sheet.find(key).is_some());
        sheet.layout.or_else(|| ALL.into_iter().find(fits)).unwrap_or(&TABLE)
    }

    pub(super) fn lists(&self, field: Field) -> bool {
        self.columns.iter().any(|(own, _)| *own == field)
    }

    pub(super) fn keys_of(&self, field: Field) -> &'static str {
        let own = self.columns.iter().find(|(own, _)| *own == field);
        own.map_or(field.common_keys(), |(_, keys)| keys)
    }
}

/// The column names of a table that has no header and starts with `row`.
pub(super) fn names_for(row: &[String]) -> Option<Vec<String>> {
    let header = ALL.iter().find_map(|layout| layout.header_for?(row))?;
    Some(header.trim_end().split(',').map(str::to_owned).collect())
}
