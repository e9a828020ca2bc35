//! Rates from the US Treasury's par yield curve, by Cboe's bounded spline.

use chrono::NaiveDate;

use crate::base::spline::Spline;

/// The Treasury's column names that Cboe uses, and the days at which it places them.
pub(crate) const TENORS: [(&str, f64); 12] = [
    ("1 Mo", 30.0),
    ("2 Mo", 60.0),
    ("3 Mo", 91.0),
    ("6 Mo", 182.0),
    ("1 Yr", 365.0),
    ("2 Yr", 730.0),
    ("3 Yr", 1095.0),
    ("5 Yr", 1825.0),
    ("7 Yr", 2555.0),
    ("10 Yr", 3650.0),
    ("20 Yr", 7300.0),
    ("30 Yr", 10_950.0),
];

/// A curve older than this says little about today.
const OLDEST_CURVE_DAYS: i64 = 10;

#[derive(Debug, Clone)]
pub(crate) struct Curve {
    pub(crate) date: NaiveDate,
    /// (days, bond-equivalent yield as a decimal), in rising order of days; never empty.
    nodes: Vec<(f64, f64)>,
    spline: Spline,
}

/// Curves in order of date.
#[derive(Debug, Clone)]
pub(crate) struct Curves(Vec<Curve>);

impl Curves {
    pub(crate) fn new(mut curves: Vec<Curve>) -> Self {
        curves.sort_by_key(|curve| curve.date);
        Self(curves)
    }

    /// The previous business day's curve, or failing that the day's own.
    pub(crate) fn before(&self, date: NaiveDate) -> Option<&Curve> {
        let today = self.0.partition_point(|curve| curve.date < date);
        let recent =
            |curve: &&Curve| (0..=OLDEST_CURVE_DAYS).contains(&(date - curve.date).num_days());
        self.0[today.saturating_sub(1)..].iter().take(2).find(recent)
    }
}

impl Curve {
    pub(crate) fn new(date: NaiveDate, nodes: Vec<(f64, f64)>) -> Option<Self> {
        Some(Self { date, spline: Spline::new(nodes.clone())?, nodes })
    }

    /// R = ln((1 + BEY/2)²), for a term of `days` from the curve's date.
    pub(crate) fn rate(&self, days: f64) -> f64 {
        2.0 * (0.5 * self.bond_equivalent_yield(days)).ln_1p()
    }

    fn bond_equivalent_yield(&self, days: f64) -> f64 {
        let above = self.nodes.partition_point(|node| node.0 < days);
        if above == 0 {
            return self.below_first_node(days);
        }
        let (left, right) =
            (self.nodes[above - 1].1, self.nodes[above.min(self.nodes.len() - 1)].1);
        self.spline.at(days).max(left.min(right)).min(left.max(right))
    }

    /// Below the shortest tenor, the spline's first piece is extended. Cboe bounds it by the lines
    /// from the first node to the next higher and the next lower yield.
    fn below_first_node(&self, days: f64) -> f64 {
        let (start, level) = self.nodes[0];
        let line = |towards: Option<&(f64, f64)>| {
            towards.map_or(level, |(x, y)| level + (y - level) / (x - start) * (days - start))
        };
        let lower = line(self.nodes[1..].iter().find(|node| node.1 >= level));
        let upper = line(self.nodes[1..].iter().find(|node| node.1 <= level));
        let cubic = if self.nodes.len() > 1 { self.spline.on_piece(1, days) } else { level };
        cubic.max(lower).min(upper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cboes_worked_example_gives_its_rates() {
        let percent = [0.03, 0.02, 0.04, 0.05, 0.08, 0.11, 0.22, 0.59, 1.00, 1.37, 2.03, 2.21];
        let nodes = TENORS.iter().zip(percent).map(|((_, days), y)| (*days, y / 100.0)).collect();
        let curves = Curves::new(vec![Curve::new("2022-09-26".parse().unwrap(), nodes).unwrap()]);
        let curve = curves.before("2022-09-27".parse().unwrap()).unwrap();
        assert!((curve.rate(25.0) - 0.000_316_64).abs() < 5e-9);
        assert!((curve.rate(32.0) - 0.000_287_97).abs() < 5e-9);
        assert!(curves.before("2022-09-25".parse().unwrap()).is_none());
        assert!(curves.before("2023-01-01".parse().unwrap()).is_none());
    }
}
