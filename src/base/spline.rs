//! The natural cubic spline.

#[derive(Debug, Clone)]
pub(crate) struct Spline {
    knots: Vec<(f64, f64)>,
    /// Second derivatives at the knots, zero at both ends.
    bends: Vec<f64>,
}

impl Spline {
    /// `knots` are (x, y) in strictly rising order of x. `None` if there are none.
    pub(crate) fn new(knots: Vec<(f64, f64)>) -> Option<Self> {
        let count = knots.len();
        let last = count.checked_sub(1)?;
        let mut bends = vec![0.0; count];
        let mut ratios = vec![0.0; count];
        // Thomas's algorithm on the tridiagonal system.
        for i in 1..last {
            let [(x0, y0), (x1, y1), (x2, y2)] = [knots[i - 1], knots[i], knots[i + 1]];
            let (left, right) = (x1 - x0, x2 - x1);
            let pivot = 2.0 * (left + right) - left * ratios[i - 1];
            ratios[i] = right / pivot;
            bends[i] = (6.0 * ((y2 - y1) / right - (y1 - y0) / left) - left * bends[i - 1]) / pivot;
        }
        for i in (1..last).rev() {
            bends[i] -= ratios[i] * bends[i + 1];
        }
        Some(Self { knots, bends })
    }

    /// The value at `x`, flat beyond the ends.
    pub(crate) fn at(&self, x: f64) -> f64 {
        self.on_piece(self.knots.partition_point(|knot| knot.0 <= x), x)
    }

    /// The value at `x`, which the caller knows to have `knots_below` knots at or below it.
    #[inline]
    pub(crate) fn on_piece(&self, knots_below: usize, x: f64) -> f64 {
        if knots_below == 0 || knots_below >= self.knots.len() {
            return self.knots[knots_below.min(self.knots.len() - 1)].1;
        }
        let [(x0, y0), (x1, y1)] = [self.knots[knots_below - 1], self.knots[knots_below]];
        let width = x1 - x0;
        let right = (x - x0) / width;
        let left = 1.0 - right;
        let bend = left * (left * left - 1.0) * self.bends[knots_below - 1]
            + right * (right * right - 1.0) * self.bends[knots_below];
        left * y0 + right * y1 + bend * width * width / 6.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_knots_give_the_textbook_curve() {
        // On [0, 1] it is 1.5x − 0.5x³.
        let spline = Spline::new(vec![(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)]).unwrap();
        assert_eq!([spline.at(0.5), spline.at(1.5)], [0.6875, 0.6875]);
        assert_eq!([spline.at(-1.0), spline.at(1.0), spline.at(9.0)], [0.0, 1.0, 0.0]);
    }
}
