//! Rounds prices to an exchange's ticks.

use super::spec::Listing;

/// Cboe's tick sizes for SPX, as (lowest price, tick).
const USUAL: [(f64, f64); 2] = [(0.0, 0.05), (3.0, 0.1)];
/// Prices are rounded to 1 / `GRAIN`, so that three ticks of 0.05 print as 0.15.
const GRAIN: f64 = 1e8;
/// A price this close to a tick, in ticks, is on it.
const SLACK: f64 = 1e-7;

#[derive(Debug, Clone)]
pub(super) struct TickSizes {
    /// In falling order of price.
    bands: Vec<TickBand>,
}

#[derive(Debug, Clone, Copy)]
struct TickBand {
    from: f64,
    ticks_per_point: f64,
    grains_per_tick: f64,
}

impl TickSizes {
    pub(super) fn new(listing: &Listing) -> Self {
        let table = match &listing.ticks {
            Some(ticks) => ticks.get_ref().iter().map(|tick| (tick.from.0, tick.size.0)).collect(),
            None => USUAL.to_vec(),
        };
        let band = |(from, size): (f64, f64)| TickBand {
            from,
            ticks_per_point: size.recip(),
            grains_per_tick: (size * GRAIN).round(),
        };
        Self { bands: table.into_iter().rev().map(band).collect() }
    }

    /// The tick at or below `price`, and 0 below the first.
    #[inline]
    pub(super) fn bid(&self, price: f64) -> f64 {
        self.round(price, |ticks| (ticks + SLACK) as i64)
    }

    /// The tick at or above `price`, and never 0.
    #[inline]
    pub(super) fn ask(&self, price: f64) -> f64 {
        self.round(price, |ticks| ((ticks - SLACK) as i64).saturating_add(1))
    }

    #[inline]
    fn round(&self, price: f64, whole: impl Fn(f64) -> i64) -> f64 {
        let price = price.max(0.0);
        self.bands.iter().find(|band| price >= band.from).map_or(price, |band| {
            whole(price * band.ticks_per_point) as f64 * band.grains_per_tick / GRAIN
        })
    }
}
