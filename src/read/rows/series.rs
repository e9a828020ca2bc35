//! Works out a row's market, underlying, root and time of settlement.

use std::borrow::Cow;
use std::sync::Arc;

use super::bad_rows::Fault;
use super::interner::{Series, SeriesInterner};
use super::{Findings, expiry};
use crate::base::text;
use crate::model::market::Market;
use crate::read::formats::cell;
use crate::read::formats::cell::contract::Contract;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::formats::text_table::split::Cells;
use crate::read::layouts::columns::{Field, Leg};
use crate::read::layouts::schema::TableSchema;
use crate::read::layouts::underlying;
use crate::read::warnings::excerpt;

/// The fields that a series depends on, besides the contract's symbol.
pub(super) const FIELDS: [Field; 6] =
    [Field::Symbol, Field::Root, Field::Expiry, Field::AmSettled, Field::Market, Field::Origin];
const LONGEST_NAME: usize = 40;

/// A field's cell, which is empty if it is blank or the table has no such column.
pub(super) fn text<'a>(cells: Cells<'a>, leg: &Leg, field: Field) -> Cow<'a, str> {
    let text = cell::text(leg[field].map_or(&[], |column| cells.get(column)));
    if cell::is_blank(&text) { Cow::Borrowed("") } else { text }
}

pub(super) fn market(schema: &TableSchema, cells: Cells, leg: &Leg) -> Result<Arc<Market>, Fault> {
    let (options, id) = (schema.request.options, text(cells, leg, Field::Market));
    if id.is_empty() || options.market.is_some() {
        return Ok(Arc::clone(&schema.market));
    }
    options.markets.get(&id).map_err(|_| {
        let advice = "define it in the config, or pass --market";
        Fault::Row(format!("the market `{}` is unknown; {advice}", excerpt(&id)))
    })
}

/// The series' number, or `None` if its underlying is not wanted.
#[cold]
pub(super) fn number(
    schema: &TableSchema,
    interner: &SeriesInterner,
    cells: Cells,
    leg: &Leg,
    contract: Option<Contract>,
    findings: &mut Findings,
) -> Result<Option<u32>, Fault> {
    let own_symbol = text(cells, leg, Field::Symbol);
    let symbol = schema.title.symbol.as_deref().unwrap_or(schema.symbol(&own_symbol));
    let mut root = match leg[Field::Root].filter(|_| schema.layout.is_verbatim) {
        Some(column) => cell::text(cells.get(column)).to_uppercase(),
        None => root(
            &text(cells, leg, Field::Root),
            contract,
            if schema.has_symbols_as_roots { symbol } else { "" },
        ),
    };
    // One root in two spellings would split its chain.
    let odd_root = Some(root.as_str()).filter(|root| !root.is_ascii() || !is_name(root));
    if let Some(odd) = odd_root.or(Some(symbol).filter(|symbol| !is_name(symbol))) {
        return Err(format!("`{}` is not a symbol", excerpt(odd)).into());
    }
    let market = market(schema, cells, leg)?;
    let expiry = expiry::of_row(schema, cells, leg, contract, &market)?;
    let is_am_settled = is_am_settled(&text(cells, leg, Field::AmSettled));
    if !schema.layout.is_verbatim {
        root = underlying::modern_root(root, &market, expiry.date(), is_am_settled);
    }
    if !is_wanted(schema, &text(cells, leg, Field::Market), symbol, &root, findings) {
        return Ok(None);
    }
    let settles = match expiry {
        Timestamp::Date(date) => market.settlement(&root, date),
        exact => exact.on(&market, schema.time_parser.zone),
    };
    let is_simulated = text(cells, leg, Field::Origin).eq_ignore_ascii_case("simulated");
    let series = Series { market, is_simulated, settles, root: root.into() };
    let full = || {
        Fault::File("there are over 8 million expiries, the limit; check the expiry column with --column expiry=NAME".into())
    };
    interner.number(series).map(Some).ok_or_else(full)
}

/// The root column, else the contract symbol's root, else the symbol if it is plain, unlike `^SPX`.
fn root(own: &str, contract: Option<Contract>, symbol: &str) -> String {
    let symbol = underlying::unaliased(symbol).map_or(underlying::without_contract(symbol), |_| "");
    let symbol = symbol.trim_end_matches('.');
    let plain = symbol.bytes().all(|byte| byte.is_ascii_alphanumeric()).then_some(symbol);
    let own = Some(own).filter(|own| !own.is_empty());
    own.or(contract.map(|contract| contract.root)).or(plain).unwrap_or_default().to_uppercase()
}

fn is_name(name: &str) -> bool {
    name.chars().count() <= LONGEST_NAME && text::printable(name) == name
}

fn is_am_settled(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "1" | "1.0" | "true" | "a" | "am" => Some(true),
        "0" | "0.0" | "false" | "p" | "pm" => Some(false),
        _ => None,
    }
}

/// Whether `--symbol` keeps the row. Its underlying, which is also recorded in `findings`, is named
/// by its market, else by its symbol, else by its root.
fn is_wanted(
    schema: &TableSchema,
    market: &str,
    symbol: &str,
    root: &str,
    findings: &mut Findings,
) -> bool {
    let markets = &schema.request.options.markets;
    let of_root = underlying::of_root(root, markets);
    let name = match (market, symbol) {
        ("", "") => of_root.clone(),
        ("", _) => underlying::of_symbol(symbol, markets),
        _ => market.to_uppercase(),
    };
    if name.is_empty() {
        return true;
    }
    let other = underlying::market_of(&of_root, markets).map(|market| market.id.to_uppercase());
    if other.is_some_and(|other| other != name) && market.is_empty() {
        schema.table.note(format!(
            "options with the root {root} stand under the symbol {name}; the symbol is believed \
             (--column symbol= believes the roots)"
        ));
    }
    let is_wanted = |wanted: &String| *wanted == name || (!market.is_empty() && *wanted == of_root);
    let is_wanted = schema.request.wanted.as_ref().is_none_or(is_wanted);
    findings.underlyings.insert(name);
    is_wanted
}
