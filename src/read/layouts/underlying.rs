//! Which underlying a symbol or an option root stands for.

use std::sync::Arc;

use chrono::{Datelike, NaiveDate};

use crate::model::market::{Market, Markets, index_roots};
use crate::read::formats::cell;

/// Symbols that markets list, each with other spellings of it, without spaces or punctuation.
const ALIASES: [(&str, &str); 10] = [
    ("SPX", "SP500 SP500INDEX SPXINDEX INX"),
    ("NDX", "NASDAQ100 NDXINDEX"),
    ("RUT", "RUSSELL2000 RTYINDEX"),
    ("NIFTY", "NIFTY50 NSEI CNXNIFTY NIFTY50INDEX NIFTYINDEX"),
    ("BANKNIFTY", "NIFTYBANK NSEBANK NIFTYBANKINDEX"),
    ("510050", "OP510050SH OP510050 SH510050 上证50ETF 华夏上证50ETF"),
    ("N225", "NK225E NIKKEI225 NKYINDEX 日経225"),
    ("SX5E", "EUROSTOXX50 ESTX50 SX5EINDEX"),
    ("BTC", "BTCUSD BTCUSDT BITCOIN"),
    ("ETH", "ETHUSD ETHUSDT ETHEREUM"),
];
/// What a root may add to its underlying's symbol, for weekly, quarterly or afternoon options.
const ROOT_SUFFIXES: [&str; 4] = ["W", "Q", "P", "PM"];
/// What vendors add to a symbol to say where it trades.
const VENUE_SUFFIXES: [&str; 6] = [" US EQUITY", " INDEX", ".US", ".XSHG", ".SH", ".SS"];
/// Funds whose symbols look like roots of an index.
const LOOKALIKES: [&str; 3] = ["SPXL", "SPXS", "SPXU"];
/// Until 2010 a root had three letters and covered only some strikes, so an index had dozens.
/// The last such series expired in this year.
const LAST_YEAR_OF_OLD_ROOTS: i32 = 2012;

/// A symbol in capitals without a vendor's prefix or suffix: `^spx`, `$SPX.X` and `I:SPX` give `SPX`.
pub(crate) fn bare(symbol: &str) -> String {
    let symbol = symbol.trim().trim_start_matches(['^', '$', '_', '.']);
    symbol.trim_start_matches("I:").trim_end_matches(".X").to_uppercase()
}

/// The one name of a symbol's underlying: its market's id in capitals, or else the bare symbol.
pub(crate) fn of_symbol(symbol: &str, markets: &Markets) -> String {
    let bare = bare(without_contract(symbol));
    let stem: &str = index_roots().iter().find(|(_, pm)| *pm == bare).map_or(&bare, |(am, _)| am);
    let known = markets.for_symbol(symbol).or_else(|| markets.for_symbol(stem));
    let plain = without_venue(stem);
    let stem = unaliased(stem).or_else(|| unaliased(plain)).unwrap_or(plain);
    let known = known.or_else(|| markets.for_symbol(stem));
    known.map_or_else(|| stem.to_owned(), |market| market.id.to_uppercase())
}

/// The market, other than the generic one, that a symbol or a market's id stands for.
pub(crate) fn market_of(symbol: &str, markets: &Markets) -> Option<Arc<Market>> {
    let name = of_symbol(symbol, markets);
    let is_named = |market: &&Arc<Market>| market.id.eq_ignore_ascii_case(&name);
    markets.iter().find(is_named).filter(|market| market.id != markets.generic().id).cloned()
}

/// The usual symbol for another spelling of it: `NIFTY` for `NSE:Nifty 50`.
pub(crate) fn unaliased(symbol: &str) -> Option<&'static str> {
    let key = cell::key(without_exchange(symbol)).to_uppercase();
    let is_meant = |(usual, others): &&(&str, &str)| {
        cell::is_listed(&key, others) || (key == *usual && without_exchange(symbol) != symbol)
    };
    ALIASES.iter().find(is_meant).map(|(usual, _)| *usual)
}

/// `SPY` for `US.SPY` or `SPY US EQUITY`.
fn without_venue(symbol: &str) -> &str {
    let plain = VENUE_SUFFIXES.iter().find_map(|suffix| symbol.strip_suffix(suffix));
    plain.or(symbol.strip_prefix("US.")).unwrap_or(symbol)
}

fn without_exchange(symbol: &str) -> &str {
    symbol.rsplit([':', '|']).next().unwrap_or(symbol)
}

/// The underlying at the start of an Indian or Chinese contract's name, such as
/// `NIFTY25MAR22000CE`, `510050C2503M02500` or `50ETF购3月2500`. Any other text is left as it is.
pub(crate) fn without_contract(text: &str) -> &str {
    let code = without_exchange(text);
    let rest = code.trim_start_matches("OPTIDX").trim_start_matches("OPTSTK");
    let is_indian = rest != code || ["CE", "PE", "FUT"].iter().any(|end| code.ends_with(end));
    let is_numeric = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit());
    let end = match code.split_at_checked(6) {
        Some((digits, tail)) if is_numeric(digits) && tail.starts_with(['C', 'P']) => Some(6),
        _ if is_indian => rest.find(|c: char| c.is_ascii_digit() || c == ' '),
        _ if !code.is_ascii() => rest.find("ETF").map(|at| at + "ETF".len()),
        _ => None,
    };
    end.filter(|end| *end > 2).map_or(text, |end| rest[..end].trim_end_matches(['-', '_']))
}

/// Whether `root` is a further root of `symbol`, as ABCW is of ABC. TSLL is not one of TSLA.
pub(crate) fn is_root_of(root: &str, symbol: &str) -> bool {
    root == symbol
        || (symbol.len() > 2
            && root.strip_prefix(symbol).is_some_and(|rest| ROOT_SUFFIXES.contains(&rest)))
}

/// The underlying of an option root. A root that was adjusted for a split adds a digit to its
/// symbol, and a further root of an index adds a letter.
pub(crate) fn of_root(root: &str, markets: &Markets) -> String {
    if markets.for_symbol(root).is_some() || LOOKALIKES.contains(&root) {
        return of_symbol(root, markets);
    }
    let index =
        index_roots().iter().find(|(am, _)| root.len() == 4 && root.starts_with(am.as_str()));
    let unadjusted = root
        .strip_suffix(|c: char| c.is_ascii_digit())
        .filter(|stem| stem.ends_with(|c: char| c.is_ascii_alphabetic()));
    of_symbol(index.map(|(am, _)| am.as_str()).or(unadjusted).unwrap_or(root), markets)
}

/// The root by which `market` knows an option today.
pub(crate) fn modern_root(
    root: String,
    market: &Market,
    expiry: NaiveDate,
    is_am_settled: Option<bool>,
) -> String {
    let own = index_roots().iter().find(|(am, _)| market.symbols.contains(am));
    let Some((am, pm)) = own else { return root };
    let is_old = root.len() == 3 && expiry.year() <= LAST_YEAR_OF_OLD_ROOTS;
    match is_am_settled {
        Some(false) if root.is_empty() || root == *am || is_old => pm.clone(),
        _ if is_old => am.clone(),
        _ => root,
    }
}
