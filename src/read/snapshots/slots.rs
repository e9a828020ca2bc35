//! Takes rows out of the store one time slot after another, and turns them into plain units.

use std::path::Path;
use std::sync::Arc;

use super::{Decoded, Row};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::model::book::Tick;
use crate::model::{OptionalNumber, Side};
use crate::read::layouts::Units;
use crate::read::limits::ROWS_IN_SLOT;
use crate::read::rows::interner::Series;
use crate::read::rows::pattern::RowPattern;
use crate::read::rows::row::{Key, Nanos, Word};

/// A row's contract, and where its values are.
#[derive(Debug, Clone, Copy)]
pub(super) struct RowRef {
    pub(super) strike: f64,
    /// Its series' place in the ranking.
    pub(super) rank: u32,
    file: u32,
    /// Its first word in the loaded slot.
    at: u32,
    pub(super) side: Option<Side>,
}

/// The packed rows of five minutes.
pub(super) struct LoadedSlot {
    decoded: Arc<Decoded>,
    words: Vec<Word>,
}

pub(super) struct Slots {
    pub(super) loaded: LoadedSlot,
    /// Each slot with the number of a file that has rows in it, latest first.
    waiting: Vec<(i64, usize)>,
    work_for_each: u64,
}

impl Slots {
    pub(super) fn new(decoded: Arc<Decoded>, is_wanted: impl Fn(RowPattern) -> bool) -> Self {
        let files = &decoded.store.files;
        let own = files.iter().enumerate().filter(|(_, file)| is_wanted(file.pattern));
        let mut waiting: Vec<_> =
            own.flat_map(|(number, file)| file.slots().map(move |slot| (slot, number))).collect();
        waiting.sort_unstable_by(|one, other| other.cmp(one));
        let all: usize = files.iter().map(|file| file.slots().count()).sum();
        Self {
            work_for_each: decoded.work.div_ceil(all.max(1) as u64),
            loaded: LoadedSlot { decoded, words: Vec::new() },
            waiting,
        }
    }

    /// Hands `visit` the rows of the next slot, in file order. Returns whether there was one.
    pub(super) fn load(&mut self, mut visit: impl FnMut(Nanos, RowRef)) -> Result<bool> {
        let Some(&(slot, _)) = self.waiting.last() else { return Ok(false) };
        let LoadedSlot { decoded, words } = &mut self.loaded;
        let Decoded { store, ranking, diagnostics, .. } = &**decoded;
        words.clear();
        let mut rows = 0;
        while let Some((_, number)) = self.waiting.pop_if(|(own, _)| *own == slot) {
            let (file, start) = (&store.files[number], words.len());
            let loaded = store.load(file, slot, words);
            loaded.map_err(|error| Error::file(Path::new(&file.name), &error))?;
            rows += (words.len() - start) / file.shape.words();
            if rows > ROWS_IN_SLOT {
                let limit = text::thousands(ROWS_IN_SLOT as f64);
                return Err(Error::data(format!(
                    "{}: over {limit} rows lie within five minutes, the limit; keep fewer of them",
                    file.name
                )));
            }
            let divisor = file.units.strike_divisor();
            for at in (start..words.len()).step_by(file.shape.words()) {
                let Key { time, series, side, strike } = Key::unpack(&words[at..], slot);
                let strike = strike / divisor;
                let rank = ranking.ranks[series as usize];
                visit(time, RowRef { strike, rank, file: number as u32, at: at as u32, side });
            }
            diagnostics.advance(self.work_for_each);
        }
        Ok(true)
    }

    /// Gives up the loaded slot, so that its rows outlive the next load.
    pub(super) fn take_loaded(&mut self) -> LoadedSlot {
        let LoadedSlot { decoded, words } = &mut self.loaded;
        LoadedSlot { decoded: Arc::clone(decoded), words: std::mem::take(words) }
    }
}

impl LoadedSlot {
    pub(super) fn series(&self, row: &RowRef) -> &Series {
        &self.decoded.ranking.series[row.rank as usize]
    }

    #[inline(always)]
    pub(super) fn row(&self, row: &RowRef) -> Row<'_> {
        let (file, series) = (&self.decoded.store.files[row.file as usize], self.series(row));
        let mut packed = file.shape.view(&self.words[row.at as usize..]);
        if file.units == Units::PricesInCoin && !series.is_linear() {
            let number = Key::unpack(&self.words[row.at as usize..], 0).series;
            packed = packed.in_coin(file.coin_price(number));
        }
        let [underlying, future, rate] = packed.shared().map(OptionalNumber::new);
        let RowRef { strike, side, .. } = *row;
        let tick = Tick { strike, side, quote: packed.quote(), underlying, future, rate };
        Row { series, tick, file: &file.name, has_interval_volume: file.has_interval_volume }
    }
}
