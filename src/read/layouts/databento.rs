//! Databento's best bids and offers, as CSV or as DBN.
//!
//! An option with no update in an interval has no row, so the rows are ticks. `ts_recv` is when the
//! quote stood, and `ts_event` and `price` are of the last trade.

use super::columns::Field;
use super::{Layout, Timing, US_VENDOR, Units, UnitsRule};
use crate::base::units::Span;
use crate::read::formats::text_table::TextTable;

/// A fixed-point price counts billionths.
pub(crate) const PRICE_SCALE: f64 = 1e9;
/// No option costs a million, and none is quoted in steps below a thousandth. So a price's size
/// tells whether it is fixed-point, even in a file that another program has saved again.
const LEAST_FIXED_POINT: f64 = 1e6;
/// A missing price is the largest 64-bit integer, about 9.2e18.
const LEAST_MISSING: f64 = 9e18;
/// The record types of cbbo-1m and bbo-1m.
const BY_THE_MINUTE: [&str; 2] = ["193", "196"];

pub(crate) const LAYOUT: Layout = Layout {
    name: "Databento",
    signature: "tsrecv bidpx00 askpx00",
    columns: &[
        (Field::Time, "tsrecv"),
        (Field::Bid, "bidpx00"),
        (Field::Ask, "askpx00"),
        (Field::Last, ""),
        (Field::Type, ""),
    ],
    timing: Timing::Ticks,
    units: UnitsRule::Always(Units::Plain),
    has_exact_offsets: true,
    quoted_price: Some(quoted_price),
    tick_step: Some(tick_step),
    without_contracts: Some(
        "no `symbol` column names the options by their OPRA symbols; export it again with symbols \
         mapped, or name the DBN file itself",
    ),
    ..US_VENDOR
};

/// A missing price means that the side is empty, and must replace the one that stood before.
fn quoted_price(price: f64) -> f64 {
    match price {
        ..LEAST_FIXED_POINT => price,
        ..LEAST_MISSING => price / PRICE_SCALE,
        _ => 0.0,
    }
}

fn tick_step(table: &TextTable) -> Option<Span> {
    let is_by_the_minute = table.mostly(table.find("rtype")?, |kind| BY_THE_MINUTE.contains(&kind));
    is_by_the_minute.then_some(Span::minutes(1))
}
