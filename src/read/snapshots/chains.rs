//! Lays the rows of one market at one time out as a snapshot's chains.

use std::sync::Arc;

use chrono::NaiveDate;

use super::volume::Totals;
use super::{Row, middle};
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::{Time, rfc3339};
use crate::model::book::{Tick, last_strike};
use crate::model::{Chain, OptionalNumber, Quote, Snapshot};
use crate::read::options::ReadOptions;
use crate::read::rows::interner::Series;
use crate::read::rows::row::{self, Nanos};

#[derive(Default)]
pub(super) struct Builder {
    diagnostics: Arc<Diagnostics>,
    is_strict: bool,
    totals: Totals,
    /// The values that the rows give. Each list's median is taken, so that their order cannot matter.
    underlyings: Vec<f64>,
    futures: Vec<f64>,
    rates: Vec<f64>,
    has_warned: bool,
}

impl Builder {
    pub(super) fn new(options: &ReadOptions, diagnostics: Arc<Diagnostics>) -> Self {
        Self { diagnostics, is_strict: options.args.strict, ..Self::default() }
    }

    /// `first` is any series of the market. The chains come in order of settlement and root, and
    /// the rows of each in order of strike.
    pub(super) fn build<'a>(
        &mut self,
        time: Nanos,
        first: &Series,
        chains: impl Iterator<Item = impl ExactSizeIterator<Item = Row<'a>>>,
    ) -> Result<Snapshot> {
        let mut snapshot = Snapshot::new(row::time(time), Arc::clone(&first.market), Vec::new());
        let day = first.market.session_at(snapshot.time).date;
        for rows in chains {
            let chain = self.chain(snapshot.time, day, rows)?;
            snapshot.chains.extend(chain.filter(|chain| !chain.strikes.is_empty()));
        }
        let underlying = take_median(&mut self.underlyings);
        Ok(Snapshot { underlying, simulated: first.is_simulated, ..snapshot })
    }

    fn chain<'a>(
        &mut self,
        time: Time,
        day: NaiveDate,
        rows: impl ExactSizeIterator<Item = Row<'a>>,
    ) -> Result<Option<Chain>> {
        let (mut strikes, mut first) = (Vec::with_capacity(rows.len().div_ceil(2)), None);
        for row in rows {
            first.get_or_insert((row.series, row.has_interval_volume));
            let Tick { strike, side, quote, underlying, future, rate } = row.tick;
            push_if_some(&mut self.underlyings, underlying.positive());
            push_if_some(&mut self.futures, future.positive());
            push_if_some(&mut self.rates, rate.get());
            let Some(side) = side.filter(|_| !quote.is_blank()) else { continue };
            match last_strike(&mut strikes, strike).leg_mut(side) {
                leg if leg.is_blank() => *leg = quote,
                leg => self.resolve_duplicate(time, leg, row)?,
            }
        }
        let Some((series, has_interval_volume)) = first else { return Ok(None) };
        if has_interval_volume {
            self.totals.add(day, series, &mut strikes);
        }
        let (future, rate) = (take_median(&mut self.futures), take_median(&mut self.rates));
        let chain = Chain::new(Arc::clone(&series.root), series.settles, strikes);
        Ok(Some(Chain { future, rate, ..chain }))
    }

    /// Of two quotes for one contract the busier is kept, whichever came first.
    #[cold]
    fn resolve_duplicate(&mut self, time: Time, kept: &mut Quote, row: Row) -> Result<()> {
        let priority = |quote: &Quote| {
            let Quote { bid, ask, last, settlement, volume, open_interest, quoted_at } = *quote;
            let numbers = [open_interest, volume, bid, ask, last, settlement];
            (quoted_at, numbers.map(OptionalNumber::get))
        };
        let prices = |quote: &Quote| [quote.bid, quote.ask, quote.last];
        let Row { series: Series { market, settles, .. }, tick, file, .. } = row;
        let differs = prices(kept) != prices(&tick.quote);
        if priority(&tick.quote) > priority(kept) {
            *kept = tick.quote;
        }
        if !differs || self.has_warned {
            return Ok(());
        }
        let cause = format!(
            "{file}: at {} the {} {} of {} has two different quotes",
            rfc3339(time, market.zone),
            text::plain(tick.strike),
            tick.side.map_or("future", |side| side.name()),
            market.local(*settles).date(),
        );
        let advice = "pass --column root=NAME if they are of two roots, or --rows ticks if the \
                      later replaces the earlier";
        if self.is_strict {
            return Err(Error::data(format!("{cause}; {advice}")));
        }
        self.has_warned = true;
        let kept = "wherever that is so, the one with more open interest is used";
        self.diagnostics.warn(&format!("{cause}; {kept}. Otherwise {advice}"));
        Ok(())
    }
}

/// Unlike `extend`, this does no work for a missing value, and it runs three times for every row.
#[inline(always)]
fn push_if_some(samples: &mut Vec<f64>, value: Option<f64>) {
    if let Some(value) = value {
        samples.push(value);
    }
}

fn take_median(samples: &mut Vec<f64>) -> Option<f64> {
    let median = middle(samples);
    samples.clear();
    median
}
