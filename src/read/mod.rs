//! Reads files and feed replies into snapshots.
//!
//! An [`input`] in any format becomes a [`sheet`] of text cells. Its [`layout`] and [`columns`]
//! make a [`plan`], by which [`decode`] puts compact rows on the [`store`]. When every input is
//! read, [`assemble`] takes them off in order of time.

mod bytes;
mod formats;
mod layouts;
mod limits;
mod loader;
mod options;
pub(crate) mod rate_files;
mod rows;
mod side_table;
mod snapshots;
#[cfg(test)]
mod tests;
mod warnings;

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::Time;
use crate::model::Snapshot;
use crate::model::snapshots::Snapshots;
use bytes::Input;
pub(crate) use bytes::frames::{FrameEdges, MAGIC as ZSTD_MAGIC};
pub(crate) use bytes::spill::SpillFile;
pub(crate) use bytes::unpack::is_container;
use bytes::walk;
pub(crate) use bytes::walk::is_scratch;
use formats::cell::timestamp::Timestamp;
pub(crate) use formats::complaint::reason_in;
use layouts::schema::Request;
use loader::Loader;
pub(crate) use options::{ReadArgs, ReadConfig, ReadOptions};
pub(crate) use side_table::SideTable;
use warnings::Warnings;

/// Opens files and folders, or `-` for standard input. Every row is checked before this returns.
pub(crate) fn open(
    paths: &[PathBuf],
    options: &ReadOptions,
    diagnostics: Arc<Diagnostics>,
) -> Result<Snapshots> {
    let files = walk::files(paths)?;
    let work: u64 = files.iter().map(|file| file.size).sum();
    diagnostics.plan(2 * work);
    // A pipe can be read only once.
    let piped = files.iter().map(|file| file.is_pipe.then(|| Input::open(&file.path, None)));
    let piped: Vec<Option<Input>> = piped.map(Option::transpose).collect::<Result<_>>()?;
    let name = match (&files[..], &piped[..]) {
        (_, [Some(pipe)]) => pipe.name.clone(),
        ([file], _) => file.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        _ => text::count(files.len(), "file"),
    };
    let add_all = |loader: &mut Loader| {
        files.iter().zip(&piped).try_for_each(|(file, pipe)| match pipe {
            Some(pipe) => loader.add(pipe, false),
            None => {
                let input = Input::open(&file.path, Some(&diagnostics))?;
                loader.add(&input, file.is_in_folder || input.has_recording_name())
            }
        })
    };
    gather(&name, request(options, None)?, add_all, &diagnostics, work)
}

/// Reads one whole reply or file that is already in memory, in any layout. `name` stands for it
/// in messages, and `received` is its time if it carries none.
pub(crate) fn parse(
    name: &str,
    bytes: &[u8],
    received: Time,
    options: &ReadOptions,
    diagnostics: &Diagnostics,
) -> Result<Vec<Snapshot>> {
    let (input, own) = (Input::memory(name, bytes), Arc::new(Diagnostics::default()));
    let add = |loader: &mut Loader| loader.add(&input, false);
    let snapshots = gather(name, request(options, Some(received))?, add, &own, 0);
    let snapshots = snapshots.and_then(Iterator::collect);
    own.take_warnings().iter().for_each(|warning| diagnostics.warn(warning));
    snapshots
}

fn request(options: &ReadOptions, received: Option<Time>) -> Result<Request<'_>> {
    let ReadArgs { time, symbol, step, date_order, .. } = &options.args;
    if step.is_some_and(|step| step.duration().is_zero()) {
        return Err(Error::usage("--step must be longer than nothing; write it like 15s"));
    }
    let stamp = |text: &String| {
        let advice = "write it like 2024-01-05 or \"2024-01-05 15:30\"";
        let wrong = || Error::usage(format!("--time {text}: not a date; {advice}"));
        Timestamp::parse(text.trim(), *date_order).ok_or_else(wrong)
    };
    let wanted =
        symbol.as_ref().map(|symbol| layouts::underlying::of_symbol(symbol, &options.markets));
    Ok(Request { options, wanted, stamp: time.as_ref().map(stamp).transpose()?, received })
}

fn gather(
    name: &str,
    request: Request,
    add_all: impl Fn(&mut Loader) -> Result<()>,
    diagnostics: &Arc<Diagnostics>,
    work: u64,
) -> Result<Snapshots> {
    let notes = Warnings::default();
    let mut loader = Loader::new(&request, &notes)?;
    add_all(&mut loader)?;
    if let Some(symbol) = loader.implied_symbol() {
        drop(loader);
        diagnostics.plan(work);
        return gather(
            name,
            Request { wanted: Some(symbol), ..request },
            add_all,
            diagnostics,
            work,
        );
    }
    let snapshots = loader.finish(text::printable(name), Arc::clone(diagnostics), work);
    notes.publish(diagnostics);
    snapshots
}
