//! Standard input, which the desk's own system writes to.

use std::io::{self, BufRead, IsTerminal, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use chrono::{SubsecRound, Utc};

use super::event_queue::EventQueue;
use super::{Batch, Feed, FeedKind, FeedSetup, NextPoll, OpenFeed, Transport};
use crate::base::error::{Error, Result};
use crate::base::units::Span;
use crate::live::fault::Fault;
use crate::live::reader::Reader;
use crate::read::snapshots::stream::{Arrival, Event, Medium, Stream};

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
/// Chunks are gathered for this long, or until there are this many, since each decoding has a fixed cost.
const GATHERING: Duration = Duration::from_millis(10);
const CHUNKS_AT_ONCE: usize = 32;
/// How often a silent pipe's waiting snapshots are looked at.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// A poll returns at least this often, so that silence is noticed.
const LONGEST_POLL: Duration = Duration::from_secs(1);

struct Stdin {
    chunks: Receiver<io::Result<Vec<u8>>>,
    stream: Stream,
    queue: EventQueue,
    max_reply_mb: u32,
    has_ended: bool,
}

fn open(setup: &FeedSetup<'_>) -> Result<OpenFeed> {
    if io::stdin().is_terminal() {
        return Err(Error::usage("`--feed -` means standard input; pipe quotes in"));
    }
    let (sender, chunks) = mpsc::sync_channel(CHUNKS_AT_ONCE);
    std::thread::spawn(move || read_chunks(&sender).or_else(|error| sender.send(Err(error))));
    let feed = Stdin {
        chunks,
        stream: Stream::new(Medium::Pipe, setup.config.settle, setup.read),
        queue: EventQueue::new(),
        max_reply_mb: setup.config.max_reply_mb,
        has_ended: false,
    };
    Ok(OpenFeed::new(NAME, feed))
}

/// Passes standard input on in chunks, unpacked if it is gzip or zstd.
fn read_chunks(sender: &SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let mut input = io::stdin().lock();
    let mut input: Box<dyn Read> = match input.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Box::new(zstd::Decoder::with_buffer(input)?),
        _ => Box::new(input),
    };
    let mut buffer = vec![0; CHUNK_BYTES];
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
        while self.queue.events.is_empty() && !self.has_ended && Instant::now() < deadline {
            self.listen(reader);
        }
        self.queue
            .next_batch(reader, if self.has_ended { NextPoll::Never } else { NextPoll::AtOnce })
    }
}

impl Stdin {
    fn listen(&mut self, reader: &Reader) {
        let (bytes, now) = (self.receive(), Utc::now());
        if !bytes.is_empty() {
            let arrival = Arrival { seen: now, written: now.trunc_subsecs(3) };
            self.stream.push(NAME, &bytes, arrival, reader);
        }
        self.queue.events.extend(match self.has_ended {
            true => self.stream.finish(reader),
            false => self.stream.take(now, false, reader),
        });
        if self.stream.held_bytes() >> 20 >= self.max_reply_mb as usize {
            self.stream.discard(NAME);
            let (most, remedy) = (self.max_reply_mb, "end each with a blank line");
            self.fail(format!("a snapshot is over {most} MB; {remedy}"));
        }
    }

    /// The bytes that have come, after a short wait if there are none.
    fn receive(&mut self) -> Vec<u8> {
        let wait = if self.stream.waiting_rows() > 0 { LOOK_EVERY } else { LONGEST_POLL };
        let (mut bytes, mut deadline) = (Vec::new(), Instant::now() + wait);
        while !self.has_ended && bytes.len() < CHUNKS_AT_ONCE * CHUNK_BYTES {
            match self.chunks.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(Ok(chunk)) => bytes.extend(chunk),
                Ok(Err(error)) => self.fail(error),
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => self.has_ended = true,
            }
            deadline = deadline.min(Instant::now() + GATHERING);
        }
        bytes
    }

    fn fail(&mut self, cause: impl std::fmt::Display) {
        self.queue.events.push_back(Event::Fault(Error::data(format!("{NAME}: {cause}"))));
    }
}
