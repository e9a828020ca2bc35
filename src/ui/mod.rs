//! The terminal screen.
//!
//! [`Screen`] runs the event loop. Keys, signals and the engine's updates reach it on one channel,
//! and each changes the one `State` (`state/`). After a change it draws a frame: `layout` places
//! the `bars`, `panels` and `overlays`, and each draws a `View` of the state on a `Canvas`
//! (`style/`). The playhead is the moment on view; nothing later than it is ever drawn.

mod bars;
mod frame;
mod layout;
mod overlays;
mod panels;
mod state;
mod style;
mod terminal;
#[cfg(test)]
mod tests;
mod view;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use chrono::{NaiveTime, Utc};
use chrono_tz::Tz;

use crate::analytics::engine::Reading;
use crate::analytics::index::{Index, Screening};
use crate::base::error::{Error, Result};
use crate::base::time::{Time, TimeArgument};
use crate::live::update::Update;
use crate::model::snapshots::{ReferenceSeries, SourceInfo};
use state::{Archive, ArchivedUpdate, Effect, Playhead, State};
use style::Themes;
pub(crate) use style::{Colours, GlyphSet};
use terminal::Terminal;

/// The least time between frames that no key asked for: while playing, and while only loading.
const FRAME: Duration = Duration::from_millis(30);
const LOADING_FRAME: Duration = Duration::from_millis(120);
/// How often an idle screen checks that its terminal is open, and a live one redraws its clock.
const HEARTBEAT: Duration = Duration::from_secs(1);
/// How long the first frame waits for a replay to be computed up to its starting time. After that
/// the screen opens and shows the progress.
const START_WAIT: Duration = Duration::from_millis(130);
/// A replay keeps this much of its quotes in memory before it turns to a temporary file.
const REPLAY_MEMORY_BYTES: usize = 32 << 20;
const QUEUED_EVENTS: usize = 64;

enum Event {
    Input(crossterm::event::Event),
    Update(ArchivedUpdate),
    Effect(Effect),
    /// The keyboard can no longer be read.
    InputFailed(std::io::Error),
}

pub(crate) type Listener = Box<dyn FnMut(&Reading)>;

/// What the screen shows, and how it looks at the start.
#[derive(Debug)]
pub(crate) struct ScreenOptions {
    pub(crate) source: SourceInfo,
    /// The indices of every market's engine, in the engine's order.
    pub(crate) indices: Vec<Index>,
    /// How many of the indices, from the first, start in the table.
    pub(crate) shown: usize,
    /// The zone to show times in, if not each market's own.
    pub(crate) zone: Option<Tz>,
    pub(crate) screening: Screening,
    /// The log gap to the firm level from which an index is distorted.
    pub(crate) distortion_threshold: f64,
    /// A built-in theme's name, the name of a file in `themes_folder`, or a path.
    pub(crate) theme: String,
    pub(crate) themes_folder: Option<PathBuf>,
    pub(crate) colours: Colours,
    pub(crate) glyphs: GlyphSet,
    pub(crate) mouse: bool,
}

/// How a replay starts.
#[derive(Default)]
pub(crate) struct Replay {
    pub(crate) from: Option<TimeArgument>,
    /// Where the source itself would start. A time of day in `from` is on this day.
    pub(crate) opens_at: Option<Time>,
    pub(crate) speed: Option<f64>,
    pub(crate) paused: bool,
    pub(crate) reference: Option<ReferenceSeries>,
    /// Sees each reading as it is played, but none that is skipped by a seek.
    pub(crate) on_play: Option<Listener>,
}

/// A monitor that is ready to open.
pub(crate) struct Screen {
    state: State,
    colours: Colours,
    replay: Replay,
}

impl Screen {
    /// A monitor of live feeds. Fails if there is no terminal or no such theme.
    pub(crate) fn live(options: ScreenOptions) -> Result<Self> {
        let mut screen = Self::replay(options, Replay::default())?;
        screen.state.live = true;
        Ok(screen)
    }

    /// A monitor of files or of the simulator. Fails if there is no terminal or no such theme.
    pub(crate) fn replay(options: ScreenOptions, mut replay: Replay) -> Result<Self> {
        if options.indices.is_empty() || options.source.markets.is_empty() {
            return Err(Error::usage("there is nothing to show; name an index with --index"));
        }
        let colours = options.colours.detected();
        let themes = Themes::load(&options.theme, options.themes_folder.as_deref(), colours)?;
        let mut state = State::new(options, themes);
        terminal::require()?;
        state.reference = replay.reference.take();
        state.playback.speed = replay.speed.unwrap_or(state.playback.speed);
        state.playback.playing = !replay.paused;
        Ok(Self { state, colours, replay })
    }

    /// Takes over the terminal until the user quits or a signal comes.
    pub(crate) fn run(mut self, updates: Receiver<Update>) -> Result<()> {
        let (sender, events) = mpsc::sync_channel::<Event>(QUEUED_EVENTS);
        let mut archive = Archive::new(if self.state.live { 0 } else { REPLAY_MEMORY_BYTES });
        let forward = sender.clone();
        std::thread::spawn(move || {
            let mut archived = updates.into_iter().map(|u| ArchivedUpdate::new(u, &mut archive));
            archived.try_for_each(|update| forward.send(Event::Update(update)).ok())
        });
        if !self.state.live {
            self.load_to_start(&events)?;
        }
        terminal::forward_signals(sender.clone()).map_err(Error::output)?;
        let terminal = Terminal::open(self.state.mouse, self.colours)?;
        terminal::forward_input(sender);
        self.event_loop(terminal, &events)?;
        self.state.failure.take().map_or(Ok(()), Err)
    }

    /// Waits for the first reading, so that a bad file fails before the screen opens, and then
    /// briefly for the time to start at.
    fn load_to_start(&mut self, events: &Receiver<Event>) -> Result<()> {
        let (state, deadline) = (&mut self.state, Instant::now() + START_WAIT);
        let first =
            |state: &State| state.markets.iter().filter_map(|history| history.time(0)).min();
        while first(state).is_none() && state.loading {
            let Ok(Event::Update(update)) = events.recv() else { break };
            state.receive(update);
        }
        let empty =
            || Error::data(format!("{}: there are no snapshots to replay", state.source.name));
        let first = first(state).ok_or_else(|| state.failure.clone().unwrap_or_else(empty))?;
        let usual = self.replay.opens_at.unwrap_or(first);
        let resolve =
            |when: TimeArgument| when.resolve(state.history().zone, usual, NaiveTime::MIN);
        let start = self.replay.from.map_or(usual, resolve).max(first);
        state.playback.playhead = Playhead::At(start);
        while state.loading && state.history().last_time() < Some(start) {
            let Some(wait) = deadline.checked_duration_since(Instant::now()) else { break };
            let Ok(Event::Update(update)) = events.recv_timeout(wait) else { break };
            state.receive(update);
        }
        state.failure.clone().map_or(Ok(()), Err)
    }

    fn event_loop(&mut self, mut terminal: Terminal, events: &Receiver<Event>) -> Result<()> {
        let mut drawn_at = Instant::now();
        // When the next frame is wanted, if anything has changed.
        let mut frame_due = Some(drawn_at);
        let sooner =
            |due: Option<Instant>, time: Instant| Some(due.map_or(time, |due| due.min(time)));
        loop {
            let now = Instant::now();
            let (moved, next_snapshot) = self.play(now);
            if moved || (self.state.live && now >= drawn_at + HEARTBEAT) {
                frame_due = sooner(frame_due, drawn_at + FRAME);
            }
            if frame_due.take_if(|due| *due <= now).is_some() {
                if !terminal.is_usable() {
                    return Ok(());
                }
                terminal.draw(|buffer| frame::draw(&mut self.state, buffer, Utc::now()))?;
                drawn_at = now;
            }
            let beat = if self.state.live { drawn_at } else { now } + HEARTBEAT;
            let play_due = next_snapshot.map(|due| due.max(drawn_at + FRAME));
            let wake = [frame_due, play_due].into_iter().flatten().fold(beat, Instant::min);
            let first = match events.recv_timeout(wake.saturating_duration_since(Instant::now())) {
                Ok(event) => event,
                Err(RecvTimeoutError::Timeout) if terminal.is_usable() => continue,
                Err(_) => return Ok(()),
            };
            for event in [first].into_iter().chain(events.try_iter().take(QUEUED_EVENTS)) {
                let update_delay = if self.state.live { FRAME } else { LOADING_FRAME };
                let (effect, delay) = match event {
                    Event::Input(input) => (self.state.handle(&input), Duration::ZERO),
                    Event::Update(update) => (self.state.receive(update), update_delay),
                    Event::Effect(effect) => (Some(effect), Duration::ZERO),
                    Event::InputFailed(error) if terminal.is_usable() => {
                        return Err(terminal::unreadable(&error));
                    }
                    // The terminal has closed, which is no fault.
                    Event::InputFailed(_) => return Ok(()),
                };
                frame_due = sooner(frame_due, drawn_at + delay);
                match effect {
                    Some(Effect::Quit) => return Ok(()),
                    Some(Effect::Bell) => terminal.bell()?,
                    Some(Effect::CaptureMouse(on)) => terminal.capture_mouse(on)?,
                    Some(again @ (Effect::Suspend | Effect::Repaint)) => {
                        drop(terminal);
                        if again == Effect::Suspend {
                            terminal::suspend();
                        }
                        terminal = Terminal::open(self.state.mouse, self.colours)?;
                    }
                    None => {}
                }
            }
        }
    }

    /// Plays up to `now`. Returns whether the playhead moved, and when it will next move.
    fn play(&mut self, now: Instant) -> (bool, Option<Instant>) {
        let before = self.state.playback.playhead;
        let due = self.state.play(now);
        let after = self.state.playback.playhead;
        if let Some(on_play) = &mut self.replay.on_play {
            for history in &self.state.markets {
                let played = history.entries.get(before.passed(history)..after.passed(history));
                played.unwrap_or_default().iter().for_each(|entry| on_play(&entry.reading));
            }
        }
        (after != before, due)
    }
}
