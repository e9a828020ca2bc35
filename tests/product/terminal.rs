//! The monitor in a pseudo-terminal.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::commands::DAY;
use crate::common::{BINARY, home_variables, real_data};
use crate::real_data::SPX_DAY;

/// Only a hung test waits this long.
const TIMEOUT: Duration = Duration::from_secs(120);

struct Monitor {
    master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: vt100::Parser,
    raw: Vec<u8>,
    modes_before: String,
    _home: tempfile::TempDir,
}

fn command(arguments: &[&str], home: &tempfile::TempDir) -> CommandBuilder {
    let mut command = CommandBuilder::new(BINARY);
    command.env_clear();
    command.args(arguments);
    command.env("TERM", "xterm-256color");
    home_variables(home.path()).into_iter().for_each(|(name, value)| command.env(name, value));
    command
}

impl Monitor {
    fn start(arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        Self::start_with(arguments, |command| {
            variables.iter().for_each(|(name, value)| command.env(name, value));
        })
    }

    /// Replays the test day from a pipe on standard input.
    fn piped(has_controlling_terminal: bool) -> Self {
        let script = format!("cat '{}' | '{BINARY}' replay - --paused", DAY.display());
        Self::start_with(&[], |command| {
            *command.get_argv_mut() = vec!["/bin/sh".into(), "-c".into(), script.into()];
            command.env("PATH", "/bin:/usr/bin");
            command.set_controlling_tty(has_controlling_terminal);
        })
    }

    fn start_with(arguments: &[&str], adjust: impl FnOnce(&mut CommandBuilder)) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize { rows: 36, cols: 120, ..PtySize::default() })
            .unwrap();
        let (home, modes_before) =
            (tempfile::tempdir().unwrap(), format!("{:?}", pair.master.get_termios()));
        let mut command = command(arguments, &home);
        adjust(&mut command);
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, keys) =
            (pair.master.try_clone_reader().unwrap(), pair.master.take_writer().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = [0; 8192];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        Self {
            master: pair.master,
            child,
            keys,
            output,
            parser: vt100::Parser::new(36.try_into().unwrap(), 120.try_into().unwrap(), 0),
            raw: Vec::new(),
            modes_before,
            _home: home,
        }
    }

    fn until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) {
        let deadline = Instant::now() + TIMEOUT;
        while !holds(self.parser.screen()) {
            let more = self.output.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            let bytes = more.unwrap_or_else(|_| {
                panic!("never saw {what}:\n{}", self.parser.screen().contents())
            });
            self.parser.process(&bytes);
            self.raw.extend(bytes);
        }
    }

    fn sees(&mut self, text: &str) {
        self.until(text, |screen| screen.contents().contains(text));
    }

    fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.process_id().unwrap());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    fn is_given_back(&mut self) {
        let plain = |s: &vt100::Screen| {
            !s.alternate_screen()
                && !s.hide_cursor()
                && s.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        };
        self.until("the terminal restored", plain);
    }

    fn ends_cleanly(mut self) {
        self.is_given_back();
        assert!(self.child.wait().unwrap().success());
        assert_eq!(format!("{:?}", self.master.get_termios()), self.modes_before);
    }
}

fn replay(variables: &[(&str, &str)]) -> Monitor {
    let mut monitor = Monitor::start(&["replay", DAY.to_str().unwrap(), "--paused"], variables);
    monitor.sees("q quit");
    assert!(monitor.parser.screen().alternate_screen());
    monitor
}

#[test]
fn the_terminal_is_restored_after_q_ctrl_c_and_sigterm() {
    let ways: [fn(&mut Monitor); 3] = [|m| m.press("q"), |m| m.press("\x03"), |m| m.signal("TERM")];
    for stop in ways {
        let mut monitor = replay(&[]);
        stop(&mut monitor);
        monitor.ends_cleanly();
    }
}

#[test]
fn the_process_goes_when_its_terminal_closes() {
    // Without a controlling terminal no hang-up signal comes, and the monitor must notice by itself.
    for controlling in [true, false] {
        let pair = native_pty_system().openpty(PtySize::default()).unwrap();
        let home = tempfile::tempdir().unwrap();
        let mut command = command(&["replay", DAY.to_str().unwrap(), "--paused"], &home);
        command.set_controlling_tty(controlling);
        let mut child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, mut seen) = (pair.master.try_clone_reader().unwrap(), Vec::new());
        while !String::from_utf8_lossy(&seen).contains("quit") {
            let mut bytes = [0; 8192];
            let count = reader.read(&mut bytes).unwrap();
            seen.extend(&bytes[..count]);
        }
        drop((reader, pair));
        let (sender, gone) = mpsc::channel();
        let mut killer = child.clone_killer();
        std::thread::spawn(move || sender.send(child.wait().unwrap()));
        let status = gone.recv_timeout(TIMEOUT).inspect_err(|_| drop(killer.kill()));
        assert!(status.unwrap().success());
    }
}

#[test]
fn keys_work_when_standard_input_is_a_pipe() {
    let mut monitor = Monitor::piped(true);
    monitor.sees("q quit");
    monitor.press("?");
    monitor.sees("Help");
    monitor.press("q");
    monitor.ends_cleanly();
}

#[test]
fn a_keyboard_that_cannot_be_read_is_an_error_with_its_cause() {
    let mut monitor = Monitor::piped(false);
    monitor.sees("cannot read the terminal's keyboard: ");
    monitor.sees("os error");
    assert!(!monitor.child.wait().unwrap().success());
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_the_shell_resumes() {
    let mut monitor = replay(&[]);
    monitor.press("\x1a");
    monitor.is_given_back();
    // It stops a moment after it restores the terminal, and a signal sent before that is lost.
    while monitor
        .output
        .recv_timeout(Duration::from_millis(100))
        .map(|bytes| monitor.parser.process(&bytes))
        .is_err()
    {
        monitor.signal("CONT");
    }
    monitor.sees("q quit");
    monitor.press("q");
    monitor.ends_cleanly();
}

#[test]
fn with_no_arguments_it_plays_the_simulated_flash_crash() {
    let mut monitor = Monitor::start(&[], &[]);
    for text in ["SIMULATED", "2010-05-06  13:", "09:00"] {
        monitor.sees(text);
    }
    monitor.until("the whole day", |screen| {
        screen.contents().contains("q quit") && !screen.contents().contains("loading")
    });
    monitor.press("g14:26\r\r");
    monitor.sees("ARTIFICIAL: range");
    monitor.master.resize(PtySize { rows: 1, cols: 120, ..PtySize::default() }).unwrap();
    monitor.sees("14:26 artificial");
    monitor.press("q");
    monitor.ends_cleanly();
}

#[test]
fn plain_terminals_get_no_colour_codes_that_they_lack() {
    for (variable, coloured) in [(("NO_COLOR", "1"), false), (("TERM", "xterm"), true)] {
        let mut monitor = replay(&[variable]);
        let raw = String::from_utf8_lossy(&monitor.raw).into_owned();
        assert!(!raw.contains("38;5;") && !raw.contains("38;2;"));
        assert_eq!(raw.contains("\x1b[93"), coloured);
        monitor.press("q");
    }
}

#[test]
#[ignore = "needs real market data"]
fn the_real_day_plays_to_its_end_and_lists_its_one_vix_move() {
    let day = real_data(SPX_DAY);
    let mut monitor =
        Monitor::start(&["replay", day.to_str().unwrap(), "--speed", "max", "--index", "vix"], &[]);
    monitor.sees("■ end");
    monitor.sees("-5.1σ");
    let screen = monitor.parser.screen().contents();
    assert!(
        screen.contains("14:37 ✓ genuine") && screen.matches("genuine").count() == 1,
        "{screen}"
    );
    monitor.press("q");
}
