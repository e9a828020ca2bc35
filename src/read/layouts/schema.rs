//! Everything that is settled about a table before its rows are decoded.

use std::sync::Arc;

use chrono::SubsecRound;

use super::columns::{Columns, Field, Leg};
use super::time_parser::{self, TimeParser};
use super::{Layout, Timing, Title, dialect, underlying};
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::TextTable;
use crate::read::options::{Decimal, ReadOptions, RowKind};
use crate::read::rows::row::Shape;

/// What the caller asks of every file.
pub(crate) struct Request<'a> {
    pub(crate) options: &'a ReadOptions,
    /// The underlying to keep, as [`underlying::of_symbol`] names it.
    pub(crate) wanted: Option<String>,
    /// From `--time`.
    pub(crate) stamp: Option<Timestamp>,
    /// When a feed's reply arrived.
    pub(crate) received: Option<Time>,
}

pub(crate) struct TableSchema<'a> {
    pub(crate) sheet: &'a TextTable<'a>,
    pub(crate) request: &'a Request<'a>,
    pub(crate) layout: &'static Layout,
    pub(crate) columns: Columns,
    pub(crate) title: Title,
    pub(crate) venue: Option<&'static str>,
    /// Of every row that names none.
    pub(crate) market: Arc<Market>,
    pub(crate) decimal: Decimal,
    pub(crate) clock: TimeParser,
    pub(crate) timing: Timing,
    /// The stamp of a file that is one download.
    pub(crate) downloaded: Option<Time>,
}

impl<'a> TableSchema<'a> {
    pub(crate) fn new(
        sheet: &'a TextTable,
        request: &'a Request,
        layout: &'static Layout,
        columns: Columns,
    ) -> Result<Self> {
        let (args, leg) = (&request.options.args, columns.shared());
        let is_number = |field: &Field| field.is_number();
        let numbers =
            columns.legs.iter().flat_map(|leg| leg.columns_of(Field::all().filter(is_number)));
        let mut plan = Self {
            sheet,
            request,
            layout,
            title: layout.title.map(|read| read(sheet)).unwrap_or_default(),
            venue: layout.venue.or_else(|| venue_of_contracts(sheet, leg)),
            market: request.options.markets.generic(),
            decimal: dialect::decimal(sheet, &numbers.collect::<Vec<usize>>(), args)?,
            clock: TimeParser::settle(sheet, leg, layout, args)?,
            timing: match args.rows {
                _ if layout.timing == Timing::Downloads => Timing::Downloads,
                Some(RowKind::Snapshots) => Timing::Snapshots,
                Some(RowKind::Ticks) => Timing::Ticks,
                None => layout.timing,
            },
            downloaded: None,
            columns,
        };
        plan.market = plan.detect_market();
        plan.settle_time()?;
        plan.check_unix_times();
        Ok(plan)
    }

    fn detect_market(&self) -> Arc<Market> {
        let ReadOptions { markets, market, .. } = self.request.options;
        let named = |name: &str| markets.get(name).ok();
        let leg = self.columns.shared();
        let cells = |field: Field| leg[field].into_iter().flat_map(|at| self.sheet.sample(at));
        let symbols = cells(Field::Symbol).chain(self.title.symbol.as_deref());
        let roots = cells(Field::Contract).filter_map(|text| Some(Contract::parse(text)?.root));
        let has_symbols = leg[Field::Symbol].is_some_and(|at| !self.sheet.starts_blank(at));
        let roots = roots.chain(cells(Field::Root)).filter(|_| !has_symbols);
        let mut names = symbols
            .map(|symbol| underlying::of_symbol(self.symbol(symbol), markets))
            .chain(roots.map(|root| underlying::of_root(&root.to_uppercase(), markets)));
        let found = match &self.request.wanted {
            Some(wanted) => named(wanted),
            None => names.find_map(|name| named(&name)),
        };
        let unknown = || self.venue.map_or_else(|| markets.generic(), |v| markets.generic_on(v));
        market.clone().or(found).unwrap_or_else(unknown)
    }

    /// The symbol that a cell of the symbol column stands for.
    pub(crate) fn symbol<'t>(&self, text: &'t str) -> &'t str {
        let code = text.trim_end_matches(".0");
        self.layout.symbols.iter().find(|(own, _)| *own == code).map_or(text, |(_, symbol)| symbol)
    }

    fn settle_time(&mut self) -> Result<()> {
        let (sheet, request) = (self.sheet, self.request);
        let columns = self.columns.shared().columns_of([Field::Time, Field::Date]);
        let given = request.stamp.map(|stamp| stamp.on(&self.market, self.clock.zone));
        let is_timed = columns.iter().any(|column| !sheet.starts_blank(*column));
        let is_dated = |at: &usize| sheet.mostly(*at, |text| self.clock.stamp(text, "").is_ok());
        if is_timed && (given.is_none() || self.timing != Timing::Downloads) {
            if given.is_some() && columns.iter().any(is_dated) {
                sheet.note("--time is not used, since the rows have their own times");
            }
            self.clock.day = request.stamp.map(Timestamp::date);
            return Ok(());
        }
        let titled = self.title.stamp.map(|stamp| stamp.on(&self.market, self.clock.zone));
        self.downloaded = Some(given.or(titled).or(request.received).ok_or_else(|| {
            let cause = match self.layout.title {
                Some(_) => "its date line is missing or cannot be read",
                None => "no column says when the quotes stood (--column time=NAME names one)",
            };
            Error::usage(format!(
                "{}: {cause}; pass --time, as in --time 2024-01-05 or --time \"2024-01-05 15:30\"",
                sheet.name()
            ))
        })?);
        self.timing = Timing::Downloads;
        Ok(())
    }

    fn check_unix_times(&self) {
        let is_open = |time: Time| self.market.session_at(time).is_regular();
        let mut cells =
            self.columns.shared()[Field::Time].into_iter().flat_map(|at| self.sheet.sample(at));
        let is_doubtful = self.clock.zone.is_none()
            && self.sheet.layout.is_none()
            && cells
                .next()
                .and_then(time_parser::wall_clock)
                .is_some_and(|wall| !is_open(wall.and_utc()) && is_open(self.market.at(wall)));
        if is_doubtful {
            self.sheet.note(format!(
            "its Unix times start outside regular hours; if they were counted from local times, \
             as pandas does, pass --file-tz {}", self.market.zone));
        }
    }

    /// Reads the file as one download, in which each row's time is that of its own quote.
    pub(crate) fn as_download(&mut self, stamp: Time, has_quote_times: bool) {
        (self.downloaded, self.timing) = (Some(stamp), Timing::Downloads);
        for leg in self.columns.legs.iter_mut().filter(|_| has_quote_times) {
            let is_whole = !leg.has(Field::Date);
            leg.set(
                Field::QuoteTime,
                leg[Field::QuoteTime].or(leg[Field::Time].filter(|_| is_whole)),
            );
        }
    }

    pub(crate) fn shape(&self) -> Shape {
        let has = |field: Field| self.columns.legs.iter().any(|leg| leg.has(field));
        let is_kept = |field: &Field| match field {
            Field::Underlying => {
                has(*field) || has(Field::UnderlyingBid) || self.title.underlying.is_some()
            }
            Field::Future => has(*field) || self.layout.has_futures,
            Field::UnderlyingBid | Field::UnderlyingAsk => false,
            _ => has(*field),
        };
        let numbers: Vec<Field> = Field::all().take(Field::NUMBERS).filter(is_kept).collect();
        Shape::new(numbers, has(Field::QuoteTime))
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

/// The style of a table's contract symbols tells where they trade.
fn venue_of_contracts(sheet: &TextTable, leg: &Leg) -> Option<&'static str> {
    let is_dashed = |text: &str| text.contains('-') && !text.ends_with(')');
    leg[Field::Contract].map(|column| if sheet.mostly(column, is_dashed) { "btc" } else { "spy" })
}
