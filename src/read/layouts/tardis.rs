//! Tardis's `options_chain` files of crypto options, tick by tick.

use super::columns::Field;
use super::{Layout, TABLE, Timing, Units, UnitsRule};

pub(super) const LAYOUT: Layout = Layout {
    name: "Tardis",
    signature: "symbol localtimestamp bidprice askprice",
    // `underlying_price` is the forward to the row's expiry.
    columns: &[(Field::Future, "underlyingprice"), (Field::Underlying, "")],
    venue: Some("btc"),
    timing: Timing::Ticks,
    units: UnitsRule::Usually(Units::PricesInCoin),
    ..TABLE
};
