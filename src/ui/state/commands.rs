//! What each command does to the state.

use std::sync::Arc;

use chrono::TimeDelta;

use super::{AlertRow, Effect, JumpGroup, Overlay, Playhead, State, Target};
use crate::ui::panels::Panel;

const PAGE_LINES: isize = 15;
const SPANS: std::ops::RangeInclusive<i32> = -5..=8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Command {
    PlayPause,
    /// Seeks by this many minutes.
    Seek(i64),
    /// Steps by this many snapshots.
    Step(isize),
    Page(isize),
    First,
    Last,
    /// Plays faster if true, and slower if false.
    Speed(bool),
    GoTo,
    /// Goes to the next jump if true, and to the previous one if false.
    Jump(bool),
    Open,
    Move(isize),
    Explain,
    Gap,
    Pick,
    Focus(isize),
    Zoom,
    /// Zooms the panel at this position in the table of panels.
    Show(usize),
    Span(i32),
    Corridor,
    Mark,
    Term,
    Overview,
    Theme,
    Glyphs,
    Mouse,
    Back,
    Help,
    Quit,
}

/// `at` moved by `by`, staying below `count`.
fn moved(at: usize, by: isize, count: usize) -> usize {
    at.saturating_add_signed(by).min(count.saturating_sub(1))
}

impl State {
    pub(crate) fn apply(&mut self, command: Command) -> Option<Effect> {
        if self.apply_to_overlay(command) {
            return None;
        }
        match command {
            Command::PlayPause => self.play_or_pause(),
            Command::Seek(minutes) => self.seek_by(TimeDelta::minutes(minutes), 1),
            Command::Page(by) => self.seek_by(TimeDelta::hours(by as i64), 12),
            Command::Step(by) => {
                self.playback.playing = false;
                self.seek(self.position().unwrap_or(0).saturating_add_signed(by));
            }
            Command::First => self.seek(0),
            Command::Last => {
                self.playback.playing |= self.live;
                self.seek(usize::MAX);
            }
            Command::Speed(faster) => self.playback.change_speed(faster),
            Command::Jump(next) => self.go_to_jump(next),
            Command::Open if self.overview => self.overview = false,
            Command::Open if self.on_headline => self.toggle(Overlay::Gap),
            Command::Open => self.open_alert(),
            Command::Gap => {
                self.overview = false;
                self.toggle(Overlay::Gap);
            }
            Command::Move(by) => self.move_in_panel(by),
            Command::GoTo => self.toggle(Overlay::GoTo(String::new())),
            Command::Explain => {
                self.overview = false;
                self.toggle(Overlay::Explain);
            }
            Command::Pick => self.toggle(Overlay::Picker(self.chosen)),
            Command::Help => self.toggle(Overlay::Help),
            Command::Focus(by) => self.move_focus(by),
            Command::Zoom => self.zoomed = !self.zoomed,
            Command::Show(at) => {
                let panel = Panel::all().nth(at)?;
                (self.zoomed, self.focus) = (!(self.zoomed && self.focus == panel), panel);
                (self.overlay, self.overview, self.on_headline) = (None, false, false);
            }
            Command::Span(by) => self.span = (self.span + by).clamp(*SPANS.start(), *SPANS.end()),
            Command::Corridor => self.corridor_toggled = !self.corridor_toggled,
            Command::Mark if self.mark.is_some() => self.mark = None,
            Command::Mark => self.mark = self.history().time(self.position()?),
            Command::Term => (self.term, self.strike_offset) = (Some(1 - self.term_in_view()), 0),
            Command::Overview => (self.overview, self.overlay) = (!self.overview, None),
            Command::Theme => {
                self.themes.cycle();
                self.notice = Some(format!("Theme: {}", self.theme().name));
            }
            Command::Glyphs => self.glyphs = self.glyphs.next(),
            Command::Mouse => {
                self.mouse = !self.mouse;
                self.notice = Some(format!("Mouse {}", if self.mouse { "on" } else { "off" }));
                return Some(Effect::CaptureMouse(self.mouse));
            }
            Command::Back if self.overlay.is_some() => self.overlay = None,
            Command::Back if self.zoomed => self.zoomed = false,
            Command::Back if self.on_headline => self.on_headline = false,
            Command::Back => (self.focus, self.overview) = (Panel::INDICES, self.markets.len() > 1),
            Command::Quit => return Some(Effect::Quit),
        }
        None
    }

    /// Returns whether the open overlay handled the command.
    fn apply_to_overlay(&mut self, command: Command) -> bool {
        match (self.overlay.clone(), command) {
            (Some(Overlay::Picker(at)), Command::Move(by)) => {
                self.overlay = Some(Overlay::Picker(moved(at, by, self.indices.len())))
            }
            (Some(Overlay::Picker(at)), Command::PlayPause) => {
                self.shown[at] = !self.shown[at] || self.shown_indices().count() == 1;
                if !self.shown[self.chosen] {
                    self.chosen = self.shown.iter().position(|shown| *shown).unwrap_or(0);
                }
            }
            (Some(Overlay::Picker(at)), Command::Open) => {
                (self.shown[at], self.chosen, self.overlay) = (true, at, None)
            }
            (Some(Overlay::Picker(_)), Command::Pick) | (Some(_), Command::Open) => {
                self.overlay = None
            }
            (Some(Overlay::Why { time, .. }), Command::Move(by)) => {
                let index = self.opened_jump().map(|(group, at)| {
                    Arc::clone(&group.jumps[moved(at, by, group.jumps.len())].index)
                });
                self.overlay = index.map(|index| Overlay::Why { time, index });
            }
            (Some(_), Command::Move(by)) => self.scroll = self.scroll.saturating_add_signed(by),
            (Some(open), Command::Page(by)) if open.scrolls() => {
                self.scroll = self.scroll.saturating_add_signed(by * PAGE_LINES)
            }
            (Some(open), Command::First) if open.scrolls() => self.scroll = 0,
            (Some(open), Command::Last) if open.scrolls() => self.scroll = usize::MAX,
            _ => return false,
        }
        true
    }

    fn toggle(&mut self, overlay: Overlay) {
        self.overlay = (self.overlay.as_ref() != Some(&overlay)).then_some(overlay);
        self.scroll = 0;
    }

    /// The group that is open, and the place in it of the jump being shown.
    pub(crate) fn opened_jump(&self) -> Option<(JumpGroup<'_>, usize)> {
        let Some(Overlay::Why { time, index }) = &self.overlay else { return None };
        let at = self.history().position(*time)?;
        self.jumps(self.history(), at..at + 1).find_map(|group| {
            let place = group.jumps.iter().position(|jump| jump.index == *index)?;
            Some((group, place))
        })
    }

    /// Opens the selected row of the jump list, or the top one. With an empty list it opens the gap.
    fn open_alert(&mut self) {
        let nth = if self.focus == Panel::JUMPS { self.alert } else { 0 };
        let chosen = &self.index().id;
        let overlay = match self.alert_rows(self.history(), nth + 1).last() {
            Some(AlertRow::Jumps(group)) => {
                let jump = group.lead(chosen);
                Overlay::Why { time: jump.time, index: Arc::clone(&jump.index) }
            }
            Some(AlertRow::Distortions(group)) => match group.lead(chosen) {
                lead if lead.until.is_none() && lead.gap.index == *chosen => Overlay::Gap,
                lead => Overlay::PastGap { time: lead.peak, index: Arc::clone(&lead.gap.index) },
            },
            None => Overlay::Gap,
        };
        (self.overlay, self.scroll) = (Some(overlay), 0);
    }

    fn play_or_pause(&mut self) {
        self.overlay = None;
        if self.is_at_end() && !self.live {
            self.playback.playing = true;
            return self.seek(0);
        }
        self.playback.playing = !self.playback.playing;
        self.seek(self.position().unwrap_or(0));
    }

    /// Moves the playhead to an entry, or to the last one if `at` is past the end.
    pub(super) fn seek(&mut self, at: usize) {
        if let Some(time) = self.history().time(moved(at, 0, self.history().entries.len())) {
            // Seeking back in a live run pauses it, or it would catch up again within seconds.
            let leaves_the_present =
                self.playback.playhead == Playhead::Latest && Some(at) < self.position();
            self.playback.playing &= !leaves_the_present;
            self.playback.go(Playhead::At(time));
            self.alert = 0;
            self.overlay
                .take_if(|open| matches!(open, Overlay::Why { .. } | Overlay::PastGap { .. }));
        }
    }

    /// Seeks by `delta`, but by no fewer than `least` snapshots, which matters for daily data.
    fn seek_by(&mut self, delta: TimeDelta, least: usize) {
        let history = self.history();
        let at = self.position().unwrap_or(0);
        let wanted = history.time(at).and_then(|now| now.checked_add_signed(delta));
        let by_time = wanted.and_then(|time| history.position(time)).unwrap_or(0);
        self.seek(if delta < TimeDelta::zero() {
            by_time.min(at.saturating_sub(least))
        } else {
            by_time.max(at + least)
        });
    }

    fn go_to_jump(&mut self, next: bool) {
        let (history, at) = (self.history(), self.position().unwrap_or(0));
        let starts = self.distortion_starts().into_iter();
        let found = if next {
            let jump = self.jumps(history, at + 1..usize::MAX).next().map(|group| group.at);
            starts.filter(|start| *start > at).chain(jump).min()
        } else {
            let jump = self.jumps(history, 0..at).next_back().map(|group| group.at);
            starts.filter(|start| *start < at).chain(jump).max()
        };
        let Some(at) = found else {
            self.notice =
                Some(format!("No {} jump or distortion", if next { "later" } else { "earlier" }));
            return;
        };
        let was_open = matches!(self.overlay, Some(Overlay::Why { .. } | Overlay::PastGap { .. }));
        self.playback.playing = false;
        self.seek(at);
        if was_open {
            self.open_alert();
        }
    }

    fn move_in_panel(&mut self, by: isize) {
        if self.overview {
            self.market = moved(self.market, by, self.markets.len());
        } else if self.on_headline {
            self.on_headline = by < 0;
        } else if self.focus == Panel::JUMPS {
            let wanted = self.alert.saturating_add_signed(by);
            self.alert = self.alert_rows(self.history(), wanted + 1).len().saturating_sub(1);
        } else if self.focus == Panel::SCREENING {
            self.strike_offset += by;
        } else {
            let shown: Vec<_> = self.shown_indices().collect();
            let place = shown.iter().position(|at| *at == self.chosen).unwrap_or(0);
            self.on_headline = place == 0 && by < 0;
            self.chosen = shown.get(moved(place, by, shown.len())).copied().unwrap_or(self.chosen);
        }
    }

    /// Moves the focus among the panels on screen and the headline, or among all panels when one
    /// is zoomed.
    fn move_focus(&mut self, by: isize) {
        let on_screen = |panel: &Panel| {
            self.zoomed || self.targets.iter().any(|(_, target)| *target == Target::Panel(*panel))
        };
        let panels: Vec<_> = Panel::all().filter(on_screen).collect();
        // The headline comes after the last panel.
        let stops = panels.len() + usize::from(!self.zoomed);
        let place = panels.iter().position(|panel| self.has_focus(*panel)).unwrap_or(panels.len());
        let next = panels.get((place as isize + by).rem_euclid(stops as isize) as usize);
        (self.focus, self.on_headline) = (next.copied().unwrap_or(self.focus), next.is_none());
        self.alert = 0;
    }

    /// Which of the chosen index's terms the strike panels show.
    pub(crate) fn term_in_view(&self) -> usize {
        let heavier = || {
            let [near, next] =
                self.history().entries[self.position()?].reading.values.get(self.chosen)?.ranges;
            Some(usize::from(next?.weight > near?.weight))
        };
        self.term.or_else(heavier).unwrap_or(0)
    }
}
