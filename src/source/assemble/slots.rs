//! Takes the rows off the shelf a slot at a time, in plain units.

use std::path::Path;
use std::sync::Arc;

use super::Store;
use super::ladder::Contents;
use crate::chain::{Quote, Side};
use crate::error::{Error, Result};

use crate::source::layout::Units;
use crate::source::row::{Key, Nanos, Row, Word};
use crate::source::shelf::Stock;

/// A row's contract, and where its values are.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) strike: f64,
    /// Its series' place in the ranking.
    pub(super) rank: u32,
    pub(super) stock: u32,
    pub(super) at: u32,
    pub(super) side: Option<Side>,
}

pub(super) struct Slots {
    store: Arc<Store>,
    /// Each slot with a stock that has rows in it, latest first.
    waiting: Vec<(i64, usize)>,
    work_for_each: u64,
    words: Vec<Word>,
}

impl Slots {
    pub(super) fn new(store: Arc<Store>, of_ticks: bool) -> Self {
        let stocks: &[Stock] = &store.shelf.stocks;
        let own = stocks.iter().enumerate().filter(|(_, stock)| stock.is_ticks == of_ticks);
        let mut waiting: Vec<(i64, usize)> =
            own.flat_map(|(number, stock)| stock.slots().map(move |slot| (slot, number))).collect();
        waiting.sort_unstable_by(|one, other| other.cmp(one));
        let all: usize = stocks.iter().map(|stock| stock.slots().count()).sum();
        Self {
            work_for_each: store.work.div_ceil(all.max(1) as u64),
            store,
            waiting,
            words: Vec::new(),
        }
    }

    /// Hands `visit` the rows of the next slot in the order of their files, if there is one.
    pub(super) fn load(&mut self, mut visit: impl FnMut(Nanos, Entry)) -> Result<bool> {
        let Some(&(slot, _)) = self.waiting.last() else { return Ok(false) };
        let Store { shelf, ranking, journal, .. } = &*self.store;
        self.words.clear();
        while let Some((_, number)) = self.waiting.pop_if(|(own, _)| *own == slot) {
            let (stock, start) = (&shelf.stocks[number], self.words.len());
            let loaded = shelf.load(stock, slot, &mut self.words);
            loaded.map_err(|error| Error::file(Path::new(&stock.name), &error))?;
            let is_scaled: bool = stock.units == Units::StrikesInThousandths;
            for at in (start..self.words.len()).step_by(stock.shape.words()) {
                let Key { time, series, side, strike } = Key::unpack(&self.words[at..], slot);
                let strike: f64 = if is_scaled { strike / 1000.0 } else { strike };
                let rank: u32 = ranking.ranks[series as usize];
                visit(time, Entry { strike, rank, stock: number as u32, at: at as u32, side });
            }
            journal.advance(self.work_for_each);
        }
        Ok(true)
    }

    /// An entry of the slot last loaded.
    #[inline(always)]
    fn row(&self, entry: &Entry) -> Row<'_> {
        let stock: &Stock = &self.store.shelf.stocks[entry.stock as usize];
        let row: Row = stock.shape.view(&self.words[entry.at as usize..]);
        let is_linear = || self.store.ranking.series[entry.rank as usize].is_linear();
        if stock.units == Units::PricesInCoin && !is_linear() { row.in_coin() } else { row }
    }
}

impl Contents for Slots {
    #[inline(always)]
    fn of(&self, entry: &Entry) -> (Quote, [f64; 3]) {
        let row: Row = self.row(entry);
        (row.quote(), row.shared())
    }
}
