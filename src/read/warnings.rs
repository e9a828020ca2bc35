//! Gathers warnings while files are opened, so that each is given once and only the first are shown.
//! Also shortens a file's text for quoting in a message.

use std::sync::Mutex;

use crate::base::diagnostics::Diagnostics;
use crate::base::sync::lock;
use crate::base::text;

const MOST_SHOWN: usize = 20;

#[derive(Debug, Default)]
pub(super) struct Warnings(Mutex<Vec<String>>);

impl Warnings {
    pub(super) fn add(&self, warning: String) {
        let mut all = lock(&self.0);
        let (first, last) = (all.iter().take(MOST_SHOWN), all.iter().rev().take(MOST_SHOWN));
        if !first.chain(last).any(|old| *old == warning) {
            all.push(warning);
        }
    }

    pub(super) fn publish(&self, diagnostics: &Diagnostics) {
        let all = std::mem::take(&mut *lock(&self.0));
        all.iter().take(MOST_SHOWN).for_each(|warning| diagnostics.warn(warning));
        if all.len() > MOST_SHOWN {
            let more = text::count(all.len() - MOST_SHOWN, "more warning");
            diagnostics.warn(&format!("and {more}"));
        }
    }
}

/// The first `most` of `items`, and how many more there are.
pub(super) fn some_of(items: &[impl AsRef<str>], most: usize) -> String {
    let shown: Vec<_> = items.iter().take(most).map(|item| excerpt(item.as_ref())).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), text::thousands(more as f64)),
    }
}

/// Text from a file, short enough to quote and on one line.
pub(super) fn excerpt(text: &str) -> String {
    shortened(text, 60)
}

/// The first `most` characters of `text`, safe to print.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let start: String = text.chars().take(most).collect();
    text::printable(&start) + if start.len() < text.len() { "…" } else { "" }
}
