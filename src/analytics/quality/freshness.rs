//! Notices quotes that are not current: those that have stopped changing (Andersen et al. 2011,
//! appendix A.2), and old copies that a source serves again.

use std::collections::{HashSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};

use crate::base::time::Time;
use crate::model::market::{Market, Session};
use crate::model::{Chain, OptionalNumber, PricedChain, Quote, Side, Snapshot, nearest_the_money};

const FROZEN_FOR: TimeDelta = TimeDelta::minutes(5);
/// The paper watches the option at the money and twenty on each side, and calls them pivotal.
const PIVOTAL_OPTIONS: usize = 41;
/// Quotes are remembered for this many trading days before the current one.
const REMEMBERED_DAYS: usize = 3;
/// A few prices can return to earlier values by chance, as when one quote flickers in a quiet
/// market. So a copy must have this many priced options. Within a session, going back to it must
/// also change this many at once, and one in `COPY_CHANGES_ONE_IN`.
const FEWEST_IN_A_COPY: usize = 5;
const COPY_CHANGES_ONE_IN: usize = 4;

/// Whether one chain's quotes are current.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Freshness {
    /// The pivotal bids, or the pivotal asks, have not changed for five minutes.
    pub(crate) stale: bool,
    /// The pivotal quotes are those of an earlier snapshot, with other quotes or a close in between.
    pub(crate) repeated: bool,
}

/// One market's memory of the quotes that it has seen.
#[derive(Debug, Default)]
pub(crate) struct FreshnessTracker {
    previous: Option<Arc<Snapshot>>,
    /// For each chain of `previous`.
    histories: Vec<ChainHistory>,
    /// The fingerprint of every chain seen in each recent session, with the current session last.
    seen: VecDeque<(Session, HashSet<u64>)>,
}

#[derive(Debug, Clone, Copy)]
struct ChainHistory {
    /// When a pivotal bid and a pivotal ask last changed.
    changed: [Time; 2],
    repeated: bool,
}

/// One pivotal option. With no quotes, its last trade stands for both its bid and its ask.
struct Pivot {
    strike: f64,
    side: Side,
    quote: Quote,
}

impl FreshnessTracker {
    /// The freshness of each chain of `snapshot`.
    pub(crate) fn observe(&mut self, snapshot: &Arc<Snapshot>, has_quotes: bool) -> Vec<Freshness> {
        let (now, market) = (snapshot.time, &snapshot.market);
        self.enter(market.session_at(now), market);
        let previous = self.previous.replace(Arc::clone(snapshot));
        let is_unbroken = previous.as_ref().is_some_and(|p| market.is_unbroken(p.time, now));
        let earlier_histories = std::mem::take(&mut self.histories);
        for chain in &snapshot.chains {
            let mut history = ChainHistory { changed: [now; 2], repeated: false };
            let pivots = pivots(chain, has_quotes);
            let mut changes = pivots.len();
            if let Some(previous) = previous.as_ref().filter(|_| !pivots.is_empty())
                && let Some(position) = previous.position_of(chain)
            {
                let earlier = earlier_histories[position];
                let moved;
                (moved, changes) = compare(&pivots, &previous.chains[position], has_quotes);
                // The clock starts again after a session break.
                history.changed = [0, 1].map(|side| {
                    if moved[side] || !is_unbroken { now } else { earlier.changed[side] }
                });
                history.repeated = changes == 0 && earlier.repeated;
            }
            if let Some(fingerprint) = fingerprint(chain, &pivots, has_quotes) {
                let is_leap = changes >= FEWEST_IN_A_COPY.max(pivots.len() / COPY_CHANGES_ONE_IN);
                history.repeated |= self.is_copy(fingerprint, is_leap, snapshot);
            }
            self.histories.push(history);
        }
        let freshness = |history: &ChainHistory| Freshness {
            stale: history.changed.iter().any(|at| now - *at >= FROZEN_FOR),
            repeated: history.repeated,
        };
        self.histories.iter().map(freshness).collect()
    }

    /// Starts the record of a new session, and forgets those that are too old.
    fn enter(&mut self, session: Session, market: &Market) {
        if self.seen.back().is_some_and(|(current, _)| *current == session) {
            return;
        }
        let earlier_days = std::iter::successors(session.date.pred_opt(), NaiveDate::pred_opt);
        let oldest =
            earlier_days.filter(|day| market.is_trading_day(*day)).nth(REMEMBERED_DAYS - 1);
        self.seen.retain(|(earlier, _)| oldest.is_none_or(|oldest| earlier.date >= oldest));
        self.seen.push_back((session, HashSet::new()));
    }

    /// Records a chain's fingerprint, and says whether it is an old copy. `is_leap` means that many
    /// quotes differ from those of the previous snapshot.
    fn is_copy(&mut self, fingerprint: u64, is_leap: bool, snapshot: &Snapshot) -> bool {
        let Some(&(now, _)) = self.seen.back() else { return false };
        let market = &snapshot.market;
        // Quotes that stand on after the day's close are no copy until the market opens again.
        let has_closed_since = |then: Session| {
            let has_reopened = || then != now && then.is_regular() && market.is_open(snapshot.time);
            !market.never_closes() && (then.date != now.date || has_reopened())
        };
        let mut sightings = self.seen.iter().filter(|(_, seen)| seen.contains(&fingerprint));
        let is_copy = sightings.any(|(then, _)| is_leap || has_closed_since(*then));
        if let Some((_, seen)) = self.seen.back_mut() {
            seen.insert(fingerprint);
        }
        is_copy
    }
}

/// The out-of-the-money options nearest the money. There are none if no strike has both legs.
fn pivots(chain: &Chain, has_quotes: bool) -> Vec<Pivot> {
    let value = |quote| PricedChain::usual_leg(quote, has_quotes).ok().map(|price| price.value);
    let gaps =
        chain.strikes.iter().filter_map(|r| Some((r.strike, value(&r.call)? - value(&r.put)?)));
    let Some((money, _)) = nearest_the_money(gaps) else { return Vec::new() };
    let middle = chain.strikes.partition_point(|row| row.strike < money);
    let spare = chain.strikes.len().saturating_sub(PIVOTAL_OPTIONS);
    let first = middle.saturating_sub(PIVOTAL_OPTIONS / 2).min(spare);
    let rows = chain.strikes.iter().skip(first).take(PIVOTAL_OPTIONS);
    rows.map(|row| {
        let side = Side::out_of_the_money(row.strike, money);
        Pivot { strike: row.strike, side, quote: *row.leg(side) }
    })
    .collect()
}

fn bid_and_ask(quote: &Quote, has_quotes: bool) -> [OptionalNumber; 2] {
    if has_quotes { [quote.bid, quote.ask] } else { [quote.last; 2] }
}

/// Whether any bid and whether any ask differs from `before`, and how many options differ.
fn compare(pivots: &[Pivot], before: &Chain, has_quotes: bool) -> ([bool; 2], usize) {
    let (mut moved, mut changes) = ([false; 2], 0);
    for pivot in pivots {
        let old = before.find(pivot.strike).map_or(&Quote::BLANK, |row| row.leg(pivot.side));
        let [was, is] = [old, &pivot.quote].map(|quote| bid_and_ask(quote, has_quotes));
        moved = [moved[0] || was[0] != is[0], moved[1] || was[1] != is[1]];
        changes += usize::from(was != is);
    }
    (moved, changes)
}

/// A hash of the expiry and its pivotal prices, or `None` if too few have a price. Last trades
/// bounce between a few values and stand overnight, so their volumes must match too.
fn fingerprint(chain: &Chain, pivots: &[Pivot], has_quotes: bool) -> Option<u64> {
    let (mut hasher, mut priced) = (DefaultHasher::new(), 0);
    (&chain.root, chain.settles).hash(&mut hasher);
    for Pivot { strike, quote, .. } in pivots {
        let numbers = if has_quotes { [quote.bid, quote.ask] } else { [quote.last, quote.volume] };
        let [first, second] = numbers.map(|number| number.positive().unwrap_or(0.0));
        priced += usize::from(first > 0.0 && second > 0.0);
        u64::hash_slice(&[*strike, first, second].map(f64::to_bits), &mut hasher);
    }
    (priced >= FEWEST_IN_A_COPY).then(|| hasher.finish())
}
