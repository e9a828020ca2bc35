//! The forward by put-call parity (Cboe's rule), and its robust form (Andersen et al. 2011).

use super::PricedStrike;
use crate::base::numeric::median;

/// The robust forward is the median over the strikes whose |C − P| is under this share of the
/// forward. It is the paper's $25 at an index level of 1000.
const NEAR_THE_MONEY: f64 = 0.025;
const FEWEST_STRIKES: usize = 3;
/// The parity forward is kept unless it is further than this share from that median.
const TOLERANCE: f64 = 0.005;

/// (K, C − P) at each strike that has both legs priced.
pub(crate) fn parity_gaps(strikes: &[PricedStrike]) -> Vec<(f64, f64)> {
    let gap = |row: &PricedStrike| Some((row.strike, row.call.ok()?.value - row.put.ok()?.value));
    strikes.iter().filter_map(gap).collect()
}

/// The (K, C − P) with the least |C − P|. A tie, to within rounding, goes to the first.
pub(crate) fn nearest_the_money(gaps: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    gaps.reduce(|best, next| if next.1.abs() < best.1.abs() - 1e-12 * next.0 { next } else { best })
}

/// F* = K + e^(rT) (C − P) and the robust forward, from undiscounted prices; `growth` is e^(rT).
pub(crate) fn forwards(strikes: &[PricedStrike], growth: f64) -> Option<(f64, f64)> {
    let mut gaps = parity_gaps(strikes);
    let (strike, gap) = nearest_the_money(gaps.iter().copied())?;
    let parity = strike + gap;

    let mut implied: Vec<_> = gaps.iter().map(|(strike, gap)| strike + gap).collect();
    let level = median(&mut implied)?;
    let near = gaps.iter().filter(|(_, gap)| gap.abs() / growth < NEAR_THE_MONEY * level);
    implied = near.map(|(strike, gap)| strike + gap).collect();
    if implied.len() < FEWEST_STRIKES {
        gaps.sort_by(|a, b| (a.0 - level).abs().total_cmp(&(b.0 - level).abs()));
        implied = gaps.iter().take(FEWEST_STRIKES).map(|(strike, gap)| strike + gap).collect();
    }
    let consensus = median(&mut implied)?;
    let robust =
        if (parity - consensus).abs() > TOLERANCE * consensus { consensus } else { parity };
    (parity > 0.0 && robust > 0.0 && (parity + robust).is_finite()).then_some((parity, robust))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Price;

    fn priced_strike(strike: f64, call: f64, put: f64) -> PricedStrike {
        PricedStrike { strike, call: Ok(Price::exactly(call)), put: Ok(Price::exactly(put)) }
    }

    #[test]
    fn a_tie_goes_to_the_lowest_strike() {
        let strikes = [priced_strike(100.0, 5.3, 5.0), priced_strike(101.0, 0.4, 0.7)];
        assert_eq!(forwards(&strikes, 1.0).unwrap().0, 100.3);
    }

    #[test]
    fn one_bad_pair_moves_only_the_parity_forward() {
        let mut strikes: Vec<_> =
            (90..=110).map(|k| priced_strike(f64::from(k), 120.5 - f64::from(k), 20.0)).collect();
        strikes[2] = priced_strike(92.0, 20.0, 20.0);
        assert_eq!(forwards(&strikes, 1.0), Some((92.0, 100.5)));
    }
}
