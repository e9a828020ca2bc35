//! Round numbers at which to label an axis, for the HTML charts and the screen.

/// The distance between ticks: 1, 2 or 5 times a power of ten.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TickStep(f64);

impl TickStep {
    /// The smallest round step that is at least `least`, which must be positive.
    pub(crate) fn at_least(least: f64) -> Self {
        let power = 10_f64.powf(least.log10().floor());
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least);
        Self(power * factor.unwrap_or(10.0))
    }

    /// The multiples of the step from `low` to `high`.
    pub(crate) fn between(self, low: f64, high: f64) -> impl Iterator<Item = f64> {
        let multiples = (low / self.0).ceil() as i64..=(high / self.0).floor() as i64;
        multiples.map(move |multiple| multiple as f64 * self.0)
    }

    /// How many decimals a label needs to tell one tick from the next.
    pub(crate) fn decimals(self) -> usize {
        (-self.0.log10() - 1e-9).ceil().max(0.0) as usize
    }
}
