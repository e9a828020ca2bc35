//! A day's log price on a clock that stops for breaks.

/// The log price after each step of a day. Both the price and the clock start at zero.
#[derive(Debug, Clone, Default)]
pub(crate) struct PricePath {
    /// Seconds of trading so far and the log price, after each step.
    points: Vec<(f64, f64)>,
}

impl PricePath {
    pub(crate) fn push(&mut self, seconds: f64, change: f64) {
        self.points.push((self.seconds() + seconds, self.price(self.steps()) + change));
    }

    pub(crate) fn steps(&self) -> usize {
        self.points.len()
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.points.last().map_or(0.0, |(seconds, _)| *seconds)
    }

    fn price(&self, steps: usize) -> f64 {
        steps.checked_sub(1).and_then(|last| self.points.get(last)).map_or(0.0, |point| point.1)
    }

    /// The returns from the start through each of `stops`, which count steps.
    fn between(&self, stops: impl Iterator<Item = usize>) -> Vec<f64> {
        let change = |last: &mut f64, stop: usize| {
            let price = self.price(stop);
            Some(price - std::mem::replace(last, price))
        };
        stops.scan(0.0, change).collect()
    }

    pub(super) fn returns(&self) -> Vec<f64> {
        self.between(1..=self.steps())
    }

    /// Returns over about `seconds` each, between the prices nearest to a regular grid, so that
    /// a feed's jitter loses none. A grid finer than the data gives the data's own returns.
    pub(super) fn sampled(&self, seconds: f64) -> Vec<f64> {
        let clock = |steps: usize| steps.checked_sub(1).map_or(0.0, |last| self.points[last].0);
        let cell = |steps: usize| ((clock(steps - 1) + clock(steps)) / 2.0 / seconds).floor();
        let is_stop = |steps: &usize| *steps == self.steps() || cell(*steps) < cell(steps + 1);
        self.between((1..=self.steps()).filter(is_stop))
    }

    /// `count` returns, each over as nearly the same number of steps as can be.
    pub(super) fn thinned(&self, count: usize) -> Vec<f64> {
        self.between((1..=count).map(|number| number * self.steps() / count))
    }

    /// The sum of the squares of all returns over `span` steps, overlapping.
    pub(super) fn squares_over(&self, span: usize) -> f64 {
        (span..=self.steps()).map(|end| (self.price(end) - self.price(end - span)).powi(2)).sum()
    }
}
