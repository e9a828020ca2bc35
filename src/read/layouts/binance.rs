//! Binance's `eapi/v1/ticker`: a list of flat records, which is read as any table is.

use super::columns::Field;
use super::{Layout, TABLE, Units, UnitsRule};

pub(super) const LAYOUT: Layout = Layout {
    name: "Binance tickers",
    signature: "symbol bidprice askprice strikeprice exerciseprice",
    columns: &[
        // `exercisePrice` is the estimated settlement price of the coin.
        (Field::Strike, "strikeprice"),
        // `openTime` and `closeTime` only bound the 24-hour statistics. The reply has no time of
        // its own, but whoever saved it may have added one.
        (Field::Time, "time timestamp datetime ts"),
    ],
    venue: Some("btc"),
    units: UnitsRule::Always(Units::Plain),
    ..TABLE
};
