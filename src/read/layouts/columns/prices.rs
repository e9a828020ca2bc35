//! Keeps last trades from standing in for quotes without the user's knowledge.

use super::{Columns, Field, flag};
use crate::base::error::{Error, Result};
use crate::model::Side;
use crate::read::formats::cell::{self, number};
use crate::read::formats::text_table::TextTable;
use crate::read::warnings::excerpt;

/// For the bid and the ask: parts of a name, and whole words, that suggest it.
const QUOTE_NAMES: [(Field, &str, &str); 2] = [
    (Field::Bid, "bid buy geld compra 买 買", "bp b"),
    (Field::Ask, "ask offer ofr sell brief venta venda 卖 売", "ap sp a"),
];
/// Parts and whole words that show a name to be of something else about a quote.
const OTHER_PARTS: &str = "size qty quant vol amount amt count order exch time date cond spread \
                           delta yield underlying stock spot 量 数";
const OTHER_WORDS: &str = "sz iv q no num ex pb ct";

impl Columns {
    /// Flags that would name unused columns that look like the missing bids and asks.
    pub(crate) fn flags_for_quotes(&self, table: &TextTable) -> Vec<String> {
        let mut flags = Vec::new();
        for (field, parts, whole) in QUOTE_NAMES {
            let looks_like = |column: &usize| {
                let (key, words) = (&table.keys[*column], cell::name_words(&table.names[*column]));
                let has_word = |list| words.iter().any(|word| cell::is_listed(word, list));
                (cell::has_part(key, parts) || has_word(whole))
                    && !(cell::has_part(key, OTHER_PARTS) || has_word(OTHER_WORDS))
            };
            let found: Vec<_> = self.unused_numbers(table).filter(looks_like).collect();
            for (position, leg) in self.legs.iter().enumerate() {
                let has_side = |column: &&usize| side_in(&table.names[**column]) == leg.side;
                let column = found.iter().find(has_side).or(found.get(position));
                let is_missing = leg[field].is_none_or(|own| table.starts_blank(own));
                if let Some(column) = column.filter(|_| is_missing) {
                    flags.push(flag(table, &leg.flag_name(field), *column));
                }
            }
        }
        flags
    }

    /// Refuses a table whose quotes seem to be in columns of unknown names. If it has no quotes,
    /// returns a warning that says which prices are used, unless the names leave no doubt.
    pub(crate) fn check_prices(&self, table: &TextTable) -> Result<Option<String>> {
        let leg = self.shared();
        let is_filled = |column: &usize| !table.starts_blank(*column);
        let has_quotes = leg.columns_of([Field::Bid, Field::Ask]).iter().any(is_filled);
        let price = leg.columns_of([Field::Last, Field::Settlement]).into_iter().find(is_filled);
        let Some(price) = price.filter(|_| !has_quotes && !self.is_chosen(Field::Bid)) else {
            return Ok(None);
        };
        let (flags, name) = (self.flags_for_quotes(table), excerpt(&table.names[price]));
        if flags.len() == 2 * self.legs.len() {
            return Err(Error::usage(format!(
                "{}: some columns of unknown names look like bids and asks; pass {} to use them, \
                 or --column bid= to use the last trades in `{name}`",
                table.name(),
                flags.join(" ")
            )));
        }
        if table.layout.is_some() {
            return Ok(Some("a reply has no bids or asks, so its last trades are used".into()));
        }
        let key = &table.keys[price];
        let is_trade = !cell::has_part(key, "mid mark settle 结算");
        let is_plain = is_trade && self.unused_numbers(table).next().is_none();
        let kind = if is_trade { "last trades" } else { "prices" };
        Ok((!is_plain && !leg.has(Field::Bid)).then(|| {
            format!(
                "no bids and asks were found, so the {kind} in `{name}` are used; if there are \
                 some, name them with --column bid=NAME --column ask=NAME"
            )
        }))
    }

    fn unused_numbers(&self, table: &TextTable) -> impl Iterator<Item = usize> {
        let is_number = |text: &str| number::with_either_mark(text).is_some();
        (0..table.keys.len()).filter(move |column| {
            !self.uses(*column)
                && !table.keys[*column].is_empty()
                && table.mostly(*column, is_number)
        })
    }
}

fn side_in(name: &str) -> Option<Side> {
    cell::name_words(name).iter().find_map(|word| cell::side(word.as_bytes()))
}
