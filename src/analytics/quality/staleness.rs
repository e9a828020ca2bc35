//! Notices when the quotes near the money stop changing (Andersen et al. 2011, appendix A.2).

use std::sync::Arc;

use chrono::TimeDelta;

use crate::base::time::Time;
use crate::model::{Chain, PricedChain, Quote, Side, Snapshot, nearest_the_money};

const FROZEN_FOR: TimeDelta = TimeDelta::minutes(5);
/// The paper watches the option at the money and twenty on each side, and calls them pivotal.
const PIVOTAL_OPTIONS: usize = 41;

#[derive(Debug, Default)]
pub(crate) struct Staleness {
    previous: Option<Arc<Snapshot>>,
    /// For each chain of `previous`, when a pivotal bid and a pivotal ask last changed.
    changed: Vec<[Time; 2]>,
}

impl Staleness {
    /// Whether each chain of `snapshot` is stale. The clock starts again after a session break.
    pub(crate) fn observe(&mut self, snapshot: &Arc<Snapshot>, has_quotes: bool) -> Vec<bool> {
        let now = snapshot.time;
        let previous = self.previous.replace(Arc::clone(snapshot));
        let previous = previous.filter(|earlier| snapshot.market.is_unbroken(earlier.time, now));
        let last_changes = |chain: &Chain| {
            let earlier = previous.as_ref()?;
            let position = earlier.position_of(chain)?;
            let moved = pivotal_moves(&earlier.chains[position], chain, has_quotes)?;
            Some([0, 1].map(|side| if moved[side] { now } else { self.changed[position][side] }))
        };
        self.changed =
            snapshot.chains.iter().map(|c| last_changes(c).unwrap_or([now; 2])).collect();
        self.changed.iter().map(|times| times.iter().any(|at| now - *at >= FROZEN_FOR)).collect()
    }
}

/// Whether any pivotal bid, and any pivotal ask, differs. With no quotes, both mean last trades.
fn pivotal_moves(before: &Chain, after: &Chain, has_quotes: bool) -> Option<[bool; 2]> {
    let value =
        |quote: &Quote| PricedChain::usual_leg(quote, has_quotes).ok().map(|price| price.value);
    let gaps =
        after.strikes.iter().filter_map(|r| Some((r.strike, value(&r.call)? - value(&r.put)?)));
    let (money, _) = nearest_the_money(gaps)?;
    let middle = after.strikes.partition_point(|row| row.strike < money);
    let spare = after.strikes.len().saturating_sub(PIVOTAL_OPTIONS);
    let first = middle.saturating_sub(PIVOTAL_OPTIONS / 2).min(spare);

    let watched = |q: &Quote| if has_quotes { [q.bid, q.ask] } else { [q.last; 2] };
    let mut moved = [false; 2];
    for row in after.strikes.iter().skip(first).take(PIVOTAL_OPTIONS) {
        let side = Side::out_of_the_money(row.strike, money);
        let was = watched(before.find(row.strike).map_or(&Quote::BLANK, |old| old.leg(side)));
        let is = watched(row.leg(side));
        moved = [moved[0] || was[0] != is[0], moved[1] || was[1] != is[1]];
    }
    Some(moved)
}
