//! A home folder to run `voltop live` in, and a run that can be watched as it goes.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::common::{self, Row};
use crate::server::Server;

pub const KEY_VARIABLES: [&str; 5] = [
    "TRADIER_TOKEN",
    "MASSIVE_API_KEY",
    "SCHWAB_APP_KEY",
    "SCHWAB_APP_SECRET",
    "DATABENTO_API_KEY",
];

pub struct Desk {
    home: tempfile::TempDir,
}

impl Desk {
    pub fn new(config: &str) -> Self {
        let desk = Self { home: tempfile::tempdir().unwrap() };
        std::fs::create_dir_all(desk.path("config/voltop")).unwrap();
        desk.configure(config);
        desk
    }

    pub fn configure(&self, config: &str) {
        std::fs::write(self.path("config/voltop/config.toml"), config).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn recordings(&self) -> PathBuf {
        self.path("data/voltop/recordings")
    }

    pub fn voltop(&self) -> Command {
        let mut command = common::voltop_in(self.home.path());
        command.current_dir(self.home.path());
        KEY_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
        command.env("VOLTOP_CONFIG", self.path("config/voltop/config.toml"));
        command
    }

    /// Always with `--url`, so that no feed's own host is ever reached.
    pub fn live(&self, server: &Server, arguments: &str) -> Command {
        let mut command = self.voltop();
        command.args(["live", "--format", "csv", "--url", &server.url]);
        command.args(arguments.split_whitespace());
        command
    }

    /// Checks that none of `secrets` is in the output of a run, its log or its recordings.
    pub fn assert_keeps(&self, run: &Run, secrets: &[&str]) {
        let mut texts: Vec<_> = run.texts.iter().map(|text| text.lock().unwrap().clone()).collect();
        let mut paths = vec![self.home.path().to_owned()];
        while let Some(path) = paths.pop() {
            paths.extend(std::fs::read_dir(&path).into_iter().flatten().map(|e| e.unwrap().path()));
            let Ok(bytes) = std::fs::read(&path) else { continue };
            if !path.ends_with("schwab-tokens.json") {
                let bytes = zstd::decode_all(&bytes[..]).unwrap_or(bytes);
                texts.push(String::from_utf8_lossy(&bytes).into_owned());
            }
        }
        for secret in secrets {
            assert!(texts.iter().all(|text| !text.contains(secret)), "{secret}: {}", run.said());
        }
    }

    /// What `compute` or `jumps` makes of the recording.
    pub fn read_back(&self, command: &str) -> Vec<Row> {
        common::rows(self.voltop().arg(command).arg(self.recordings()))
    }
}

/// Waits for something that must happen. The limit only keeps a failure from hanging.
pub fn wait_until(is_done: impl Fn() -> bool, what: impl Fn() -> String) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60), "still waiting: {}", what());
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub struct Run {
    child: Child,
    /// Standard output and standard error so far.
    texts: [Arc<Mutex<String>>; 2],
    readers: Vec<JoinHandle<()>>,
}

impl Run {
    pub fn start(command: &mut Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let texts: [Arc<Mutex<String>>; 2] = Default::default();
        let pipes: [Box<dyn Read + Send>; 2] =
            [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
        let follow = |(pipe, text): (Box<dyn Read + Send>, Arc<Mutex<String>>)| {
            let lines = BufReader::new(pipe).lines().map_while(Result::ok);
            std::thread::spawn(move || lines.for_each(|l| *text.lock().unwrap() += &(l + "\n")))
        };
        let readers = pipes.into_iter().zip(texts.clone()).map(follow).collect();
        Self { child, texts, readers }
    }

    /// A run that must end by itself, with success.
    pub fn whole(command: &mut Command) -> Self {
        let mut run = Self::start(command);
        assert_eq!(run.end(), 0, "{}", run.said());
        run
    }

    #[cfg(unix)]
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn write(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn rows(&self) -> Vec<Row> {
        common::parse_csv(self.texts[0].lock().unwrap().as_bytes())
    }

    pub fn said(&self) -> String {
        self.texts[1].lock().unwrap().clone()
    }

    pub fn wait_for_rows(&self, count: usize) {
        wait_until(|| self.texts[0].lock().unwrap().lines().count() > count, || self.said());
    }

    pub fn wait_to_hear(&self, words: &str) {
        wait_until(|| self.said().contains(words), || format!("`{words}` in {}", self.said()));
    }

    /// Closes its input, and waits for the exit code.
    pub fn end(&mut self) -> i32 {
        drop(self.child.stdin.take());
        wait_until(|| self.readers.iter().all(JoinHandle::is_finished), || self.said());
        self.child.wait().unwrap().code().unwrap_or(-1)
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.end();
    }

    /// Each row's `vix` to the nearest point, once it is checked to be close to that.
    pub fn levels(&self) -> Vec<u32> {
        let level = |row: &Row| {
            let vix = common::number(row, "vix");
            // Strikes 1% apart add 0.05 to a volatility of 20.
            assert!((vix - vix.round()).abs() < 0.1, "{row:?}");
            vix.round() as u32
        };
        self.rows().iter().map(level).collect()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
