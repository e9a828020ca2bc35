//! Reads every input, and decides what they amount to together.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bytes::Input;
use super::formats::cell;
use super::formats::text_table::TextTable;
use super::layouts::Layout;
use super::layouts::columns::chosen::Choice;
use super::layouts::columns::{self, Columns, Field};
use super::layouts::schema::{Request, TableSchema};
use super::limits::ARCHIVE_DEPTH;
use super::rows::interner::SeriesInterner;
use super::rows::levels::Levels;
use super::rows::quotes;
use super::rows::store::{FileRows, RowStore};
use super::snapshots::{self, Store};
use super::warnings::{self, Warnings};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::model::market::Market;
use crate::model::snapshots::{Snapshots, SourceInfo};

const MOST_LISTED: usize = 40;

pub(super) struct Loader<'a> {
    request: &'a Request<'a>,
    choices: Vec<Choice>,
    notes: &'a Warnings,
    interner: SeriesInterner,
    store: RowStore,
    levels: Levels,
    layouts: Vec<&'static str>,
    /// Named by a `market` column, so that they may be read together.
    markets: BTreeSet<String>,
    /// Named by symbols or roots.
    underlyings: BTreeSet<String>,
    /// Why each input that holds no quotes was passed over.
    passed_over: Vec<Error>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(request: &'a Request, notes: &'a Warnings) -> Result<Self> {
        Ok(Self {
            request,
            choices: Choice::all(request.options)?,
            notes,
            interner: SeriesInterner::default(),
            store: RowStore::default(),
            levels: Levels::default(),
            layouts: Vec::new(),
            markets: BTreeSet::new(),
            underlyings: BTreeSet::new(),
            passed_over: Vec::new(),
        })
    }

    /// An input that `is_optional` is passed over with a warning if it holds no table of quotes.
    pub(super) fn add(&mut self, input: &Input, is_optional: bool) -> Result<()> {
        self.add_at_depth(input, is_optional, 0)
    }

    fn add_at_depth(&mut self, input: &Input, is_optional: bool, depth: usize) -> Result<()> {
        if !input.is_zip() {
            let reason = self.add_table(input)?;
            return reason.map_or(Ok(()), |reason| self.pass_over(reason, is_optional));
        }
        if depth == ARCHIVE_DEPTH {
            return Err(input.error(format!("archives may be nested {depth} deep; unpack it")));
        }
        let mut is_read = false;
        let read = input.each_member(|member| {
            is_read = true;
            self.add_at_depth(member, true, depth + 1)
        });
        match read {
            Err(reason) if !is_read => self.pass_over(reason, is_optional),
            read => read,
        }
    }

    fn pass_over(&mut self, reason: Error, is_optional: bool) -> Result<()> {
        if !is_optional {
            return Err(reason);
        }
        self.passed_over.push(reason);
        Ok(())
    }

    /// Returns the reason if the input is not a table of quotes or levels at all.
    fn add_table(&mut self, input: &Input) -> Result<Option<Error>> {
        let is_chosen = |key: &str| self.choices.iter().any(|c| cell::key(&c.column) == key);
        let is_known = |key: &str| columns::is_known(key) || is_chosen(key);
        let sheet = match TextTable::open(input, self.notes, &is_known) {
            Ok(sheet) if sheet.has_rows() => sheet,
            Ok(sheet) => {
                return Ok(Some(sheet.error("it has a header and no rows; is it cut short?")));
            }
            Err(reason) => return Ok(Some(reason)),
        };
        let layout = Layout::of(&sheet);
        let columns = Columns::find(&sheet, layout, &self.choices)?;
        if !columns.are_of_options() {
            if self.request.received.is_some() && sheet.sample(0).count() == 1 {
                // A feed's complaint may well hold a time and a number.
                return Ok(columns.check(&sheet).err());
            }
            let is_levels = self.levels.read(&sheet, columns.shared(), self.request.options)?;
            return Ok(columns.check(&sheet).err().filter(|_| !is_levels));
        }
        columns.check(&sheet)?;
        let leg = columns.shared();
        let names_markets = leg[Field::Market].is_some_and(|at| !sheet.starts_blank(at));
        let has_only_roots = !leg.has(Field::Symbol) && !leg.has(Field::Contract);
        let plan = TableSchema::new(&sheet, self.request, layout, columns)?;
        let mut names = quotes::read(plan, &self.interner, &mut self.store)?;
        let stem = |name: &String| name.get(..3).map(str::to_owned);
        let first = names.first().and_then(stem);
        // Roots such as ABC and ABCW are those of one underlying.
        if has_only_roots
            && !names_markets
            && first.is_some()
            && names.iter().all(|n| stem(n) == first)
        {
            names = names.into_iter().take(1).collect();
        }
        if names_markets { &mut self.markets } else { &mut self.underlyings }.extend(names);
        if !self.layouts.contains(&layout.name) {
            self.layouts.push(layout.name);
        }
        Ok(None)
    }

    /// The underlying that `--market` picks, where the inputs hold others too.
    pub(super) fn implied_symbol(&self) -> Option<String> {
        let all: BTreeSet<&String> = self.markets.union(&self.underlyings).collect();
        let id = self.request.options.market.as_ref()?.id.to_uppercase();
        (self.request.wanted.is_none() && all.len() > 1 && all.contains(&id)).then_some(id)
    }

    pub(super) fn finish(
        mut self,
        name: String,
        diagnostics: Arc<Diagnostics>,
        work: u64,
    ) -> Result<Snapshots> {
        let options = self.request.options;
        let has_quotes =
            self.store.stocks.iter().any(|file_rows| file_rows.slots().next().is_some());
        self.check(&name, has_quotes)?;
        for reason in self.passed_over.drain(..) {
            self.notes.add(format!("skipped {reason}"));
        }
        if !has_quotes {
            diagnostics.advance(work);
            let Levels { ids, snapshots } = self.levels;
            let markets = distinct(snapshots.values().map(|snapshot| &snapshot.market));
            let simulated = snapshots.values().any(|snapshot| snapshot.simulated);
            let layout: String = "index levels".into();
            let origin = SourceInfo { name, layout, markets, series: ids, simulated, zone: None };
            return Ok(Snapshots::new(origin, diagnostics, snapshots.into_values().map(Ok)));
        }
        if !self.levels.snapshots.is_empty() {
            self.notes.add(format!("{name}: the files that hold no option quotes are left out"));
        }
        let ranking = self.interner.ranking();
        let markets = distinct(ranking.series.iter().map(|series| &series.market));
        if markets.len() > 1 && self.markets.is_empty() {
            let advice = "some files name their market and some do not; pass --market";
            return Err(Error::usage(format!("{name}: {advice}")));
        }
        let simulated = ranking.series.iter().any(|series| series.is_simulated);
        let layout = self.layouts.join(" and ");
        let origin = SourceInfo { name, layout, markets, simulated, ..SourceInfo::default() };
        let store =
            Store { store: self.store, ranking, diagnostics: Arc::clone(&diagnostics), work };
        let is_large = store.store.stocks.iter().flat_map(FileRows::slots).nth(1).is_some();
        let snapshots = snapshots::snapshots(store, options);
        Ok(match is_large && rayon::current_num_threads() > 1 {
            true => Snapshots::new(origin, diagnostics, snapshots::ahead(snapshots)?),
            false => Snapshots::new(origin, diagnostics, snapshots),
        })
    }

    fn check(&self, name: &str, has_quotes: bool) -> Result<()> {
        let options = self.request.options;
        let mut all: Vec<&String> = self.markets.union(&self.underlyings).collect();
        // A long list is cut short, and must not lose the known markets.
        if all.len() > MOST_LISTED {
            all.sort_by_key(|name| options.markets.get(name).is_err());
        }
        let listed = warnings::some_of(&all, MOST_LISTED);
        let is_whole = self.underlyings.is_subset(&self.markets) && options.market.is_none();
        match (&self.request.wanted, self.passed_over.first()) {
            (None, _) if all.len() > 1 && !is_whole => Err(Error::usage(format!(
                "{name}: it holds {} underlyings; choose one with --symbol: {listed}",
                all.len()
            ))),
            (_, Some(reason)) if options.args.strict => Err(reason.clone()),
            _ if has_quotes || !self.levels.ids.is_empty() => Ok(()),
            (Some(wanted), _) if !all.is_empty() => Err(Error::usage(format!(
                "{name}: it holds no options on {wanted}; choose one with --symbol: {listed}"
            ))),
            (_, Some(reason)) => Err(reason.clone()),
            (_, None) => {
                Err(Error::data(format!("{name}: it holds no option quotes or index levels")))
            }
        }
    }
}

fn distinct<'a>(markets: impl Iterator<Item = &'a Arc<Market>>) -> Vec<Arc<Market>> {
    let mut all: Vec<Arc<Market>> = Vec::new();
    for market in markets {
        if all.iter().all(|own| own.id != market.id) {
            all.push(Arc::clone(market));
        }
    }
    all.sort_by(|one, other| one.id.cmp(&other.id));
    all
}
