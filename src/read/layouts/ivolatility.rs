//! iVolatility's end-of-day option prices.

use super::columns::Field;
use super::{Layout, TABLE, Timing};
use crate::read::options::DateOrder;

pub(super) const LAYOUT: Layout = Layout {
    name: "iVolatility",
    marks: "optionsymbol optionexpiration callput",
    columns: &[(Field::Underlying, "stockpriceclose > unadjustedstockprice > stockpriceforiv")],
    venue: Some("spy"),
    timing: Timing::SnapshotsOrTicks,
    date_order: Some(DateOrder::Mdy),
    ..TABLE
};
