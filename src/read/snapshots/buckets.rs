//! Takes the rows off the shelf a slot at a time, in plain units.

use std::path::Path;
use std::sync::Arc;

use super::Store;
use super::chains::Contents;
use crate::base::error::{Error, Result};
use crate::model::{Quote, Side};

use crate::read::layouts::Units;
use crate::read::rows::row::{Key, Nanos, Row, Word};
use crate::read::rows::store::FileRows;

/// A row's contract, and where its values are.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) strike: f64,
    /// Its series' place in the ranking.
    pub(super) rank: u32,
    pub(super) file_rows: u32,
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
        let stocks = &store.store.stocks;
        let own = stocks.iter().enumerate().filter(|(_, file_rows)| file_rows.is_ticks == of_ticks);
        let mut waiting: Vec<(i64, usize)> = own
            .flat_map(|(number, file_rows)| file_rows.slots().map(move |slot| (slot, number)))
            .collect();
        waiting.sort_unstable_by(|one, other| other.cmp(one));
        let all: usize = stocks.iter().map(|file_rows| file_rows.slots().count()).sum();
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
        let Store { store, ranking, diagnostics, .. } = &*self.store;
        self.words.clear();
        while let Some((_, number)) = self.waiting.pop_if(|(own, _)| *own == slot) {
            let (file_rows, start) = (&store.stocks[number], self.words.len());
            let loaded = store.load(file_rows, slot, &mut self.words);
            loaded.map_err(|error| Error::file(Path::new(&file_rows.name), &error))?;
            let is_scaled = file_rows.units == Units::StrikesInThousandths;
            for at in (start..self.words.len()).step_by(file_rows.shape.words()) {
                let Key { time, series, side, strike } = Key::unpack(&self.words[at..], slot);
                let strike = if is_scaled { strike / 1000.0 } else { strike };
                let rank = ranking.ranks[series as usize];
                visit(time, Entry { strike, rank, file_rows: number as u32, at: at as u32, side });
            }
            diagnostics.advance(self.work_for_each);
        }
        Ok(true)
    }

    /// An entry of the slot last loaded.
    #[inline(always)]
    fn row(&self, entry: &Entry) -> Row<'_> {
        let file_rows = &self.store.store.stocks[entry.file_rows as usize];
        let row = file_rows.shape.view(&self.words[entry.at as usize..]);
        let is_linear = || self.store.ranking.series[entry.rank as usize].is_linear();
        if file_rows.units == Units::PricesInCoin && !is_linear() { row.in_coin() } else { row }
    }
}

impl Contents for Slots {
    #[inline(always)]
    fn of(&self, entry: &Entry) -> (Quote, [f64; 3]) {
        let row = self.row(entry);
        (row.quote(), row.shared())
    }
}
