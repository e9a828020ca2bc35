//! Does the strike range explain the gap between a strip and the corridor?
//!
//! This is the regression of Andersen et al. (2011), section 7: Z = a + b·DR, where
//! Z = RX3/CX2 − 1 and DR is the width of RX3's effective range less CX2's, in at-the-money
//! standard deviations.

use super::record::{CORRIDOR, IndexRecord, MarketRecord};
use crate::render::table::{Style, Table, cells};
use crate::study::series::INDEX;
use crate::study::stats::describe::Moments;
use crate::study::stats::regression::least_squares;

/// The number of Newey–West lags that the paper uses.
const LAGS: usize = 20;
/// With this many days the regression is on closes, as in the paper; with fewer, on every snapshot.
const FEWEST_CLOSES: usize = 60;
const STRIPS: [&str; 2] = ["rx3", "vix"];

pub(super) fn regression(record: &MarketRecord) -> Table {
    let on_closes = record.days() >= FEWEST_CLOSES;
    let note = format!(
        "Index/CX2 − 1 = a + b × (its strike range less CX2's, in at-the-money σ), on {}, with \
         Newey-West t over {LAGS} lags. The last column is the effect of one standard deviation \
         of that range gap.",
        if on_closes { "each day's close" } else { "every snapshot" }
    );
    let mut table = Table::new("range_gap", "The gap to CX2 on the gap in strike range", note)
        .with([
            INDEX,
            ("count", "N", Style::Count),
            ("intercept", "a", Style::Fixed(4)),
            ("intercept_t", "t", Style::Fixed(1)),
            ("slope", "b", Style::Fixed(4)),
            ("slope_t", "t", Style::Fixed(1)),
            ("adjusted_r2", "Adj. R²", Style::Fixed(3)),
            ("effect", "1 s.d.", Style::Percent(2)),
        ]);
    let Some(corridor) = record.index(CORRIDOR) else { return table };
    for strip in STRIPS.iter().filter_map(|id| record.index(id)) {
        let mut rows = gaps(strip, corridor);
        if on_closes {
            let days = rows.chunk_by(|a, b| record.dates[a.0] == record.dates[b.0]);
            rows = days.filter_map(|day| day.last().copied()).collect();
        }
        let (levels, ranges): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.1, row.2)).unzip();
        let fit = least_squares(&levels, &[&ranges]).filter(|_| rows.len() > 2 * LAGS);
        let Some(fit) = fit.map(|fit| fit.with_newey_west(LAGS)) else { continue };
        let (a, b, share) = (fit.coefficients[0], fit.coefficients[1], fit.adjusted_r_squared());
        let [t_a, t_b] = [0, 1].map(|which| fit.significance(which).map(|test| test.statistic));
        let effect = Moments::of(&ranges).deviation.map(|spread| b * spread);
        table.row(cells![strip.levels.name(), rows.len(), a, t_a, b, t_b, share, effect]);
    }
    table
}

/// The position, Z and DR of each snapshot in which both indices are sound.
fn gaps(strip: &IndexRecord, corridor: &IndexRecord) -> Vec<(usize, f64, f64)> {
    let width =
        |index: &IndexRecord, position: usize| index.ranges[position].map(|[low, high]| high - low);
    let gap = |position: usize| {
        let ratio = strip.sound_level(position)? / corridor.sound_level(position)?;
        Some((position, ratio - 1.0, width(strip, position)? - width(corridor, position)?))
    };
    (0..strip.ranges.len()).filter_map(gap).collect()
}
