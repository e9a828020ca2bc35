//! Warnings gathered while files are opened, so that each is given once and none floods.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::diagnostics::Diagnostics;
use crate::base::text;

const MOST_SHOWN: usize = 20;

#[derive(Debug, Default)]
pub(super) struct Warnings(Mutex<Vec<String>>);

impl Warnings {
    pub(super) fn add(&self, note: String) {
        let mut notes = lock(&self.0);
        if !notes.iter().rev().take(MOST_SHOWN).chain(notes.first()).any(|old| *old == note) {
            notes.push(note);
        }
    }

    pub(super) fn publish(&self, diagnostics: &Diagnostics) {
        let notes: Vec<String> = std::mem::take(&mut lock(&self.0));
        notes.iter().take(MOST_SHOWN).for_each(|note| diagnostics.warn(note));
        if notes.len() > MOST_SHOWN {
            diagnostics
                .warn(&format!("and {}", text::count(notes.len() - MOST_SHOWN, "more warning")));
        }
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first `most` of `items`, and how many more there are.
pub(super) fn some_of(items: &[impl AsRef<str>], most: usize) -> String {
    let shown: Vec<String> = items.iter().take(most).map(|item| excerpt(item.as_ref())).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), text::thousands(more as f64)),
    }
}

/// Text from a file, short enough to quote and on one line.
pub(super) fn excerpt(text: &str) -> String {
    shortened(text, 60)
}

pub(super) fn shortened(text: &str, most: usize) -> String {
    let start: String = text.chars().take(most).collect();
    text::printable(&start) + if start.len() < text.len() { "…" } else { "" }
}
