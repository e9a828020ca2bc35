//! Reads files and feed replies into snapshots.
//!
//! An [`input`] in any format becomes a [`sheet`] of text cells. Its [`layout`] and [`columns`]
//! make a [`plan`], by which [`decode`] puts compact rows on the [`shelf`]. When every input is
//! read, [`assemble`] takes them off in order of time.

mod assemble;
mod catalogue;
mod cell;
mod census;
mod clock;
mod columns;
mod conventions;
mod convert;
mod decode;
mod faults;
mod gather;
mod input;
mod layout;
mod levels;
mod limits;
mod notes;
mod options;
mod plan;
mod quotes;
mod row;
mod sheet;
mod shelf;
mod table;
#[cfg(test)]
mod tests;
mod underlying;

use std::path::PathBuf;
use std::sync::Arc;

use crate::chain::{Snapshot, Time};
use crate::error::{Error, Result};
use crate::stream::{Journal, Snapshots};
use crate::text;
use cell::stamp::Stamp;
use gather::Gathering;
use input::Input;
use input::walk::{self, Found};
use notes::Notes;
pub(crate) use options::{ReadArgs, ReadConfig, ReadOptions};
use plan::Request;
pub(crate) use table::Table;

/// Opens files and folders, or `-` for standard input. Every row is checked before this returns.
pub(crate) fn open(
    paths: &[PathBuf],
    options: &ReadOptions,
    journal: Arc<Journal>,
) -> Result<Snapshots> {
    let files: Vec<Found> = walk::files(paths)?;
    let work: u64 = files.iter().map(|file| file.size).sum();
    journal.plan(2 * work);
    // A pipe can be read only once.
    let piped = files.iter().map(|file| file.is_pipe.then(|| Input::open(&file.path, None)));
    let piped: Vec<Option<Input>> = piped.map(Option::transpose).collect::<Result<_>>()?;
    let name: String = match (&files[..], &piped[..]) {
        (_, [Some(pipe)]) => pipe.name.clone(),
        ([file], _) => file.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        _ => text::count(files.len(), "file"),
    };
    let add_all = |gathering: &mut Gathering| {
        files.iter().zip(&piped).try_for_each(|(file, pipe)| match pipe {
            Some(pipe) => gathering.add(pipe, false),
            None => {
                let input = Input::open(&file.path, Some(&journal))?;
                gathering.add(&input, file.is_in_folder || input.has_recording_name())
            }
        })
    };
    gather(&name, request(options, None)?, add_all, &journal, work)
}

/// Reads one whole reply or file that is already in memory, in any layout. `name` stands for it
/// in messages, and `received` is its time if it carries none.
pub(crate) fn parse(
    name: &str,
    bytes: &[u8],
    received: Time,
    options: &ReadOptions,
    journal: &Journal,
) -> Result<Vec<Snapshot>> {
    let (input, own) = (Input::memory(name, bytes), Arc::new(Journal::default()));
    let add = |gathering: &mut Gathering| gathering.add(&input, false);
    let snapshots = gather(name, request(options, Some(received))?, add, &own, 0);
    let snapshots: Result<Vec<Snapshot>> = snapshots.and_then(Iterator::collect);
    own.take_warnings().iter().for_each(|warning| journal.warn(warning));
    snapshots
}

fn request(options: &ReadOptions, received: Option<Time>) -> Result<Request<'_>> {
    let ReadArgs { time, symbol, step, date_order, .. } = &options.args;
    if step.is_some_and(|step| step.duration().is_zero()) {
        return Err(Error::usage("--step must be longer than nothing; write it like 15s"));
    }
    let stamp = |text: &String| {
        let advice: &str = "write it like 2024-01-05 or \"2024-01-05 15:30\"";
        let wrong = || Error::usage(format!("--time {text}: not a date; {advice}"));
        Stamp::parse(text.trim(), *date_order).ok_or_else(wrong)
    };
    let wanted = symbol.as_ref().map(|symbol| underlying::of_symbol(symbol, &options.markets));
    Ok(Request { options, wanted, stamp: time.as_ref().map(stamp).transpose()?, received })
}

fn gather(
    name: &str,
    request: Request,
    add_all: impl Fn(&mut Gathering) -> Result<()>,
    journal: &Arc<Journal>,
    work: u64,
) -> Result<Snapshots> {
    let notes = Notes::default();
    let mut gathering = Gathering::new(&request, &notes)?;
    add_all(&mut gathering)?;
    if let Some(symbol) = gathering.implied_symbol() {
        drop(gathering);
        journal.plan(work);
        return gather(name, Request { wanted: Some(symbol), ..request }, add_all, journal, work);
    }
    let snapshots: Result<Snapshots> =
        gathering.finish(text::printable(name), Arc::clone(journal), work);
    notes.publish(journal);
    snapshots
}
