//! The state at the playhead, as panels see it. It holds nothing from after the playhead.

use ratatui::text::Span;

use super::state::{Detail, HistoryEntry, MarketHistory, Overlay, State};
use super::style::Theme;
use crate::analytics::engine::{IndexValue, Reading};
use crate::analytics::index::Index;
use crate::base::text;
use crate::base::time::Time;

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) state: &'a State,
    pub(super) theme: &'a Theme,
    pub(super) history: &'a MarketHistory,
    /// Up to and including the entry under the playhead.
    pub(super) past: &'a [HistoryEntry],
    pub(super) entry: &'a HistoryEntry,
    pub(super) reading: &'a Reading,
    /// The position of the index in the headline and the charts. It is the chosen one, unless that
    /// has had no value for most of the session.
    pub(super) charted: usize,
}

impl<'a> View<'a> {
    /// `None` until the market has a reading.
    pub(super) fn new(state: &'a State, history: &'a MarketHistory) -> Option<Self> {
        let past = &history.entries[..=state.playback.position(history)?];
        let entry = past.last()?;
        let (theme, reading) = (state.theme(), &entry.reading);
        let view = Self { state, theme, history, past, entry, reading, charted: state.chosen };
        Some(Self { charted: view.stand_in().unwrap_or(state.chosen), ..view })
    }

    /// The first index with a value, if the chosen one has none now and has mostly had none.
    fn stand_in(&self) -> Option<usize> {
        let state = self.state;
        let has_value = |at: &usize| self.value(*at).level.is_ok();
        // The explain window says why the chosen index has no value.
        if has_value(&state.chosen) || state.overlay == Some(Overlay::Explain) {
            return None;
        }
        let session = self.session();
        let with_value = session.iter().filter_map(|entry| level_of(entry, state.chosen)).count();
        let first = state.shown_indices().chain(0..state.indices.len()).find(has_value);
        first.filter(|_| 2 * with_value < session.len())
    }

    /// The index in the headline and the charts.
    pub(super) fn index(&self) -> &'a Index {
        &self.state.indices[self.charted]
    }

    /// The position of the index of this family that has the charted index's horizon.
    pub(super) fn alongside(&self, family: &str) -> Option<usize> {
        let matches =
            |other: &Index| other.family() == family && other.horizon == self.index().horizon;
        self.state.indices.iter().position(matches)
    }

    /// The firm level now, unless the charted index is `firm` itself.
    pub(super) fn firm(&self) -> Option<f64> {
        level_of(self.entry, self.alongside("firm").filter(|at| *at != self.charted)?)
    }

    /// The positions of the VIX at bids and at asks.
    pub(super) fn band(&self) -> Option<[usize; 2]> {
        let positions = [self.alongside("vix-bid")?, self.alongside("vix-ask")?];
        self.reading.context.has_quotes.then_some(positions)
    }

    /// The position in the history of the entry under the playhead.
    pub(super) fn at(&self) -> usize {
        self.past.len() - 1
    }

    pub(super) fn detail(&self) -> Result<&'a Detail, &'static str> {
        self.state.detail.as_ref().ok_or("This source has index levels only, and no strikes")
    }

    /// The current value of an index, given by its position in `State::indices`.
    pub(super) fn value(&self, index: usize) -> &'a IndexValue {
        &self.reading.values[index]
    }

    /// The entries of the session so far.
    pub(super) fn session(&self) -> &'a [HistoryEntry] {
        &self.past[self.history.session_start(self.at())..]
    }

    /// The log change since the last close, or failing that since the open.
    pub(super) fn day_change(&self, of: impl Fn(&Reading) -> Option<f64>) -> Option<f64> {
        let start = self.history.session_start(self.at());
        let base = self.past[start.saturating_sub(1)..self.at()]
            .iter()
            .find_map(|entry| of(&entry.reading))?;
        Some((of(self.reading)? / base).ln())
    }

    pub(super) fn day_change_of(&self, index: usize) -> Option<f64> {
        self.day_change(|reading| reading.values.get(index)?.level.ok())
    }

    pub(super) fn clock(&self, time: Time, pattern: &str) -> String {
        self.history.clock(time, pattern)
    }

    /// "▲15.0%", in the colour of its direction.
    pub(super) fn change(&self, log_change: f64) -> Span<'static> {
        let (arrow, style) = match log_change {
            change if change >= 5e-5 => ("▲", self.theme.up),
            change if change <= -5e-5 => ("▼", self.theme.down),
            _ => (" ", self.theme.faint),
        };
        Span::styled(format!("{arrow}{}", text::percent(log_change)), style)
    }
}

pub(super) fn level_of(entry: &HistoryEntry, index: usize) -> Option<f64> {
    entry.reading.values.get(index)?.level.ok()
}
