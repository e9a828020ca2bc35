//! The live screen, in a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize};

use crate::desk::{Desk, Run, wait_until};
use crate::faults::{CONFIG, faults};
use crate::quotes::{HEADER, at};
use crate::server::{Reply, Server, ok, status};

struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    _master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    screen: Arc<Mutex<vt100::Parser>>,
}

impl Terminal {
    fn live(desk: &Desk, server: &Server, arguments: &str) -> Self {
        Self::open(desk, ["live", "--url", &server.url].into_iter().chain(arguments.split(' ')))
    }

    fn open<'a>(desk: &Desk, arguments: impl IntoIterator<Item = &'a str>) -> Self {
        let size = PtySize { rows: 40, cols: 200, ..PtySize::default() };
        let pair = portable_pty::native_pty_system().openpty(size).unwrap();
        let mut command = CommandBuilder::new(crate::common::BINARY);
        command.env_clear();
        for (name, value) in desk.voltop().get_envs() {
            value.into_iter().for_each(|value| command.env(name, value));
        }
        command.env("TERM", "xterm-256color");
        command.args(arguments);
        let child = pair.slave.spawn_command(command).unwrap();
        let [rows, columns] = [size.rows, size.cols].map(|n| n.try_into().unwrap());
        let screen = Arc::new(Mutex::new(vt100::Parser::new(rows, columns, 0)));
        let (mut output, parser) = (pair.master.try_clone_reader().unwrap(), Arc::clone(&screen));
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut bytes) {
                parser.lock().unwrap().process(&bytes[..count]);
            }
        });
        Self { child, keys: pair.master.take_writer().unwrap(), _master: pair.master, screen }
    }

    fn wait_to_see(&self, words: &[&str]) {
        let text = || self.screen.lock().unwrap().screen().contents();
        let is_there = |text: String| words.iter().all(|words| text.contains(words));
        wait_until(|| is_there(text()), || format!("{words:?} in\n{}", text()));
    }

    fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    fn quit(mut self) {
        self.press("q");
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
        }
    }
}

#[test]
fn the_screen_names_each_fault_keeps_its_figures_and_recovers() {
    let faults = faults(&at(0, 0.2).deribit("BTC"));
    let turn = Arc::new(AtomicUsize::new(0));
    let server = Server::start({
        let (faults, turn) = (faults.clone(), Arc::clone(&turn));
        move |request, n| match turn.load(Ordering::Relaxed) {
            _ if request.target.contains("index_name") => status(500, ""),
            turn if turn % 2 == 0 => faults[turn / 2].0.clone(),
            _ => ok(at(n, 0.2).deribit("BTC")),
        }
    });
    let desk = Desk::new(&format!("{CONFIG}\n[alerts]\nfeed = false"));
    let terminal = Terminal::live(&desk, &server, "btc --every 10ms");
    for (n, (_, words)) in faults.iter().enumerate() {
        turn.store(2 * n, Ordering::Relaxed);
        // The emulator does not keep replacement characters.
        let words = &words.replace('\u{fffd}', "");
        terminal.wait_to_see(&["FAILING", words, if n == 0 { "BTC" } else { "20.0" }]);
        turn.store(2 * n + 1, Ordering::Relaxed);
        terminal.wait_to_see(&["LIVE", "20.0"]);
    }
    terminal.quit();
}

#[test]
fn a_restart_shows_the_recording_and_the_official_index_while_the_feed_hangs() {
    let (desk, before) = (Desk::new(""), Server::playing(vec![ok(at(0, 0.31).deribit("BTC"))]));
    let vix = crate::common::number(
        &Run::whole(&mut desk.live(&before, "btc --count 1")).rows()[0],
        "vix",
    );
    let server = Server::start(|request, _| match request.target.as_str() {
        "/api/v2/public/get_index_price?index_name=btcdvol_usdc" => {
            ok(r#"{"result":{"index_price":47.11},"usOut":1710255600000000}"#)
        }
        _ => Reply::Hang,
    });
    let terminal = Terminal::live(&desk, &server, "btc");
    terminal.wait_to_see(&[&format!("{vix:.2}"), "47.11"]);
    terminal.quit();
}

#[test]
fn cboe_and_its_vix_stand_side_by_side() {
    let server = Server::start(|request, _| match request.target.as_str() {
        "/api/global/delayed_quotes/quotes/_VIX.json" => {
            ok(r#"{"data":{"current_price":47.11,"last_trade_time":"2024-03-12T11:00:00"}}"#)
        }
        _ => ok(at(0, 0.2).cboe()),
    });
    let desk = Desk::new("");
    let terminal = Terminal::live(&desk, &server, "--feed cboe");
    terminal.wait_to_see(&["delayed 15 min", "47.11"]);
    terminal.quit();
}

#[test]
fn a_replay_sends_no_alert_again_after_a_rewind() {
    const HOME: &str = "\x1b[H";
    let hook = Server::playing(vec![ok("ok")]);
    let alerts = format!("webhook = '{}'\nlevels = ['vix above 25']\ncool_down = '0s'", hook.url);
    let desk = Desk::new(&format!("[alerts]\n{alerts}"));
    let rows = (0..).zip([0.2, 0.2, 0.3, 0.3, 0.3]).map(|(n, vol)| at(60 * n, vol).rows());
    let path = desk.path("day.csv");
    std::fs::write(&path, HEADER.to_owned() + &rows.collect::<String>()).unwrap();
    let mut terminal =
        Terminal::open(&desk, ["replay", path.to_str().unwrap(), "--hooks", "--speed", "600"]);
    terminal.wait_to_see(&["11:04:00"]);
    terminal.press(&format!(",{HOME}"));
    terminal.wait_to_see(&["11:00:00", "paused"]);
    terminal.press(" ");
    terminal.wait_to_see(&["11:04:00"]);
    terminal.quit();
    let posts = hook.requests();
    assert!(posts.len() == 1 && posts[0].body.contains("11:02:00 EDT vix above 25"), "{posts:?}");
}
