//! Standard input, which the desk's own system writes to.

use std::io::{self, BufRead, IsTerminal, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use chrono::{SubsecRound, Utc};

use super::debounce::Debounce;
use super::stream::Splitter;
use super::{Batch, Feed, FeedKind, FeedSetup, NextPoll, OpenFeed, Transport};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::reader::Reader;

pub(super) const KIND: FeedKind = FeedKind {
    name: "stdin",
    transport: Transport::Local,
    every: Span::seconds(0),
    min_interval: Span::seconds(0),
    key_variable: None,
    open,
};

const NAME: &str = "standard input";
const CHUNK_BYTES: usize = 64 << 10;
/// A poll returns at least this often, so that silence is noticed.
const LONGEST_POLL: Duration = Duration::from_secs(1);

struct Stdin {
    chunks: Receiver<io::Result<Vec<u8>>>,
    splitter: Splitter,
    debounce: Debounce,
    max_reply_mb: u32,
    heard: Instant,
    has_ended: bool,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    if io::stdin().is_terminal() {
        return Err(Error::usage("`--feed -` means standard input; pipe quotes in"));
    }
    let (sender, chunks) = mpsc::sync_channel(4);
    std::thread::spawn(move || pump(&sender).or_else(|error| sender.send(Err(error))));
    let feed = Stdin {
        chunks,
        splitter: Splitter::new(setup.time_column),
        debounce: Debounce::new(setup.config.settle),
        max_reply_mb: setup.config.max_reply_mb,
        heard: Instant::now(),
        has_ended: false,
    };
    Ok(OpenFeed::new(NAME, feed))
}

fn pump(sender: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut input = io::stdin().lock();
    let mut input: Box<dyn Read> = match input.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Box::new(zstd::Decoder::with_buffer(input)?),
        _ => Box::new(input),
    };
    let mut buffer: Vec<u8> = vec![0; CHUNK_BYTES];
    loop {
        match input.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
            Ok(count) if count > 0 && sender.send(Ok(buffer[..count].to_vec())).is_ok() => {}
            Ok(_) => return Ok(()),
        }
    }
}

impl Feed for Stdin {
    fn poll(&mut self, reader: &Reader) -> Result<Batch, Fault> {
        let deadline = Instant::now() + LONGEST_POLL;
        while self.splitter.whole.is_empty() && !self.has_ended && Instant::now() < deadline {
            self.listen(deadline)?;
        }
        let Some(bytes) = self.splitter.whole.pop_front() else {
            let next = if self.has_ended { NextPoll::Never } else { NextPoll::AtOnce };
            return Ok(Batch { next, ..Batch::default() });
        };
        let snapshots = reader.read(NAME, &bytes, Utc::now().trunc_subsecs(3))?;
        Ok(Batch { snapshots, is_backlog: false, next: NextPoll::AtOnce })
    }
}

impl Stdin {
    fn listen(&mut self, deadline: Instant) -> Result<(), Fault> {
        let settles = self.splitter.needs(self.debounce).map(|d| self.heard + d);
        let until = settles.map_or(deadline, |settles| settles.min(deadline));
        match self.chunks.recv_timeout(until.saturating_duration_since(Instant::now())) {
            Ok(Ok(chunk)) => {
                self.splitter.push(&chunk);
                self.heard = Instant::now();
            }
            Ok(Err(error)) => {
                self.splitter.drop_held();
                return Err(Fault::new(format!("{NAME}: {error}")));
            }
            Err(RecvTimeoutError::Timeout) if settles == Some(until) => self.splitter.flush(),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                self.has_ended = true;
                if self.splitter.finish() {
                    return Err(Fault::new(format!("{NAME}: the last snapshot is cut off")));
                }
            }
        }
        if self.splitter.held() >> 20 >= self.max_reply_mb as usize {
            self.splitter.drop_held();
            let (most, remedy) = (self.max_reply_mb, "end each with a blank line");
            return Err(Fault::new(format!("{NAME}: a snapshot is over {most} MB; {remedy}")));
        }
        Ok(())
    }
}
