//! Deribit's book summaries, saved as a table.

use super::columns::Field;
use super::{Layout, Units, UnitsRule};

pub(super) const TABLE: Layout = Layout {
    name: "Deribit book summary",
    signature: "instrumentname bidprice askprice underlyingprice",
    columns: &[
        (Field::Time, "time timestamp datetime snapshottime > creationtimestamp"),
        // `underlying_price` is the forward to the row's expiry.
        (Field::Future, "underlyingprice"),
        (Field::Underlying, "indexprice > estimateddeliveryprice"),
        (Field::Last, "last > lastprice"),
    ],
    venue: Some("btc"),
    units: UnitsRule::Usually(Units::PricesInCoin),
    ..super::TABLE
};
