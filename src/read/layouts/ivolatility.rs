//! iVolatility's end-of-day option prices.

use super::columns::Field;
use super::{Layout, Timing, US_VENDOR};

pub(super) const LAYOUT: Layout = Layout {
    name: "iVolatility",
    signature: "optionsymbol optionexpiration callput",
    columns: &[
        (Field::Underlying, "stockpriceclose > unadjustedstockprice > stockpriceforiv"),
        (Field::Future, ""),
    ],
    timing: Timing::SnapshotsOrTicks,
    ..US_VENDOR
};
