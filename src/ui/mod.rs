//! The screen: one channel of events, one owner of the state, and a frame only after a change.

mod bars;
mod frame;
mod layout;
mod overlays;
mod panels;
mod scene;
mod state;
mod style;
mod terminal;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use chrono::{NaiveTime, Utc};

use crate::analytics::engine::Reading;
use crate::analytics::index::Index;
use crate::app::context::Context;
use crate::base::error::{Error, Result};
use crate::base::time::TimeArgument;
use crate::live::update::Update;
use crate::model::snapshots::{ReferenceSeries, SourceInfo};
use state::{Archive, Arrival, Cursor, Effect, State};
use style::Themes;
pub(crate) use style::{Colours, GlyphSet};
use terminal::Terminal;

/// The least time between frames that no key asked for: while playing, and while only loading.
const FRAME: Duration = Duration::from_millis(30);
const LOADING_FRAME: Duration = Duration::from_millis(120);
/// How often an idle monitor checks for its terminal, and a live one ages its clock.
const HEARTBEAT: Duration = Duration::from_secs(1);
/// How long the first frame waits for a replay to reach its starting time. Any more of the way
/// is seen on screen.
const START_PATIENCE: Duration = Duration::from_millis(140);
/// A replay keeps this much of its quotes in memory before it turns to a temporary file.
const REPLAY_MEMORY_BYTES: usize = 32 << 20;
const QUEUED_EVENTS: usize = 64;

enum Event {
    Input(crossterm::event::Event),
    Arrival(Arrival),
    Effect(Effect),
}

pub(crate) type Listener = Box<dyn FnMut(&Reading)>;

/// How a replay starts.
#[derive(Default)]
pub(crate) struct Replay {
    pub(crate) from: Option<TimeArgument>,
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
    /// A monitor of live feeds for `origin.markets`. `indices` are those of every market's engine,
    /// in order, and the first `shown` start on view. Fails if there is no terminal or no such theme.
    pub(crate) fn live(
        context: &Context,
        origin: &SourceInfo,
        indices: Vec<Index>,
        shown: usize,
    ) -> Result<Self> {
        let mut screen = Self::replay(context, origin, indices, shown, Replay::default())?;
        screen.state.live = true;
        Ok(screen)
    }

    /// The same for files or the simulator.
    pub(crate) fn replay(
        context: &Context,
        origin: &SourceInfo,
        indices: Vec<Index>,
        shown: usize,
        mut replay: Replay,
    ) -> Result<Self> {
        if indices.is_empty() || origin.markets.is_empty() {
            return Err(Error::usage("there is nothing to show; name an index with --index"));
        }
        let colours = context.config.colors.detected();
        let mut state = State::new(
            context,
            origin,
            indices,
            shown,
            Themes::load(&context.config.theme, colours)?,
        );
        terminal::require()?;
        state.reference = replay.reference.take();
        state.playback.speed = replay.speed.unwrap_or(state.playback.speed);
        state.playback.playing = !replay.paused;
        Ok(Self { state, colours, replay })
    }

    /// Takes over the terminal until the user quits or a signal comes.
    pub(crate) fn run(mut self, updates: Receiver<Update>) -> Result<()> {
        let (sender, events) = mpsc::sync_channel::<Event>(QUEUED_EVENTS);
        let (mut archive, arrivals) =
            (Archive::new(if self.state.live { 0 } else { REPLAY_MEMORY_BYTES }), sender.clone());
        std::thread::spawn(move || {
            updates.into_iter().try_for_each(|update| {
                arrivals.send(Event::Arrival(Arrival::new(update, &mut archive))).map_err(drop)
            })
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
        let state = &mut self.state;
        let first =
            |state: &State| state.markets.iter().filter_map(|history| history.time(0)).min();
        while first(state).is_none() && state.loading {
            let Ok(Event::Arrival(arrival)) = events.recv() else { break };
            state.receive(arrival);
        }
        let empty =
            || Error::data(format!("{}: there are no snapshots to replay", state.origin.name));
        let first = first(state).ok_or_else(|| state.failure.clone().unwrap_or_else(empty))?;
        let start = self.replay.from.map_or(first, |when| {
            when.resolve(state.history().zone, first, NaiveTime::MIN).max(first)
        });
        state.playback.cursor = Cursor::At(start);
        let deadline = Instant::now() + START_PATIENCE;
        while state.loading
            && state.history().entries.last().is_none_or(|entry| entry.reading.time < start)
        {
            let wait = deadline.checked_duration_since(Instant::now());
            let Some(Ok(Event::Arrival(arrival))) = wait.map(|wait| events.recv_timeout(wait))
            else {
                break;
            };
            state.receive(arrival);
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
                terminal
                    .draw(|buffer| frame::draw(&mut self.state, buffer, Utc::now()))
                    .map_err(Error::output)?;
                drawn_at = now;
            }
            let beat = if self.state.live { drawn_at } else { now } + HEARTBEAT;
            let wake = [frame_due, next_snapshot.map(|due| due.max(drawn_at + FRAME))]
                .into_iter()
                .flatten()
                .fold(beat, Instant::min);
            let first = match events.recv_timeout(wake.saturating_duration_since(Instant::now())) {
                Ok(event) => event,
                Err(RecvTimeoutError::Timeout) if terminal.is_usable() => {
                    continue;
                }
                Err(_) => return Ok(()),
            };
            for event in [first].into_iter().chain(events.try_iter().take(QUEUED_EVENTS)) {
                let (effect, delay) = match event {
                    Event::Input(input) => (self.state.handle(&input), Duration::ZERO),
                    Event::Arrival(arrival) => (
                        self.state.receive(arrival),
                        if self.state.live { FRAME } else { LOADING_FRAME },
                    ),
                    Event::Effect(effect) => (Some(effect), Duration::ZERO),
                };
                frame_due = sooner(frame_due, drawn_at + delay);
                match effect {
                    Some(Effect::Quit) => return Ok(()),
                    Some(Effect::Bell) => terminal.bell().map_err(Error::output)?,
                    Some(Effect::CaptureMouse(on)) => {
                        terminal.capture_mouse(on).map_err(Error::output)?
                    }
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

    /// Whether the cursor moved, and when it will next.
    fn play(&mut self, now: Instant) -> (bool, Option<Instant>) {
        let before: Vec<Option<usize>> = self
            .state
            .markets
            .iter()
            .map(|history| self.state.playback.position(history))
            .collect();
        let cursor = self.state.playback.cursor;
        let due = self.state.play(now);
        if let Some(on_play) = &mut self.replay.on_play {
            for (history, before) in self.state.markets.iter().zip(before) {
                let [from, to] = [before, self.state.playback.position(history)]
                    .map(|at| at.map_or(0, |at| at + 1));
                history
                    .entries
                    .get(from..to)
                    .unwrap_or_default()
                    .iter()
                    .for_each(|entry| on_play(&entry.reading));
            }
        }
        (self.state.playback.cursor != cursor, due)
    }
}
