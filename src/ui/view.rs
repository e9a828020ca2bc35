//! The state at the playhead, as panels see it. It holds nothing from after the playhead.

use chrono::TimeDelta;
use ratatui::text::Span;

use super::state::{Detail, HistoryEntry, MarketHistory, Overlay, State};
use super::style::Theme;
use crate::analytics::engine::{IndexValue, Reading};
use crate::analytics::index::{Index, Note};
use crate::base::text;
use crate::base::time::Time;

/// The notes that put a level in doubt, the gravest first, each in a few words.
const CAVEATS: [(Note, &str); 8] = [
    (Note::Repeated, "the source served an old copy"),
    (Note::Stale, "the quotes have stopped moving"),
    (Note::BadQuote, "it rests on an outlying quote"),
    (Note::Narrow, "the strikes miss the tails"),
    (Note::Extrapolated, "no expiry is near the horizon"),
    (Note::FarTerms, "no expiry is near the horizon"),
    (Note::Wide, "quotes were wide from the start"),
    (Note::Sparse, "the strikes are far apart"),
];

/// What a move is measured from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Baseline {
    Mark,
    Close,
    /// The day's first snapshot, where the source has no earlier day.
    Start,
}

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
    /// The position of `firm` at the horizon of the charted index, unless that is `firm` itself.
    firm_index: Option<usize>,
}

impl<'a> View<'a> {
    /// `None` until the market has a reading.
    pub(super) fn new(state: &'a State, history: &'a MarketHistory) -> Option<Self> {
        let past = &history.entries[..=state.playback.position(history)?];
        let entry = past.last()?;
        let (theme, reading) = (state.theme(), &entry.reading);
        let view = Self {
            state,
            theme,
            history,
            past,
            entry,
            reading,
            charted: state.chosen,
            firm_index: None,
        };
        let charted = view.stand_in().unwrap_or(state.chosen);
        let index = &state.indices[charted];
        let is_firm = |other: &Index| other.is_firm() && other.horizon == index.horizon;
        let firm_index = state.indices.iter().position(is_firm);
        let firm_index = firm_index.filter(|at| *at != charted && index.is_volatility());
        Some(Self { charted, firm_index, ..view })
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
        let all = state.shown_indices().chain(0..state.indices.len());
        let first = all.filter(|at| state.indices[*at].is_volatility()).find(has_value);
        first.filter(|_| 2 * with_value < session.len())
    }

    /// The index in the headline and the charts.
    pub(super) fn index(&self) -> &'a Index {
        &self.state.indices[self.charted]
    }

    /// The firm level on the charted index's terms, or else at its horizon.
    pub(super) fn firm(&self, entry: &HistoryEntry) -> Option<f64> {
        let own = entry.reading.gap(&self.index().id).map(|gap| gap.firm);
        own.or_else(|| level_of(entry, self.firm_index?))
    }

    /// Why the charted index, or the firm level that it is judged by, is in doubt.
    pub(super) fn caveat(&self) -> Option<(Note, &'static str)> {
        let of_firm =
            || caveat(self.value(self.firm_index?)).filter(|(note, _)| *note == Note::Wide);
        caveat(self.value(self.charted)).or_else(of_firm)
    }

    /// The charted index at bids and at asks.
    pub(super) fn band(&self, entry: &HistoryEntry) -> Option<[f64; 2]> {
        entry.reading.gap(&self.index().id)?.band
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

    /// The position from which alerts and steps are counted: the start of the session, or of the
    /// source if it has one snapshot a day.
    pub(super) fn tally_start(&self) -> usize {
        if self.history.is_daily() { 0 } else { self.history.session_start(self.at()) }
    }

    /// The last regular-hours entry of the day before that `has_value`, or else the first of today.
    fn day_start(
        &self,
        has_value: impl Fn(&Reading) -> bool,
    ) -> Option<(Baseline, &'a HistoryEntry)> {
        let today = self
            .past
            .partition_point(|entry| entry.reading.session.date < self.reading.session.date);
        let (before, since) = self.past[..self.at()].split_at(today.min(self.at()));
        let last_day = before.last().map(|entry| entry.reading.session.date);
        let closing =
            before.iter().rev().take_while(|entry| Some(entry.reading.session.date) == last_day);
        let close = closing
            .filter(|entry| entry.reading.session.is_regular())
            .find(|entry| has_value(&entry.reading));
        let start = || since.iter().find(|entry| has_value(&entry.reading));
        close.map(|entry| (Baseline::Close, entry)).or_else(|| Some((Baseline::Start, start()?)))
    }

    /// The entry that the factors are measured from. A mark after the playhead is ignored.
    pub(super) fn baseline(&self) -> Option<(Baseline, &'a HistoryEntry)> {
        let marked = self.state.mark.and_then(|mark| self.past.get(self.history.position(mark)?));
        let has_level = |reading: &Reading| reading.values[self.charted].level.is_ok();
        marked.map(|entry| (Baseline::Mark, entry)).or_else(|| self.day_start(has_level))
    }

    /// The log change since the last close, or failing that since the day's start.
    pub(super) fn day_change(&self, of: impl Fn(&Reading) -> Option<f64>) -> Option<f64> {
        let now = of(self.reading)?;
        let (_, base) = self.day_start(|reading| of(reading).is_some())?;
        Some((now / of(&base.reading)?).ln())
    }

    pub(super) fn day_change_of(&self, index: usize) -> Option<f64> {
        self.day_change(|reading| reading.values.get(index)?.level.ok())
    }

    pub(super) fn clock(&self, time: Time, pattern: &str) -> String {
        self.history.clock(time, pattern)
    }

    /// An earlier time, with its date unless that is the playhead's.
    pub(super) fn earlier_clock(&self, time: Time) -> String {
        let is_today = self.clock(time, "%F") == self.clock(self.reading.time, "%F");
        self.clock(time, if is_today { "%R" } else { "%b %-d %R" })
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

/// The gravest note that puts a value's level in doubt, with its few words.
pub(super) fn caveat(value: &IndexValue) -> Option<(Note, &'static str)> {
    CAVEATS.into_iter().find(|(note, _)| value.notes.has(*note))
}

/// Index points with their sign and two decimals, and never "-0.00".
pub(super) fn signed(points: f64) -> String {
    format!("{:+.2}", if points.abs() < 0.005 { 0.0 } else { points })
}

/// A length of time in one unit, like 4m, 3h or 12d.
pub(super) fn briefly(length: TimeDelta) -> String {
    match (length.num_seconds() + 30) / 60 {
        minutes @ ..120 => format!("{minutes}m"),
        minutes @ ..1380 => format!("{}h", (minutes + 30) / 60),
        minutes => format!("{}d", (minutes + 720) / 1440),
    }
}
