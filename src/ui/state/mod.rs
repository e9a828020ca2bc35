//! Everything that the screen shows, and how it changes. Nothing here draws.

mod alert_list;
mod archive;
mod commands;
mod detail;
mod distortions;
mod history;
mod input;
pub(super) mod keys;
mod playback;

use std::sync::Arc;
use std::time::Instant;

use ratatui::layout::Rect;

use super::ScreenOptions;
use super::panels::Panel;
use super::style::{GlyphSet, Theme, Themes};
use super::view::View;
use crate::analytics::engine::{Computed, Reading};
use crate::analytics::index::{Index, Screening};
use crate::base::error::Error;
use crate::base::text::printable;
use crate::base::time::Time;
use crate::live::update::Update;
use crate::model::snapshots::{ReferenceSeries, SourceInfo};
pub(super) use alert_list::AlertRow;
pub(super) use archive::{Archive, ArchivedSnapshot};
pub(super) use commands::Command;
use detail::DetailKey;
pub(super) use detail::{Detail, TermPoint};
pub(super) use distortions::DistortionGroup;
pub(super) use history::{HistoryEntry, JumpGroup, MarketHistory};
pub(super) use input::Target;
pub(super) use playback::{Playback, Playhead};

const DEFAULT_SPEED: f64 = 60.0;

/// A window or prompt that is open over the panels.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Overlay {
    Help,
    Explain,
    /// The list of all indices, with the position of the selected one.
    Picker(usize),
    /// One index's jump, and the group that it is part of.
    Why {
        time: Time,
        index: Arc<str>,
    },
    /// The charted index's gap to the firm level now.
    Gap,
    /// An index's gap at the peak of a distortion that has ended.
    PastGap {
        time: Time,
        index: Arc<str>,
    },
    /// What has been typed of a time to go to.
    GoTo(String),
}

impl Overlay {
    /// Whether it is a long text, which the arrow and page keys scroll.
    fn scrolls(&self) -> bool {
        matches!(self, Self::Help | Self::Explain | Self::Gap | Self::PastGap { .. })
    }
}

/// What the event loop must do after a change of state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Effect {
    Quit,
    Suspend,
    Bell,
    CaptureMouse(bool),
    Repaint,
}

/// An [`Update`] whose snapshot, if it has one, has been moved to the [`Archive`].
#[derive(Debug)]
pub(super) enum ArchivedUpdate {
    Reading(Box<Reading>, ArchivedSnapshot),
    Other(Update),
}

impl ArchivedUpdate {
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
    pub(super) source: SourceInfo,
    pub(super) live: bool,
    /// Whether more readings may come.
    pub(super) loading: bool,
    pub(super) failure: Option<Error>,
    /// There is always at least one market.
    pub(super) markets: Vec<MarketHistory>,
    pub(super) market: usize,
    pub(super) overview: bool,
    /// The engine's indices, in its order. There is always at least one.
    pub(super) indices: Vec<Index>,
    /// Whether each index has a row in the table.
    pub(super) shown: Vec<bool>,
    /// The position of the index that the chart and the strike panels show.
    pub(super) chosen: usize,
    pub(super) screening: Screening,
    pub(super) distortion_threshold: f64,
    pub(super) reference: Option<ReferenceSeries>,
    pub(super) playback: Playback,

    pub(super) focus: Panel,
    /// Whether the focus has moved from that panel up to the headline.
    pub(super) on_headline: bool,
    pub(super) zoomed: bool,
    pub(super) overlay: Option<Overlay>,
    /// The first line shown of an overlay.
    pub(super) scroll: usize,
    /// The selected row of the jump list, counted from the newest.
    pub(super) alert: usize,
    /// How many strikes the screening panel is scrolled from the money.
    pub(super) strike_offset: isize,
    /// 0 for the near term, 1 for the next; `None` for the one with more weight.
    pub(super) term: Option<usize>,
    /// The chart spans a session times two to this power.
    pub(super) span: i32,
    /// Whether the user has switched CX2* from its default, which is off beside `firm` and else on.
    pub(super) corridor_toggled: bool,
    /// The moment that the user has marked, to measure moves from.
    pub(super) mark: Option<Time>,
    pub(super) notice: Option<String>,
    pub(super) themes: Themes,
    pub(super) glyphs: GlyphSet,
    pub(super) mouse: bool,

    pub(super) detail: Option<Detail>,
    /// What a click does in each area of the last frame.
    pub(super) targets: Vec<(Rect, Target)>,
}

impl State {
    pub(super) fn new(options: ScreenOptions, themes: Themes) -> Self {
        let ScreenOptions { source, indices, shown, zone, screening, glyphs, mouse, .. } = options;
        let history = |market: &Arc<_>| MarketHistory::new(Arc::clone(market), zone);
        Self {
            live: false,
            loading: true,
            failure: None,
            markets: source.markets.iter().map(history).collect(),
            market: 0,
            overview: source.markets.len() > 1,
            shown: (0..indices.len()).map(|at| at < shown).collect(),
            source,
            indices,
            chosen: 0,
            distortion_threshold: options.distortion_threshold,
            screening,
            reference: None,
            playback: Playback::new(Playhead::Latest, DEFAULT_SPEED),
            focus: Panel::INDICES,
            on_headline: false,
            zoomed: false,
            overlay: None,
            scroll: 0,
            alert: 0,
            strike_offset: 0,
            term: None,
            span: 0,
            corridor_toggled: false,
            mark: None,
            notice: None,
            themes,
            glyphs,
            mouse,
            detail: None,
            targets: Vec::new(),
        }
    }

    pub(super) fn theme(&self) -> &Theme {
        self.themes.current()
    }

    pub(super) fn history(&self) -> &MarketHistory {
        &self.markets[self.market]
    }

    /// The position of the entry under the playhead.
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

    pub(super) fn has_focus(&self, panel: Panel) -> bool {
        self.focus == panel && !self.on_headline
    }

    pub(super) fn receive(&mut self, update: ArchivedUpdate) -> Option<Effect> {
        let update = match update {
            ArchivedUpdate::Reading(reading, snapshot) => {
                self.add_reading(*reading, snapshot);
                return None;
            }
            ArchivedUpdate::Other(update) => update,
        };
        match update {
            Update::Feed(id, status) => self.history_of(&id)?.feed = status,
            Update::Official(id, official) => self.history_of(&id)?.official = Some(official),
            Update::Notice(notice) => self.notice = Some(printable(&notice)),
            Update::Bell => return Some(Effect::Bell),
            Update::Ended(None) => self.loading = false,
            Update::Ended(Some(error)) => {
                self.notice = Some(printable(&format!("Stopped early: {error}")));
                (self.loading, self.failure) = (false, Some(error));
            }
            Update::Computed(_) => {}
        }
        None
    }

    fn add_reading(&mut self, reading: Reading, snapshot: ArchivedSnapshot) {
        let known = self.markets.iter().position(|history| history.market.id == reading.market.id);
        // A source may turn out to hold a market that it did not announce.
        let at = known.unwrap_or_else(|| {
            self.markets.push(MarketHistory::new(Arc::clone(&reading.market), None));
            self.markets.len() - 1
        });
        self.markets[at].push(reading, snapshot);
        if self.live {
            self.markets[at].forget_old_days();
        }
    }

    fn history_of(&mut self, market: &str) -> Option<&mut MarketHistory> {
        self.markets.iter_mut().find(|history| &*history.market.id == market)
    }

    /// Plays up to `now`, and returns when the next snapshot is due. An open overlay stops the
    /// clock, so that its text does not change while it is read.
    pub(super) fn play(&mut self, now: Instant) -> Option<Instant> {
        if !self.playback.playing || self.overlay.is_some() {
            self.playback.hold();
            return None;
        }
        let due = self.playback.play(&self.markets[self.market], now);
        if due.is_none() && self.live {
            self.playback.go(Playhead::Latest);
        }
        due
    }

    pub(super) fn is_at_end(&self) -> bool {
        !self.loading && self.position().is_some_and(|at| at + 1 == self.history().entries.len())
    }

    /// Brings `detail` up to date with the playhead.
    pub(super) fn refresh_detail(&mut self) {
        let last = self.detail.take();
        let view = View::new(self, self.history()).filter(|_| !self.overview);
        self.detail = view.and_then(|view| {
            let since = view.baseline().map(|(_, entry)| entry.reading.time);
            let key = DetailKey {
                market: self.market,
                index: view.charted,
                time: view.reading.time,
                since,
            };
            match last {
                Some(last) if last.key == key => Some(last),
                last => Detail::new(key, view.entry, last),
            }
        });
    }
}
