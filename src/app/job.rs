//! A headless pass over files: the progress bar, the warnings, and what was understood.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::context::Context;
use super::summary::Summary;
use super::tell;
use crate::analytics::engine::Computed;
use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::model::snapshots::{Snapshots, SourceInfo};
use crate::read::ReadArgs;

/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(400);
const REFRESH: Duration = Duration::from_millis(100);
const BAR_STEPS: u64 = 1000;

pub(super) struct Job {
    pub(super) source: SourceInfo,
    progress: Progress,
    summary: Summary,
    out: BufWriter<io::Stdout>,
    out_is_terminal: bool,
}

impl Job {
    pub(super) fn open(
        paths: &[PathBuf],
        read: &ReadArgs,
        context: &Context,
    ) -> Result<(Self, Snapshots)> {
        let progress = Progress::start(Arc::default());
        let snapshots = context.open(paths, read, Arc::clone(&progress.diagnostics))?;
        let (source, out) = (snapshots.source.clone(), BufWriter::new(io::stdout()));
        Ok((
            Self {
                source,
                progress,
                summary: Summary::default(),
                out,
                out_is_terminal: io::stdout().is_terminal(),
            },
            snapshots,
        ))
    }

    /// Passes on an item of `Engine::run`, after printing new warnings and adding it to the summary.
    pub(super) fn see(&mut self, item: Result<Computed>) -> Result<Computed> {
        self.progress.pass_on_warnings();
        item.inspect(|computed| self.summary.add(computed))
    }

    /// Writes to standard output without garbling the bar.
    pub(super) fn print(
        &mut self,
        write: impl FnOnce(&mut BufWriter<io::Stdout>) -> io::Result<()>,
    ) -> Result<()> {
        let out = &mut self.out;
        match self.out_is_terminal {
            true => self.progress.bar.suspend(|| write(out).and_then(|()| out.flush())),
            false => write(out),
        }
        .map_err(Error::output)
    }

    /// Says what was understood and what to beware of. Fails if the quotes gave nothing at all.
    pub(super) fn finish(mut self) -> Result<()> {
        self.out.flush().map_err(Error::output)?;
        drop(self.progress);
        self.summary.lines(&self.source).iter().for_each(|line| tell(line));
        self.summary.check_usable(&self.source)
    }
}

/// A bar on standard error that shows the progress in `diagnostics`, and is cleared when this is dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    pub(super) diagnostics: Arc<Diagnostics>,
    ticker: Option<(mpsc::Sender<()>, std::thread::JoinHandle<()>)>,
}

impl Progress {
    pub(super) fn start(diagnostics: Arc<Diagnostics>) -> Self {
        let bar = ProgressBar::hidden();
        let ticker = io::stderr().is_terminal().then(|| {
            let (stop, stopped) = mpsc::channel::<()>();
            let (bar, diagnostics) = (bar.clone(), Arc::clone(&diagnostics));
            (stop, std::thread::spawn(move || show_progress(&bar, &diagnostics, &stopped)))
        });
        Self { bar, diagnostics, ticker }
    }

    fn pass_on_warnings(&self) {
        for warning in self.diagnostics.take_warnings() {
            self.bar.suspend(|| tell(&format!("warning: {warning}")));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
        self.pass_on_warnings();
    }
}

fn show_progress(bar: &ProgressBar, diagnostics: &Diagnostics, stopped: &mpsc::Receiver<()>) {
    let still_running_after =
        |wait: Duration| stopped.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout);
    if !still_running_after(BAR_DELAY) {
        return;
    }
    let style = ProgressStyle::with_template("{spinner} working [{bar:32}] {percent}%  {elapsed}");
    bar.set_style(
        style
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("=> ")
            .tick_chars("|/-\\ "),
    );
    bar.set_length(BAR_STEPS);
    bar.set_draw_target(indicatif::ProgressDrawTarget::stderr());
    while still_running_after(REFRESH) {
        bar.set_position((diagnostics.progress().unwrap_or(0.0) * BAR_STEPS as f64) as u64);
        bar.tick();
    }
}
