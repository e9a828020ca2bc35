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
        let direction = |[was, is]: [f64; 2]| match is.abs() - was.abs() {
            widening if widening > least => Some(Self::Away),
            widening if widening < -least => Some(Self::Towards),
            _ => ((is - was).abs() > 2.0 * least).then_some(Self::Across),
        };
        // A jump may stay within what is normal for the index. The whole gap then decides.
        let whole = [&earlier, after].map(|gap| gap.total() + gap.normal);
        let found = direction([earlier.total(), after.total()]).or_else(|| direction(whole));
        Some(found.unwrap_or(Self::Together))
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
