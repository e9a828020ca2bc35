//! ThetaData's quote snapshots and history.

use super::{Layout, TABLE};

pub(super) const LAYOUT: Layout = Layout {
    name: "ThetaData",
    signature: "expiration strike right bidcondition askcondition",
    venue: Some("spy"),
    ..TABLE
};
