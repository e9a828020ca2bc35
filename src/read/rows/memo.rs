//! Remembers what a few cells meant, since times and expiries repeat in row after row.

use rustc_hash::FxHashMap;

use crate::read::formats::text_table::split::Cell;

/// A tick file's times never repeat, and must not fill memory.
const MOST_KEPT: usize = 1 << 15;
/// Longer cells are worked out afresh each time.
const KEY_WORDS: usize = 32;
/// An odd number with its bits well mixed: 2⁶⁴ over the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Cells are compared eight bytes at a time, with no copy and no call.
pub(super) struct Memo<V> {
    /// The words of the last cells seen.
    key: [u64; KEY_WORDS],
    /// How many they were, and what they meant.
    last: Option<(usize, V)>,
    /// By hash.
    known: FxHashMap<u64, (Box<[u64]>, V)>,
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Self { key: [0; KEY_WORDS], last: None, known: FxHashMap::default() }
    }
}

impl<V: Copy> Memo<V> {
    #[inline(always)]
    pub(super) fn get<'a, E>(
        &mut self,
        cells: impl Iterator<Item = Cell<'a>>,
        work_out: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        let (mut length, mut changes): (usize, u64) = (0, 0);
        let mut put = |word: u64| {
            changes |= std::mem::replace(&mut self.key[length % KEY_WORDS], word) ^ word;
            length += 1;
        };
        for cell in cells {
            let mut at: usize = 0;
            while at + 8 <= cell.len() {
                put(cell.word(at));
                at += 8;
            }
            // A cell's last word has room for the length, which tells where the cell ends.
            put(cell.word(at) & ((1 << (8 * (cell.len() - at))) - 1) | (cell.len() as u64) << 56);
        }
        match self.last {
            Some((before, value)) if changes == 0 && before == length => Ok(value),
            _ => self.look_up(length, work_out),
        }
    }

    #[inline(never)]
    fn look_up<E>(
        &mut self,
        length: usize,
        work_out: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        self.last = None;
        let Some(key) = self.key.get(..length) else { return work_out() };
        let hash =
            key.iter().fold(0, |hash, word| (hash ^ word).wrapping_mul(MIXER).rotate_left(29));
        let value = match self.known.get(&hash) {
            Some((own, value)) if own.iter().eq(key) => *value,
            _ => {
                let value = work_out()?;
                if self.known.len() >= MOST_KEPT {
                    self.known.clear();
                }
                self.known.insert(hash, (key.into(), value));
                value
            }
        };
        self.last = Some((length, value));
        Ok(value)
    }
}
