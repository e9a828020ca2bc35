//! Why an index moved between two times, as six factors that add up to its change.
//!
//! This follows Cboe's "The VIX Index Decomposition" (Tom, 2025), in a form that adds up exactly.
//! Take a [`HorizonSmile`] at each time, and let I(σ, F) be the level of a variance swap on smile σ
//! and forward F:
//!
//! I² = (2/T) ∫ Q(K)/K² dK, where Q is Black's price of the out-of-the-money option.
//!
//! [`Factors::between`] turns the old smile and forward into the new ones, one [`Factor`] at a
//! time. Each factor is the change in I that its step makes, in index points. `sentence` puts the
//! result in words.

mod sentence;
mod smile;
#[cfg(test)]
mod tests;

use crate::base::time::Time;
use crate::model::Side;
use crate::model::black::{Black, normal_cdf};
pub(crate) use smile::HorizonSmile;

/// An option with a smaller delta than this is in the tail.
const TAIL_DELTA: f64 = 0.15;
/// The integral has this many cells on each side of the forward.
const CELLS_A_WING: usize = 400;
/// The integral reaches this many standard deviations of the highest volatility.
const REACH: f64 = 7.0;
/// A shift down leaves every strike at least this volatility.
const LEAST_VOL: f64 = 1e-4;

/// The steps, in the order in which they are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Factor {
    /// The forward moves, and every strike keeps its volatility.
    Slide,
    /// Every strike's volatility moves as much as the one at the new forward did.
    Shift,
    /// The puts of 15 delta or more take their new volatilities.
    PutSkew,
    CallSkew,
    /// The puts under 15 delta take their new volatilities.
    PutTail,
    CallTail,
    /// The rest of the index's change, which comes from how the index is built.
    Construction,
}

impl Factor {
    pub(crate) const ALL: [Self; 7] = [
        Self::Slide,
        Self::Shift,
        Self::PutSkew,
        Self::CallSkew,
        Self::PutTail,
        Self::CallTail,
        Self::Construction,
    ];

    /// The factor's name in CSV and JSON, and its name for people.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Slide => ("slide", "Slide"),
            Self::Shift => ("shift", "Shift"),
            Self::PutSkew => ("put_skew", "Put skew"),
            Self::CallSkew => ("call_skew", "Call skew"),
            Self::PutTail => ("put_tail", "Put tail"),
            Self::CallTail => ("call_tail", "Call tail"),
            Self::Construction => ("construction", "Construction"),
        }
    }

    pub(crate) fn id(self) -> &'static str {
        self.names().0
    }

    pub(crate) fn label(self) -> &'static str {
        self.names().1
    }
}

/// An index's move between two times, split into factors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Factors {
    pub(crate) since: Time,
    pub(crate) time: Time,
    /// The index's level at the later time.
    pub(crate) level: f64,
    /// The index's change, in points.
    pub(crate) change: f64,
    /// The log change of the forward at the horizon.
    pub(crate) forward_change: f64,
    /// The points of each factor, in the order of [`Factor::ALL`]. They add up to `change`.
    pub(crate) points: [f64; 7],
    /// Whether wide quotes at the money, at either time, put the division among factors in doubt.
    pub(crate) is_unsure: bool,
}

impl Factors {
    pub(crate) fn between(old: &HorizonSmile, new: &HorizonSmile) -> Self {
        let grid = Grid::covering(old, new);
        let level = |variance: f64| 100.0 * variance.max(0.0).sqrt();
        let start = Black { forward: old.forward, years: new.years };
        let start: f64 = grid.cells(start).map(|cell| cell.variance(old.vol(cell.strike))).sum();

        // Each of the six steps adds this much variance to the one before it.
        let mut added = [-start, 0.0, 0.0, 0.0, 0.0, 0.0];
        let shift = new.vol(new.forward) - old.vol(new.forward);
        for cell in grid.cells(Black { forward: new.forward, years: new.years }) {
            let (old_vol, new_vol) = (old.vol(cell.strike), new.vol(cell.strike));
            let slid = cell.variance(old_vol);
            let shifted = cell.variance((old_vol + shift).max(LEAST_VOL));
            added[Factor::Slide as usize] += slid;
            added[Factor::Shift as usize] += shifted - slid;
            added[cell.region(new_vol) as usize] += cell.variance(new_vol) - shifted;
        }

        let (change, mut points, mut variance) = (new.level - old.level, [0.0; 7], start);
        for (points, added) in points.iter_mut().zip(added) {
            *points = level(variance + added) - level(variance);
            variance += added;
        }
        points[Factor::Construction as usize] = change - points.iter().sum::<f64>();
        let forward_change = (new.forward / old.forward).ln();
        let is_unsure = old.is_wide_at_the_money || new.is_wide_at_the_money;
        let (since, time, level) = (old.time, new.time, new.level);
        Self { since, time, level, change, forward_change, points, is_unsure }
    }

    /// Each factor with its points.
    pub(crate) fn each(&self) -> impl Iterator<Item = (Factor, f64)> {
        Factor::ALL.into_iter().zip(self.points)
    }
}

/// The cells of the integral. Their log distance from the forward is `scale` × sinh(u), with u
/// evenly spaced, so they are narrow at the money and still reach far into the wings.
struct Grid {
    scale: f64,
    step: f64,
}

/// One cell of the integral, valued at its middle.
struct GridCell {
    model: Black,
    side: Side,
    strike: f64,
    /// The cell's width in log strike.
    width: f64,
}

impl Grid {
    fn covering(old: &HorizonSmile, new: &HorizonSmile) -> Self {
        let scale = new.vol(new.forward) * new.years.sqrt();
        let widest = old.highest_vol().max(new.highest_vol()) * new.years.sqrt();
        let reach = REACH * widest + 0.5 * widest * widest;
        Self { scale, step: (reach / scale).asinh() / CELLS_A_WING as f64 }
    }

    fn cells(&self, model: Black) -> impl Iterator<Item = GridCell> {
        (0..CELLS_A_WING).flat_map(move |number| {
            let u = (number as f64 + 0.5) * self.step;
            let (ratio, width) = ((self.scale * u.sinh()).exp(), self.scale * u.cosh() * self.step);
            [(Side::Put, model.forward / ratio), (Side::Call, model.forward * ratio)]
                .map(|(side, strike)| GridCell { model, side, strike, width })
        })
    }
}

impl GridCell {
    /// The yearly variance that the cell adds if its options have this volatility.
    fn variance(&self, vol: f64) -> f64 {
        let price = self.model.price(self.side, self.strike, vol);
        2.0 / self.model.years * price / self.strike * self.width
    }

    /// The skew or tail factor that the cell belongs to, by its delta at this volatility.
    fn region(&self, vol: f64) -> Factor {
        let d1 = self.model.d1(self.strike, vol);
        match self.side {
            Side::Put if normal_cdf(-d1) >= TAIL_DELTA => Factor::PutSkew,
            Side::Put => Factor::PutTail,
            Side::Call if normal_cdf(d1) >= TAIL_DELTA => Factor::CallSkew,
            Side::Call => Factor::CallTail,
        }
    }
}
