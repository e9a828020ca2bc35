//! The state at the cursor, as panels see it. It holds nothing from after the cursor.

use ratatui::style::Style;
use ratatui::text::Span;

use super::state::{Detail, Entry, History, State};
use super::style::Theme;
use crate::analytics::engine::{IndexValue, Reading};
use crate::base::text;
use crate::base::time::Time;

#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) state: &'a State,
    pub(super) theme: &'a Theme,
    pub(super) history: &'a History,
    /// Up to and including the entry under the cursor.
    pub(super) past: &'a [Entry],
    pub(super) entry: &'a Entry,
    pub(super) reading: &'a Reading,
}

impl<'a> Scene<'a> {
    /// `None` until the market has a reading.
    pub(super) fn new(state: &'a State, history: &'a History) -> Option<Self> {
        let past = &history.entries[..=state.playback.position(history)?];
        let entry = past.last()?;
        Some(Self {
            state,
            theme: state.themes.current(),
            history,
            past,
            entry,
            reading: &entry.reading,
        })
    }

    pub(super) fn at(&self) -> usize {
        self.past.len() - 1
    }

    pub(super) fn detail(&self) -> Result<&'a Detail, &'static str> {
        self.state.detail.as_ref().ok_or("This source has index levels only, and no strikes")
    }

    /// The value now of the index at this position among the engine's.
    pub(super) fn value(&self, index: usize) -> &'a IndexValue {
        &self.reading.values[index]
    }

    /// The entries of the session so far.
    pub(super) fn session(&self) -> &'a [Entry] {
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
        time.with_timezone(&self.history.zone).format(pattern).to_string()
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

pub(super) fn level_of(entry: &Entry, index: usize) -> Option<f64> {
    entry.reading.values.get(index)?.level.ok()
}
