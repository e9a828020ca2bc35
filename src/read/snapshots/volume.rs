//! Sums volume that is given for each interval into the day's running total.

use chrono::NaiveDate;
use rustc_hash::FxHashMap;

use crate::model::{OptionalNumber, Quote, Strike};

#[derive(Default)]
pub(super) struct Totals {
    day: Option<NaiveDate>,
    /// For each series, each strike with its call's and its put's total, in order of strike.
    of_series: FxHashMap<u32, Vec<(f64, [f64; 2])>>,
}

impl Totals {
    pub(super) fn add(&mut self, day: NaiveDate, rank: u32, strikes: &mut [Strike]) {
        if self.day.replace(day) != Some(day) {
            self.of_series.clear();
        }
        let totals = self.of_series.entry(rank).or_default();
        let mut at: usize = 0;
        for row in strikes {
            at += totals[at..].iter().take_while(|(strike, _)| *strike < row.strike).count();
            if totals.get(at).is_none_or(|(strike, _)| *strike != row.strike) {
                totals.insert(at, (row.strike, [0.0; 2]));
            }
            for (quote, total) in [&mut row.call, &mut row.put].into_iter().zip(&mut totals[at].1) {
                if quote.volume.get().is_some() || *quote != Quote::BLANK {
                    *total += quote.volume.get().unwrap_or(0.0);
                    quote.volume = OptionalNumber::new(*total);
                }
            }
        }
    }
}
