//! Remembers what a few cells meant, since times and expiries repeat in row after row.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::read::formats::text_table::split::Cell;

/// The cache is emptied at this size, since a tick file's times never repeat.
const MOST_KEPT: usize = 1 << 15;
/// Cells that take more words than this are not cached.
const KEY_WORDS: usize = 32;
/// An odd number with its bits well mixed: 2⁶⁴ over the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A cache keyed by the text of a few cells, which it compares eight bytes at a time.
///
/// Keys mostly repeat the last one. If not, they mostly come in the same order as before: a file
/// sorted by contract lists the same times again for each. Only the rest are hashed.
pub(super) struct Memo<V> {
    /// The words of the last cells seen.
    key: [u64; KEY_WORDS],
    /// How many words the last cells took, and their value.
    last: Option<(usize, V)>,
    /// The entry last found.
    current: usize,
    entries: Vec<MemoEntry<V>>,
    /// The entries' keys, one after another.
    words: Vec<u64>,
    by_hash: FxHashMap<u64, usize>,
    most_kept: usize,
}

struct MemoEntry<V> {
    /// Where its key lies in `words`.
    key: Range<usize>,
    value: V,
    /// The entry that came after it last time.
    next: usize,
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
        Self::with_room_for(MOST_KEPT)
    }
}

impl<V> Memo<V> {
    pub(super) fn with_room_for(most_kept: usize) -> Self {
        let (entries, words, by_hash) = Default::default();
        Self { key: [0; KEY_WORDS], last: None, current: 0, entries, words, by_hash, most_kept }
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
            _ => match self.expected(key.length) {
                Some(value) => Ok(value),
                None => self.look_up(key.length, compute),
            },
        }
    }

    /// The value, if the key is the one that followed the current entry last time.
    #[inline(always)]
    fn expected(&mut self, length: usize) -> Option<V> {
        let next = self.entries.get(self.current)?.next;
        let value = self.value_of(next, length)?;
        (self.current, self.last) = (next, Some((length, value)));
        Some(value)
    }

    /// An entry's value, if it has the present key.
    #[inline(always)]
    fn value_of(&self, entry: usize, length: usize) -> Option<V> {
        let entry = self.entries.get(entry).filter(|entry| entry.key.len() == length)?;
        let mut words = self.words[entry.key.clone()].iter().zip(&self.key);
        words.all(|(own, word)| own == word).then_some(entry.value)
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
        let known = self.by_hash.get(&hash).and_then(|at| Some((*at, self.value_of(*at, length)?)));
        let (entry, value) = match known {
            Some(known) => known,
            None => {
                let value = compute()?;
                (self.insert(hash, length, value), value)
            }
        };
        if let Some(before) = self.entries.get_mut(self.current) {
            before.next = entry;
        }
        (self.current, self.last) = (entry, Some((length, value)));
        Ok(value)
    }

    fn insert(&mut self, hash: u64, length: usize, value: V) -> usize {
        if self.entries.len() >= self.most_kept {
            self.entries.clear();
            self.words.clear();
            self.by_hash.clear();
        }
        let (entry, start) = (self.entries.len(), self.words.len());
        self.words.extend_from_slice(&self.key[..length]);
        self.entries.push(MemoEntry { key: start..start + length, value, next: entry });
        self.by_hash.insert(hash, entry);
        entry
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_value_is_always_that_of_its_own_cells(
            keys in prop::collection::vec(prop::collection::vec("[ab]?|a{7,9}|a{300}", 0..3), 1..9),
            order in prop::collection::vec(any::<prop::sample::Index>(), 0..60),
        ) {
            let mut memo = Memo::with_room_for(5);
            for key in order.iter().map(|index| index.get(&keys)) {
                let cells = key.iter().map(|text| Cell::of(text.as_bytes()));
                prop_assert_eq!(memo.get(cells, || Ok::<_, ()>(key)), Ok(key));
            }
        }
    }
}
