//! Cboe DataShop's option quotes, at intervals and at the end of the day.

use chrono::TimeDelta;

use super::columns::Field;
use super::{Layout, US_VENDOR, Units, UnitsRule};

const DATASHOP: Layout = Layout { units: UnitsRule::Always(Units::Plain), ..US_VENDOR };

pub(super) const INTERVALS: Layout = Layout {
    name: "Cboe DataShop intervals",
    signature: "quotedatetime expiration strike optiontype tradevolume",
    // `close` is the interval's own, and zero if nothing traded in it.
    columns: &[(Field::Last, ""), (Field::Underlying, "activeunderlyingprice")],
    has_interval_volume: true,
    ..DATASHOP
};

pub(super) const END_OF_DAY: Layout = Layout {
    name: "Cboe DataShop end of day",
    signature: "quotedate expiration strike bideod askeod",
    columns: &[(Field::Last, "close")],
    ..DATASHOP
};

/// The same product with only its 15:45 quotes.
pub(super) const QUARTER_TO_FOUR: Layout = Layout {
    signature: "quotedate expiration strike bid1545 ask1545",
    columns: &[(Field::Last, "")],
    before_close: TimeDelta::minutes(30),
    ..END_OF_DAY
};
