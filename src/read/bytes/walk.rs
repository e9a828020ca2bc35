//! Finds the files that a list of paths stands for.

use std::collections::HashSet;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};

const SCRATCH_ENDINGS: [&str; 9] =
    [".lock", ".lck", ".tmp", ".temp", ".part", ".partial", ".swp", ".crdownload", "~"];
const SYSTEM_NAMES: [&str; 4] = ["__macosx", "thumbs.db", "desktop.ini", "lock"];

pub(crate) struct FoundFile {
    pub(crate) path: PathBuf,
    pub(crate) size: u64,
    pub(crate) is_pipe: bool,
    /// Whether it was found in a folder rather than named by the user, and so may not be quotes.
    pub(crate) is_in_folder: bool,
}

/// Lists each file once. The files of a folder come in order of name.
pub(crate) fn files(paths: &[PathBuf]) -> Result<Vec<FoundFile>> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        if path != Path::new("-") {
            visit(path, false, &mut found, &mut seen)?;
        } else if io::stdin().is_terminal() {
            return Err(Error::usage("`-` means standard input; pipe quotes in, or name a file"));
        } else if seen.insert(path.clone()) {
            found.push(FoundFile {
                path: path.clone(),
                size: 0,
                is_pipe: true,
                is_in_folder: false,
            });
        }
    }
    match paths.first() {
        None => Err(Error::usage("no file is named; name a file or a folder of option quotes")),
        Some(path) if found.is_empty() => Err(Error::data(format!(
            "{}: the folder holds no files; name one that holds option quotes",
            path.display()
        ))),
        Some(_) => Ok(found),
    }
}

fn visit(
    path: &Path,
    is_in_folder: bool,
    found: &mut Vec<FoundFile>,
    seen: &mut HashSet<PathBuf>,
) -> Result<()> {
    let failed = |error: io::Error| Error::file(path, &error);
    let about = match fs::metadata(path) {
        Err(error) if is_in_folder && error.kind() == io::ErrorKind::NotFound => return Ok(()),
        other => other.map_err(failed)?,
    };
    if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
        return Ok(());
    }
    if about.is_dir() {
        let entries = fs::read_dir(path).map_err(failed)?.map(|entry| Ok(entry?.file_name()));
        let mut names: Vec<_> = entries.collect::<io::Result<_>>().map_err(failed)?;
        names.sort();
        for name in names.iter().filter(|name| !is_scratch(&name.to_string_lossy())) {
            visit(&path.join(name), true, found, seen)?;
        }
    } else if about.is_file() || !is_in_folder {
        found.push(FoundFile {
            path: path.to_owned(),
            size: about.len(),
            is_pipe: !about.is_file(),
            is_in_folder,
        });
    }
    Ok(())
}

/// Whether a name is that of a hidden, lock or temporary file.
pub(crate) fn is_scratch(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with(['.', '~'])
        || SCRATCH_ENDINGS.iter().any(|ending| name.ends_with(ending))
        || SYSTEM_NAMES.contains(&name.as_str())
}
