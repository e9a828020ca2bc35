//! Reduces column names that are not known as they stand to ones that are, so that
//! `call_options.market_data.bid_price` becomes `callbidprice`. This is tried only on a table that
//! lacks a column without it.

use std::collections::BTreeSet;

use super::{Field, holds_times};
use crate::model::Side;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;

/// Words that do not change which field a name stands for: qualifiers, currencies and units.
const FILLERS: &str = "option options opt contract market data quote quotes best top \
                       usd eur inr rs cny rmb jpy lots 元 张 手";
const EXPIRY_PARTS: &str = "expir matur enddate 到期";
/// Parts that show a name to be of something about a strike, and not of the strike itself.
const NOT_STRIKE_PARTS: &str = "dist diff pct percent ratio atm time date count step log min max \
                                near next norm scale";
const SPAN_WORDS: &str = "t tau ttm tte dte dtm yte tenor term exp";
/// No time to expiry reaches this many days, and every date written as a number is larger.
const LONGEST_SPAN: f64 = 1500.0;
/// A time to expiry with no unit is in years if it has a fraction and is below this.
const MOST_YEARS: f64 = 5.0;

/// The key of each column.
pub(super) fn keys(table: &TextTable) -> Vec<String> {
    let mut names: Vec<_> = table.names.iter().map(|name| cell::name_words(name)).collect();
    drop_common_prefix(&mut names);
    names.iter().enumerate().map(|(column, words)| key(table, column, words)).collect()
}

/// Some services start nearly every name alike, as NSE does with `FH_`.
fn drop_common_prefix(names: &mut [Vec<String>]) {
    let Some(prefix) = names.get(names.len() / 2).and_then(|words| words.first()).cloned() else {
        return;
    };
    let has_prefix = |words: &Vec<String>| words.len() > 1 && words[0] == prefix;
    let is_common = names.iter().filter(|words| has_prefix(words)).count() * 4 >= names.len() * 3;
    if is_common && cell::side(prefix.as_bytes()).is_none() {
        names.iter_mut().filter(|words| has_prefix(words)).for_each(|words| _ = words.remove(0));
    }
}

fn key(table: &TextTable, column: usize, words: &[String]) -> String {
    let side_of = |word: &String| cell::side(word.as_bytes());
    let is_telling = |word: &&String| side_of(word).is_none() && !cell::is_listed(word, FILLERS);
    let (whole, side) = (words.concat(), words.iter().find_map(side_of));
    let core: String = words.iter().filter(is_telling).map(String::as_str).collect();
    let are_numbers = || table.mostly(column, |text| number::with_either_mark(text).is_some());
    let is_strike =
        core == "k" || (core.contains("strike") && !cell::has_part(&core, NOT_STRIKE_PARTS));
    // A column named only `call` holds prices, unless it marks the calls with ones and zeros.
    let is_varied = || table.sample(column).collect::<BTreeSet<_>>().len() > 2;
    let core = match span_unit(table, column, words) {
        Some(unit) => return unit.name().into(),
        None if core.is_empty() && side.is_some() && are_numbers() && is_varied() => "price",
        None if Field::is_common_key(&whole) => return whole,
        None if Field::is_common_key(&core) => &core,
        None if cell::has_part(&core, EXPIRY_PARTS) && holds_times(table, column) => "expiry",
        None if is_strike && are_numbers() => "strike",
        None => &core,
    };
    side.map_or("", Side::name).to_owned() + core
}

/// [`Field::Days`] or [`Field::Years`], if the column holds the time left to expiry.
fn span_unit(table: &TextTable, column: usize, words: &[String]) -> Option<Field> {
    let name = words.concat();
    let is_named = cell::has_part(&name, EXPIRY_PARTS)
        || words.first().is_some_and(|word| cell::is_listed(word, SPAN_WORDS))
        || cell::is_listed(&name, "daysleft daysremaining");
    let is_other = cell::has_part(&name, "month week hour minute second code flag type index");
    if !is_named || is_other || !holds_spans(table, column) {
        return None;
    }
    let is_in_years = |text: &str| {
        number::with_either_mark(text).is_some_and(|span| span < MOST_YEARS && span.fract() > 0.0)
    };
    let is_years = !cell::has_part(&name, "day dte dtm")
        && (cell::has_part(&name, "year yr yte") || table.mostly(column, is_in_years));
    Some(if is_years { Field::Years } else { Field::Days })
}

/// Whether a column's numbers are too small to be dates.
pub(super) fn holds_spans(table: &TextTable, column: usize) -> bool {
    table.mostly(column, |text| {
        number::with_either_mark(text).is_some_and(|span| (0.0..LONGEST_SPAN).contains(&span))
    })
}
