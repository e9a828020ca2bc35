//! NSE's daily bhavcopy of futures and options, before and since the UDiFF form of July 2024.

use super::columns::Field;
use super::{Layout, TABLE, Timing, Units, UnitsRule};
use crate::read::options::DateOrder;

pub(super) const OLD: Layout = Layout {
    name: "NSE bhavcopy",
    signature: "symbol expirydt strikepr optiontyp",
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
    has_stale_closes: true,
    ..TABLE
};

pub(super) const UDIFF: Layout = Layout {
    name: "NSE bhavcopy (UDiFF)",
    signature: "tckrsymb xprydt strkpric optntp",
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
