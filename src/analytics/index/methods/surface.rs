//! Fukasawa et al. (2010), section 3: σ² = ∫ σ²(d2) φ(d2) dd2, a yearly variance, with implied
//! variance in C¹ cubic pieces against d2 and flat beyond the last options.

use serde::Deserialize;

use super::Configurable;
use crate::analytics::index::method::{Contribution, require_forward};
use crate::analytics::index::{Method, Reason, Term, TermInput, TermSum};
use crate::model::black::{normal_cdf, normal_pdf};
use crate::model::{LeftOut, PricedChain, Side, Strike, nearest_the_money, parity_gaps};

/// As published, a quote with an ask of this many times its bid is dropped.
const WIDEST_ASK_TO_BID: f64 = 2.0;
/// Below this width the closed form of a piece loses its digits to cancellation.
const THINNEST_EXACT_PIECE: f64 = 1e-3;

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Surface {
    #[serde(skip)]
    as_published: bool,
}

#[derive(Debug, Clone, Copy)]
struct Point {
    d2: f64,
    variance: f64,
}

impl Configurable for Surface {
    fn finish(&mut self, as_published: bool) -> Result<(), String> {
        self.as_published = as_published;
        Ok(())
    }
}

impl Method for Surface {
    fn forward(&self, term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        let forward = match self.as_published {
            true => traded_money(term).map(|(strike, gap)| strike + gap).filter(|f| *f > 0.0),
            false => prices.robust_forward,
        };
        require_forward(forward, prices)
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let mut sum = TermSum::default();
        let mut points = self.select(input, &mut sum);
        if points.len() < 2 {
            return Err(Reason::TooFewStrikes);
        }
        // d2 falls as the strike rises.
        points.reverse();
        for (used, part) in sum.used.iter_mut().rev().zip(integrate(&points)) {
            used.part = part;
        }
        sum.check_wings(input);
        Ok(sum)
    }
}

/// The strike where the last trades of call and put are closest, with its undiscounted C − P.
/// With no trades it goes by the mids. A tie goes to the highest strike.
fn traded_money(term: &Term) -> Option<(f64, f64)> {
    let gap = |row: &Strike| {
        Some((row.strike, term.growth * (row.call.last.positive()? - row.put.last.positive()?)))
    };
    nearest_the_money(term.chain().strikes.iter().rev().filter_map(gap))
        .or_else(|| nearest_the_money(parity_gaps(term.raw.strikes()).into_iter().rev()))
}

impl Surface {
    /// Walks each wing from the money outwards. The points match `sum.used`.
    fn select(&self, input: &TermInput<'_>, sum: &mut TermSum) -> Vec<Point> {
        let TermInput { term, priced_chain: prices, forward, .. } = *input;
        let model = prices.model(forward);
        let published_divide = self.as_published.then(|| traded_money(term)).flatten();
        let above = prices.first_call(published_divide.map_or(forward, |(strike, _)| strike));
        let vols = prices.vols(forward);
        let mut points: Vec<Point> = Vec::with_capacity(vols.len());
        for side in Side::BOTH {
            let mut broken = false;
            for position in prices.wing(side, above) {
                let strike = prices.strike(position);
                let Ok(price) = prices.strikes()[position].leg(side) else { continue };
                let is_out = Side::out_of_the_money(strike, forward) == side;
                let vol = if is_out { vols[position] } else { prices.vol(position, side, forward) };
                let point = vol.map(|vol| Point { d2: model.d2(strike, vol), variance: vol * vol });
                let in_order = |point: &Point| {
                    points.last().is_none_or(|last| {
                        if side == Side::Put { point.d2 > last.d2 } else { point.d2 < last.d2 }
                    })
                };
                let too_wide = price.ask >= WIDEST_ASK_TO_BID * price.bid * (1.0 - 1e-9);
                match point {
                    _ if self.as_published && too_wide => {
                        sum.skipped.push((position, LeftOut::Wide))
                    }
                    None => sum.skipped.push((position, LeftOut::NoVolatility)),
                    Some(point) if !broken && in_order(&point) => {
                        points.push(point);
                        sum.used.push(Contribution::of(position, side, price.value));
                    }
                    Some(_) => {
                        broken = self.as_published;
                        sum.skipped.push((position, LeftOut::OutOfOrder));
                    }
                }
            }
            if side == Side::Put {
                points.reverse();
                sum.used.reverse();
            }
        }
        points
    }
}

/// The slope at each point: along the sum of the unit chords on either side, and zero at the ends.
fn slopes(points: &[Point]) -> Vec<f64> {
    let chord = |[from, to]: &[Point; 2]| {
        let (x, y) = (to.d2 - from.d2, to.variance - from.variance);
        let length = (x * x + y * y).sqrt();
        (x / length, y / length)
    };
    let chords: Vec<_> = points.array_windows().map(chord).collect();
    let inner = chords.array_windows().map(|[left, right]| (left.1 + right.1) / (left.0 + right.0));
    [0.0].into_iter().chain(inner).chain([0.0]).collect()
}

/// a, b, c, d of a + b u + c u² + d u³, with u measured from `from`.
fn cubic(from: Point, to: Point, [start, end]: [f64; 2]) -> [f64; 4] {
    let (width, rise) = (to.d2 - from.d2, to.variance - from.variance);
    let c = (3.0 * rise - width * end - 2.0 * width * start) / (width * width);
    [from.variance, start, c, (rise - start * width - c * width * width) / width.powi(3)]
}

/// The integral, shared out among `points` (at least two, in rising order of d2): half of each
/// piece to either end, and the tails to the outermost points.
fn integrate(points: &[Point]) -> Vec<f64> {
    let slopes = slopes(points);
    let normal: Vec<_> = points.iter().map(|p| (normal_cdf(p.d2), normal_pdf(p.d2))).collect();
    let last = points.len() - 1;
    let mut parts = vec![0.0; points.len()];
    parts[0] = points[0].variance * normal[0].0;
    parts[last] = points[last].variance * normal_cdf(-points[last].d2);
    for j in 0..last {
        let (from, to) = (points[j], points[j + 1]);
        let (x, width) = (from.d2, to.d2 - from.d2);
        let (mass, density) = (normal[j + 1].0 - normal[j].0, normal[j + 1].1);
        let piece = if width < THINNEST_EXACT_PIECE {
            0.5 * (from.variance + to.variance) * mass
        } else {
            // Moments of u = z − x: M(n+1) = n M(n−1) − x M(n) − [uⁿ φ].
            let first = normal[j].1 - density - x * mass;
            let second = mass - x * first - width * density;
            let third = 2.0 * first - x * second - width * width * density;
            let [a, b, c, d] = cubic(from, to, [slopes[j], slopes[j + 1]]);
            a * mass + b * first + c * second + d * third
        };
        parts[j] += 0.5 * piece;
        parts[j + 1] += 0.5 * piece;
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::black::Black;

    /// Fukasawa et al., Table 2: strike, price, d2, a, b, c, d.
    const TABLE_2: [[f64; 7]; 19] = [
        [12250.0, 3.5, -2.333800, 0.0588631, 0.0, -0.2828918, 0.8919309],
        [12000.0, 5.5, -2.158142, 0.0549685, -0.0168207, 0.0276429, -0.0136939],
        [11750.0, 9.5, -1.941339, 0.0524815, -0.0067655, 0.0380046, -0.0764793],
        [11500.0, 18.0, -1.678436, 0.0519399, -0.0026407, -0.0074597, 0.0197729],
        [11250.0, 32.5, -1.410956, 0.0510783, -0.0023874, -0.0067401, 0.0342762],
        [11000.0, 57.5, -1.128248, 0.0506391, 0.0020201, 0.0231773, -0.0375809],
        [10750.0, 102.5, -0.820640, 0.0523597, 0.0056111, -0.0151997, 0.0501673],
        [10500.0, 170.0, -0.516513, 0.0540715, 0.0102862, 0.0316420, -0.0536746],
        [10250.0, 272.5, -0.211813, 0.0586251, 0.0146191, -0.0178526, 0.0578870],
        [10000.0, 297.5, 0.077152, 0.0627555, 0.0188023, 0.0184341, -0.0065281],
        [9750.0, 210.0, 0.347682, 0.0690620, 0.0273430, 0.0388834, -0.0912490],
        [9500.0, 147.5, 0.595460, 0.0768361, 0.0298054, -0.0284511, 0.0918246],
        [9250.0, 100.0, 0.833485, 0.0835569, 0.0318685, -0.0201518, 0.1658297],
        [9000.0, 67.5, 1.054255, 0.0913947, 0.0472180, 0.1316943, -0.3684178],
        [8750.0, 47.5, 1.243389, 0.1025435, 0.0574971, -0.0524102, 0.2406433],
        [8500.0, 32.5, 1.428667, 0.1129279, 0.0628586, -0.0399028, 0.4739328],
        [8250.0, 22.5, 1.597871, 0.1247173, 0.0900612, 0.3505619, -1.4609950],
        [8000.0, 16.5, 1.737578, 0.1401579, 0.1024657, 0.1339089, -0.2523994],
        [7000.0, 3.5, 2.322589, 0.1953966, 0.0, 0.0, 0.0],
    ];

    #[test]
    fn the_papers_prices_give_its_points() {
        let model = Black { forward: 10_105.060_733_518_1, years: 0.119_843_987_823_44 };
        for [strike, price, d2, variance, ..] in TABLE_2 {
            let side = Side::out_of_the_money(strike, model.forward);
            let vol =
                model.implied_vol(side, strike, price * (0.004_825 * model.years).exp()).unwrap();
            assert!((model.d2(strike, vol) - d2).abs() < 3e-5, "d2 at {strike}");
            assert!((vol * vol - variance).abs() < 4e-6, "variance at {strike}");
        }
    }

    #[test]
    fn the_papers_points_give_its_cubics_and_their_integral() {
        let points = TABLE_2.map(|row| Point { d2: row[2], variance: row[3] });
        let slopes = slopes(&points);
        for j in 0..points.len() - 1 {
            let got = cubic(points[j], points[j + 1], [slopes[j], slopes[j + 1]]);
            // The table's seven decimals are magnified by the cube of a narrow width.
            assert!(
                got.iter().zip(&TABLE_2[j][3..]).all(|(a, b)| (a - b).abs() < 1e-4),
                "{j}: {got:?}"
            );
        }
        let printed = |z: f64| {
            let row = TABLE_2.iter().rfind(|row| row[2] <= z).unwrap_or(&TABLE_2[0]);
            let u = (z - row[2]).max(0.0);
            row[3] + u * (row[4] + u * (row[5] + u * row[6]))
        };
        let by_midpoints: f64 = (-8000..8000)
            .map(|i| (f64::from(i) + 0.5) / 1e3)
            .map(|z| printed(z) * normal_pdf(z) / 1e3)
            .sum();
        assert!((integrate(&points).iter().sum::<f64>() - by_midpoints).abs() < 1e-7);
    }
}
