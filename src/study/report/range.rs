//! Does the strike range explain the gap between a strip and the corridor?
//!
//! The paper's regression (section 7): Z = a + b·DR, with Z = RX3/CX2 − 1 and DR the width of
//! RX3's effective range less CX2's, in at-the-money standard deviations.

use super::record::{CORRIDOR, Index, Record};
use crate::render::document::{Style, Table, cells};
use crate::study::stats::describe::Moments;
use crate::study::stats::regression::least_squares;

/// The paper's.
const LAGS: usize = 20;
/// With this many days the regression is on closes, as in the paper; with fewer, on every snapshot.
const FEWEST_CLOSES: usize = 60;
const STRIPS: [&str; 2] = ["rx3", "vix"];

pub(super) fn regression(record: &Record) -> Table {
    let on_closes = record.days() >= FEWEST_CLOSES;
    let note = format!(
        "Index/CX2 − 1 = a + b × (its strike range less CX2's, in at-the-money σ), on {}, with \
         Newey-West t over {LAGS} lags. The last column is the effect of one standard deviation \
         of that range gap.",
        if on_closes { "each day's close" } else { "every snapshot" }
    );
    let mut table = Table::new("range_gap", "The gap to CX2 on the gap in strike range", note)
        .with([
            ("index", "Index", Style::Key),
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
        let (levels, ranges): (Vec<f64>, Vec<f64>) = rows.iter().map(|row| (row.1, row.2)).unzip();
        let fit = least_squares(&levels, &[&ranges]).filter(|_| rows.len() > 2 * LAGS);
        let Some(robust) = fit.map(|fit| fit.newey_west(LAGS)) else { continue };
        let (a, b) = (robust.coefficient(0), robust.coefficient(1));
        let [t_a, t_b] = [0, 1].map(|which| robust.significance(which).map(|test| test.statistic));
        let effect = b.zip(Moments::of(&ranges).deviation).map(|(b, spread)| b * spread);
        let share = robust.fit.adjusted_r_squared();
        table.row(cells![strip.levels.name(), rows.len(), a, t_a, b, t_b, share, effect]);
    }
    table
}

/// Each sound snapshot's place, Z and DR.
fn gaps(strip: &Index, corridor: &Index) -> Vec<(usize, f64, f64)> {
    let width = |index: &Index, place: usize| index.ranges[place].map(|(low, high)| high - low);
    let gap = |place: usize| {
        let ratio = strip.sound_level(place)? / corridor.sound_level(place)?;
        Some((place, ratio - 1.0, width(strip, place)? - width(corridor, place)?))
    };
    (0..strip.ranges.len()).filter_map(gap).collect()
}
