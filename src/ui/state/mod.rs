//! Everything that the screen shows, and how it changes. Nothing here draws.

mod actions;
mod archive;
mod detail;
mod history;
mod input;
pub(super) mod keys;
mod playback;

use std::sync::Arc;
use std::time::Instant;

use ratatui::layout::Rect;

use super::panels::Panel;
use super::style::{GlyphSet, Themes};
use crate::analytics::engine::{Computed, Reading};
use crate::analytics::index::{Index, Screening};
use crate::app::context::Context;
use crate::base::error::Error;
use crate::base::time::Time;
use crate::live::update::Update;
use crate::model::snapshots::{ReferenceSeries, SourceInfo};
pub(super) use actions::Action;
pub(super) use archive::{Archive, Stored};
pub(super) use detail::{Detail, TermPoint};
pub(super) use history::{Alert, Entry, History};
pub(super) use input::Target;
pub(super) use playback::{Cursor, Playback};

const DEFAULT_SPEED: f64 = 60.0;

/// What covers the panels.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Overlay {
    Help,
    Explain,
    /// The list of all indices, with one under the cursor.
    Picker(usize),
    /// One index's jump, and the alert that it is part of.
    Why {
        time: Time,
        index: Arc<str>,
    },
    /// What has been typed of a time to go to.
    GoTo(String),
}

/// What the terminal must do for the state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Effect {
    Quit,
    Suspend,
    Bell,
    CaptureMouse(bool),
    Repaint,
}

/// An update with its snapshot already put away.
#[derive(Debug)]
pub(super) enum Arrival {
    Reading(Box<Reading>, Stored),
    Other(Update),
}

impl Arrival {
    pub(super) fn new(update: Update, archive: &mut Archive) -> Self {
        match update {
            Update::Computed(computed) => {
                let Computed { snapshot, reading } = *computed;
                Self::Reading(Box::new(reading), archive.store(snapshot))
            }
            other => Self::Other(other),
        }
    }
}

#[derive(Debug)]
pub(super) struct State {
    pub(super) origin: SourceInfo,
    pub(super) live: bool,
    /// Whether more readings may come.
    pub(super) loading: bool,
    pub(super) failure: Option<Error>,
    /// Never empty.
    pub(super) markets: Vec<History>,
    pub(super) market: usize,
    pub(super) overview: bool,
    /// The engine's, in its order; never empty.
    pub(super) indices: Vec<Index>,
    pub(super) shown: Vec<bool>,
    pub(super) chosen: usize,
    pub(super) screening: Screening,
    pub(super) reference: Option<ReferenceSeries>,
    pub(super) playback: Playback,

    pub(super) focus: Panel,
    pub(super) zoomed: bool,
    pub(super) overlay: Option<Overlay>,
    /// The first line shown of an overlay.
    pub(super) scroll: usize,
    /// Counted from the newest.
    pub(super) alert: usize,
    /// How many strikes the screening panel is scrolled from the money.
    pub(super) strike_offset: isize,
    /// 0 for the near term, 1 for the next; `None` for the one with more weight.
    pub(super) term: Option<usize>,
    /// The chart spans a session times two to this power.
    pub(super) span: i32,
    pub(super) notice: Option<String>,
    pub(super) themes: Themes,
    pub(super) glyphs: GlyphSet,
    pub(super) mouse: bool,

    pub(super) detail: Option<Detail>,
    /// From the last frame.
    pub(super) targets: Vec<(Rect, Target)>,
}

impl State {
    pub(super) fn new(
        context: &Context,
        origin: &SourceInfo,
        indices: Vec<Index>,
        shown: usize,
        themes: Themes,
    ) -> Self {
        let history =
            |market: &Arc<_>| History::new(Arc::clone(market), context.zone(origin, market));
        Self {
            origin: origin.clone(),
            live: false,
            loading: true,
            failure: None,
            markets: origin.markets.iter().map(history).collect(),
            market: 0,
            overview: origin.markets.len() > 1,
            shown: (0..indices.len()).map(|at| at < shown).collect(),
            indices,
            chosen: 0,
            screening: context.catalog.screening,
            reference: None,
            playback: Playback::new(Cursor::Latest, DEFAULT_SPEED),
            focus: Panel::INDICES,
            zoomed: false,
            overlay: None,
            scroll: 0,
            alert: 0,
            strike_offset: 0,
            term: None,
            span: 0,
            notice: None,
            themes,
            glyphs: context.config.glyphs,
            mouse: context.config.mouse,
            detail: None,
            targets: Vec::new(),
        }
    }

    pub(super) fn history(&self) -> &History {
        &self.markets[self.market]
    }

    /// Of the entry under the cursor.
    pub(super) fn position(&self) -> Option<usize> {
        self.playback.position(self.history())
    }

    pub(super) fn index(&self) -> &Index {
        &self.indices[self.chosen]
    }

    pub(super) fn find(&self, id: &str) -> Option<usize> {
        self.indices.iter().position(|index| &*index.id == id)
    }

    pub(super) fn label<'a>(&'a self, id: &'a str) -> &'a str {
        self.find(id).map_or(id, |at| &self.indices[at].label)
    }

    pub(super) fn shown_indices(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.indices.len()).filter(|at| self.shown[*at])
    }

    /// The shown indices' alerts among `positions` of a market's entries, oldest first.
    pub(super) fn alerts<'a>(
        &'a self,
        history: &'a History,
        positions: std::ops::Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Alert<'a>> {
        history.alerts(positions, |id| self.find(id).is_some_and(|at| self.shown[at]))
    }

    /// Those of a market up to the cursor, newest first.
    pub(super) fn past_alerts<'a>(
        &'a self,
        history: &'a History,
    ) -> impl Iterator<Item = Alert<'a>> {
        self.alerts(history, 0..self.playback.position(history).map_or(0, |at| at + 1)).rev()
    }

    pub(super) fn receive(&mut self, arrival: Arrival) -> Option<Effect> {
        let live = self.live;
        match arrival {
            Arrival::Reading(reading, snapshot) => {
                let history = self.history_of(&reading.market.id).or_insert(&reading);
                history.push(*reading, snapshot);
                if live {
                    history.forget_old_days();
                }
            }
            Arrival::Other(Update::Feed(id, status)) => self.history_of(&id).found()?.feed = status,
            Arrival::Other(Update::Official(id, official)) => {
                self.history_of(&id).found()?.official = Some(official)
            }
            Arrival::Other(Update::Notice(notice)) => {
                self.notice = Some(crate::base::text::printable(&notice))
            }
            Arrival::Other(Update::Bell) => return Some(Effect::Bell),
            Arrival::Other(Update::Ended(failure)) => {
                self.loading = false;
                self.notice = failure
                    .as_ref()
                    .map(|error| crate::base::text::printable(&format!("Stopped early: {error}")))
                    .or(self.notice.take());
                self.failure = failure;
            }
            Arrival::Other(Update::Computed(_)) => {}
        }
        None
    }

    fn history_of(&mut self, market: &str) -> Lookup<'_> {
        Lookup {
            at: self.markets.iter().position(|history| &*history.market.id == market),
            markets: &mut self.markets,
        }
    }

    /// Plays up to `now`, and says when to do so again. An open overlay holds the clock, so that
    /// what is being read stays put.
    pub(super) fn play(&mut self, now: Instant) -> Option<Instant> {
        if !self.playback.playing || self.overlay.is_some() {
            self.playback.hold();
            return None;
        }
        let due = self.playback.play(&self.markets[self.market], now);
        if due.is_none() && self.live {
            self.playback.go(Cursor::Latest);
        }
        due
    }

    pub(super) fn is_at_end(&self) -> bool {
        !self.loading && self.position().is_some_and(|at| at + 1 == self.history().entries.len())
    }

    /// Brings `detail` up to date with the cursor.
    pub(super) fn refresh_detail(&mut self) {
        let entry = self
            .position()
            .map(|at| &self.markets[self.market].entries[at])
            .filter(|_| !self.overview);
        let key = entry.map(|entry| (self.market, entry.reading.time, self.chosen));
        if self.detail.as_ref().map(|detail| detail.key) != key {
            let last = self.detail.take();
            self.detail = key.zip(entry).and_then(|(key, entry)| Detail::new(key, entry, last));
        }
    }
}

struct Lookup<'a> {
    markets: &'a mut Vec<History>,
    at: Option<usize>,
}

impl<'a> Lookup<'a> {
    fn found(self) -> Option<&'a mut History> {
        self.markets.get_mut(self.at?)
    }

    /// A source may turn out to hold a market that it did not announce.
    fn or_insert(self, reading: &Reading) -> &'a mut History {
        let at = self.at.unwrap_or(self.markets.len());
        if self.at.is_none() {
            self.markets.push(History::new(Arc::clone(&reading.market), reading.market.zone));
        }
        &mut self.markets[at]
    }
}
