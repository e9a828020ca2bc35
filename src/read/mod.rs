//! Reads files and feed replies into snapshots.
//!
//! A file passes through five steps, each a folder that imports only from those before it:
//!
//! 1. [`bytes`] finds the files, and unpacks gzip, zstd, zip and workbooks. Each becomes an `Input`.
//! 2. [`formats`] turns CSV, JSON, Parquet or DBN into a `TextTable`: column names and rows of text.
//! 3. [`layouts`] recognises the vendor, and settles what each column holds and how numbers and
//!    times are written. The result is a `TableSchema`.
//! 4. [`rows`] decodes and checks every row, and keeps it in the `RowStore`, filed by time.
//! 5. [`snapshots`] takes the rows out in order of time, and builds a snapshot for each moment.
//!
//! [`open`] and [`parse`] are the ways in. Both use a [`Loader`], which takes every input through
//! the first four steps before the fifth begins, so that files and rows may come in any order.

mod bytes;
mod formats;
mod layouts;
mod limits;
mod loader;
mod options;
mod parallel;
pub(crate) mod rate_files;
mod rows;
mod side_table;
pub(crate) mod snapshots;
#[cfg(test)]
mod tests;
mod warnings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::diagnostics::Diagnostics;
use crate::base::error::Result;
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
pub(crate) use formats::complaint::reason_in;
use layouts::schema::Request;
use loader::{Contracts, Loader, Reread};
pub(crate) use options::{DateOrder, Decimal, ReadArgs, ReadConfig, ReadOptions, RowKind};
pub(crate) use rows::pattern::Settled;
pub(crate) use side_table::SideTable;
pub(crate) use snapshots::Decoded;
use warnings::Warnings;

/// The files that [`open`] would read in a folder. A folder that cannot be listed has none.
pub(crate) fn files_in(folder: &Path) -> Vec<PathBuf> {
    walk::files(&[folder.to_owned()]).into_iter().flatten().map(|found| found.path).collect()
}

/// Opens files and folders, or `-` for standard input. Every row is checked before this returns.
pub(crate) fn open(
    paths: &[PathBuf],
    options: &ReadOptions,
    diagnostics: Arc<Diagnostics>,
) -> Result<Snapshots> {
    let files = walk::files(paths)?;
    let work = files.iter().map(|file| file.size).sum();
    // Decoding the rows is half of the work, and building the snapshots is the other half.
    diagnostics.add_work(2 * work);
    // A pipe can be read only once.
    let piped = files.iter().map(|file| file.is_pipe.then(|| Input::open(&file.path, None)));
    let piped = piped.map(Option::transpose).collect::<Result<Vec<_>>>()?;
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
    load(&name, Request::new(options, None)?, add_all, &diagnostics, work)?.snapshots(options)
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
    let own = Arc::new(Diagnostics::default());
    let decoded = decode(name, bytes, received, None, options, &own);
    let snapshots = decoded.and_then(|decoded| decoded.snapshots(options)?.collect());
    own.take_warnings().iter().for_each(|warning| diagnostics.warn(warning));
    snapshots
}

/// The same as [`parse`], short of cutting the rows into snapshots.
pub(crate) fn decode(
    name: &str,
    bytes: &[u8],
    received: Time,
    settled: Option<&Settled>,
    options: &ReadOptions,
    diagnostics: &Arc<Diagnostics>,
) -> Result<Decoded> {
    let input = Input::memory(name, bytes);
    let add = |loader: &mut Loader| {
        loader.settled = settled.cloned();
        loader.add(&input, false)
    };
    load(name, Request::new(options, Some(received))?, add, diagnostics, 0)
}

/// `add_all` gives every input to a loader. It is called again for each [`Reread`].
fn load(
    name: &str,
    mut request: Request,
    add_all: impl Fn(&mut Loader) -> Result<()>,
    diagnostics: &Arc<Diagnostics>,
    work: u64,
) -> Result<Decoded> {
    let mut contracts = Contracts::default();
    loop {
        let warnings = Warnings::default();
        let mut loader = Loader::new(&request, &warnings, &mut contracts)?;
        add_all(&mut loader)?;
        let Some(reread) = loader.reread() else {
            let decoded = loader.finish(text::printable(name), Arc::clone(diagnostics), work);
            warnings.publish(diagnostics);
            return decoded;
        };
        drop(loader);
        match reread {
            Reread::Symbol(symbol) => request.wanted = Some(symbol),
            Reread::Times(times) => request.download_times = times,
            Reread::Contracts => {}
        }
        diagnostics.add_work(work);
    }
}
