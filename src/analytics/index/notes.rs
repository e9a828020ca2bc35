//! Why an index has no value, and what to know about one that has.

use crate::base::units::Span;

/// Why an index cannot be computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    NoExpiry,
    /// The expiries are too far from the horizon. The nearest is this many minutes away.
    OutOfReach(u32),
    NoPrices,
    NoForward,
    NoStrikeBelow,
    NoStrikeAbove,
    NoPutWing,
    NoCallWing,
    TooFewStrikes,
    NoVolume,
    NoOpenInterest,
    NoQuotes,
    NoUnderlying,
    NotPositive,
    NoValue,
}

impl Reason {
    /// The code for `notes`, and the same in words.
    const fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::NoExpiry => ("no-expiry", "no expiry with time left"),
            Self::OutOfReach(_) => ("out-of-reach", "no expiry is near the horizon"),
            Self::NoPrices => ("no-prices", "no option has a price"),
            Self::NoForward => ("no-forward", "no strike has both a call and a put priced"),
            Self::NoStrikeBelow => ("no-strike-below-forward", "no strike below the forward"),
            Self::NoStrikeAbove => ("no-strike-above-forward", "no strike above the forward"),
            Self::NoPutWing => ("no-put-wing", "no out-of-the-money put can be used"),
            Self::NoCallWing => ("no-call-wing", "no out-of-the-money call can be used"),
            Self::TooFewStrikes => ("too-few-strikes", "too few usable strikes"),
            Self::NoVolume => ("no-volume", "no volume in the source"),
            Self::NoOpenInterest => ("no-open-interest", "no open interest in the source"),
            Self::NoQuotes => ("no-quotes", "no bids and asks in the source"),
            Self::NoUnderlying => ("no-underlying", "no underlying price in the source"),
            Self::NotPositive => ("not-positive", "the variance is not positive"),
            Self::NoValue => ("no-value", "no value in the source"),
        }
    }

    pub(crate) fn code(self) -> &'static str {
        self.words().0
    }

    pub(crate) fn text(self) -> &'static str {
        self.words().1
    }

    /// The text, followed by a remedy where there is one.
    pub(crate) fn message(self) -> String {
        let Self::OutOfReach(minutes) = self else { return self.text().to_owned() };
        let minutes = i64::from(minutes);
        let unit = [1440, 60].into_iter().find(|unit| minutes >= 2 * unit).unwrap_or(1);
        let horizon = Span::minutes((minutes + unit / 2) / unit * unit);
        format!("{}; a horizon of {horizon} would work", self.text())
    }
}

/// A warning that goes with a value. The most serious come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Note {
    Repeated,
    Stale,
    BadQuote,
    Narrow,
    Extrapolated,
    FarTerms,
    Wide,
    Sparse,
    Repaired,
    Dropped,
    Inverted,
    K0Moved,
    SingleTerm,
    OffCycle,
    PassedOver,
    NoVolume,
    NoCurve,
}

/// Each note with its code and meaning, in the order of the enum.
const NOTES: [(Note, &str, &str); 17] = [
    (Note::Repeated, "repeated", "the source served an old copy of these quotes"),
    (Note::Stale, "stale", "the bids or the asks near the money have not changed for five minutes"),
    (
        Note::BadQuote,
        "bad-quote",
        "it rests on a quote that is far out of line with its neighbours",
    ),
    (
        Note::Narrow,
        "narrow",
        "the strikes stop short of the tails, so the value may be far too low",
    ),
    (Note::Extrapolated, "extrapolated", "its expiries lie well to one side of the horizon"),
    (Note::FarTerms, "far-terms", "it is interpolated between two expiries far from the horizon"),
    (
        Note::Wide,
        "wide",
        "the quotes were already wide when first seen, so firm cannot vouch for the level",
    ),
    (Note::Sparse, "sparse", "the strikes are far apart, so the value is too high"),
    (
        Note::Repaired,
        "repaired",
        "the quotes allowed arbitrage, and the nearest convex prices were used",
    ),
    (Note::Dropped, "dropped", "an impossible price or strike was left out"),
    (Note::Inverted, "inverted", "it is above the same index at a longer horizon"),
    (
        Note::K0Moved,
        "k0-moved",
        "the strike just below the forward lacks a leg, so a lower one is K0",
    ),
    (
        Note::SingleTerm,
        "single-term",
        "there is one expiry, so this is its volatility, not the horizon's",
    ),
    (
        Note::OffCycle,
        "off-cycle",
        "the usual expiries are missing or far from the horizon, so others were used",
    ),
    (Note::PassedOver, "passed-over", "an expiry could not be priced, so the next was used"),
    (
        Note::NoVolume,
        "no-volume",
        "there is nothing to screen by, so out-of-the-money quotes were used",
    ),
    (
        Note::NoCurve,
        "no-curve",
        "the rates file has no curve for this day, so another rate was used",
    ),
];

impl Note {
    pub(crate) fn code(self) -> &'static str {
        NOTES[self as usize].1
    }

    pub(crate) fn text(self) -> &'static str {
        NOTES[self as usize].2
    }
}

/// A set of notes, one bit for each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Notes(u32);

impl Notes {
    pub(crate) fn add_if(&mut self, condition: bool, note: Note) {
        self.0 |= u32::from(condition) << note as u32;
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub(crate) fn has(self, note: Note) -> bool {
        self.0 & (1 << note as u32) != 0
    }

    /// Whether the value is not truly that of its horizon.
    pub(crate) fn is_off_horizon(self) -> bool {
        [Note::SingleTerm, Note::Extrapolated, Note::FarTerms]
            .into_iter()
            .any(|note| self.has(note))
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Note> {
        NOTES.into_iter().map(|(note, ..)| note).filter(move |note| self.has(*note))
    }
}
