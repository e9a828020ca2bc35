//! Notices quotes of several underlyings, or of several times, that no column has told apart.
//!
//! There are two signs. Many contracts have two different quotes at one time. Or put-call parity,
//! F = K + C − P, gives one forward at some strikes and quite another at others.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::io;
use std::ops::ControlFlow;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::Time;
use crate::model::Side;
use crate::read::formats::cell::{self, number};
use crate::read::layouts::Units;
use crate::read::layouts::columns::{Field, flag, holds_times};
use crate::read::layouts::schema::TableSchema;
use crate::read::rows::interner::{Series, SeriesInterner};
use crate::read::rows::pattern::RowPattern;
use crate::read::rows::row::{self, Key};
use crate::read::rows::store::{FileRows, RowStore};
use crate::read::warnings::{excerpt, some_of};

const ENOUGH_ROWS: usize = 50_000;
const MOST_ROWS: usize = 200_000;
const MOST_COLUMNS: usize = 40;
/// Parity is trusted where |C − P| is under this share of the strike.
const NEAR_THE_MONEY: f64 = 0.15;
/// Two forwards for one expiry disagree beyond these ratios. Last trades may be days old.
const QUOTED_RATIO: f64 = 1.1;
const TRADED_RATIO: f64 = 1.3;
/// Forwards of neighbouring expiries or times disagree beyond this ratio.
const NEIGHBOUR_RATIO: f64 = 1.5;
const OVERRIDE: &str = "--column symbol= reads them as one all the same";

/// The forward of one expiry during one time slot of one file.
#[derive(Clone)]
pub(super) struct Forward {
    series: Series,
    time: Time,
    level: f64,
    file: String,
}

/// One option's price, in the unit of its strike.
struct Price {
    key: Key,
    value: f64,
    is_quoted: bool,
}

/// Checks the earliest rows of the store's last file, and returns their forwards.
pub(super) fn check_table(
    schema: &TableSchema,
    store: &RowStore,
    interner: &SeriesInterner,
) -> Result<Vec<Forward>> {
    let Some(file) = store.files.last() else { return Ok(Vec::new()) };
    let prices =
        first_prices(store, file, interner).map_err(|error| schema.table.io_error(&error))?;
    let (mut forwards, mut split) = (Vec::new(), Vec::new());
    for chain in prices.chunk_by(|one, other| chain_of(one) == chain_of(other)) {
        let series = interner.series(chain[0].key.series).filter(|series| !is_adjusted(series));
        let (Some(series), Some([low, high])) = (series, forward_range(chain)) else { continue };
        let ratio =
            if chain.iter().all(|price| price.is_quoted) { QUOTED_RATIO } else { TRADED_RATIO };
        if high > ratio * low {
            split.push([low, high]);
        }
        let (time, file) = (row::time(chain[0].key.time), file.name.clone());
        forwards.push(Forward { series, time, level: (low * high).sqrt(), file });
    }
    let split = split.first().copied().filter(|_| split.len() * 3 >= forwards.len());
    let apart = || disagreement(&mut forwards).map(|pair| pair.map(|forward| forward.level));
    let cause = match split.or_else(apart) {
        Some(levels) => describe(levels),
        None if file.pattern != RowPattern::Ticks && is_quoted_twice(&prices) => {
            "many contracts have two different prices at one time".into()
        }
        None => return Ok(forwards),
    };
    Err(Error::usage(format!(
        "{}: it seems to hold several underlyings or times, since {cause}; {}. {OVERRIDE}",
        schema.table.name(),
        advice(schema)?
    )))
}

/// Checks the forwards of all files against each other.
pub(super) fn check_files(mut forwards: Vec<Forward>) -> Result<()> {
    let Some([one, other]) = disagreement(&mut forwards) else { return Ok(()) };
    Err(Error::usage(format!(
        "{} and {} seem to hold different underlyings, since {}; read them apart, or pass --symbol \
         with a word from one's name. {OVERRIDE}",
        one.file,
        other.file,
        describe([one.level, other.level])
    )))
}

fn describe(levels: [f64; 2]) -> String {
    let [one, other] = levels.map(text::level);
    format!("put-call parity gives forwards of both {one} and {other}")
}

/// In order of time slot, series, strike, side and time.
fn first_prices(
    store: &RowStore,
    file: &FileRows,
    interner: &SeriesInterner,
) -> io::Result<Vec<Price>> {
    let (mut prices, mut words, mut count) = (Vec::new(), Vec::new(), 0);
    for slot in file.slots() {
        words.clear();
        store.load(file, slot, &mut words)?;
        for packed in words.chunks_exact(file.shape.words()).take(MOST_ROWS) {
            let (mut key, mut row) = (Key::unpack(packed, slot), file.shape.view(packed));
            key.strike /= file.units.strike_divisor();
            if file.units == Units::PricesInCoin && !interner.is_linear(key.series) {
                row = row.in_coin(file.coin_price(key.series));
            }
            let quote = row.quote();
            let is_quoted = quote.bid.get().or(quote.ask.get()).is_some();
            let quoted = quote.bid.positive().zip(quote.ask.positive());
            let mid =
                quoted.filter(|(bid, ask)| *ask < 3.0 * bid).map(|(bid, ask)| (bid + ask) / 2.0);
            let value =
                if is_quoted { mid } else { quote.last.positive().or(quote.settlement.positive()) };
            prices.extend(value.map(|value| Price { key, value, is_quoted }));
            count += 1;
        }
        if count >= ENOUGH_ROWS {
            break;
        }
    }
    prices.sort_by_key(|price| {
        (chain_of(price), price.key.strike.to_bits(), price.key.side, price.key.time)
    });
    Ok(prices)
}

fn chain_of(price: &Price) -> (i64, u32) {
    (row::slot(price.key.time), price.key.series)
}

/// After a split, a root such as ABC1 delivers some other number of shares.
fn is_adjusted(series: &Series) -> bool {
    series.root.starts_with(char::is_alphabetic) && series.root.ends_with(char::is_numeric)
}

/// The lowest and highest forwards on which several strikes near the money agree.
fn forward_range(chain: &[Price]) -> Option<[f64; 2]> {
    let mut pairs = Vec::new();
    for prices in chain.chunk_by(|one, other| one.key.strike == other.key.strike) {
        let price = |side| {
            prices.iter().find(|price| price.key.side == Some(side)).map(|price| price.value)
        };
        let (strike, gap) =
            (prices[0].key.strike, price(Side::Call).zip(price(Side::Put)).map(|(c, p)| c - p));
        pairs.extend(
            gap.filter(|gap| gap.abs() < NEAR_THE_MONEY * strike).map(|gap| (strike + gap, strike)),
        );
    }
    pairs.sort_by(|one, other| one.0.total_cmp(&other.0));
    // Strikes agree if their forwards are much closer together than they are themselves.
    let agree = |group: &&[(f64, f64)]| {
        let spread = group[group.len() - 1].0 - group[0].0;
        let is_apart = |at: usize| {
            group[..at].iter().all(|other| spread < 0.3 * (other.1 - group[at].1).abs())
        };
        (1..group.len()).all(is_apart)
    };
    let mut levels =
        pairs.windows(if chain[0].is_quoted { 3 } else { 4 }).filter(agree).map(|group| group[1].0);
    let low = levels.next()?;
    Some([low, levels.next_back().unwrap_or(low)])
}

/// Two neighbouring forwards that cannot be of one underlying. A single leap between times an hour
/// or more apart may be a split or a crash.
fn disagreement(forwards: &mut [Forward]) -> Option<[&Forward; 2]> {
    let slot = |forward: &Forward| row::slot(row::nanos(forward.time));
    forwards.sort_by_key(|forward| {
        (forward.series.market.id.clone(), slot(forward), forward.series.settles)
    });
    let hours = |pair: &[&Forward; 2]| (pair[1].time - pair[0].time).num_hours();
    let is_leap = |pair @ [one, other]: &[&Forward; 2]| {
        let is_same = slot(one) == slot(other) && one.series.settles == other.series.settles;
        let ratio = (one.level / other.level).max(other.level / one.level);
        // The last expiry of one time and the first of the next may be years apart.
        let is_near = (one.series.settles - other.series.settles).num_days().abs() < 100;
        one.series.market.id == other.series.market.id
            && is_near
            && hours(pair) < 12
            && ratio > if is_same { TRADED_RATIO } else { NEIGHBOUR_RATIO }
    };
    let leaps: Vec<_> = forwards.windows(2).map(|two| [&two[0], &two[1]]).filter(is_leap).collect();
    leaps.first().copied().filter(|first| leaps.len() > 1 || hours(first) < 1)
}

/// Whether over a third of the contracts have two prices at one time. Fewer do where an index has
/// two roots for some expiries, and those are settled when the snapshot is built.
fn is_quoted_twice(prices: &[Price]) -> bool {
    let option = |Price { key, .. }: &Price| (key.time, key.series, key.strike, key.side);
    let contracts = || prices.chunk_by(|one, other| option(one) == option(other));
    let twice =
        contracts().filter(|all| all.iter().any(|price| price.value != all[0].value)).count();
    twice > 10 && twice * 3 > contracts().count()
}

/// Names the unused column that best tells the rows of one contract apart, if there is one.
fn advice(schema: &TableSchema) -> Result<String> {
    let (table, columns) = (schema.table, &schema.columns);
    let identity =
        [Field::Time, Field::Date, Field::Expiry, Field::Strike, Field::Type, Field::Contract];
    let identity = columns.shared().columns_of(identity);
    let unused = (0..table.keys.len()).filter(|column| !columns.uses(*column)).take(MOST_COLUMNS);
    // For each column: its values, and the contracts that there would be with it.
    let mut tallies: Vec<_> =
        unused.map(|at| (at, BTreeSet::new(), FxHashSet::default())).collect();
    let (mut contracts, mut rows) = (FxHashSet::default(), 0);
    table.each_row(|cells, _| {
        let contract =
            FxBuildHasher.hash_one(identity.iter().map(|at| cells.get(*at)).collect::<Vec<_>>());
        contracts.insert(contract);
        for (column, values, split) in &mut tallies {
            values.insert(cell::text(cells.get(*column)).into_owned());
            split.insert(FxBuildHasher.hash_one((contract, cells.get(*column))));
        }
        rows += 1;
        if rows < ENOUGH_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    let is_word = |text: &str| {
        number::with_either_mark(text).is_none()
            && !cell::is_listed(&text.to_lowercase(), "true false itm otm atm")
    };
    tallies.retain(|(column, values, split)| {
        let settles_all = contracts.len() < rows && split.len() == rows;
        (2..=rows / 4).contains(&values.len()) && (table.mostly(*column, is_word) || settles_all)
    });
    let best = tallies.iter().min_by_key(|(_, values, split)| (rows - split.len(), values.len()));
    let Some((column, values, _)) = best else {
        return Ok("name the column that tells them apart with --column symbol=NAME or --column \
                   time=NAME, or pass --rows ticks if later rows replace earlier ones"
            .into());
    };
    let (name, values) = (excerpt(&table.names[*column]), Vec::from_iter(values));
    let flags = match holds_times(table, *column) {
        true => flag(table, "time", *column),
        false => {
            format!(
                "{} --symbol \"{}\"",
                flag(table, "symbol", *column),
                excerpt(values[values.len() - 1])
            )
        }
    };
    Ok(format!("if the column `{name}` ({}) tells them apart, pass {flags}", some_of(&values, 10)))
}
