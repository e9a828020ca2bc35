//! Takes the terminal over, and gives it back whatever happens.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::SyncSender;

use crossterm::event::{DisableMouseCapture, EnableMouseCapture};
use crossterm::terminal::{self, BeginSynchronizedUpdate, EndSynchronizedUpdate};
use crossterm::{cursor, execute, queue};
use ratatui::backend::CrosstermBackend;
use ratatui::buffer::Buffer;

use super::Event;
use super::style::Colours;
use crate::base::error::{Error, Result};

const WITHOUT_TERMINAL: &str =
    "for rows of numbers use `voltop compute FILE`, or `voltop live --format csv`";

static TAKEN_OVER: AtomicBool = AtomicBool::new(false);

pub(super) fn require() -> Result<()> {
    if io::stdout().is_terminal() && !std::env::var("TERM").is_ok_and(|name| name == "dumb") {
        return Ok(());
    }
    Err(Error::usage(format!("the monitor needs a terminal; {WITHOUT_TERMINAL}")))
}

/// When standard input is a pipe, the keys are read from `/dev/tty`, which may be missing.
pub(super) fn unreadable(error: &io::Error) -> Error {
    Error::usage(format!("cannot read the terminal's keyboard: {error}; {WITHOUT_TERMINAL}"))
}

pub(super) struct Terminal {
    inner: ratatui::Terminal<CrosstermBackend<FrameWriter>>,
}

impl Terminal {
    pub(super) fn open(mouse: bool, colours: Colours) -> Result<Self> {
        static HOOK: std::sync::Once = std::sync::Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                restore();
                report(panic);
            }));
        });
        let writer =
            FrameWriter { bytes: Vec::new(), sixteen_colours: colours == Colours::Sixteen };
        let inner = ratatui::Terminal::new(CrosstermBackend::new(writer)).map_err(Error::output)?;
        terminal::enable_raw_mode().map_err(|error| unreadable(&error))?;
        TAKEN_OVER.store(true, Ordering::SeqCst);
        let mut opened = Self { inner };
        send(terminal::EnterAlternateScreen)?;
        send(terminal::Clear(terminal::ClearType::All))?;
        if mouse {
            opened.capture_mouse(true)?;
        }
        Ok(opened)
    }

    /// False once the terminal has closed, even if no signal said so, or once a panic on another
    /// thread has given it back.
    pub(super) fn is_usable(&self) -> bool {
        io::stdout().is_terminal() && TAKEN_OVER.load(Ordering::SeqCst)
    }

    pub(super) fn draw(&mut self, paint: impl FnOnce(&mut Buffer)) -> Result<()> {
        queue!(self.inner.backend_mut(), BeginSynchronizedUpdate).map_err(Error::output)?;
        self.inner.draw(|frame| paint(frame.buffer_mut())).map_err(Error::output)?;
        execute!(self.inner.backend_mut(), EndSynchronizedUpdate).map_err(Error::output)
    }

    pub(super) fn capture_mouse(&mut self, on: bool) -> Result<()> {
        if on { send(EnableMouseCapture) } else { send(DisableMouseCapture) }
    }

    pub(super) fn bell(&mut self) -> Result<()> {
        send(crossterm::style::Print('\x07'))
    }
}

fn send(command: impl crossterm::Command) -> Result<()> {
    execute!(io::stdout(), command).map_err(Error::output)
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // The library shows the cursor when dropped, and prints an error if the terminal is gone.
        let _ = self.inner.show_cursor();
        restore();
    }
}

/// Errors are ignored, since the terminal may be gone.
fn restore() {
    if TAKEN_OVER.swap(false, Ordering::SeqCst) {
        let _ = execute!(io::stdout(), DisableMouseCapture);
        let _ = execute!(io::stdout(), terminal::LeaveAlternateScreen, cursor::Show);
        let _ = terminal::disable_raw_mode();
    }
}

/// Sends each frame in one write. A closed terminal is noticed by [`Terminal::is_usable`], not here.
struct FrameWriter {
    bytes: Vec<u8>,
    sixteen_colours: bool,
}

impl Write for FrameWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut frame = std::mem::take(&mut self.bytes);
        if self.sixteen_colours {
            frame = with_basic_colours(&String::from_utf8_lossy(&frame)).into_bytes();
        }
        let mut out = io::stdout().lock();
        let _ = out.write_all(&frame).and_then(|()| out.flush());
        Ok(())
    }
}

/// Rewrites colour codes for a 16-colour terminal. crossterm sends even the basic colours as
/// 256-colour codes, which such a terminal does not know.
fn with_basic_colours(frame: &str) -> String {
    let mut pieces = frame.split("\x1b[38;5;");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |done, piece| {
        let (number, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
        let colour = number.parse().unwrap_or(7);
        done + &format!("\x1b[{}{rest}", if colour < 8 { 30 + colour } else { 82 + colour })
    })
}

/// Reads input on a detached thread: polled from the main loop, crossterm spins once the
/// terminal has closed.
pub(super) fn forward_input(events: SyncSender<Event>) {
    std::thread::spawn(move || {
        loop {
            let input = match crossterm::event::read() {
                Ok(input) => input,
                Err(error) => return events.send(Event::InputFailed(error)),
            };
            if !input.as_mouse_event().is_some_and(|mouse| mouse.kind.is_moved()) {
                events.send(Event::Input(input))?;
            }
        }
    });
}

#[cfg(unix)]
pub(super) fn forward_signals(events: SyncSender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    use super::state::Effect;

    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP])?;
    std::thread::spawn(move || {
        let effects = signals
            .forever()
            .map(|signal| if signal == SIGTSTP { Effect::Suspend } else { Effect::Quit });
        effects.map(Event::Effect).try_for_each(|event| events.send(event))
    });
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn forward_signals(_events: SyncSender<Event>) -> io::Result<()> {
    Ok(())
}

/// Stops the process until the shell resumes it. This does nothing outside Unix.
pub(super) fn suspend() {
    #[cfg(unix)]
    let _ = signal_hook::low_level::raise(signal_hook::consts::SIGSTOP);
}

#[cfg(test)]
mod tests {
    #[test]
    fn basic_colours_get_their_own_codes() {
        assert_eq!(
            super::with_basic_colours("a\x1b[38;5;1;49mb\x1b[38;5;14mc"),
            "a\x1b[31;49mb\x1b[96mc"
        );
    }
}
