//! voltop's own layout.

use super::columns::Field;
use super::{Layout, TABLE, Timing, Units, UnitsRule};
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::render::quotes::HEADER;

pub(super) const LAYOUT: Layout = Layout {
    name: "voltop's own layout",
    signature: "time expiry strike type bid ask",
    columns: &[(Field::Market, "market")],
    timing: Timing::SnapshotsOrTicks,
    has_exact_offsets: true,
    ..TABLE
};

pub(super) const TRADES: Layout = Layout { signature: "time expiry strike type last", ..LAYOUT };

/// The layout with all its columns, as the recorder and the simulator write it.
pub(super) const RECORDING: Layout = Layout {
    signature: "time expiry strike type bid ask root quotetime market origin",
    timing: Timing::Snapshots,
    units: UnitsRule::Always(Units::Plain),
    is_verbatim: true,
    header_for: Some(header_for),
    ..LAYOUT
};

/// A recording whose first frame is torn has lost its header.
fn header_for(row: &[String]) -> Option<&'static str> {
    let is_instant =
        |text: &str| matches!(Timestamp::parse(text, None), Some(Timestamp::Instant(_)));
    let is_own = row.len() == HEADER.split(',').count()
        && row[..2].iter().all(|text| is_instant(text))
        && cell::side(row[3].as_bytes()).is_some();
    is_own.then_some(HEADER)
}
