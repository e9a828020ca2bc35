//! OptionMetrics' IvyDB option prices, as WRDS serves them.

use super::columns::Field;
use super::{Layout, US_VENDOR, Units, UnitsRule};

pub(super) const LAYOUT: Layout = Layout {
    name: "OptionMetrics",
    signature: "exdate cpflag strikeprice bestbid bestoffer",
    columns: &[(Field::Symbol, "ticker > secid"), (Field::Last, "")],
    units: UnitsRule::Usually(Units::StrikesInThousandths),
    symbols: &[("108105", "SPX"), ("102480", "NDX"), ("102434", "RUT"), ("109820", "SPY")],
    ..US_VENDOR
};
