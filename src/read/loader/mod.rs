//! Decodes every input, then checks that together they hold one underlying, or index levels.
//!
//! Some things show only when all inputs have been seen: which of several [`underlyings`] is meant,
//! a table of [`contracts`] that came after its prices, and [`downloads`] that belong together. The
//! inputs are then read again with that knowledge.

mod contracts;
mod descriptions;
mod downloads;
mod mixture;
mod stamps;
mod underlyings;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::read::bytes::Input;
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::columns::chosen::Choice;
use crate::read::layouts::columns::{Columns, Field};
use crate::read::layouts::schema::{Request, TableSchema};
use crate::read::layouts::{self, Layout, Timing, UnitsRule};
use crate::read::limits::ARCHIVE_DEPTH;
use crate::read::rows::interner::SeriesInterner;
use crate::read::rows::levels::Levels;
use crate::read::rows::pattern::Settled;
use crate::read::rows::quotes;
use crate::read::rows::store::RowStore;
use crate::read::snapshots::Decoded;
use crate::read::warnings::Warnings;
pub(super) use contracts::Contracts;
use downloads::Download;
use mixture::Forward;
use underlyings::Underlyings;

/// Why the inputs must be read again.
pub(super) enum Reread {
    /// `--market` picks this one of several underlyings.
    Symbol(String),
    /// A table of contracts came after the prices that need it.
    Contracts,
    /// These files are parts of downloads that ended at these times.
    Times(BTreeMap<String, Time>),
}

/// What became of an input that was not at fault.
enum Outcome {
    Added,
    /// It is no table of quotes or levels, for this reason. In a folder that is only a warning.
    Unrelated(Error),
    /// It lists contracts, and is unrelated for this reason unless some prices need them.
    Contracts(Error),
    /// It has prices, and is refused for this reason unless a table of their contracts follows.
    Prices(Error),
}

pub(super) struct Loader<'a> {
    request: &'a Request<'a>,
    choices: Vec<Choice>,
    warnings: &'a Warnings,
    interner: SeriesInterner,
    store: RowStore,
    levels: Levels,
    layouts: Vec<&'static str>,
    underlyings: Underlyings,
    contracts: &'a mut Contracts,
    forwards: Vec<Forward>,
    downloads: Vec<Download>,
    /// Tables that lack prices or contracts, each with its name, the reason to refuse it unless
    /// it is joined to another, and whether it may be skipped.
    incomplete: Vec<(String, Error, bool)>,
    /// Why each input that holds no quotes was skipped.
    skipped: Vec<Error>,
    /// Set when the input holds the later rows of a growing table.
    pub(super) settled: Option<Settled>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(
        request: &'a Request,
        warnings: &'a Warnings,
        contracts: &'a mut Contracts,
    ) -> Result<Self> {
        Ok(Self {
            request,
            choices: Choice::all(request.options)?,
            warnings,
            interner: SeriesInterner::default(),
            store: RowStore::default(),
            levels: Levels::default(),
            layouts: Vec::new(),
            underlyings: Underlyings::default(),
            contracts,
            forwards: Vec::new(),
            downloads: Vec::new(),
            incomplete: Vec::new(),
            skipped: Vec::new(),
            settled: None,
        })
    }

    /// An input that `is_optional` is skipped with a warning if it holds no table of quotes.
    pub(super) fn add(&mut self, input: &Input, is_optional: bool) -> Result<()> {
        self.add_at_depth(input, is_optional, 0)
    }

    fn add_at_depth(&mut self, input: &Input, is_optional: bool, depth: usize) -> Result<()> {
        if !input.is_archive() {
            return match self.add_table(input)? {
                Outcome::Added => Ok(()),
                Outcome::Unrelated(reason) => self.skip(reason, is_optional),
                Outcome::Contracts(reason) => {
                    self.incomplete.push((input.name.clone(), reason, is_optional));
                    Ok(())
                }
                Outcome::Prices(reason) => {
                    self.incomplete.push((input.name.clone(), reason, false));
                    Ok(())
                }
            };
        }
        if depth == ARCHIVE_DEPTH {
            return Err(
                input.error(format!("archives are nested over {depth} deep, the limit; unpack it"))
            );
        }
        let mut is_read = false;
        let read = input.each_member(|member| {
            is_read = true;
            self.add_at_depth(member, true, depth + 1)
        });
        match read {
            Err(reason) if !is_read => self.skip(reason, is_optional),
            read => read,
        }
    }

    fn skip(&mut self, reason: Error, is_optional: bool) -> Result<()> {
        if !is_optional {
            return Err(reason);
        }
        self.skipped.push(reason);
        Ok(())
    }

    fn add_table(&mut self, input: &Input) -> Result<Outcome> {
        self.with_table(input, |loader, table| {
            let layout = Layout::of(table);
            let Some(rewrite) = layout.rewrite else { return loader.add_plain(table, layout) };
            loader.with_table(&rewrite(table)?, |loader, plain| loader.add_plain(plain, layout))
        })
    }

    /// Opens `input` as a table, and hands that to `add` if it has rows.
    fn with_table(
        &mut self,
        input: &Input,
        add: impl FnOnce(&mut Self, &TextTable) -> Result<Outcome>,
    ) -> Result<Outcome> {
        match layouts::open_table(input, self.warnings, &self.choices) {
            Ok(table) if table.has_rows() => add(self, &table),
            Ok(table) => {
                Ok(Outcome::Unrelated(table.error("it has a header and no rows; is it cut short?")))
            }
            Err(reason) => Ok(Outcome::Unrelated(reason)),
        }
    }

    fn add_plain(&mut self, table: &TextTable, layout: &'static Layout) -> Result<Outcome> {
        let mut columns = Columns::find(table, layout, &self.choices);
        let joined =
            if columns.lack_contracts() { self.contracts.join(table, &columns)? } else { None };
        let completed = match joined {
            None if columns.are_priced() => descriptions::spell_out(table, &columns)?,
            joined => joined,
        };
        if let Some(completed) = completed {
            return self.with_table(&completed, |loader, table| {
                let mut columns = Columns::find(table, layout, &loader.choices);
                loader.check_choices(table).and_then(|()| columns.check(table))?;
                loader.add_quotes(table, layout, columns)
            });
        }
        let Err(reason) = self.check_choices(table).and_then(|()| columns.check(table)) else {
            return self.add_quotes(table, layout, columns);
        };
        if !columns.are_of_options() {
            // A feed's error reply may hold a time and a number, and must not pass for a level.
            let may_be_error = self.request.received.is_some() && table.sample(0).count() == 1;
            let may_be_levels = !may_be_error && self.check_choices(table).is_ok();
            let is_levels =
                may_be_levels && self.levels.read(table, columns.shared(), self.request.options)?;
            return Ok(if is_levels { Outcome::Added } else { Outcome::Unrelated(reason) });
        }
        if columns.lack_contracts() {
            let advice = layout.without_contracts.map(|advice| table.error(advice));
            return Ok(Outcome::Prices(advice.unwrap_or(reason)));
        }
        if !columns.list_contracts() || !columns.flags_for_quotes(table).is_empty() {
            return Err(reason);
        }
        self.contracts.add(table, &columns)?;
        Ok(Outcome::Contracts(reason))
    }

    fn check_choices(&self, table: &TextTable) -> Result<()> {
        self.choices.iter().try_for_each(|choice| choice.check(table))
    }

    fn add_quotes(
        &mut self,
        table: &TextTable,
        layout: &'static Layout,
        columns: Columns,
    ) -> Result<Outcome> {
        let request = self.request;
        let prices = if layout.lists(Field::Last) { None } else { columns.check_prices(table)? };
        let mut schema = TableSchema::new(table, request, layout, columns, self.warnings)?;
        if let Some(reason) = self.check_symbol(&schema) {
            return Ok(Outcome::Unrelated(reason));
        }
        // A live feed that loses its quotes is a fault, which the monitor reports.
        if let Some(warning) =
            prices.filter(|_| request.received.is_none() || table.layout.is_none())
        {
            schema.note_once(&warning);
        }
        let mut names =
            quotes::read(&mut schema, &self.interner, &mut self.store, self.settled.as_ref())?;
        if request.received.is_none() {
            stamps::check(&schema, &self.store)?;
        }
        let leg = schema.columns.shared();
        if !leg.has(Field::Symbol) && !leg.has(Field::Contract) {
            underlyings::merge_roots(&mut names);
        }
        // A vendor's own files say what they hold, and so does a user who turns the symbol off.
        let is_off = schema.columns.is_chosen(Field::Symbol) && !leg.has(Field::Symbol);
        let is_trusted = is_off || matches!(layout.units, UnitsRule::Always(_));
        if !is_trusted && self.settled.is_none() && (names.len() <= 1 || request.wanted.is_some()) {
            self.forwards.extend(mixture::check_table(&schema, &self.store, &self.interner)?);
        }
        if schema.timing == Timing::Downloads && request.received.is_none() {
            self.downloads.extend(
                Download::of_last_file(&self.store).map_err(|error| table.io_error(&error))?,
            );
        }
        match leg[Field::Market].is_some_and(|column| !table.starts_blank(column)) {
            true => self.underlyings.markets.append(&mut names),
            false => self.underlyings.symbols.append(&mut names),
        }
        if !self.layouts.contains(&layout.name) {
            self.layouts.push(layout.name);
        }
        Ok(Outcome::Added)
    }

    /// Why `--symbol` selects nothing of a table that names no underlying. The symbol of a known
    /// market is taken to say what the table holds.
    fn check_symbol(&self, schema: &TableSchema) -> Option<Error> {
        let options = self.request.options;
        let symbol = options.args.symbol.as_ref().filter(|_| !schema.names_underlying())?;
        if self.request.received.is_some() {
            return None;
        }
        if options.markets.get(self.request.wanted.as_ref()?).is_ok() {
            schema.note_once(&format!(
                "no column names the underlying, so every row is taken for {symbol}"
            ));
            return None;
        }
        Some(Error::usage(format!(
            "{}: --symbol {symbol} is in no column and not in the file's name; leave it out, or \
             name the column with --column symbol=NAME",
            schema.table.name()
        )))
    }

    /// What this pass has shown that changes how the inputs are read, if anything.
    pub(super) fn reread(&mut self) -> Option<Reread> {
        if self.contracts.end_pass() {
            return Some(Reread::Contracts);
        }
        let times = downloads::common_times(&mut self.downloads);
        let is_new = !times.is_empty() && self.request.download_times.is_empty();
        let symbol = self.underlyings.implied(self.request).map(Reread::Symbol);
        symbol.or(is_new.then_some(Reread::Times(times)))
    }

    pub(super) fn finish(
        mut self,
        name: String,
        diagnostics: Arc<Diagnostics>,
        work: u64,
    ) -> Result<Decoded> {
        let has_quotes =
            self.store.files.iter().any(|file_rows| file_rows.slots().next().is_some());
        for (file, reason, is_optional) in std::mem::take(&mut self.incomplete) {
            if !self.contracts.is_used(&file) {
                self.skip(reason, is_optional)?;
            }
        }
        self.check(&name, has_quotes)?;
        for reason in self.skipped.drain(..) {
            self.warnings.add(format!("skipped {reason}"));
        }
        if !has_quotes {
            diagnostics.advance(work);
            if let Some(cause) = self.levels.merge() {
                if self.request.options.args.strict {
                    return Err(Error::data(format!(
                        "{name}: {cause}; leave out --strict to use the first"
                    )));
                }
                self.warnings.add(format!("{name}: {cause}; the first file's is used"));
            }
            let (markets, series) = (distinct(self.levels.markets.iter()), self.levels.ids.clone());
            let (layout, simulated) = ("index levels".into(), self.levels.is_simulated());
            let source = SourceInfo { name, layout, markets, series, simulated, zone: None };
            return Ok(Decoded::levels(source, self.levels, diagnostics));
        }
        if !self.levels.is_empty() {
            self.warnings.add(format!("{name}: the files that hold no option quotes are left out"));
        }
        let ranking = self.interner.ranking();
        let markets = distinct(ranking.series.iter().map(|series| &series.market));
        if markets.len() > 1 && self.underlyings.markets.is_empty() {
            let advice = "some files name their market and some do not; pass --market";
            return Err(Error::usage(format!("{name}: {advice}")));
        }
        mixture::check_files(self.forwards)?;
        if let Some(warning) =
            self.underlyings.contradiction(self.request).filter(|_| self.request.received.is_none())
        {
            self.warnings.add(format!("{name}: {warning}"));
        }
        if !self.request.download_times.is_empty() {
            let parts =
                "files that were saved within minutes, and hold different expiries or sides";
            self.warnings.add(format!("{name}: {parts}, are read as one snapshot"));
        }
        let simulated = ranking.series.iter().any(|series| series.is_simulated);
        let layout = self.layouts.join(" and ");
        let source = SourceInfo { name, layout, markets, simulated, ..SourceInfo::default() };
        Ok(Decoded::quotes(source, self.store, ranking, diagnostics, work))
    }

    /// Refuses inputs that hold several underlyings, or nothing that can be used.
    fn check(&self, name: &str, has_quotes: bool) -> Result<()> {
        let is_empty = !has_quotes && self.levels.ids.is_empty();
        self.underlyings.check(name, self.request, is_empty)?;
        match self.skipped.first() {
            Some(reason) if is_empty || self.request.options.args.strict => Err(reason.clone()),
            None if is_empty => Err(Error::data(format!(
                "{name}: it holds no option quotes or index levels; check the path, and any --symbol"
            ))),
            _ => Ok(()),
        }
    }
}

/// Each market once, in order of id.
fn distinct<'a>(markets: impl Iterator<Item = &'a Arc<Market>>) -> Vec<Arc<Market>> {
    let mut by_id = BTreeMap::new();
    for market in markets {
        by_id.entry(&market.id).or_insert(market);
    }
    by_id.into_values().cloned().collect()
}
