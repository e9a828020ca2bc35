//! Turns keys and the mouse into commands.

use chrono::NaiveTime;
use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::{Command, Effect, Overlay, Playhead, State, keys};
use crate::base::time::TimeArgument;
use crate::ui::panels::Panel;

const LONGEST_TYPED_TIME: usize = 32;
const WHEEL_LINES: isize = 3;

/// What lies under the mouse.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Panel(Panel),
    Index(usize),
    /// A row of the jump list, counted from the newest.
    Alert(usize),
    Market(usize),
    /// The entries from the first position to the second, laid out left to right.
    Times(usize, usize),
    PickerRow(usize),
    Command(Command),
    Nothing,
}

impl State {
    pub(crate) fn handle(&mut self, event: &Event) -> Option<Effect> {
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
                if typed.len() < LONGEST_TYPED_TIME && (c == ' ' || c.is_ascii_graphic()) {
                    typed.push(c);
                }
            }
            (Some(Overlay::GoTo(typed)), KeyCode::Enter) => {
                let typed = std::mem::take(typed);
                self.overlay = None;
                self.go_to_typed(&typed);
            }
            (_, code) => return self.apply(keys::command_for(code)?),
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
                let mut readings = history.entries.iter().map(|entry| &entry.reading);
                // A date means the start of that day's session, which may be the evening before.
                let time = match when {
                    TimeArgument::Date(date) => {
                        readings.find(|r| r.session.date >= date).map(|r| r.time)
                    }
                    _ => None,
                };
                let time = time.unwrap_or_else(|| when.resolve(history.zone, now, NaiveTime::MIN));
                let at = history.position(time);
                let is_ahead = history.last_time() < Some(time);
                let is_awaited = is_ahead && self.loading && !self.live;
                self.notice = match at {
                    None => Some(format!("{typed} is before the first snapshot")),
                    _ if is_ahead && !is_awaited => {
                        Some(format!("{typed} is after the last snapshot"))
                    }
                    _ => None,
                };
                self.playback.playing = false;
                self.seek(at.unwrap_or(0));
                // The screen then follows the loading until it reaches that time.
                if is_awaited {
                    self.playback.go(Playhead::At(time));
                }
            }
            Err(problem) => self.notice = Some(problem),
        }
    }

    fn mouse(&mut self, mouse: MouseEvent) -> Option<Effect> {
        let point = Position::new(mouse.column, mouse.row);
        let under: Vec<_> =
            self.targets.iter().copied().filter(|(area, _)| area.contains(point)).collect();
        let &(area, target) = under.last()?;
        let panel = under.iter().find_map(|(_, target)| match target {
            Target::Panel(panel) if self.overlay.is_none() => Some(*panel),
            _ => None,
        });
        // A chart ends at the playhead, so only the timeline can be dragged.
        let seeks = mouse.kind == MouseEventKind::Down(MouseButton::Left)
            || (mouse.kind == MouseEventKind::Drag(MouseButton::Left) && panel.is_none());
        match (mouse.kind, target) {
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, _) => {
                let by = if mouse.kind == MouseEventKind::ScrollUp { -1 } else { 1 };
                self.point_at(panel);
                let scrolls = self.overlay.as_ref().is_some_and(Overlay::scrolls);
                self.apply(match target {
                    Target::Times(..) => Command::Step(by),
                    _ => Command::Move(if scrolls { by * WHEEL_LINES } else { by }),
                })
            }
            (_, Target::Times(first, last)) if seeks => {
                let share = f64::from(point.x - area.x) / f64::from(area.width.max(2) - 1);
                self.seek(first + (share * (last - first) as f64).round() as usize);
                None
            }
            (MouseEventKind::Down(MouseButton::Left), _) => self.click(target, panel),
            _ => None,
        }
    }

    fn point_at(&mut self, panel: Option<Panel>) {
        if let Some(panel) = panel {
            (self.focus, self.on_headline) = (panel, false);
        }
    }

    fn click(&mut self, target: Target, panel: Option<Panel>) -> Option<Effect> {
        let had_focus = panel.is_some_and(|panel| self.has_focus(panel));
        self.point_at(panel);
        match target {
            Target::Index(at) => (self.chosen, self.shown[at]) = (at, true),
            Target::Alert(nth) if had_focus && self.alert == nth => {
                return self.apply(Command::Open);
            }
            Target::Alert(nth) => self.alert = nth,
            Target::Market(at) => (self.market, self.overview) = (at, false),
            Target::PickerRow(at) => {
                self.overlay = Some(Overlay::Picker(at));
                return self.apply(Command::PlayPause);
            }
            Target::Command(command) => return self.apply(command),
            Target::Panel(_) | Target::Times(..) | Target::Nothing => {}
        }
        None
    }
}
