//! Decodes every input, then checks that together they hold one underlying, or index levels.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::bytes::Input;
use super::layouts::columns::chosen::Choice;
use super::layouts::columns::{Columns, Field};
use super::layouts::schema::{Request, TableSchema};
use super::layouts::{self, Layout};
use super::limits::ARCHIVE_DEPTH;
use super::rows::interner::SeriesInterner;
use super::rows::levels::Levels;
use super::rows::pattern::Settled;
use super::rows::quotes;
use super::rows::store::RowStore;
use super::snapshots::Decoded;
use super::warnings::{self, Warnings};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;

/// How many underlyings a message lists.
const MOST_LISTED: usize = 40;

/// What became of an input that was not at fault.
enum Outcome {
    Added,
    /// It is no table of quotes or levels, for this reason. In a folder that is only a warning.
    Unrelated(Error),
}

pub(super) struct Loader<'a> {
    request: &'a Request<'a>,
    choices: Vec<Choice>,
    warnings: &'a Warnings,
    interner: SeriesInterner,
    store: RowStore,
    levels: Levels,
    layouts: Vec<&'static str>,
    /// The markets named in `market` columns. Several of these may be read together.
    markets: BTreeSet<String>,
    /// The underlyings named by symbols or roots. Only one of these may be read.
    underlyings: BTreeSet<String>,
    /// Why each input that holds no quotes was skipped.
    skipped: Vec<Error>,
    /// Set when the input holds the later rows of a growing table.
    pub(super) settled: Option<Settled>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(request: &'a Request, warnings: &'a Warnings) -> Result<Self> {
        Ok(Self {
            request,
            choices: Choice::all(request.options)?,
            warnings,
            interner: SeriesInterner::default(),
            store: RowStore::default(),
            levels: Levels::default(),
            layouts: Vec::new(),
            markets: BTreeSet::new(),
            underlyings: BTreeSet::new(),
            skipped: Vec::new(),
            settled: None,
        })
    }

    /// An input that `is_optional` is skipped with a warning if it holds no table of quotes.
    pub(super) fn add(&mut self, input: &Input, is_optional: bool) -> Result<()> {
        self.add_at_depth(input, is_optional, 0)
    }

    fn add_at_depth(&mut self, input: &Input, is_optional: bool, depth: usize) -> Result<()> {
        if !input.is_zip() {
            return match self.add_table(input)? {
                Outcome::Added => Ok(()),
                Outcome::Unrelated(reason) => self.skip(reason, is_optional),
            };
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
        let table = match layouts::open_table(input, self.warnings, &self.choices) {
            Ok(table) => table,
            Err(reason) => return Ok(Outcome::Unrelated(reason)),
        };
        if !table.has_rows() {
            let reason = table.error("it has a header and no rows; is it cut short?");
            return Ok(Outcome::Unrelated(reason));
        }
        let layout = Layout::of(&table);
        let columns = Columns::find(&table, layout, &self.choices)?;
        if !columns.are_of_options() {
            // A feed's error reply may hold a time and a number, and must not pass for a level.
            let may_be_error = self.request.received.is_some() && table.sample(0).count() == 1;
            if !may_be_error && self.levels.read(&table, columns.shared(), self.request.options)? {
                return Ok(Outcome::Added);
            }
            return Ok(columns.check(&table).map_or_else(Outcome::Unrelated, |()| Outcome::Added));
        }
        columns.check(&table)?;
        let leg = columns.shared();
        let names_markets = leg[Field::Market].is_some_and(|at| !table.starts_blank(at));
        let has_only_roots = !leg.has(Field::Symbol) && !leg.has(Field::Contract);
        let schema = TableSchema::new(&table, self.request, layout, columns)?;
        let mut names = quotes::read(schema, &self.interner, &mut self.store, self.settled)?;
        if names_markets {
            self.markets.append(&mut names);
        } else if has_only_roots && share_a_stem(&names) {
            self.underlyings.extend(names.pop_first());
        } else {
            self.underlyings.append(&mut names);
        }
        if !self.layouts.contains(&layout.name) {
            self.layouts.push(layout.name);
        }
        Ok(Outcome::Added)
    }

    /// The underlying that `--market` picks, where the inputs hold others too.
    pub(super) fn implied_symbol(&self) -> Option<String> {
        let all = &self.markets | &self.underlyings;
        let id = self.request.options.market.as_ref()?.id.to_uppercase();
        (self.request.wanted.is_none() && all.len() > 1 && all.contains(&id)).then_some(id)
    }

    pub(super) fn finish(
        mut self,
        name: String,
        diagnostics: Arc<Diagnostics>,
        work: u64,
    ) -> Result<Decoded> {
        let has_quotes =
            self.store.files.iter().any(|file_rows| file_rows.slots().next().is_some());
        self.check(&name, has_quotes)?;
        for reason in self.skipped.drain(..) {
            self.warnings.add(format!("skipped {reason}"));
        }
        if !has_quotes {
            diagnostics.advance(work);
            let Levels { ids, snapshots } = self.levels;
            let markets = distinct(snapshots.values().map(|snapshot| &snapshot.market));
            let simulated = snapshots.values().any(|snapshot| snapshot.simulated);
            let layout = "index levels".into();
            let source = SourceInfo { name, layout, markets, series: ids, simulated, zone: None };
            return Ok(Decoded::levels(source, snapshots.into_values().collect(), diagnostics));
        }
        if !self.levels.snapshots.is_empty() {
            self.warnings.add(format!("{name}: the files that hold no option quotes are left out"));
        }
        let ranking = self.interner.ranking();
        let markets = distinct(ranking.series.iter().map(|series| &series.market));
        if markets.len() > 1 && self.markets.is_empty() {
            let advice = "some files name their market and some do not; pass --market";
            return Err(Error::usage(format!("{name}: {advice}")));
        }
        let simulated = ranking.series.iter().any(|series| series.is_simulated);
        let layout = self.layouts.join(" and ");
        let source = SourceInfo { name, layout, markets, simulated, ..SourceInfo::default() };
        Ok(Decoded::quotes(source, self.store, ranking, diagnostics, work))
    }

    /// Refuses inputs that hold several underlyings, or nothing that can be used.
    fn check(&self, name: &str, has_quotes: bool) -> Result<()> {
        let options = self.request.options;
        let mut all: Vec<&String> = self.markets.union(&self.underlyings).collect();
        // A long list is cut short, and must not lose the known markets.
        if all.len() > MOST_LISTED {
            all.sort_by_key(|name| options.markets.get(name).is_err());
        }
        let listed = warnings::some_of(&all, MOST_LISTED);
        let is_whole = self.underlyings.is_subset(&self.markets) && options.market.is_none();
        match (&self.request.wanted, self.skipped.first()) {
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

/// Roots such as ABC and ABCW, which share their first three letters, have one underlying.
fn share_a_stem(roots: &BTreeSet<String>) -> bool {
    let stems: BTreeSet<_> = roots.iter().map(|root| root.get(..3)).collect();
    stems.len() == 1 && !stems.contains(&None)
}

/// Each market once, in order of id.
fn distinct<'a>(markets: impl Iterator<Item = &'a Arc<Market>>) -> Vec<Arc<Market>> {
    let mut by_id = BTreeMap::new();
    for market in markets {
        by_id.entry(&market.id).or_insert(market);
    }
    by_id.into_values().cloned().collect()
}
