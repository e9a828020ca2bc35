//! ORATS' daily files of strikes, with a call and a put on each row.

use chrono::TimeDelta;

use super::columns::Field;
use super::{Layout, US_VENDOR};

pub(super) const LAYOUT: Layout = Layout {
    name: "ORATS",
    signature: "stkpx expirdate cbidpx pbidpx",
    columns: &[(Field::Underlying, "stkpx"), (Field::Volume, "volu")],
    // The quotes are of 15:46, and the options close at 16:15.
    before_close: TimeDelta::minutes(29),
    ..US_VENDOR
};
