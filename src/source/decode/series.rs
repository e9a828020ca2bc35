//! Works out a row's market, underlying, root and time of settlement.

use std::borrow::Cow;
use std::sync::Arc;

use chrono::NaiveDate;

use super::{Findings, agree};
use crate::chain::Time;
use crate::market::Market;
use crate::source::catalogue::{Catalogue, Series};
use crate::source::cell::contract::Contract;
use crate::source::cell::stamp::Stamp;
use crate::source::columns::{Field, Leg};
use crate::source::faults::Fault;
use crate::source::notes::excerpt;
use crate::source::plan::Plan;
use crate::source::sheet::split::Cells;
use crate::source::{cell, underlying};
use crate::text;

/// The fields that a series depends on, besides the contract's symbol.
pub(super) const FIELDS: [Field; 6] =
    [Field::Symbol, Field::Root, Field::Expiry, Field::AmSettled, Field::Market, Field::Origin];
/// A symbol may give the Saturday after an expiry that a holiday moved to Thursday.
const EXPIRY_LEEWAY_DAYS: i64 = 3;
const LONGEST_NAME: usize = 40;

fn text<'a>(cells: Cells<'a>, leg: &Leg, field: Field) -> Cow<'a, str> {
    let text: Cow<str> = cell::text(leg[field].map_or(&[], |column| cells.get(column)));
    if cell::is_blank(&text) { Cow::Borrowed("") } else { text }
}

pub(super) fn market(plan: &Plan, cells: Cells, leg: &Leg) -> Result<Arc<Market>, Fault> {
    let (options, id) = (plan.request.options, text(cells, leg, Field::Market));
    if id.is_empty() || options.market.is_some() {
        return Ok(Arc::clone(&plan.market));
    }
    options.markets.get(&id).map_err(|_| {
        let advice = "define it in the config, or pass --market";
        Fault::Row(format!("the market `{}` is unknown; {advice}", excerpt(&id)))
    })
}

/// The series' number, or `None` if its underlying is not wanted.
#[cold]
pub(super) fn number(
    plan: &Plan,
    catalogue: &Catalogue,
    cells: Cells,
    leg: &Leg,
    contract: Option<Contract>,
    findings: &mut Findings,
) -> Result<Option<u32>, Fault> {
    let own_symbol: Cow<str> = text(cells, leg, Field::Symbol);
    let symbol: &str = plan.title.symbol.as_deref().unwrap_or(plan.symbol(&own_symbol));
    let root: String = match leg[Field::Root].filter(|_| plan.layout.is_verbatim) {
        Some(column) => cell::text(cells.get(column)).to_uppercase(),
        None => root(&text(cells, leg, Field::Root), contract, symbol),
    };
    // One root in two spellings would split its chain.
    let odd_root: Option<&str> =
        Some(root.as_str()).filter(|root| !root.is_ascii() || !is_name(root));
    if let Some(odd) = odd_root.or(Some(symbol).filter(|symbol| !is_name(symbol))) {
        return Err(format!("`{}` is not a symbol", excerpt(odd)).into());
    }
    let expiry: Stamp = expiry(plan, &text(cells, leg, Field::Expiry), contract)?;
    let market: Arc<Market> = market(plan, cells, leg)?;
    let is_am_settled: Option<bool> = is_am_settled(&text(cells, leg, Field::AmSettled));
    let root: String = match plan.layout.is_verbatim {
        true => root,
        false => underlying::modern_root(root, &market, expiry.date(), is_am_settled),
    };
    if !is_wanted(plan, &text(cells, leg, Field::Market), symbol, &root, findings) {
        return Ok(None);
    }
    let settles: Time = match expiry {
        Stamp::Date(date) => market.settlement(&root, date),
        exact => exact.on(&market, plan.clock.zone),
    };
    let is_simulated: bool = text(cells, leg, Field::Origin).eq_ignore_ascii_case("simulated");
    let series = Series { market, is_simulated, settles, root: root.into() };
    let full = || Fault::File("there are over 8 million expiries, the limit".into());
    catalogue.number(series).map(Some).ok_or_else(full)
}

/// A symbol with no mark such as `^` serves as the root where there is no other.
fn root(own: &str, contract: Option<Contract>, symbol: &str) -> String {
    let plain: Option<&str> =
        symbol.bytes().all(|byte| byte.is_ascii_alphanumeric()).then_some(symbol);
    let own: Option<&str> = Some(own).filter(|own| !own.is_empty());
    own.or(contract.map(|contract| contract.root)).or(plain).unwrap_or_default().to_uppercase()
}

fn is_name(name: &str) -> bool {
    name.chars().count() <= LONGEST_NAME && text::printable(name) == name
}

fn expiry(plan: &Plan, text: &str, contract: Option<Contract>) -> Result<Stamp, Fault> {
    let named: Option<NaiveDate> = contract.map(|contract| contract.expiry);
    let own: Stamp = match named.filter(|_| text.is_empty()).or_else(|| plan.clock.as_date(text)) {
        Some(date) => Stamp::Date(date),
        None => plan.clock.stamp(text, "expiry")?,
    };
    let agrees = |named: NaiveDate| (own.date() - named).num_days().abs() <= EXPIRY_LEEWAY_DAYS;
    named.is_none_or(agrees).then_some(own).ok_or_else(|| agree::with_contract(Field::Expiry))
}

fn is_am_settled(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "1" | "1.0" | "true" | "a" | "am" => Some(true),
        "0" | "0.0" | "false" | "p" | "pm" => Some(false),
        _ => None,
    }
}

/// Notes the row's underlying, by the first that it has of a market, a symbol and a root.
fn is_wanted(plan: &Plan, market: &str, symbol: &str, root: &str, findings: &mut Findings) -> bool {
    let markets = &plan.request.options.markets;
    let of_root: String = underlying::of_root(root, markets);
    let name: String = match (market, symbol) {
        ("", "") => of_root.clone(),
        ("", _) => underlying::of_symbol(symbol, markets),
        _ => market.to_uppercase(),
    };
    if name.is_empty() {
        return true;
    }
    let is_wanted = |wanted: &String| *wanted == name || (!market.is_empty() && *wanted == of_root);
    let is_wanted: bool = plan.request.wanted.as_ref().is_none_or(is_wanted);
    findings.underlyings.insert(name);
    is_wanted
}
