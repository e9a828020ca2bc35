//! NSE's daily bhavcopy of futures and options, before and since the UDiFF form of July 2024.

use super::columns::Field;
use super::{Layout, TABLE, Timing, Units, UnitsRule};
use crate::read::options::DateOrder;
use crate::read::rows::row::Values;

pub(super) const OLD: Layout = Layout {
    name: "NSE bhavcopy",
    marks: "symbol expirydt strikepr optiontyp",
    columns: &[
        (Field::Time, ""),
        (Field::Date, "timestamp"),
        (Field::Symbol, "symbol"),
        (Field::Type, "optiontyp"),
        (Field::Last, "close"),
        (Field::Settlement, "settlepr"),
        (Field::Volume, "contracts"),
    ],
    venue: Some("nifty"),
    timing: Timing::Snapshots,
    units: UnitsRule::Always(Units::Plain),
    date_order: Some(DateOrder::Dmy),
    has_futures: true,
    adjust: Some(drop_stale_close),
    ..TABLE
};

pub(super) const UDIFF: Layout = Layout {
    name: "NSE bhavcopy (UDiFF)",
    marks: "tckrsymb xprydt strkpric optntp",
    columns: &[
        (Field::Date, "traddt"),
        (Field::Symbol, "tckrsymb"),
        (Field::Expiry, "fininstrmactlxprydt > xprydt"),
        (Field::Strike, "strkpric"),
        (Field::Type, "optntp"),
        (Field::Last, "clspric"),
        (Field::Settlement, "sttlmpric"),
        (Field::Volume, "ttltradgvol"),
        (Field::OpenInterest, "opnintrst"),
        (Field::Underlying, "undrlygpric"),
    ],
    ..OLD
};

/// Where nothing traded, the close is an earlier day's.
fn drop_stale_close(values: &mut Values) {
    if values[Field::Volume] == 0.0 {
        values[Field::Last] = f64::NAN;
    }
}
