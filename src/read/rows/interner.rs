//! Gives each series a number, so that a stored row can hold that in place of a market, an expiry
//! and a root.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::row::MOST_SERIES;
use crate::base::sync::lock;
use crate::base::time::Time;
use crate::model::market::Market;

/// The options of one root that settle at one time.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub(crate) market: Arc<Market>,
    pub(crate) is_simulated: bool,
    pub(crate) settles: Time,
    pub(crate) root: Arc<str>,
}

type Order = (Arc<str>, bool, Time, Arc<str>);

impl Series {
    /// Sorts series as snapshots are sorted, and then as the chains within a snapshot are.
    fn order(&self) -> Order {
        (self.market.id.clone(), self.is_simulated, self.settles, self.root.clone())
    }

    /// Deribit's linear options, such as `SOL_USDC`, are priced in dollars already.
    pub(crate) fn is_linear(&self) -> bool {
        self.root.contains('_')
    }
}

/// Threads share it, so the numbers vary from run to run. Results use the [`Ranking`], which does not.
#[derive(Default)]
pub(crate) struct SeriesInterner(Mutex<(Vec<Series>, FxHashMap<Order, u32>)>);

/// The series in order.
pub(crate) struct Ranking {
    pub(crate) series: Vec<Series>,
    /// For each series' number, its position in `series`.
    pub(crate) ranks: Vec<u32>,
}

impl SeriesInterner {
    /// The series' number, or `None` if there are too many series.
    pub(crate) fn number(&self, series: Series) -> Option<u32> {
        let (all, numbers) = &mut *lock(&self.0);
        (all.len() < MOST_SERIES).then(|| {
            *numbers.entry(series.order()).or_insert_with(|| {
                all.push(series);
                all.len() as u32 - 1
            })
        })
    }

    pub(crate) fn series(&self, number: u32) -> Option<Series> {
        lock(&self.0).0.get(number as usize).cloned()
    }

    pub(crate) fn is_linear(&self, number: u32) -> bool {
        lock(&self.0).0.get(number as usize).is_some_and(Series::is_linear)
    }

    pub(crate) fn ranking(&self) -> Ranking {
        let mut all: Vec<_> = lock(&self.0).0.drain(..).enumerate().collect();
        all.sort_by_cached_key(|(_, series)| series.order());
        let mut ranks = vec![0; all.len()];
        all.iter().zip(0..).for_each(|((number, _), rank)| ranks[*number] = rank);
        Ranking { series: all.into_iter().map(|(_, series)| series).collect(), ranks }
    }
}
