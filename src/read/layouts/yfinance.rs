//! Option chains from the yfinance package. They say when each option last traded, which is not
//! when it was quoted, so they need `--time` unless whoever saved them added a column.

use super::{Layout, TABLE};

pub(super) const LAYOUT: Layout = Layout {
    name: "yfinance",
    signature: "contractsymbol lasttradedate bid ask",
    venue: Some("spy"),
    ..TABLE
};
