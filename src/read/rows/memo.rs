//! Remembers what a few cells meant, since times and expiries repeat in row after row.

use rustc_hash::FxHashMap;

use crate::read::formats::text_table::split::Cell;

/// The cache is emptied at this size, since a tick file's times never repeat.
const MOST_KEPT: usize = 1 << 15;
/// Cells that take more words than this are not cached.
const KEY_WORDS: usize = 32;
/// An odd number with its bits well mixed: 2⁶⁴ over the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A cache keyed by the text of a few cells, which it compares eight bytes at a time.
pub(super) struct Memo<V> {
    /// The words of the last cells seen.
    key: [u64; KEY_WORDS],
    /// How many words the last cells took, and their value.
    last: Option<(usize, V)>,
    /// Earlier keys and their values, by the hash of the key.
    known: FxHashMap<u64, (Box<[u64]>, V)>,
}

/// Writes a key over the last one, and notices whether they differ.
#[derive(Default)]
struct KeyWriter {
    length: usize,
    changes: u64,
}

impl KeyWriter {
    #[inline(always)]
    fn put(&mut self, key: &mut [u64; KEY_WORDS], word: u64) {
        self.changes |= std::mem::replace(&mut key[self.length % KEY_WORDS], word) ^ word;
        self.length += 1;
    }
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Self { key: [0; KEY_WORDS], last: None, known: FxHashMap::default() }
    }
}

impl<V: Copy> Memo<V> {
    /// The value for these cells, from `compute` if they are new. An error is not remembered.
    #[inline(always)]
    pub(super) fn get<'a, E>(
        &mut self,
        cells: impl Iterator<Item = Cell<'a>>,
        compute: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        let mut key = KeyWriter::default();
        for cell in cells {
            let mut at = 0;
            while at + 8 <= cell.len() {
                key.put(&mut self.key, cell.word(at));
                at += 8;
            }
            // A cell's last word has room for the length, which tells where the cell ends.
            let rest = cell.word(at) & ((1 << (8 * (cell.len() - at))) - 1);
            key.put(&mut self.key, rest | (cell.len() as u64) << 56);
        }
        self.value(key, compute)
    }

    /// The same for the values of typed columns.
    #[inline(always)]
    pub(super) fn get_typed<E>(
        &mut self,
        values: impl Iterator<Item = u64>,
        compute: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        let mut key = KeyWriter::default();
        values.for_each(|value| key.put(&mut self.key, value));
        self.value(key, compute)
    }

    #[inline(always)]
    fn value<E>(&mut self, key: KeyWriter, compute: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        match self.last {
            Some((before, value)) if key.changes == 0 && before == key.length => Ok(value),
            _ => self.look_up(key.length, compute),
        }
    }

    #[inline(never)]
    fn look_up<E>(
        &mut self,
        length: usize,
        compute: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        self.last = None;
        let Some(key) = self.key.get(..length) else { return compute() };
        let hash =
            key.iter().fold(0, |hash, word| (hash ^ word).wrapping_mul(MIXER).rotate_left(29));
        let value = match self.known.get(&hash) {
            Some((own, value)) if own.iter().eq(key) => *value,
            _ => {
                let value = compute()?;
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
