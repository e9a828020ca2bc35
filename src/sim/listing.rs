//! Which expiries and strikes are listed on a day.

use std::sync::Arc;

use chrono::{Datelike, NaiveDate, TimeDelta, Weekday};

use super::spec::{Listing, StrikeSteps};
use crate::base::time::Time;
use crate::model::Chain;
use crate::model::market::Market;

const HORIZON: TimeDelta = TimeDelta::days(30);
/// Strikes are rounded to one part in this, so that they print as they were meant.
const STRIKE_GRAIN: f64 = 1e6;

/// The expiries listed on `date`, earliest first, as chains with no strikes yet. They are the
/// scenario's `dates` that are still to come, or else the market's near term and those after it.
pub(super) fn expiries(market: &Market, listing: &Listing, date: NaiveDate) -> Vec<Chain> {
    let named = listing.root.as_ref().map(|root| root.get_ref());
    let root: Arc<str> = named.or(market.symbols.first()).map_or("", |r| r).to_uppercase().into();
    let chain =
        |day: NaiveDate| Chain::new(root.clone(), market.settlement(&root, day), Vec::new());
    if let Some(dates) = &listing.dates {
        let mut chains: Vec<_> =
            dates.get_ref().iter().filter(|day| day.0 > date).map(|day| chain(day.0)).collect();
        chains.dedup_by_key(|chain| chain.settles);
        return chains;
    }

    let (open, count) = (market.open_on(date), listing.expiry_count());
    let ahead = date.iter_days().skip(1).take(45 + 35 * count);
    let days: Vec<_> = ahead.filter(|day| market.is_trading_day(*day)).collect();
    let all: Vec<_> = days.iter().copied().map(chain).collect();
    let mut eligible = market.eligible(open, &all, None);
    if 2 * eligible.len() > days.len() {
        // The market takes any date, so list weeklies.
        eligible.retain(|position| days[*position].weekday() == Weekday::Fri);
    }
    let near = eligible.iter().rposition(|i| all[*i].settles - open <= HORIZON).unwrap_or(0);
    eligible.iter().skip(near).take(count).map(|position| all[*position].clone()).collect()
}

pub(super) fn years(from: Time, to: Time) -> f64 {
    (to - from).num_seconds().max(60) as f64 / (365.0 * 86_400.0)
}

/// The scenario's strikes, moved with a level that has grown by the factor `drift`. Their steps
/// double when the level has, so that their number stays about the same.
pub(super) fn strikes(listing: &Listing, density: f64, drift: f64) -> Vec<f64> {
    let coarseness = drift.log2().trunc().exp2();
    let mut strikes = Vec::new();
    for range in listing.strikes.get_ref() {
        let StrikeSteps { from, to, step } = *range.get_ref();
        let step = step.0 * coarseness;
        let moved =
            |bound: f64| bound * coarseness + (bound * (drift - coarseness) / step).round() * step;
        let (from, to, step) = (moved(from.0), moved(to.0), step / density);
        let last = ((to - from) / step + 1e-6) as usize;
        let nth = |n: usize| ((from + n as f64 * step) * STRIKE_GRAIN).round() / STRIKE_GRAIN;
        strikes.extend((0..=last).map(nth).filter(|strike| *strike > 0.0));
    }
    strikes.sort_by(f64::total_cmp);
    strikes.dedup();
    strikes
}
