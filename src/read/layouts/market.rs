//! Finds a table's underlying, and from that its market and its clock.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use chrono::NaiveTime;

use super::columns::Field;
use super::schema::TableSchema;
use super::time_parser::zone_in;
use super::{Timing, underlying};
use crate::base::error::Result;
use crate::model::market::index_roots;
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::cell::{self, number};
use crate::read::options::ReadOptions;

/// A search for the symbol remembers this many cells, so as not to look at each again.
const MOST_REMEMBERED: usize = 10_000;

impl TableSchema<'_> {
    /// Whether a column or the title says what the options are on.
    pub(crate) fn names_underlying(&self) -> bool {
        let fields = [Field::Market, Field::Symbol, Field::Root, Field::Contract];
        self.title.symbol.is_some()
            || fields.into_iter().any(|field| !self.sample(field).all(cell::is_blank))
    }

    /// For a table with no known column of symbols, looks in every other column and then in the
    /// file's name.
    pub(super) fn find_underlying(&mut self) -> Result<()> {
        if self.names_underlying() || self.layout.is_verbatim {
            return Ok(());
        }
        if let Some(column) = self.column_of_symbols()? {
            self.columns.replace(Field::Symbol, column);
            // With a call and a put on each row, the column may be blank where one is missing.
            self.has_symbols_as_roots = self.columns.legs.len() == 1;
            return Ok(());
        }
        let (options, wanted) = (self.request.options, self.request.wanted.as_deref());
        let is_needed = wanted.is_some() || !self.layout.has_exact_offsets || self.has_bare_times();
        let Some(word) = self.file_name.symbol(&options.markets, wanted).filter(|_| is_needed)
        else {
            return Ok(());
        };
        if options.market.is_none() && wanted.is_none() {
            self.note_once(&format!(
                "the underlying {word} is taken from the file's name; --market overrides it"
            ));
        }
        // The caret keeps a symbol from serving as the root, which only a weekly root can.
        let is_root = index_roots().iter().any(|(_, weekly)| *weekly == word);
        self.title.symbol = Some(if is_root { word } else { format!("^{word}") });
        Ok(())
    }

    /// An unused column that holds the underlying that is wanted, or that of a known market.
    fn column_of_symbols(&self) -> Result<Option<usize>> {
        let (table, markets) = (self.table, &self.request.options.markets);
        let is_text = |column: &usize| {
            // In a column of sessions, ETH stands for extended trading hours.
            !self.columns.uses(*column)
                && !cell::has_part(&table.keys[*column], "session hours")
                && table.mostly(*column, |text| number::with_either_mark(text).is_none())
        };
        let is_open = |_: &usize| !self.columns.is_chosen(Field::Symbol);
        let columns: Vec<_> = table.text_columns().filter(is_open).filter(is_text).collect();
        let is_known = |column: &usize| {
            let cells = table.sample(*column);
            let names: BTreeSet<_> =
                cells.clone().map(|text| underlying::of_symbol(text, markets)).collect();
            names.len() <= cells.count().div_ceil(4)
                && names.iter().any(|name| underlying::market_of(name, markets).is_some())
        };
        let mut found = columns.iter().copied().find(is_known);
        let Some(wanted) =
            self.request.wanted.as_ref().filter(|_| found.is_none() && !columns.is_empty())
        else {
            return Ok(found);
        };
        let mut seen = BTreeSet::new();
        table.each_row_of(&columns, |cells, _| {
            found = columns.iter().copied().find(|column| {
                let raw = cells.get(*column);
                let is_new = !seen.contains(raw)
                    && (seen.len() > MOST_REMEMBERED || seen.insert(raw.to_vec()));
                is_new && underlying::of_symbol(&cell::text(raw), markets) == *wanted
            });
            if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(found)
    }

    /// Sets the market: the user's, else the underlying's, else the generic one on the clock of
    /// the exchange that the table seems to come from.
    pub(super) fn settle_market(&mut self) {
        let ReadOptions { markets, market, .. } = self.request.options;
        let known_venue = self.layout.venue.or_else(|| self.venue_of_contracts());
        self.venue = known_venue.or_else(|| self.venue_of_words());
        let cells = |field| self.sample(field);
        let symbols = cells(Field::Symbol).chain(self.title.symbol.as_deref());
        let roots = cells(Field::Contract).filter_map(|text| Some(Contract::parse(text)?.root));
        let has_symbols = !cells(Field::Symbol).all(cell::is_blank);
        let roots = roots.chain(cells(Field::Root)).filter(|_| !has_symbols);
        let mut names = symbols
            .map(|symbol| underlying::of_symbol(self.symbol(symbol), markets))
            .chain(roots.map(|root| underlying::of_root(&root.to_uppercase(), markets)));
        let found = match &self.request.wanted {
            Some(wanted) => markets.get(wanted).ok(),
            None => names.find_map(|name| underlying::market_of(&name, markets)),
        };
        drop(names);
        if let Some(market) = market.clone().or(found) {
            self.market = market;
            return;
        }
        self.market =
            self.venue.map_or_else(|| markets.generic(), |venue| markets.generic_on(venue));
        let is_sure = (known_venue.is_some() && self.names_underlying())
            || !self.sample(Field::Market).all(cell::is_blank);
        if !is_sure && self.has_bare_times() {
            self.note_once(&format!(
                "the market is not known, so dates and times with no zone are read on the clock \
                 of {}; if that is wrong, pass --market",
                self.market.zone
            ));
        }
    }

    /// Warns of times that start in regular hours only if they are read on the other of two
    /// clocks: the market's and UTC.
    pub(super) fn check_clock(&self) {
        let first = self.sample(Field::Time).next().filter(|_| self.time_parser.zone.is_none());
        let Some(text) = first.filter(|_| self.table.layout.is_none()) else { return };
        let is_open = |time| self.market.session_at(time).is_regular();
        match (Timestamp::unix(text), Timestamp::parse(text, self.time_parser.order)) {
            (Some(time), _) if !is_open(time) && is_open(self.market.at(time.naive_utc())) => {
                self.table.note(format!(
                    "its Unix times start outside regular hours; if they were counted from local \
                     times, as pandas does, pass --file-tz {}",
                    self.market.zone
                ));
            }
            (_, Some(Timestamp::Local(local)))
                if self.timing == Timing::Any
                    && local.time() != NaiveTime::MIN
                    && !is_open(self.market.at(local))
                    && is_open(local.and_utc()) =>
            {
                self.note_once(&format!(
                    "times with no zone start outside regular hours on the clock of {}; if they \
                     are in UTC, pass --file-tz UTC",
                    self.market.zone
                ));
            }
            _ => {}
        }
    }

    /// Whether a time or an expiry depends on the market's clock.
    fn has_bare_times(&self) -> bool {
        let is_exact = |field: Field| {
            let is_instant =
                |text: &str| matches!(Timestamp::parse(text, None), Some(Timestamp::Instant(_)));
            self.columns.shared()[field].is_some_and(|column| {
                self.table.mostly(column, is_instant)
                    || zone_in(&self.table.names[column]).is_some()
            })
        };
        !is_exact(Field::Time) || !is_exact(Field::Expiry)
    }

    /// Contract symbols with dashes are those of crypto venues, and all others are American.
    fn venue_of_contracts(&self) -> Option<&'static str> {
        let is_dashed = |text: &str| text.contains('-') && !text.ends_with(')');
        let column = self.columns.shared()[Field::Contract]?;
        Some(if self.table.mostly(column, is_dashed) { "btc" } else { "spy" })
    }

    /// Only India calls its options CE and PE, and Chinese words point to Shanghai.
    fn venue_of_words(&self) -> Option<&'static str> {
        let texts = self.table.names.iter().map(String::as_str).chain(self.sample(Field::Type));
        let words: BTreeSet<_> = texts.flat_map(cell::name_words).collect();
        let is_chinese = words.iter().any(|word| cell::has_part(word, "认购 认沽 行权价"));
        words.contains("ce").then_some("nifty").or(is_chinese.then_some("sse50"))
    }
}
