//! Work on the numbered pieces of a file by several threads, with the results in the file's order.

use std::collections::BTreeMap;

/// Only one thread can read a file at a time, and it keeps about this many busy.
const MOST_THREADS: usize = 8;

/// Runs `work` on each of several threads, this one among them, and waits for them all.
pub(super) fn on_each_thread(work: impl Fn() + Sync) {
    rayon::in_place_scope(|scope| {
        (1..rayon::current_num_threads().min(MOST_THREADS)).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}

/// Takes items that are numbered from zero in any order, and gives them back in order.
pub(super) struct InOrder<T> {
    waiting: BTreeMap<u64, T>,
    next: u64,
}

impl<T> Default for InOrder<T> {
    fn default() -> Self {
        Self { waiting: BTreeMap::new(), next: 0 }
    }
}

impl<T> InOrder<T> {
    pub(super) fn insert(&mut self, number: u64, item: T) {
        self.waiting.insert(number, item);
    }

    /// The next item, if it has come.
    pub(super) fn pop(&mut self) -> Option<T> {
        self.waiting.remove(&self.next).inspect(|_| self.next += 1)
    }
}
