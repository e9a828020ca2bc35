//! Which underlying a symbol or an option root stands for.

use chrono::{Datelike, NaiveDate};

use crate::model::market::{Market, Markets, index_roots};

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
    let bare = bare(symbol);
    let stem: &str = index_roots().iter().find(|(_, pm)| *pm == bare).map_or(&bare, |(am, _)| am);
    let known = markets.for_symbol(symbol).or_else(|| markets.for_symbol(stem));
    known.map_or_else(|| stem.to_owned(), |market| market.id.to_uppercase())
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
