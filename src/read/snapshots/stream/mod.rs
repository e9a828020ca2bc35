//! Cuts snapshots from files and pipes that are still being written.
//!
//! A [`Stream`] is given each input's bytes as they arrive, and asked for the snapshots that are
//! finished. [`framer`] holds back an unfinished line, and [`growing`] decodes the rest with the
//! ordinary loader. The rows of all inputs then meet in the [`Cutter`], which uses the same builder
//! and sampler as files do. The snapshots are therefore those that `compute` would cut from the
//! same bytes. All that a stream adds is the judgement of when to cut, which is in [`pending`].

mod clock;
mod cutter;
mod framer;
mod growing;
mod pending;
mod piece;
#[cfg(test)]
mod tests;
mod tick_queue;

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::TimeDelta;

use super::Decoded;
use crate::base::error::{Error, Result};
use crate::base::time::Time;
use crate::base::units::Span;
use crate::model::Snapshot;
use crate::read::options::ReadOptions;
use crate::read::rows::pattern::Settled;
use crate::read::rows::row::Nanos;
use clock::Clock;
pub(crate) use clock::{describe_far_ahead, is_far_ahead};
use cutter::{Cutter, Delivery};
use framer::Frame;
use growing::GrowingInput;
use pending::EndHints;
use piece::{Piece, count_rows};

/// A buffered writer stops at a multiple of this many bytes, even in the middle of a number.
const BUFFER_BLOCK: u64 = 512;
/// A file that is appended to is remembered for this long after its last row.
const MEMORY: TimeDelta = TimeDelta::days(1);

/// Decodes bytes with the options and markets of a feed.
pub(crate) trait Decode {
    /// `received` is the time of rows that carry none.
    fn decode(
        &self,
        name: &str,
        bytes: &[u8],
        received: Time,
        settled: Option<&Settled>,
    ) -> Result<Decoded>;
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrival {
    /// When the bytes were first seen. Waits are counted from this.
    pub(crate) seen: Time,
    /// When they were written. It is the time of rows that carry none.
    pub(crate) written: Time,
}

pub(crate) enum Event {
    /// A finished snapshot, and when its last row was seen.
    Snapshot(Snapshot, Time),
    Warning(String),
    Fault(Error),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Medium {
    /// Rows come in order of time, and a blank line ends a snapshot.
    Pipe,
    /// Any file may hold any part of any snapshot.
    Folder,
}

pub(crate) struct Stream {
    medium: Medium,
    settle: TimeDelta,
    inputs: BTreeMap<Arc<str>, GrowingInput>,
    cutter: Cutter,
}

impl Stream {
    pub(crate) fn new(medium: Medium, settle: Span, options: &ReadOptions) -> Self {
        Self {
            medium,
            settle: settle.delta(),
            inputs: BTreeMap::new(),
            cutter: Cutter::new(options),
        }
    }

    /// How many of an input's bytes it has. An input that was long quiet is forgotten, and must
    /// be given again from its start.
    pub(crate) fn bytes_seen(&self, name: &str) -> u64 {
        self.inputs.get(name).map_or(0, |input| input.bytes_seen)
    }

    /// How many rows are waiting for their snapshots to finish.
    pub(crate) fn waiting_rows(&self) -> usize {
        self.cutter.waiting_rows()
    }

    /// How many bytes are held as text.
    pub(crate) fn held_bytes(&self) -> usize {
        self.inputs.values().map(|input| input.text.len() + input.framer.open().len()).sum()
    }

    /// Gives it an input's next bytes.
    pub(crate) fn push(
        &mut self,
        name: &str,
        bytes: &[u8],
        arrival: Arrival,
        decoder: &dyn Decode,
    ) {
        let mut input =
            self.inputs.remove(name).unwrap_or_else(|| GrowingInput::new(name, arrival));
        (input.arrival, input.has_tried_last_line) = (arrival, false);
        input.has_grown = self.cutter.knows(name);
        input.bytes_seen += bytes.len() as u64;
        let (mut lines, mut documents) = (Vec::new(), Vec::new());
        for frame in input.framer.push(bytes) {
            match frame {
                Frame::Lines(more) if lines.is_empty() => lines = more,
                Frame::Lines(more) => lines.extend(more),
                Frame::Document(document) => documents.push(document),
                Frame::Binary(more) => {
                    input.is_binary = true;
                    self.add_text(&mut input, more, decoder);
                }
                Frame::BlankLine | Frame::Header if self.medium == Medium::Pipe => {
                    self.add_text(&mut input, std::mem::take(&mut lines), decoder);
                    input.leave_out(1);
                    // Tables of the same time, one for each expiry, may follow each other.
                    if frame == Frame::BlankLine || input.is_one_download() {
                        self.end_snapshot(&mut input);
                    }
                }
                Frame::BlankLine | Frame::Header => input.leave_out(1),
            }
        }
        self.add_text(&mut input, lines, decoder);
        self.add_documents(&input, &documents, decoder);
        self.cutter.set_open(&input.name, input.times.last().filter(|_| input.stops_in_mid_line()));
        self.inputs.insert(Arc::clone(&input.name), input);
    }

    /// Says that a file is about to be given again from its start, since it was written afresh.
    pub(crate) fn restart(&mut self, name: &str, now: Time) {
        let Some(input) = self.inputs.remove(name) else { return };
        let has_settled = self.clock(Some(now), false).has_settled(input.arrival.seen);
        if input.stops_in_mid_line() || !has_settled {
            self.cutter.interrupt(&input.name, input.times.last());
        }
    }

    /// Says that a file is gone.
    pub(crate) fn remove(&mut self, name: &str) {
        if let Some(input) = self.inputs.remove(name).filter(GrowingInput::stops_in_mid_line) {
            self.cutter.interrupt(&input.name, input.times.last());
        }
        self.cutter.forget(name);
    }

    /// Drops the text that is held of an input, apart from a table's header.
    pub(crate) fn discard(&mut self, name: &str) {
        if let Some(input) = self.inputs.get_mut(name) {
            input.framer.take_open();
            input.keep_only_header();
        }
    }

    /// What has happened by `now`. With `has_more`, there are bytes that could not be pushed yet.
    pub(crate) fn take(&mut self, now: Time, has_more: bool, decoder: &dyn Decode) -> Vec<Event> {
        self.take_at(self.clock(Some(now), has_more), decoder)
    }

    /// Everything that is left, when no more bytes will come.
    pub(crate) fn finish(&mut self, decoder: &dyn Decode) -> Vec<Event> {
        self.take_at(self.clock(None, false), decoder)
    }

    fn clock(&self, now: Option<Time>, has_more: bool) -> Clock {
        Clock { now, settle: self.settle, has_more }
    }

    fn take_at(&mut self, clock: Clock, decoder: &dyn Decode) -> Vec<Event> {
        let mut inputs = std::mem::take(&mut self.inputs);
        inputs.values_mut().for_each(|input| self.check_quiet(input, clock, decoder));
        let is_open = |input: &GrowingInput| input.stops_in_mid_line() && !input.is_of_snapshots();
        let events = self.cutter.take(clock, clock.now.is_some() && inputs.values().any(is_open));
        inputs.retain(|name, input| {
            if input.is_one_download() && !input.is_binary && !self.cutter.has_rows_of(name) {
                input.keep_only_header();
            }
            // A table that is not settled is held whole, so it is let go soon. Its file can be read again.
            let is_unsettled = !input.is_settled() && (input.row_count > 0 || input.is_binary);
            let memory =
                if is_unsettled && !input.stops_in_mid_line() { TimeDelta::zero() } else { MEMORY };
            self.medium == Medium::Pipe
                || self.cutter.has_rows_of(name)
                || !clock.has_given_up(input.arrival.seen, memory)
        });
        self.inputs = inputs;
        events
    }

    /// Once an input has been quiet for long enough, tries its unfinished line and reports its
    /// warnings and its error.
    fn check_quiet(&mut self, input: &mut GrowingInput, clock: Clock, decoder: &dyn Decode) {
        let has_given_up = clock.has_given_up(input.arrival.seen, TimeDelta::zero());
        if !input.framer.open().is_empty() {
            self.try_last_line(input, clock, has_given_up, decoder);
        }
        if has_given_up || (clock.has_settled(input.arrival.seen) && !input.stops_in_mid_line()) {
            self.cutter.events.extend(input.warnings.drain(..).map(Event::Warning));
        }
        let failing_since = input.error.as_ref().map(|(_, since)| *since);
        if failing_since.is_some_and(|since| clock.has_given_up(since, TimeDelta::zero())) {
            self.report_error(input);
        }
    }

    /// Some writers leave the line end off their last line. That looks just like a line that is
    /// cut short, so it is taken only if it is a sound row and is probably the last.
    fn try_last_line(
        &mut self,
        input: &mut GrowingInput,
        clock: Clock,
        has_given_up: bool,
        decoder: &dyn Decode,
    ) {
        let has_ended = clock.now.is_none();
        let is_last_row =
            input.times.last().is_some_and(|t| self.cutter.lacks_one_row(&input.name, *t));
        let is_probably_last = match self.hints(input).is_appended {
            // A writer that appends will end the line when it writes again.
            true => has_given_up && !input.has_grown,
            false => has_given_up || (is_last_row && clock.has_settled(input.arrival.seen)),
        };
        let is_in_buffer = input.bytes_seen.is_multiple_of(BUFFER_BLOCK) && !input.text.is_empty();
        if !has_ended && (input.has_tried_last_line || is_in_buffer || !is_probably_last) {
            return;
        }
        input.has_tried_last_line = true;
        let line = [input.framer.open(), b"\n"].concat();
        let known = if input.is_settled() { 0 } else { input.row_count };
        match input.decode_with(&line, decoder) {
            Ok(piece) if count_rows(&piece.chains) > known => {
                input.framer.take_open();
                self.add_text(input, line, decoder);
                self.cutter.set_open(&input.name, None);
            }
            Err(error) if input.times.is_empty() => input.fail(error),
            _ => {}
        }
        if has_ended {
            self.cutter.interrupt(&input.name, input.times.last());
        }
    }

    fn hints(&self, input: &GrowingInput) -> EndHints {
        let is_appended =
            self.medium == Medium::Pipe || input.is_settled() || input.times.len() > 1;
        EndHints { is_appended, ..EndHints::default() }
    }

    fn add_text(&mut self, input: &mut GrowingInput, more: Vec<u8>, decoder: &dyn Decode) {
        if more.is_empty() {
            return;
        }
        let (was_settled, earlier_times) = (input.is_settled(), input.times.clone());
        let mut piece = match input.extend(more, decoder) {
            Ok(piece) => piece,
            Err(error) if was_settled => {
                self.cutter.interrupt(&input.name, input.times.last());
                return self.cutter.events.push(Event::Fault(error));
            }
            Err(error) => return input.fail(error),
        };
        (input.error, input.warnings) = (None, std::mem::take(&mut piece.warnings));
        if input.is_settled() {
            self.cutter.events.extend(input.warnings.drain(..).map(Event::Warning));
        }
        if !was_settled {
            let is_cut = |time: &&Nanos| input.is_of_snapshots() && input.times.contains(time);
            self.cutter.retract(&input.name, earlier_times.iter().filter(|time| !is_cut(time)));
        }
        let delivery = Delivery {
            input: &input.name,
            arrival: input.arrival.seen,
            hints: self.hints(input),
            replaces: !was_settled,
            is_in_order: self.medium == Medium::Pipe && input.is_settled(),
        };
        self.cutter.ticks.sampler.suggest_step(piece.step);
        self.cutter.add(piece.chains, delivery);
    }

    /// The documents of a file are first read together, since they may be pages of one reply.
    fn add_documents(&mut self, input: &GrowingInput, documents: &[Vec<u8>], decoder: &dyn Decode) {
        let read = |text: &[u8]| Piece::decode(&input.name, text, input.arrival, None, decoder);
        let are_together = self.medium == Medium::Folder && documents.len() > 1;
        let pieces = match are_together.then(|| read(&documents.join(&b'\n'))) {
            Some(Ok(piece)) => vec![Ok(piece)],
            _ => documents.iter().map(|document| read(document)).collect(),
        };
        for piece in pieces {
            match piece {
                Err(error) => self.cutter.events.push(Event::Fault(error)),
                Ok(Piece { chains, warnings, .. }) => {
                    self.cutter.events.extend(warnings.into_iter().map(Event::Warning));
                    let delivery = Delivery {
                        input: &input.name,
                        arrival: input.arrival.seen,
                        hints: EndHints { is_document: true, ..EndHints::default() },
                        replaces: true,
                        is_in_order: self.medium == Medium::Pipe,
                    };
                    self.cutter.add(chains, delivery);
                }
            }
        }
    }

    fn end_snapshot(&mut self, input: &mut GrowingInput) {
        self.cutter.end(&input.name);
        self.cutter.events.extend(input.warnings.drain(..).map(Event::Warning));
        // A header alone is no fault yet.
        if memchr::memchr_iter(b'\n', &input.text).nth(1).is_some() {
            self.report_error(input);
        }
        if input.is_one_download() {
            input.keep_only_header();
        }
    }

    fn report_error(&mut self, input: &mut GrowingInput) {
        let Some((error, _)) = input.error.take() else { return };
        self.cutter.events.push(Event::Fault(error));
        // Rows of a pipe that cannot be read must not spoil those that follow.
        if self.medium == Medium::Pipe {
            input.keep_only_header();
        }
    }
}
