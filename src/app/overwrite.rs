//! Stops a command from writing over a file that it reads, or over a file of another kind.
//!
//! [`check`] looks at the parsed command line, not at each command, so a new flag that names a
//! file is protected from the start.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use same_file::Handle;

use super::context::Context;
use crate::analytics::calibration::Calibration;
use crate::base::error::{Error, Result};
use crate::read::files_in;
use crate::sim::built_in_names;

/// The flags that name a file to be replaced. Every other path is taken for one that is read.
const OUTPUT_FLAGS: [&str; 3] = ["out", "truth", "html"];

/// Fails if an output among `flags` is also an input, under any name or link.
pub(super) fn check(flags: &ArgMatches, context: &Context) -> Result<()> {
    for flag in OUTPUT_FLAGS {
        // Opening a pipe could wait for ever, and only a file can be overwritten.
        let Some(path) = paths(flags, flag).find(|path| path.is_file()) else { continue };
        let Ok(output) = Handle::from_path(path) else { continue };
        if inputs(flags, context).iter().any(|input| is_read_through(input, path, &output)) {
            return Err(Error::usage(format!(
                "{} is read by this command, and --{flag} would replace it; name another file",
                path.display()
            )));
        }
    }
    Ok(())
}

/// The values of a flag, if they are paths.
fn paths<'a>(flags: &'a ArgMatches, flag: &str) -> impl Iterator<Item = &'a PathBuf> + use<'a> {
    flags.try_get_many(flag).ok().flatten().into_iter().flatten()
}

/// The files and folders that the flags and the config name for reading.
fn inputs(flags: &ArgMatches, context: &Context) -> Vec<PathBuf> {
    // Of the commands that write a file, only those with --html read a calibration.
    let is_input = |flag: &&str| !OUTPUT_FLAGS.contains(flag) && *flag != "calibration";
    let named = flags.ids().map(clap::Id::as_str).filter(is_input).flat_map(|id| paths(flags, id));
    let config = &context.config;
    let calibration = config.calibration.as_ref().filter(|_| paths(flags, "html").next().is_some());
    let configured = [&context.config_path, &config.rates, &config.history].into_iter().flatten();
    let scenario = (flags.try_get_one::<String>("scenario").ok().flatten())
        .filter(|name| built_in_names().all(|built_in| !built_in.eq_ignore_ascii_case(name)));
    named.chain(configured).chain(calibration).cloned().chain(scenario.map(PathBuf::from)).collect()
}

/// Whether reading `input`, which may be a folder or `-`, reads the file at `path`.
fn is_read_through(input: &Path, path: &Path, file: &Handle) -> bool {
    let is_same =
        |other: &Path| other.is_file() && Handle::from_path(other).is_ok_and(|it| it == *file);
    if input == Path::new("-") {
        Handle::stdin().is_ok_and(|stdin| stdin == *file)
    } else if input.is_dir() {
        files_in(input).iter().any(|found| is_same(found)) && !is_earlier_output(path)
    } else {
        is_same(input)
    }
}

/// A page or a calibration that is kept in a folder of quotes may be made anew.
fn is_earlier_output(path: &Path) -> bool {
    is_page(path) || Calibration::read(path).is_ok()
}

/// Refuses to let `--flag` replace a file of another kind, as `--html a.csv b.csv` would. `ending`
/// is the usual one for the files that `is_own_kind` accepts.
fn check_replaceable(
    path: &Path,
    flag: &str,
    ending: &str,
    is_own_kind: fn(&Path) -> bool,
) -> Result<()> {
    let holds_data = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
    let problem = if path == Path::new("-") {
        format!("--{flag} cannot write to standard output")
    } else if holds_data && !is_own_kind(path) {
        format!("{} exists, and --{flag} will not replace it", path.display())
    } else {
        return Ok(());
    };
    Err(Error::usage(format!("{problem}; choose a name that ends in .{ending}")))
}

/// Fails if a page may not be written to `path`.
pub(super) fn check_page(path: &Path) -> Result<()> {
    check_replaceable(path, "html", "html", is_page)
}

/// Fails if a calibration may not be written to `path`. A damaged one may be replaced.
pub(super) fn check_calibration(path: &Path) -> Result<()> {
    let is_own_kind = |path: &Path| has_ending(path, "json") || Calibration::read(path).is_ok();
    check_replaceable(path, "out", "json", is_own_kind)
}

fn is_page(path: &Path) -> bool {
    has_ending(path, "html") || has_ending(path, "htm")
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}
