//! The forward by put-call parity (Cboe's rule), and its robust form (Andersen et al. 2011).

use super::Rung;

/// Strikes with |C − P| under this share of the forward vote on it: $25 at a level of 1000.
const NEAR_THE_MONEY: f64 = 0.025;
const FEWEST_VOTES: usize = 3;
/// F* stands unless it is further than this from the vote.
const TOLERANCE: f64 = 0.005;

/// (K, C − P) at each strike that has both legs priced.
pub(crate) fn parity_gaps(rungs: &[Rung]) -> Vec<(f64, f64)> {
    let gap = |rung: &Rung| Some((rung.strike, rung.call.ok()?.value - rung.put.ok()?.value));
    rungs.iter().filter_map(gap).collect()
}

/// The (K, C − P) with the least |C − P|. A tie, to within rounding, goes to the first.
pub(crate) fn nearest_the_money(gaps: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    gaps.reduce(|best, next| if next.1.abs() < best.1.abs() - 1e-12 * next.0 { next } else { best })
}

/// F* = K + e^(rT) (C − P) and the robust forward, from undiscounted prices; `growth` is e^(rT).
pub(super) fn forwards(rungs: &[Rung], growth: f64) -> Option<(f64, f64)> {
    let mut gaps: Vec<(f64, f64)> = parity_gaps(rungs);
    let (strike, gap) = nearest_the_money(gaps.iter().copied())?;
    let parity: f64 = strike + gap;

    let mut votes: Vec<f64> = gaps.iter().map(|(strike, gap)| strike + gap).collect();
    let level: f64 = median(&mut votes)?;
    let near = gaps.iter().filter(|(_, gap)| gap.abs() / growth < NEAR_THE_MONEY * level);
    votes = near.map(|(strike, gap)| strike + gap).collect();
    if votes.len() < FEWEST_VOTES {
        gaps.sort_by(|a, b| (a.0 - level).abs().total_cmp(&(b.0 - level).abs()));
        votes = gaps.iter().take(FEWEST_VOTES).map(|(strike, gap)| strike + gap).collect();
    }
    let vote: f64 = median(&mut votes)?;
    let robust: f64 = if (parity - vote).abs() > TOLERANCE * vote { vote } else { parity };
    (parity > 0.0 && robust > 0.0 && (parity + robust).is_finite()).then_some((parity, robust))
}

/// The median, reordering `values` to find it.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    let count: usize = values.len();
    if count == 0 {
        return None;
    }
    let (below, middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    let lower = below.iter().copied().max_by(f64::total_cmp).filter(|_| count.is_multiple_of(2));
    Some(lower.map_or(*middle, |lower| 0.5 * (lower + *middle)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::Price;

    fn rung(strike: f64, call: f64, put: f64) -> Rung {
        Rung { strike, call: Ok(Price::exactly(call)), put: Ok(Price::exactly(put)) }
    }

    #[test]
    fn a_tie_goes_to_the_lowest_strike() {
        let rungs = [rung(100.0, 5.3, 5.0), rung(101.0, 0.4, 0.7)];
        assert_eq!(forwards(&rungs, 1.0).unwrap().0, 100.3);
    }

    #[test]
    fn one_bad_pair_moves_only_the_parity_forward() {
        let mut rungs: Vec<Rung> =
            (90..=110).map(|k| rung(f64::from(k), 120.5 - f64::from(k), 20.0)).collect();
        rungs[2] = rung(92.0, 20.0, 20.0);
        assert_eq!(forwards(&rungs, 1.0), Some((92.0, 100.5)));
    }

    #[test]
    fn medians_of_odd_and_even_counts() {
        assert_eq!(median(&mut [3.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median(&mut [4.0, 1.0, 2.0, 9.0]), Some(3.0));
        assert_eq!(median(&mut []), None);
    }
}
