//! Sums volume that is given for each interval into the day's running total.

use std::sync::Arc;

use chrono::NaiveDate;
use rustc_hash::FxHashMap;

use crate::base::time::Time;
use crate::model::book::Tick;
use crate::model::{OptionalNumber, Quote, Strike};
use crate::read::rows::interner::Series;

/// Each strike with its put's and its call's total, in order of strike.
type ByStrike = Vec<(f64, [f64; 2])>;

#[derive(Default)]
pub(super) struct Totals {
    day: Option<NaiveDate>,
    /// By time of settlement and root.
    chains: FxHashMap<(Time, Arc<str>), ByStrike>,
}

impl Totals {
    pub(super) fn add(&mut self, day: NaiveDate, series: &Series, strikes: &mut [Strike]) {
        let (totals, mut at) = (self.of(day, series), 0);
        for row in strikes {
            at += totals[at..].iter().take_while(|(strike, _)| *strike < row.strike).count();
            let [put, call] = entry(totals, at, row.strike);
            accumulate(&mut row.put, put);
            accumulate(&mut row.call, call);
        }
    }

    pub(super) fn add_tick(&mut self, day: NaiveDate, series: &Series, tick: &mut Tick) {
        let (Some(side), totals) = (tick.side, self.of(day, series)) else { return };
        let at = totals.partition_point(|(strike, _)| *strike < tick.strike);
        accumulate(&mut tick.quote, &mut entry(totals, at, tick.strike)[side as usize]);
    }

    fn of(&mut self, day: NaiveDate, series: &Series) -> &mut ByStrike {
        if self.day.replace(day) != Some(day) {
            self.chains.clear();
        }
        self.chains.entry((series.settles, Arc::clone(&series.root))).or_default()
    }
}

/// The totals of `strike`, which is at the position `at` or belongs there.
fn entry(totals: &mut ByStrike, at: usize, strike: f64) -> &mut [f64; 2] {
    if totals.get(at).is_none_or(|(own, _)| *own != strike) {
        totals.insert(at, (strike, [0.0; 2]));
    }
    &mut totals[at].1
}

fn accumulate(quote: &mut Quote, total: &mut f64) {
    if quote.volume.get().is_some() || *quote != Quote::BLANK {
        *total += quote.volume.get().unwrap_or(0.0);
        quote.volume = OptionalNumber::new(*total);
    }
}
