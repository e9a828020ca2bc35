//! Everything that is settled about a table before its rows are decoded.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::SubsecRound;

use super::columns::{Columns, Field};
use super::file_name::FileName;
use super::time_parser::TimeParser;
use super::{Layout, Timing, Title, dialect, underlying};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::options::{Decimal, ReadArgs, ReadOptions, RowKind};
use crate::read::warnings::{Warnings, excerpt};

/// What the caller asks of every file.
pub(crate) struct Request<'a> {
    pub(crate) options: &'a ReadOptions,
    /// The underlying to keep, as [`underlying::of_symbol`] names it.
    pub(crate) wanted: Option<String>,
    /// From `--time`.
    pub(crate) stamp: Option<Timestamp>,
    /// From `--expiry`.
    pub(crate) expiry: Option<Timestamp>,
    /// By file name, the one time given to files that are parts of one download.
    pub(crate) download_times: BTreeMap<String, Time>,
    /// When a feed's reply arrived.
    pub(crate) received: Option<Time>,
}

impl<'a> Request<'a> {
    pub(crate) fn new(options: &'a ReadOptions, received: Option<Time>) -> Result<Self> {
        let ReadArgs { time, expiry, symbol, date_order, .. } = &options.args;
        if options.args.step().duration().is_zero() {
            return Err(Error::usage("--step must be longer than nothing; write it like 15s"));
        }
        let parse = |flag: &str, text: &String| {
            let advice = "write it like 2024-01-05 or \"2024-01-05 15:30\"";
            let wrong = || Error::usage(format!("{flag} {text}: not a date; {advice}"));
            Timestamp::parse(text.trim(), *date_order).ok_or_else(wrong)
        };
        Ok(Self {
            options,
            wanted: symbol.as_ref().map(|symbol| underlying::of_symbol(symbol, &options.markets)),
            stamp: time.as_ref().map(|text| parse("--time", text)).transpose()?,
            expiry: expiry.as_ref().map(|text| parse("--expiry", text)).transpose()?,
            download_times: BTreeMap::new(),
            received,
        })
    }
}

/// How to decode the rows of one table.
pub(crate) struct TableSchema<'a> {
    pub(crate) table: &'a TextTable<'a>,
    pub(crate) request: &'a Request<'a>,
    pub(crate) layout: &'static Layout,
    pub(crate) columns: Columns,
    pub(crate) title: Title,
    pub(super) file_name: FileName,
    warnings: &'a Warnings,
    /// The market whose clock is used for an unknown symbol.
    pub(crate) venue: Option<&'static str>,
    /// The market of every row that does not name its own.
    pub(crate) market: Arc<Market>,
    pub(crate) decimal: Decimal,
    pub(crate) time_parser: TimeParser,
    pub(crate) timing: Timing,
    /// When the file was saved, if it is a single download.
    pub(crate) downloaded: Option<Time>,
    /// The expiry of every row, in a table whose rows have none.
    pub(crate) expiry: Option<Timestamp>,
    /// Whether an expiry such as `202403` is a month.
    pub(crate) has_contract_months: bool,
    /// Whether an expiry depends on its row's time, being a span or a date without a year.
    pub(crate) has_relative_expiries: bool,
    /// Whether the symbol serves as the root of a row that has no other.
    pub(crate) has_symbols_as_roots: bool,
}

impl<'a> TableSchema<'a> {
    pub(crate) fn new(
        table: &'a TextTable,
        request: &'a Request,
        layout: &'static Layout,
        columns: Columns,
        warnings: &'a Warnings,
    ) -> Result<Self> {
        let args = &request.options.args;
        let fields = || Field::all().filter(|field| field.is_number());
        let numbers: Vec<_> =
            columns.legs.iter().flat_map(|leg| leg.columns_of(fields())).collect();
        let mut schema = Self {
            table,
            request,
            layout,
            title: layout.title.map(|read| read(table)).unwrap_or_default(),
            file_name: FileName::of(table.name()),
            warnings,
            venue: None,
            market: request.options.markets.generic(),
            decimal: dialect::decimal(table, &numbers, args)?,
            time_parser: TimeParser::default(),
            timing: match args.rows {
                _ if layout.timing == Timing::Downloads => Timing::Downloads,
                Some(RowKind::Snapshots) => Timing::Snapshots,
                Some(RowKind::Ticks) => Timing::Ticks,
                None => layout.timing,
            },
            downloaded: None,
            expiry: None,
            has_contract_months: false,
            has_relative_expiries: false,
            has_symbols_as_roots: true,
            columns,
        };
        schema.find_underlying()?;
        schema.settle_market();
        let leg = schema.columns.shared();
        schema.time_parser = TimeParser::settle(table, leg, layout, args, &schema.market)?;
        schema.settle_expiry()?;
        schema.settle_time()?;
        schema.check_clock();
        schema.note_side_codes();
        Ok(schema)
    }

    /// Warns of something that may hold for every file of a folder, and so names none of them.
    pub(crate) fn note_once(&self, warning: &str) {
        self.warnings.add(warning.into());
    }

    /// A field's cells in the first rows.
    pub(super) fn sample(&self, field: Field) -> impl Iterator<Item = &str> {
        self.columns.shared()[field].into_iter().flat_map(|column| self.table.sample(column))
    }

    /// The symbol that a cell of the symbol column stands for.
    pub(crate) fn symbol<'t>(&self, text: &'t str) -> &'t str {
        let code = text.trim_end_matches(".0");
        self.layout.symbols.iter().find(|(own, _)| *own == code).map_or(text, |(_, symbol)| symbol)
    }

    fn note_side_codes(&self) {
        if let Some(codes) = &self.columns.side_codes {
            let [call, put] = [&codes.call, &codes.put].map(|code| excerpt(code));
            self.note_once(&format!(
                "the prices show that the type `{call}` is a call and `{put}` a put"
            ));
        }
    }

    /// Reads the file as one download, in which each row's time is that of its own quote.
    pub(crate) fn as_download(&mut self, stamp: Time, has_quote_times: bool) {
        (self.downloaded, self.timing) = (Some(stamp), Timing::Downloads);
        for leg in self.columns.legs.iter_mut().filter(|_| has_quote_times) {
            let time = leg[Field::Time].filter(|_| !leg.has(Field::Date));
            leg.set(Field::QuoteTime, leg[Field::QuoteTime].or(time));
        }
    }

    /// Whether any leg has a column for `field`.
    pub(crate) fn has(&self, field: Field) -> bool {
        self.columns.legs.iter().any(|leg| leg.has(field))
    }

    /// The numbers that are kept for each row.
    pub(crate) fn stored_fields(&self) -> Vec<Field> {
        let is_derived = |field| match field {
            Field::Underlying => self.has(Field::UnderlyingBid) || self.title.underlying.is_some(),
            _ => field == Field::Future && self.layout.has_futures,
        };
        let fields = Field::all().take(Field::UnderlyingBid as usize);
        fields.filter(|field| self.has(*field) || is_derived(*field)).collect()
    }

    /// Whether premiums may be in coin.
    pub(crate) fn is_crypto(&self) -> bool {
        let generic = self.request.options.markets.generic();
        self.venue == Some("btc") || (self.market.never_closes() && self.market.id != generic.id)
    }
}

/// When the quotes of a download stood, in whole seconds, and whether that is the last close.
pub(crate) fn quotes_time(stamp: Time, market: &Market) -> (Time, bool) {
    let whole = stamp.trunc_subsecs(0);
    let time = market.quotes_time(whole);
    (time, time != whole)
}
