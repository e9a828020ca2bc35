//! Numbers the series that rows belong to, so that a row need not spell its own out.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::notes::lock;
use super::row::MOST_SERIES;
use crate::chain::Time;
use crate::market::Market;

/// The options of one root that settle at one time.
#[derive(Debug, Clone)]
pub(super) struct Series {
    pub(super) market: Arc<Market>,
    pub(super) is_simulated: bool,
    pub(super) settles: Time,
    pub(super) root: Arc<str>,
}

type Order = (Arc<str>, bool, Time, Arc<str>);

impl Series {
    /// Snapshots' order, and then that of the chains within one.
    fn order(&self) -> Order {
        (self.market.id.clone(), self.is_simulated, self.settles, self.root.clone())
    }

    /// Deribit's linear options, such as `SOL_USDC`, are priced in dollars already.
    pub(super) fn is_linear(&self) -> bool {
        self.root.contains('_')
    }
}

/// Shared by threads, so the numbers depend on their timing. Only ranks reach a result.
#[derive(Default)]
pub(super) struct Catalogue(Mutex<(Vec<Series>, FxHashMap<Order, u32>)>);

/// The series in order.
pub(super) struct Ranking {
    pub(super) series: Vec<Series>,
    /// By number.
    pub(super) ranks: Vec<u32>,
}

impl Catalogue {
    /// `None` if the catalogue is full.
    pub(super) fn number(&self, series: Series) -> Option<u32> {
        let (all, numbers) = &mut *lock(&self.0);
        (all.len() < MOST_SERIES).then(|| {
            *numbers.entry(series.order()).or_insert_with(|| {
                all.push(series);
                all.len() as u32 - 1
            })
        })
    }

    pub(super) fn is_linear(&self, number: u32) -> bool {
        lock(&self.0).0.get(number as usize).is_some_and(Series::is_linear)
    }

    pub(super) fn ranking(&self) -> Ranking {
        let mut all: Vec<(usize, Series)> = lock(&self.0).0.drain(..).enumerate().collect();
        all.sort_by_cached_key(|(_, series)| series.order());
        let mut ranks: Vec<u32> = vec![0; all.len()];
        all.iter().zip(0..).for_each(|((number, _), rank)| ranks[*number] = rank);
        Ranking { series: all.into_iter().map(|(_, series)| series).collect(), ranks }
    }
}
