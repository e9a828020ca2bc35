//! Remembers what a few cells meant, since times and expiries repeat in row after row.

use rustc_hash::FxHashMap;

use crate::source::sheet::split::Cell;

/// A tick file's times never repeat, and must not fill memory.
const MOST_KEPT: usize = 1 << 15;
/// An odd number with its bits well mixed: 2⁶⁴ over the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Cells are fed in eight bytes at a time and compared in place, with no copy and no call.
pub(super) struct Memo<V> {
    /// The words fed so far, over those of the row before.
    key: Vec<u64>,
    fed: usize,
    /// Zero while every word equals the one that it replaced.
    changes: u64,
    hash: u64,
    /// The length of the key before, and what it meant.
    last: Option<(usize, V)>,
    known: FxHashMap<u64, (Box<[u64]>, V)>,
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        let (key, known) = (Vec::new(), FxHashMap::default());
        Self { key, fed: 0, changes: 0, hash: 0, last: None, known }
    }
}

impl<V: Copy> Memo<V> {
    /// Adds a cell to the key. Its last word holds its length's remainder, which ends it.
    #[inline(always)]
    pub(super) fn feed(&mut self, cell: Cell) {
        let (whole, rest) = (cell.len() / 8 * 8, cell.len() % 8);
        (0..whole).step_by(8).for_each(|at| self.feed_word(cell.word(at)));
        self.feed_word(cell.word(whole) & ((1 << (8 * rest)) - 1) | (rest as u64) << 56);
    }

    #[inline(always)]
    pub(super) fn feed_word(&mut self, word: u64) {
        match self.key.get_mut(self.fed) {
            Some(old) => self.changes |= std::mem::replace(old, word) ^ word,
            None => self.key.push(word),
        }
        self.fed += 1;
        self.hash = (self.hash ^ word).wrapping_mul(MIXER).rotate_left(29);
    }

    /// What the cells fed since the last call mean.
    #[inline(always)]
    pub(super) fn get<E>(&mut self, work_out: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        let (fed, changes, hash) = (self.fed, self.changes, self.hash);
        (self.fed, self.changes, self.hash) = (0, 0, 0);
        if let Some((_, value)) = self.last.filter(|(length, _)| changes == 0 && *length == fed) {
            return Ok(value);
        }
        let is_same =
            |key: &[u64]| key.len() == fed && key.iter().zip(&self.key).all(|(a, b)| a == b);
        let value: V = match self.known.get(&hash) {
            Some((key, value)) if is_same(key) => *value,
            _ => self.learn(hash, fed, work_out)?,
        };
        self.last = Some((fed, value));
        Ok(value)
    }

    #[cold]
    fn learn<E>(
        &mut self,
        hash: u64,
        fed: usize,
        work_out: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        self.last = None;
        let value: V = work_out()?;
        if self.known.len() >= MOST_KEPT {
            self.known.clear();
        }
        self.known.insert(hash, (self.key[..fed].into(), value));
        Ok(value)
    }
}
