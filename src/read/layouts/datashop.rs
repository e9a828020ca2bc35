//! Cboe DataShop's option quotes, at intervals and at the end of the day.

use chrono::TimeDelta;

use super::columns::Field;
use super::{Layout, TABLE, Timing, Units, UnitsRule};
use crate::read::options::DateOrder;

const DATASHOP: Layout = Layout {
    venue: Some("spy"),
    timing: Timing::Snapshots,
    units: UnitsRule::Always(Units::Plain),
    date_order: Some(DateOrder::Mdy),
    ..TABLE
};

pub(super) const INTERVALS: Layout = Layout {
    name: "Cboe DataShop intervals",
    marks: "quotedatetime expiration strike optiontype tradevolume",
    // `close` is the interval's own, and zero if nothing traded in it.
    columns: &[(Field::Last, ""), (Field::Underlying, "activeunderlyingprice")],
    has_interval_volume: true,
    ..DATASHOP
};

pub(super) const END_OF_DAY: Layout = Layout {
    name: "Cboe DataShop end of day",
    marks: "quotedate expiration strike bideod askeod",
    columns: &[(Field::Last, "close")],
    ..DATASHOP
};

/// The same product with only its 15:45 quotes.
pub(super) const QUARTER_TO_FOUR: Layout = Layout {
    marks: "quotedate expiration strike bid1545 ask1545",
    columns: &[(Field::Last, "")],
    before_close: TimeDelta::minutes(30),
    ..END_OF_DAY
};
