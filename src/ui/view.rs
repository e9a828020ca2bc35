//! The state at the playhead, as panels see it. It holds nothing from after the playhead.

use ratatui::text::Span;

use super::state::{Detail, HistoryEntry, MarketHistory, State};
use super::style::Theme;
use crate::analytics::engine::{IndexValue, Reading};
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
}

impl<'a> View<'a> {
    /// `None` until the market has a reading.
    pub(super) fn new(state: &'a State, history: &'a MarketHistory) -> Option<Self> {
        let past = &history.entries[..=state.playback.position(history)?];
        let entry = past.last()?;
        Some(Self { state, theme: state.theme(), history, past, entry, reading: &entry.reading })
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
