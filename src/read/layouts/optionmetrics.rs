//! OptionMetrics' IvyDB option prices, as WRDS serves them.

use super::columns::Field;
use super::{Layout, TABLE, Timing, Units, UnitsRule};
use crate::read::options::DateOrder;

pub(super) const LAYOUT: Layout = Layout {
    name: "OptionMetrics",
    marks: "exdate cpflag strikeprice bestbid bestoffer",
    columns: &[(Field::Symbol, "ticker > secid"), (Field::Last, "")],
    venue: Some("spy"),
    timing: Timing::Snapshots,
    units: UnitsRule::Usually(Units::StrikesInThousandths),
    date_order: Some(DateOrder::Mdy),
    symbols: &[("108105", "SPX"), ("102480", "NDX"), ("102434", "RUT"), ("109820", "SPY")],
    ..TABLE
};
