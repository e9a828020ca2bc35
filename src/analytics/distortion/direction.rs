//! Whether a jump brought an index nearer to the firm level.

use super::Gap;
use crate::analytics::index::{Index, PricedSnapshot};

/// `firm` moved with the index if the gap's size changed by less than this share of the move.
const LEAST_SHARE: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FirmDirection {
    Towards,
    Away,
    /// `firm` moved too, and the gap stayed as it was.
    Together,
    /// The index went from one side of `firm` to the other, and is about as far off as before.
    Across,
}

impl FirmDirection {
    /// The direction of the move of `index` from `before` to the moment whose gap is `after`.
    pub(crate) fn of(index: &Index, before: &PricedSnapshot, after: &Gap) -> Option<Self> {
        let mut earlier = Gap::measure(index, before, &index.evaluate(before).ok()?)?;
        earlier.take_out_normal(after.usual_range);
        let least = LEAST_SHARE * (after.level / earlier.level).ln().abs();
        Some(match after.total().abs() - earlier.total().abs() {
            widening if widening > least => Self::Away,
            widening if widening < -least => Self::Towards,
            _ if (after.total() - earlier.total()).abs() > 2.0 * least => Self::Across,
            _ => Self::Together,
        })
    }

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Towards => "towards firm",
            Self::Away => "away from firm",
            Self::Together => "firm moved too",
            Self::Across => "across firm",
        }
    }
}
