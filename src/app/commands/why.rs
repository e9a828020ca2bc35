//! `voltop why` splits an index's moves into factors.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{NaiveDate, NaiveTime};
use chrono_tz::Tz;

use crate::analytics::engine::{Computed, Reading};
use crate::analytics::factors::Factors;
use crate::analytics::index::Index;
use crate::app::checks::{require_quotes, successes, volatilities};
use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::app::output::page_width;
use crate::app::{print, tell};
use crate::base::error::{Error, Result};
use crate::base::time::{Time, TimeArgument, rfc3339};
use crate::model::market::Market;
use crate::model::snapshots::SourceInfo;
use crate::render::Format;
use crate::render::bars::BarGlyphs;
use crate::render::factors::{IndexMoves, write_rows, write_text};
use crate::study::moves::{DailyMoves, Endpoint};
use crate::ui::GlyphSet;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Explain one move, from the last snapshot at or before this: "2018-01-05 14:37", a date for
    /// its close, or 14:37 on the date of --to or else the first day [default: the close before --to]
    #[arg(long, value_name = "TIME")]
    from: Option<TimeArgument>,
    /// Where that move ends [default: the last snapshot]
    #[arg(long, value_name = "TIME")]
    to: Option<TimeArgument>,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: &Args, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&args.input.paths, &args.input.read, context)?;
    let source = job.source.clone();
    require_quotes(&source, "why")?;
    let indices = chosen_indices(context, &source)?;
    let mut markets = BTreeMap::new();
    for item in context.engine(indices.clone(), &source)?.run(snapshots) {
        let computed = job.see(item)?;
        let reading = &computed.reading;
        let start = || {
            let zone = context.zone(&source, &reading.market);
            let is_named = !context.config.index.is_empty();
            let main = main_index(context, &reading.market).map(|index| index.id);
            let own = indices.iter().filter(|index| is_named || main.as_ref() == Some(&index.id));
            own.map(|index| Selection::new(args, index, reading, zone)).collect()
        };
        let selections: &mut Vec<_> =
            markets.entry(Arc::clone(&reading.market.id)).or_insert_with(start);
        selections.iter_mut().for_each(|selection| selection.push(&computed));
    }
    job.finish()?;

    let each = markets.iter().flat_map(|(market, all)| all.iter().map(move |one| (market, one)));
    let all = successes(each.map(|(market, selection @ &Selection { index, zone, .. })| {
        let moves = selection.moves(&format!("{}: {} of {market}", source.name, index.id))?;
        Ok(IndexMoves { market, index, zone, simulated: source.simulated, moves })
    }))?;
    write(&all, context)
}

/// The indices that the user named, or else each market's main one.
fn chosen_indices(context: &Context, source: &SourceInfo) -> Result<Vec<Index>> {
    let mut indices = context.indices(source)?;
    if context.config.index.is_empty() {
        let main: Vec<_> = source.markets.iter().filter_map(|m| main_index(context, m)).collect();
        indices.retain(|index| main.iter().any(|main| main.id == index.id));
    }
    volatilities(indices, "why")
}

/// The first of the market's own indices.
fn main_index(context: &Context, market: &Market) -> Option<Index> {
    context.catalog.select(&market.indices).ok()?.into_iter().next()
}

fn write(all: &[IndexMoves], context: &Context) -> Result<()> {
    let is_ascii = context.config.glyphs == GlyphSet::Ascii;
    let glyphs = if is_ascii { BarGlyphs::ASCII } else { BarGlyphs::BLOCKS };
    let mut out = Vec::new();
    match context.format.unwrap_or_default() {
        Format::Table => write_text(&mut out, all, page_width(), glyphs),
        format => write_rows(&mut out, all, format),
    }
    .map_err(Error::output)?;
    print(&out)
}

/// The latest that one end of a move may be.
#[derive(Debug, Clone, Copy)]
enum Limit {
    CloseOf(NaiveDate),
    At(Time),
}

impl Limit {
    /// A time of day with no date is taken on the date of `near`.
    fn new(argument: TimeArgument, zone: Tz, near: Time) -> Self {
        match argument {
            TimeArgument::Date(date) => Self::CloseOf(date),
            _ => Self::At(argument.resolve(zone, near, NaiveTime::MIN)),
        }
    }

    fn admits(self, next: &Endpoint) -> bool {
        match self {
            Self::CloseOf(date) => next.session.date <= date,
            Self::At(time) => next.snapshot.time <= time,
        }
    }

    /// Puts `next` in place of `held` if it stands better for this limit.
    fn offer(self, next: &Endpoint, held: &mut Option<Endpoint>) {
        let is_after_hours = matches!(self, Self::CloseOf(_))
            && held.as_ref().is_some_and(|held| !next.replaces_close(held));
        if self.admits(next) && !is_after_hours {
            *held = Some(next.clone());
        }
    }

    fn date(self, zone: Tz) -> NaiveDate {
        match self {
            Self::CloseOf(date) => date,
            Self::At(time) => time.with_timezone(&zone).date_naive(),
        }
    }
}

/// Finds the moves that the flags ask for, of one index in one market.
struct Selection<'a> {
    index: &'a Index,
    zone: Tz,
    from: Option<Limit>,
    to: Option<Limit>,
    daily: DailyMoves,
    /// The first snapshot in which the index has a value.
    first: Option<Endpoint>,
    start: Option<Endpoint>,
    end: Option<Endpoint>,
}

impl<'a> Selection<'a> {
    /// A time of day with no date is on the date of the other flag, or else of the `first` reading.
    fn new(args: &Args, index: &'a Index, first: &Reading, zone: Tz) -> Self {
        let mut flags = [args.from, args.to].into_iter().flatten();
        let dated = flags.find(|argument| !matches!(argument, TimeArgument::Clock(_)));
        let near =
            dated.map_or(first.time, |dated| dated.resolve(zone, first.time, NaiveTime::MIN));
        let [from, to] = [args.from, args.to].map(|flag| Some(Limit::new(flag?, zone, near)));
        let daily = DailyMoves::new(index);
        Self { index, zone, from, to, daily, first: None, start: None, end: None }
    }

    fn push(&mut self, computed: &Computed) {
        let Some(next) = Endpoint::new(computed, self.index) else { return };
        let to = self.to.unwrap_or(Limit::At(Time::MAX_UTC));
        to.offer(&next, &mut self.end);
        match self.from {
            Some(from) => from.offer(&next, &mut self.start),
            None if to.admits(&next) => self.daily.push(computed),
            None => {}
        }
        self.first.get_or_insert(next);
    }

    /// The moves, or why there is none. `subject` names the source, the index and the market.
    fn moves(&self, subject: &str) -> Result<Vec<Factors>> {
        let Some(first) = &self.first else {
            let advice = "`voltop explain` says why, and --index chooses another";
            return Err(Error::data(format!("{subject} never has a value; {advice}")));
        };
        let stamp = |end: &Endpoint| rfc3339(end.snapshot.time, self.zone);
        let too_early = |flag: &str| {
            let first = stamp(first);
            Error::usage(format!("{subject} has no value by {flag}; its first is at {first}"))
        };
        let end = self.end.as_ref().ok_or_else(|| too_early("--to"))?;
        let moves = match (self.from, self.to) {
            (None, None) => self.daily.all(),
            (None, Some(_)) => Vec::from_iter(self.daily.move_to(end)),
            (Some(from), _) => {
                // `--from 09:30` may name an open whose first snapshot comes a little later.
                let first_date = Limit::At(first.snapshot.time).date(self.zone);
                let opening = Some(first).filter(|_| from.date(self.zone) == first_date);
                let start = self.start.as_ref().or(opening).ok_or_else(|| too_early("--from"))?;
                if start.snapshot.time == end.snapshot.time {
                    return Err(Error::usage(format!(
                        "{subject} has the same snapshot at both ends of the move, that of {}; \
                         give an earlier --from or a later --to",
                        stamp(end)
                    )));
                }
                if start.snapshot.time > end.snapshot.time {
                    return Err(Error::usage(format!(
                        "{subject} would move from {} to {}; give a --from that is before the end",
                        stamp(start),
                        stamp(end)
                    )));
                }
                let smiles = start.smile(self.index).zip(end.smile(self.index));
                Vec::from_iter(smiles.map(|(old, new)| Factors::between(&old, &new)))
            }
        };
        if moves.is_empty() {
            let advice = "give quotes from two times, each with a few strikes in every term";
            return Err(Error::data(format!("{subject} has no move to explain; {advice}")));
        }
        if self.from.is_none() && self.daily.is_one_day() {
            tell(&format!(
                "{subject} has no earlier close, so its move starts at the first snapshot"
            ));
        }
        Ok(moves)
    }
}
