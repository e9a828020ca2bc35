//! The one error type, and the exit code that goes with it.

use std::io;
use std::path::Path;

/// What went wrong, in words that name the place, the cause and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: Kind,
    message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Usage,
    Data,
    ClosedPipe,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// A wrong flag, argument or setting. Exit code 2.
    pub(crate) fn usage(message: impl AsRef<str>) -> Self {
        Self::new(Kind::Usage, message.as_ref())
    }

    /// Bad data or a failed feed. Exit code 1.
    pub(crate) fn data(message: impl AsRef<str>) -> Self {
        Self::new(Kind::Data, message.as_ref())
    }

    /// A file that could not be opened, read or written.
    pub(crate) fn file(path: &Path, error: &io::Error) -> Self {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "no such file or folder; check the path".into(),
            io::ErrorKind::PermissionDenied => "permission denied; check who may use it".into(),
            io::ErrorKind::IsADirectory => "this is a folder; name a file".into(),
            io::ErrorKind::BrokenPipe => return Self::new(Kind::ClosedPipe, "closed pipe"),
            _ => error.to_string(),
        };
        Self::data(format!("{}: {cause}", path.display()))
    }

    /// Messages quote users' files, so control characters are removed here, once.
    fn new(kind: Kind, message: &str) -> Self {
        let lines: Vec<String> = message.lines().map(crate::base::text::printable).collect();
        Self { kind, message: lines.join("\n") }
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.kind == Kind::ClosedPipe
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self.kind {
            Kind::Usage => 2,
            Kind::Data => 1,
            Kind::ClosedPipe => 0,
        }
    }

    /// A failed write to standard output. A reader that has gone away is not a fault.
    pub(crate) fn output(error: io::Error) -> Self {
        Self::file(Path::new("standard output"), &error)
    }
}
