//! Looks for a field's columns: as the user says, then by name, then by what they hold.

use std::collections::BTreeSet;

use super::chosen::Choice;
use super::{Field, loose};
use crate::model::Side;
use crate::read::formats::cell::contract::{self, Contract};
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::layouts::Layout;
use crate::read::options::Decimal;

/// The code of the SSE 50 fund, which is a symbol although it is all digits.
const NUMERIC_SYMBOL: &str = "510050";
/// A price that is the same at this many strikes, and a large part of each, is the underlying's.
const STRIKES_AT_ONE_PRICE: usize = 10;

pub(super) struct Search<'a> {
    table: &'a TextTable<'a>,
    /// The keys under which the columns are looked up.
    keys: Vec<String>,
    layout: &'a Layout,
    chosen: Vec<(&'a Choice, Vec<usize>)>,
    /// The columns that hold contract symbols, whatever their names.
    contracts: Vec<usize>,
}

impl<'a> Search<'a> {
    pub(super) fn new(table: &'a TextTable, layout: &'a Layout, choices: &'a [Choice]) -> Self {
        let chosen =
            choices.iter().filter_map(|choice| Some((choice, choice.locate(table)?))).collect();
        let holds = |column: &usize| table.mostly(*column, |text| Contract::parse(text).is_some());
        let contracts = table.text_columns().filter(holds).collect();
        Self { table, keys: table.keys.clone(), layout, chosen, contracts }
    }

    pub(super) fn with_keys(self, keys: Vec<String>) -> Self {
        Self { keys, ..self }
    }

    /// Whether the user has named a column for `field`, or turned it off.
    pub(super) fn is_chosen(&self, field: Field) -> bool {
        self.chosen.iter().any(|(choice, _)| choice.field == field)
    }

    /// Whether each row holds both a call and a put.
    pub(super) fn is_wide(&self) -> bool {
        let prices = [Field::Bid, Field::Ask, Field::Last, Field::Settlement];
        let is_paired = |field: &Field| {
            [Side::Call, Side::Put].iter().all(|side| !self.sided(*field, *side).is_empty())
        };
        let is_doubled = |field: &Field| self.positions(*field).is_some();
        let has_side = !self.columns(Field::Type, None).is_empty()
            || (!self.contracts.is_empty() && self.contract_pair().is_none());
        self.chosen.iter().any(|(choice, _)| choice.side.is_some())
            || (!has_side && (prices.iter().any(is_paired) || prices.iter().any(is_doubled)))
    }

    /// Whether nothing but the order of the columns tells the calls from the puts.
    pub(super) fn is_by_position(&self) -> bool {
        self.contract_pair().is_none()
            && self.chosen.iter().all(|(choice, _)| choice.side.is_none())
            && [Field::Bid, Field::Last].iter().all(|f| self.sided(*f, Side::Call).is_empty())
    }

    /// The field's column, and then any others with as good a claim.
    pub(super) fn columns(&self, field: Field, side: Option<Side>) -> Vec<usize> {
        if let Some(side) = side.filter(|_| !field.is_of_leg()) {
            // A table made by joining calls to puts may have each one's strike and expiry.
            let shared = self.columns(field, None);
            let may_be_sided =
                matches!(field, Field::Strike | Field::Expiry) && !self.is_chosen(field);
            return if shared.is_empty() && may_be_sided {
                self.sided(field, side)
            } else {
                shared
            };
        }
        // A field that is turned off is off for calls and puts alike.
        let is_chosen = |choice: &Choice| {
            choice.field == field
                && (choice.side == side || (choice.side.is_none() && choice.column.is_empty()))
        };
        if let Some((_, columns)) = self.chosen.iter().find(|(choice, _)| is_chosen(choice)) {
            return columns.clone();
        }
        // An ask is of no use without its bid.
        let is_off =
            |(choice, _): &(&Choice, _)| choice.field == Field::Bid && choice.column.is_empty();
        match (field, side) {
            (Field::Ask, _) if self.chosen.iter().any(is_off) => Vec::new(),
            (Field::Contract, Some(side)) => {
                self.contract_pair().map_or(Vec::new(), |pair| vec![self.pick(pair, side)])
            }
            (Field::Contract, None) => self.contracts.iter().copied().take(1).collect(),
            (_, Some(side)) => match (self.sided(field, side), self.positions(field)) {
                (sided, Some(pair)) if sided.is_empty() => vec![self.pick(pair, side)],
                (sided, _) => sided,
            },
            (Field::Type, None) if !self.layout.lists(field) => {
                let named = self.named(field, |own, key| own == key);
                let has_sides = |at: &usize| self.has_sides(*at) && self.fits(field, *at);
                let by_content = self.table.text_columns().filter(has_sides);
                // C and P are also the codes of exchanges, so a contract's symbol is the safer guide.
                if named.is_empty() && self.contracts.is_empty() {
                    by_content.collect()
                } else {
                    named
                }
            }
            (_, None) => self.named(field, |own, key| own == key),
        }
    }

    /// The columns whose keys match the first group of the field's keys that has any.
    fn named(&self, field: Field, matches: impl Fn(&str, &str) -> bool) -> Vec<usize> {
        let in_group = |group: &str| -> Vec<usize> {
            let is_named = |own: &str| group.split_whitespace().any(|key| matches(own, key));
            let named = self.keys.iter().enumerate().filter(|(_, own)| is_named(own));
            named.map(|(column, _)| column).filter(|column| self.fits(field, *column)).collect()
        };
        let mut groups = self.layout.keys_of(field).split('>').map(in_group);
        groups.find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// The columns whose names give a side too, such as `call_bid`, `[C_BID]` and `bid_ce`.
    fn sided(&self, field: Field, side: Side) -> Vec<usize> {
        self.named(field, |own, key| {
            let affixes = [own.strip_suffix(key), own.strip_prefix(key)];
            affixes.into_iter().flatten().any(|affix| cell::side(affix.as_bytes()) == Some(side))
        })
    }

    /// Two columns of one name, the second perhaps renamed `Bid.1` or `bid_y` by pandas.
    fn positions(&self, field: Field) -> Option<[usize; 2]> {
        let is_copy =
            |own: &str, key: &str| matches!(own.strip_prefix(key), Some("" | "1" | "x" | "y"));
        let stem = |column: usize| self.keys[column].trim_end_matches(['1', 'x', 'y']);
        let pair: [usize; 2] = self.named(field, is_copy).try_into().ok()?;
        (stem(pair[0]) == stem(pair[1])).then_some(pair)
    }

    /// A column of calls' symbols and one of puts', from left to right.
    fn contract_pair(&self) -> Option<[usize; 2]> {
        let of = |side: Side| self.contracts.iter().copied().find(|at| self.is_all(*at, side));
        let (call, put) = (of(Side::Call)?, of(Side::Put)?);
        Some([call.min(put), call.max(put)])
    }

    fn is_all(&self, column: usize, side: Side) -> bool {
        self.table.mostly(column, |text| Contract::parse(text).is_some_and(|c| c.side == side))
    }

    /// The column of `side` in a pair. Calls are on the left, unless the contract symbols say not.
    fn pick(&self, [left, right]: [usize; 2], side: Side) -> usize {
        let puts_lead =
            self.contract_pair().is_some_and(|[first, _]| self.is_all(first, Side::Put));
        if (side == Side::Put) == puts_lead { left } else { right }
    }

    fn has_sides(&self, column: usize) -> bool {
        self.table.mostly(column, |text| cell::side(text.as_bytes()).is_some())
    }

    /// Tells apart the meanings of a name such as `type`, `symbol` or `underlying`.
    fn fits(&self, field: Field, column: usize) -> bool {
        let table = self.table;
        let is_number =
            |text: &str| text != NUMERIC_SYMBOL && number::with_either_mark(text).is_some();
        let is_taken = self.chosen.iter().any(|(_, columns)| columns.contains(&column));
        !is_taken
            && !self.contracts.contains(&column)
            && match field {
                Field::Type | Field::Symbol if self.layout.lists(field) => true,
                Field::Type => self.has_sides(column) || self.is_only_type(column),
                Field::Symbol => {
                    !table.mostly(column, |text| is_number(text) || contract::is_future(text))
                        && !self.names_options(column)
                }
                Field::Expiry => !loose::holds_spans(table, column),
                Field::Days | Field::Years => loose::holds_spans(table, column),
                // With fractions, `vol` is a volatility.
                Field::Volume if self.keys[column] == "vol" => !table.mostly(column, |text| {
                    number::parse(text.as_bytes(), Decimal::Point)
                        .is_some_and(|n| n < 5.0 && n.fract() > 0.0)
                }),
                Field::Last if !self.layout.lists(field) => !self.prices_underlying(column),
                Field::Underlying | Field::Settlement => {
                    !table.mostly(column, |text| !is_number(text))
                }
                _ => true,
            }
    }

    /// With no other candidate, a `type` column beside a strike is the type, and its odd values
    /// are better reported as such.
    fn is_only_type(&self, column: usize) -> bool {
        let keys = &self.keys;
        let is_single = |key| keys.iter().filter(|own| *own == key).count() == 1;
        keys[column] == "type"
            && self.contracts.is_empty()
            && ["strike", "bid", "ask"].into_iter().all(is_single)
            && !(0..keys.len()).any(|other| self.has_sides(other))
    }

    /// Whether a column with a name such as `close` or `price` holds the underlying's price.
    fn prices_underlying(&self, column: usize) -> bool {
        let is_vague = cell::is_listed(&self.keys[column], "close closeprice last lastprice price");
        let strike = is_vague.then(|| self.columns(Field::Strike, None).first().copied());
        let Some(strike) = strike.flatten() else { return false };
        let rows: BTreeSet<_> = self.table.sample(column).zip(self.table.sample(strike)).collect();
        let is_large = |(price, strike): &&(&str, &str)| {
            let [price, strike] = [price, strike].map(|text| number::with_either_mark(text));
            price.zip(strike).is_some_and(|(price, strike)| 3.0 * price > strike)
        };
        let large: Vec<_> = rows.iter().filter(is_large).collect();
        large.chunk_by(|one, other| one.0 == other.0).any(|run| run.len() >= STRIKES_AT_ONE_PRICE)
    }

    /// Whether a column changes with every strike, as no underlying's symbol does.
    fn names_options(&self, column: usize) -> bool {
        let Some(strike) = self.columns(Field::Strike, None).first().copied() else { return false };
        let mut pairs: Vec<_> = self.table.sample(column).zip(self.table.sample(strike)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let is_coded = |text: &str| text.len() > 6 && text.contains(|c: char| c.is_ascii_digit());
        pairs.windows(2).all(|two| two[0].0 != two[1].0)
            && (pairs.len() > 20 || (pairs.len() > 1 && pairs.iter().all(|pair| is_coded(pair.0))))
    }
}
