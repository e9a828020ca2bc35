//! The one error type, its kinds, and the exit code of each.

use std::io;
use std::path::Path;

use super::text::printable;

/// What went wrong, in words that name the place, the cause and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The config key or table at fault, like `indices.cx5`, so that its line can be found.
    setting: Option<String>,
}

/// What sort of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option, flag or setting is wrong, such as an unknown market or index.
    Usage,
    /// The quotes cannot be understood, or a feed failed.
    Data,
    /// A file could not be opened, read or written.
    Io,
    /// Whoever was reading the output has gone away, as `head` does.
    ClosedPipe,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// A wrong flag, argument or setting.
    pub(crate) fn usage(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Usage, message.as_ref())
    }

    /// Bad data or a failed feed.
    pub(crate) fn data(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Data, message.as_ref())
    }

    /// A file that could not be opened, read or written.
    pub(crate) fn file(path: &Path, error: &io::Error) -> Self {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "no such file or folder; check the path".into(),
            io::ErrorKind::PermissionDenied => "permission denied; check who may use it".into(),
            io::ErrorKind::IsADirectory => "this is a folder; name a file".into(),
            io::ErrorKind::BrokenPipe => return Self::new(ErrorKind::ClosedPipe, "closed pipe"),
            _ => error.to_string(),
        };
        Self::new(ErrorKind::Io, &format!("{}: {cause}", path.display()))
    }

    /// A failed write to standard output.
    pub(crate) fn output(error: io::Error) -> Self {
        Self::file(Path::new("standard output"), &error)
    }

    /// Messages quote users' files, so control characters are removed here, once.
    fn new(kind: ErrorKind, message: &str) -> Self {
        let lines: Vec<_> = message.lines().map(printable).collect();
        Self { kind, message: lines.join("\n"), setting: None }
    }

    /// Records which config key or table caused this error, as a dotted path.
    pub(crate) fn in_setting(self, path: impl Into<String>) -> Self {
        Self { setting: Some(path.into()), ..self }
    }

    pub(crate) fn setting(&self) -> Option<&str> {
        self.setting.as_deref()
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.kind == ErrorKind::ClosedPipe
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self.kind {
            ErrorKind::Usage => 2,
            ErrorKind::Data | ErrorKind::Io => 1,
            ErrorKind::ClosedPipe => 0,
        }
    }
}
