//! The book of ticks: each contract's latest quote, from which a snapshot can be taken at any time.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::TimeDelta;

use super::market::Market;
use super::{Chain, OptionalNumber, Quote, Side, Snapshot, Strike};
use crate::base::time::Time;

/// An expired chain is dropped after this long, so that a market that never closes does not grow.
const KEPT_AFTER_SETTLEMENT: TimeDelta = TimeDelta::days(2);

/// What one row of a table says about one contract of a chain.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tick {
    pub(crate) strike: f64,
    /// `None` for the future that expires with the chain.
    pub(crate) side: Option<Side>,
    pub(crate) quote: Quote,
    pub(crate) underlying: OptionalNumber,
    pub(crate) future: OptionalNumber,
    pub(crate) rate: OptionalNumber,
}

/// One market's standing quotes. Give it ticks in order of time: one that comes late never
/// replaces anything newer.
#[derive(Debug)]
pub(crate) struct Book {
    market: Arc<Market>,
    /// By time of settlement and root, which is the order of a snapshot's chains.
    chains: BTreeMap<(Time, Arc<str>), ChainBook>,
    underlying: Option<f64>,
    last_tick: Time,
}

#[derive(Debug, Default)]
struct ChainBook {
    /// By strike and side. The bits of a positive strike sort as it does.
    quotes: BTreeMap<(u64, Side), Standing>,
    future: Option<f64>,
    rate: Option<f64>,
}

#[derive(Debug)]
struct Standing {
    /// The time of the contract's last tick.
    time: Time,
    quote: Quote,
    /// The trade figures that came in the same row as the bid and ask.
    restated: Trades,
}

/// The last price, the settlement, the volume and the open interest.
type Trades = [OptionalNumber; 4];

impl Book {
    pub(crate) fn new(market: Arc<Market>) -> Self {
        Self { market, chains: BTreeMap::new(), underlying: None, last_tick: Time::UNIX_EPOCH }
    }

    pub(crate) fn last_tick(&self) -> Time {
        self.last_tick
    }

    /// Applies a tick of the chain that has this root and time of settlement.
    pub(crate) fn update(&mut self, time: Time, root: &Arc<str>, settles: Time, tick: &Tick) {
        if time.timestamp() > self.last_tick.timestamp() {
            self.advance_to(time);
        }
        let is_late = time < self.last_tick;
        let newest =
            |new: Option<f64>, old: Option<f64>| if is_late { old.or(new) } else { new.or(old) };
        if is_late && self.is_another_day(time) {
            return;
        }
        self.last_tick = self.last_tick.max(time);
        self.underlying = newest(tick.underlying.positive(), self.underlying);
        let chain = self.chains.entry((settles, Arc::clone(root))).or_default();
        chain.future = newest(tick.future.get(), chain.future);
        chain.rate = newest(tick.rate.get(), chain.rate);
        if let Some(side) = tick.side {
            let blank = Standing { time, quote: Quote::BLANK, restated: trades(&Quote::BLANK) };
            chain
                .quotes
                .entry((tick.strike.to_bits(), side))
                .or_insert(blank)
                .update(time, &tick.quote);
        }
    }

    /// The snapshot at `time`, without the contracts that have not ticked for `max_age`.
    pub(crate) fn snapshot(&self, time: Time, max_age: TimeDelta) -> Snapshot {
        let chains = self.chains.iter().map(|((settles, root), book)| Chain {
            future: book.future.filter(|price| *price > 0.0),
            rate: book.rate,
            ..Chain::new(Arc::clone(root), *settles, book.strikes(time - max_age))
        });
        let chains = chains.filter(|chain| !chain.strikes.is_empty()).collect();
        let snapshot = Snapshot::new(time, Arc::clone(&self.market), chains);
        Snapshot { underlying: self.underlying, ..snapshot }
    }

    /// Drops what is over by `time`. This is slow, so it is done once for each second of ticks.
    fn advance_to(&mut self, time: Time) {
        if self.is_another_day(time) {
            (self.chains, self.underlying) = (BTreeMap::new(), None);
        }
        self.chains.retain(|(settles, _), _| time - *settles < KEPT_AFTER_SETTLEMENT);
    }

    fn is_another_day(&self, time: Time) -> bool {
        let day = |time| self.market.session_at(time).date;
        !self.market.never_closes() && day(time) != day(self.last_tick)
    }
}

impl Standing {
    /// A row with a bid or an ask replaces both. A row with neither is a trade, and leaves them
    /// standing, unless it says nothing new of trades either: then it withdraws them.
    fn update(&mut self, time: Time, tick: &Quote) {
        if time < self.time {
            return;
        }
        let has_prices = |quote: &Quote| quote.bid.get().or(quote.ask.get()).is_some();
        let (old, new) = (self.quote, trades(tick));
        let is_trade = !has_prices(tick)
            && has_prices(&old)
            && new != self.restated
            && new != trades(&Quote::BLANK);
        if !is_trade {
            self.quote = Quote { quoted_at: tick.quoted_at.or(Some(time)), ..*tick };
            self.restated = new;
        }
        let latest = |new: OptionalNumber, old: OptionalNumber| new.get().or(old.get()).into();
        self.quote.last = latest(tick.last, old.last);
        self.quote.settlement = latest(tick.settlement, old.settlement);
        self.quote.volume = latest(tick.volume, old.volume);
        self.quote.open_interest = latest(tick.open_interest, old.open_interest);
        self.time = time;
    }
}

fn trades(quote: &Quote) -> Trades {
    [quote.last, quote.settlement, quote.volume, quote.open_interest]
}

impl ChainBook {
    fn strikes(&self, oldest: Time) -> Vec<Strike> {
        let mut strikes = Vec::new();
        for ((bits, side), Standing { time, quote, .. }) in &self.quotes {
            if *time >= oldest {
                *last_strike(&mut strikes, f64::from_bits(*bits)).leg_mut(*side) = *quote;
            }
        }
        strikes
    }
}

/// The last of `strikes`, after adding a blank one if the last is at another price.
#[inline]
pub(crate) fn last_strike(strikes: &mut Vec<Strike>, strike: f64) -> &mut Strike {
    if strikes.last().is_none_or(|last| last.strike != strike) {
        strikes.push(Strike { strike, call: Quote::BLANK, put: Quote::BLANK });
    }
    let last = strikes.len() - 1;
    &mut strikes[last]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::market::Markets;
    use crate::testing::start;

    /// The bid, ask and last of one put after ticks of `(seconds, [bid, ask, last])`.
    fn after(ticks: &[(i64, [f64; 3])]) -> [Option<f64>; 3] {
        let mut book = Book::new(Markets::built_in().get("spx").unwrap());
        let blank = OptionalNumber::BLANK;
        for (seconds, [bid, ask, last]) in ticks {
            let quote = Quote { last: OptionalNumber::new(*last), ..Quote::new(*bid, *ask) };
            let side = Some(Side::Put);
            let tick =
                Tick { strike: 5.0, side, quote, underlying: blank, future: blank, rate: blank };
            let settles = start() + TimeDelta::days(30);
            book.update(start() + TimeDelta::seconds(*seconds), &"".into(), settles, &tick);
        }
        let put = book.snapshot(book.last_tick(), TimeDelta::days(9)).chains[0].strikes[0].put;
        [put.bid, put.ask, put.last].map(OptionalNumber::get)
    }

    const NO: f64 = f64::NAN;
    const QUOTE: (i64, [f64; 3]) = (0, [1.0, 2.0, NO]);

    #[test]
    fn a_trade_and_a_quote_do_not_erase_each_other() {
        let trade = (1, [NO, NO, 1.5]);
        assert_eq!(after(&[QUOTE, trade, trade]), [1.0, 2.0, 1.5].map(Some));
        assert_eq!(after(&[QUOTE, trade, (2, [NO, 3.0, NO])]), [None, Some(3.0), Some(1.5)]);
    }

    #[test]
    fn a_row_with_no_prices_and_no_news_withdraws_the_quote() {
        assert_eq!(after(&[QUOTE, (1, [NO; 3])]), [None; 3]);
        assert_eq!(after(&[(0, [1.0, 2.0, 1.5]), (1, [NO, NO, 1.5])]), [None, None, Some(1.5)]);
    }

    #[test]
    fn neither_a_late_tick_nor_yesterdays_quote_stands() {
        assert_eq!(after(&[QUOTE, (-1, [7.0, 8.0, NO])]), [Some(1.0), Some(2.0), None]);
        assert_eq!(after(&[QUOTE, (86_400, [NO, NO, 1.5])]), [None, None, Some(1.5)]);
    }
}
