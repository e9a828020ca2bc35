//! Remembers what a few cells meant, since times and expiries repeat in row after row.

use rustc_hash::FxHashMap;

/// A tick file's times never repeat, and must not fill memory.
const MOST_KEPT: usize = 1 << 15;

pub(super) struct Memo<V> {
    key: Vec<u8>,
    last: Option<(Vec<u8>, V)>,
    known: FxHashMap<Box<[u8]>, V>,
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Self { key: Vec::new(), last: None, known: FxHashMap::default() }
    }
}

impl<V: Copy> Memo<V> {
    #[inline]
    pub(super) fn get<'a, E>(
        &mut self,
        cells: impl Iterator<Item = &'a [u8]>,
        work_out: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        self.key.clear();
        for cell in cells {
            self.key.extend_from_slice(cell);
            self.key.push(b'\n');
        }
        if let Some((_, value)) = self.last.as_ref().filter(|(key, _)| *key == self.key) {
            return Ok(*value);
        }
        let value: V = match self.known.get(&self.key[..]) {
            Some(value) => *value,
            None => self.learn(work_out()?),
        };
        let (key, last) = self.last.get_or_insert_with(|| (Vec::new(), value));
        std::mem::swap(key, &mut self.key);
        *last = value;
        Ok(value)
    }

    #[cold]
    fn learn(&mut self, value: V) -> V {
        if self.known.len() >= MOST_KEPT {
            self.known.clear();
        }
        self.known.insert(self.key[..].into(), value);
        value
    }
}
