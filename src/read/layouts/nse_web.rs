//! The CSV that NSE's option-chain page offers. It holds one expiry and no time, and is named like
//! `option-chain-ED-NIFTY-27-Mar-2025.csv`.

use super::file_name::FileName;
use super::{Layout, TABLE, Title};
use crate::read::formats::text_table::TextTable;

pub(super) const LAYOUT: Layout = Layout {
    name: "NSE web download",
    signature: "oi chnginoi ltp bidqty askqty",
    venue: Some("nifty"),
    title: Some(title),
    ..TABLE
};

/// A name that the user has changed is left to the general rules.
fn title(table: &TextTable) -> Title {
    let name = FileName::of(table.name());
    let mut words = name.words().skip_while(|word| *word != "ED").skip(1);
    let Some(symbol) = words.next() else { return Title::default() };
    let expiry = name.dates(None).into_iter().find(|date| date.depth == 0).map(|date| date.stamp);
    Title { symbol: Some(symbol.into()), expiry, ..Title::default() }
}
