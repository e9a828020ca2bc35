//! How numbers are shown to people.

use crate::base::text::{self, thousands};

/// How people see a column. CSV and JSON always hold the number itself, unscaled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// Text that names its row, together with the table's other keys.
    Key,
    Text,
    /// A whole number with commas.
    Count,
    /// A number with this many decimals.
    Fixed(usize),
    /// A number with its sign and this many decimals.
    Signed(usize),
    /// A change in index points, with two decimals and its sign.
    Points,
    /// A contribution in index points, to six decimals. A tiny negative one keeps its sign.
    Contribution,
    /// A strike or a quote, with no needless zeros.
    Plain,
    /// A price level, to about five significant figures.
    Level,
    /// Four significant figures, for numbers in the user's own units.
    Significant,
    /// A fraction as a percentage with this many decimals.
    Percent(usize),
    /// A log change, shown as the signed percentage by which the level moved.
    Change,
    /// The same with two decimals, and a plain 0 for no change.
    PreciseChange,
    /// A fraction, shown as `PreciseChange` shows its percentage.
    PreciseFraction,
    BasisPoints,
    Probability,
}

impl Style {
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Key | Self::Text)
    }

    pub(crate) fn show(self, value: f64) -> String {
        match self {
            Self::Count => thousands(value),
            Self::Fixed(decimals) => fixed(value, decimals),
            Self::Signed(decimals) => format!("{value:+.decimals$}"),
            Self::Points if value.abs() < 0.005 => "0.00".into(),
            Self::Points => format!("{value:+.2}"),
            Self::Contribution => format!("{value:.6}"),
            Self::Plain => text::plain(value),
            Self::Level => text::level(value),
            Self::Percent(decimals) => format!("{}%", fixed(100.0 * value, decimals)),
            Self::Change => format!("{:+.1}%", 100.0 * value.exp_m1()),
            Self::PreciseChange => Self::PreciseFraction.show(value.exp_m1()),
            Self::PreciseFraction if value.abs() < 5e-5 => "0".into(),
            Self::PreciseFraction => format!("{:+.2}%", 100.0 * value),
            Self::BasisPoints => fixed(1e4 * value, 1),
            Self::Probability if value < 0.001 => "<0.001".into(),
            Self::Probability => fixed(value, 3),
            Self::Key | Self::Text | Self::Significant => match value.abs() {
                0.0 => "0".into(),
                size if !(1e-4..1e9).contains(&size) => format!("{value:.2e}"),
                size if size >= 1000.0 => thousands(value),
                size => fixed(value, (3.0 - size.log10().floor()) as usize),
            },
        }
    }
}

/// Rounds to `decimals`, and drops the sign of a negative number that rounds to zero.
fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    let is_zero = text.chars().all(|c| matches!(c, '-' | '0' | '.'));
    if is_zero { text.replace('-', "") } else { text }
}
