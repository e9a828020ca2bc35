//! Turns keys and the mouse into actions.

use chrono::NaiveTime;
use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::{Action, Effect, Overlay, State, keys};
use crate::base::time::TimeArgument;
use crate::ui::panels::Panel;

const LONGEST_TYPED_TIME: usize = 32;
const WHEEL_LINES: isize = 3;

/// What lies under the mouse.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::ui) enum Target {
    Panel(Panel),
    Index(usize),
    /// Counted from the newest.
    Alert(usize),
    Market(usize),
    /// The entries from the first position to the second, laid out left to right.
    Times(usize, usize),
    PickerRow(usize),
    Action(Action),
    Nothing,
}

impl State {
    pub(in crate::ui) fn handle(&mut self, event: &Event) -> Option<Effect> {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.key(*key),
            Event::Mouse(mouse) if self.mouse => self.mouse(*mouse),
            _ => None,
        }
    }

    fn key(&mut self, key: KeyEvent) -> Option<Effect> {
        self.notice = None;
        // Windows reports AltGr as Ctrl with Alt, and some layouts need it for [ and ].
        if key.modifiers.contains(KeyModifiers::CONTROL)
            && !key.modifiers.contains(KeyModifiers::ALT)
        {
            return match key.code {
                KeyCode::Char('c') => Some(Effect::Quit),
                KeyCode::Char('z') => Some(Effect::Suspend),
                KeyCode::Char('l') => Some(Effect::Repaint),
                _ => None,
            };
        }
        match (&mut self.overlay, key.code) {
            (Some(Overlay::GoTo(typed)), KeyCode::Backspace) => drop(typed.pop()),
            (Some(Overlay::GoTo(typed)), KeyCode::Char(c)) if c != 'q' => {
                typed.extend(
                    (typed.len() < LONGEST_TYPED_TIME && (c == ' ' || c.is_ascii_graphic()))
                        .then_some(c),
                );
            }
            (Some(Overlay::GoTo(typed)), KeyCode::Enter) => {
                let typed = std::mem::take(typed);
                self.overlay = None;
                self.go_to_typed(&typed);
            }
            (_, code) => return self.apply(keys::action_for(code)?),
        }
        None
    }

    fn go_to_typed(&mut self, typed: &str) {
        let history = self.history();
        let Some(now) =
            history.time(self.position().unwrap_or(0)).filter(|_| !typed.trim().is_empty())
        else {
            return;
        };
        match typed.parse::<TimeArgument>() {
            Ok(when) => {
                let time = match when {
                    TimeArgument::Date(date) => history
                        .entries
                        .iter()
                        .map(|e| &e.reading)
                        .find(|r| r.session.date >= date)
                        .map(|r| r.time),
                    _ => None,
                };
                let time = time.unwrap_or_else(|| when.resolve(history.zone, now, NaiveTime::MIN));
                let at = history.position(time);
                self.notice = at.is_none().then(|| format!("{typed} is before the first snapshot"));
                self.playback.playing = false;
                self.seek(at.unwrap_or(0));
            }
            Err(problem) => self.notice = Some(problem),
        }
    }

    fn mouse(&mut self, mouse: MouseEvent) -> Option<Effect> {
        let point = Position::new(mouse.column, mouse.row);
        let under: Vec<_> =
            self.targets.iter().copied().filter(|(area, _)| area.contains(point)).collect();
        let &(area, target) = under.last()?;
        let panel = under
            .iter()
            .find_map(|(_, t)| if let Target::Panel(panel) = t { Some(*panel) } else { None });
        let panel = panel.filter(|_| self.overlay.is_none());
        match (mouse.kind, target) {
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, _) => {
                let by: isize = if mouse.kind == MouseEventKind::ScrollUp { -1 } else { 1 };
                self.focus = panel.unwrap_or(self.focus);
                let scrolls = matches!(self.overlay, Some(Overlay::Help | Overlay::Explain));
                let in_time = matches!(target, Target::Times(..));
                self.apply(if in_time {
                    Action::Step(by)
                } else {
                    Action::Move(if scrolls { by * WHEEL_LINES } else { by })
                })
            }
            (MouseEventKind::Down(MouseButton::Left), Target::Times(first, last)) => {
                self.seek_across(first, last, point.x - area.x, area.width)
            }
            // A chart ends at the cursor, so only the timeline can be dragged.
            (MouseEventKind::Drag(MouseButton::Left), Target::Times(first, last))
                if panel.is_none() =>
            {
                self.seek_across(first, last, point.x - area.x, area.width)
            }
            (MouseEventKind::Down(MouseButton::Left), _) => self.click(target, panel),
            _ => None,
        }
    }

    fn seek_across(
        &mut self,
        first: usize,
        last: usize,
        column: u16,
        width: u16,
    ) -> Option<Effect> {
        let share = f64::from(column) / f64::from(width.saturating_sub(1).max(1));
        self.seek(first + (share * (last - first) as f64).round() as usize);
        None
    }

    fn click(&mut self, target: Target, panel: Option<Panel>) -> Option<Effect> {
        let had_focus = panel == Some(self.focus);
        self.focus = panel.unwrap_or(self.focus);
        match target {
            Target::Index(at) => self.chosen = at,
            Target::Alert(nth) if had_focus && self.alert == nth => {
                return self.apply(Action::Open);
            }
            Target::Alert(nth) => self.alert = nth,
            Target::Market(at) => (self.market, self.overview) = (at, false),
            Target::PickerRow(at) => {
                self.overlay = Some(Overlay::Picker(at));
                return self.apply(Action::PlayPause);
            }
            Target::Action(action) => return self.apply(action),
            Target::Panel(_) | Target::Times(..) | Target::Nothing => {}
        }
        None
    }
}
