//! The interest-rate terms of AVIX (Zheng, Jiang and Chen 2017, section 3.6).

use chrono::TimeDelta;

use super::Curve;
use crate::base::time::Time;

#[derive(Debug, Clone)]
pub(crate) struct HistoryDay {
    pub(crate) time: Time,
    pub(crate) price: f64,
    pub(crate) curve: Curve,
}

/// Daily closes of the underlying with that day's rates, in order of time.
#[derive(Debug, Clone)]
pub(crate) struct UnderlyingHistory(Vec<HistoryDay>);

impl UnderlyingHistory {
    pub(crate) fn new(mut days: Vec<HistoryDay>) -> Self {
        days.sort_by_key(|day| day.time);
        Self(days)
    }

    /// −Σ (Δln B)² + 2 Σ Δln S Δln B over the `window` before `now`, for the zero bond B that
    /// matures now. It is a total variance. `None` if the history has under two days in it.
    pub(crate) fn bond_variation(&self, now: Time, window: TimeDelta) -> Option<f64> {
        let first = self.0.partition_point(|day| now - day.time > window);
        let days = self.0.get(first..self.0.partition_point(|day| day.time <= now))?;
        let log_bond = |day: &HistoryDay| {
            let left = (now - day.time).num_minutes() as f64 / 1440.0;
            -day.curve.rate(left) * left / 365.0
        };
        let terms = days.array_windows().map(|[from, to]| {
            let bond = log_bond(to) - log_bond(from);
            bond * (2.0 * (to.price / from.price).ln() - bond)
        });
        terms.reduce(|sum, term| sum + term)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_rate_and_trend_have_a_closed_form() {
        let start: Time = "2015-06-01T07:00:00Z".parse().unwrap();
        let day = |n: i32| HistoryDay {
            time: start + TimeDelta::days(n.into()),
            price: (0.01 * f64::from(n)).exp(),
            curve: Curve::new(start.date_naive(), vec![(30.0, 0.05)]).unwrap(),
        };
        let history = UnderlyingHistory::new((0..60).map(day).collect());
        let daily = 2.0 * 1.025_f64.ln() / 365.0;
        let got = history.bond_variation(start + TimeDelta::days(40), TimeDelta::days(30)).unwrap();
        assert!((got - 30.0 * (2.0 * 0.01 * daily - daily * daily)).abs() < 1e-15);
        assert_eq!(history.bond_variation(start, TimeDelta::days(30)), None);
    }
}
