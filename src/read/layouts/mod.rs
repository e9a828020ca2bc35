//! The third step of reading: working out what a table means.
//!
//! A [`Layout`] describes one vendor's files, and is recognised by its column names. With it,
//! [`columns`] finds the column of each field, and [`dialect`] and [`time_parser`] settle how
//! numbers and times are written. [`schema`] gathers all this in a `TableSchema`, by which the rows
//! are decoded. What no column gives, [`market`] and [`dates`] seek in the flags, the title and the
//! [`file_name`].
//!
//! A new layout is a file here and a line in [`ALL`].

mod barchart;
mod bhavcopy;
mod binance;
pub(crate) mod columns;
pub(crate) mod databento;
mod datashop;
mod dates;
mod deribit;
pub(crate) mod dialect;
pub(crate) mod file_name;
mod historical;
mod ivolatility;
mod market;
mod nse_web;
mod optionmetrics;
mod optionsdx;
mod orats;
mod own;
mod quote_table;
pub(crate) mod schema;
pub(crate) mod table_writer;
mod tardis;
mod thetadata;
mod thinkorswim;
pub(crate) mod time_parser;
pub(crate) mod underlying;
mod yfinance;

use chrono::TimeDelta;

use super::bytes::Input;
use super::formats::cell::timestamp::Timestamp;
use super::formats::cell::{self, number};
use super::formats::text_table::TextTable;
use super::options::DateOrder;
use super::warnings::Warnings;
use crate::base::error::Result;
use crate::base::units::Span;
use columns::Field;
use columns::chosen::Choice;

/// A table has the first of these layouts whose signature it matches.
pub(super) const ALL: [&Layout; 24] = [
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
    &binance::LAYOUT,
    &databento::LAYOUT,
    &yfinance::LAYOUT,
    &bhavcopy::OLD,
    &bhavcopy::UDIFF,
    &nse_web::LAYOUT,
    &optionsdx::LAYOUT,
    &orats::LAYOUT,
    &thinkorswim::LAYOUT,
    &barchart::LAYOUT,
    &own::RECORDING,
    &own::LAYOUT,
    &own::TRADES,
];

pub(super) struct Layout {
    pub(super) name: &'static str,
    /// The columns that identify the layout, as [`cell::key`] spells them, parted by spaces.
    pub(super) signature: &'static str,
    /// A further test, where the signature is too common to identify the layout.
    pub(super) confirm: Option<fn(&TextTable) -> bool>,
    /// Makes a plain table of a file that has sections or a footer.
    pub(super) rewrite: Option<Rewrite>,
    /// The vendor's own columns for some fields, written like [`Field::common_keys`]. An empty
    /// list means that the field is not read.
    pub(super) columns: &'static [(Field, &'static str)],
    /// The market whose clock and calendar are used for a symbol that voltop does not know.
    pub(super) venue: Option<&'static str>,
    pub(super) timing: Timing,
    pub(super) units: UnitsRule,
    /// The vendor's usual order, for a file whose dates fit more than one.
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
    /// Whether an option that did not trade shows an earlier day's close as its last price.
    pub(super) has_stale_closes: bool,
    /// Turns a bid or an ask as the vendor writes it, NaN if blank, into a plain price.
    pub(super) quoted_price: Option<fn(f64) -> f64>,
    /// How often ticks are sampled by default, if the vendor has sampled them already.
    pub(super) tick_step: Option<fn(&TextTable) -> Option<Span>>,
    /// Reads the rows above the header.
    pub(super) title: Option<fn(&TextTable) -> Title>,
    /// Supplies the header of a file that has none, given its first row.
    pub(super) header_for: Option<HeaderFor>,
    /// The vendor's own codes for underlyings, each with the symbol that it stands for.
    pub(super) symbols: &'static [(&'static str, &'static str)],
    /// What to do about a file that has prices and does not say which options they are of.
    pub(super) without_contracts: Option<&'static str>,
}

type Rewrite = fn(&TextTable) -> Result<Input<'static>>;
type HeaderFor = fn(&[String]) -> Option<&'static str>;

/// What the times of the rows mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// The rows of one time are a snapshot.
    Snapshots,
    /// The rows of one time are a snapshot, but the time is that of a download, perhaps made after the close.
    Downloads,
    /// Each row updates one contract.
    Ticks,
    /// The rows must show which.
    SnapshotsOrTicks,
    /// Snapshots, ticks, or one download in which each row has its own stamp.
    Any,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Units {
    Plain,
    /// Indian brokers give strikes in paise.
    StrikesInHundredths,
    StrikesInThousandths,
    /// Premiums are in the underlying coin, as on Deribit.
    PricesInCoin,
}

impl Units {
    /// What a strike must be divided by to be in the unit of the prices.
    pub(super) fn strike_divisor(self) -> f64 {
        match self {
            Self::StrikesInHundredths => 100.0,
            Self::StrikesInThousandths => 1000.0,
            Self::Plain | Self::PricesInCoin => 1.0,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum UnitsRule {
    Always(Units),
    /// These units are assumed unless put-call parity shows others.
    Usually(Units),
}

/// What title rows, or a vendor's name for the file, say of the whole table.
#[derive(Debug, Clone, Default)]
pub(super) struct Title {
    pub(super) stamp: Option<Timestamp>,
    pub(super) expiry: Option<Timestamp>,
    pub(super) symbol: Option<String>,
    pub(super) underlying: Option<f64>,
}

/// Any other table, and the base of every layout.
pub(super) const TABLE: Layout = Layout {
    name: "table",
    signature: "",
    confirm: None,
    rewrite: None,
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
    has_stale_closes: false,
    quoted_price: None,
    tick_step: None,
    title: None,
    header_for: None,
    symbols: &[],
    without_contracts: None,
};

/// The base of the layouts of vendors of US options.
const US_VENDOR: Layout = Layout {
    venue: Some("spy"),
    timing: Timing::Snapshots,
    date_order: Some(DateOrder::Mdy),
    ..TABLE
};

/// The base of the layouts of downloads and of feeds' replies.
pub(super) const REPLY: Layout = Layout {
    venue: Some("spy"),
    timing: Timing::Downloads,
    units: UnitsRule::Always(Units::Plain),
    ..TABLE
};

impl Layout {
    pub(super) fn of(table: &TextTable) -> &'static Self {
        let fits = |layout: &&Self| {
            layout.signature.split(' ').all(|key| table.find(key).is_some())
                && layout.confirm.is_none_or(|confirm| confirm(table))
        };
        table.layout.or_else(|| ALL.into_iter().find(fits)).unwrap_or(&TABLE)
    }

    /// Whether the layout names its own columns for `field`.
    pub(super) fn lists(&self, field: Field) -> bool {
        self.columns.iter().any(|(own, _)| *own == field)
    }

    pub(super) fn keys_of(&self, field: Field) -> &'static str {
        let own = self.columns.iter().find(|(own, _)| *own == field);
        own.map_or(field.common_keys(), |(_, keys)| keys)
    }
}

/// Opens an input as a table. The header is the row with the most names that voltop knows or that
/// the user has chosen.
pub(super) fn open_table<'a>(
    input: &'a Input,
    warnings: &'a Warnings,
    choices: &[Choice],
) -> Result<TextTable<'a>> {
    let is_known =
        |key: &str| is_known(key) || choices.iter().any(|choice| cell::key(&choice.column) == key);
    TextTable::open(input, warnings, &is_known)
}

fn is_known(key: &str) -> bool {
    let is_in_signature = || ALL.iter().any(|layout| cell::is_listed(key, layout.signature));
    key.len() > 1 && (Field::is_common_key(key) || is_in_signature())
}

/// The column names of a table that starts with `row`, if that is data and no header. Those of an
/// unknown layout are `#1`, `#2` and so on, as `--column` numbers them.
pub(super) fn names_for(row: &[String]) -> Option<Vec<String>> {
    if let Some(header) = ALL.iter().find_map(|layout| layout.header_for?(row)) {
        return Some(header.trim_end().split(',').map(str::to_owned).collect());
    }
    let is_number = |text: &String| !text.is_empty() && number::with_either_mark(text).is_some();
    let has_date = row.iter().any(|text| dialect::is_date_in_some_order(text));
    // pandas numbers the columns of a table that has no names from zero.
    let is_counted = row.iter().zip(0..).all(|(text, count)| text.parse() == Ok(count));
    let is_data = (row.iter().all(is_number) || (has_date && row.iter().any(is_number)))
        && !is_counted
        && !row
            .iter()
            .any(|text| is_known(&cell::key(text)) && cell::side(text.as_bytes()).is_none());
    is_data.then(|| (1..=row.len()).map(|number| format!("#{number}")).collect())
}
