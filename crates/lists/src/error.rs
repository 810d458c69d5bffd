//! Why a list could not be loaded.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use kwsearch_input::visible;

/// A list or table that cannot be read or used. It displays as one line that names the file.
#[derive(Debug)]
pub struct ListError {
    path: Option<PathBuf>,
    line: Option<usize>,
    message: String,
    cause: Option<io::Error>,
}

impl ListError {
    pub(crate) fn new(
        path: Option<&Path>,
        line: Option<usize>,
        message: impl Into<String>,
    ) -> Self {
        Self { path: path.map(Path::to_path_buf), line, message: message.into(), cause: None }
    }

    pub(crate) fn read(path: &Path, cause: io::Error) -> Self {
        let message = format!("cannot read the list: {}", visible::cause(&cause));
        Self { cause: Some(cause), ..Self::new(Some(path), None, message) }
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The underlying error of a failed read.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.cause.as_ref()
    }
}

impl fmt::Display for ListError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path().map_or(Ok(()), |path| write!(f, "{}: ", visible::name(path)))?;
        self.line.map_or(Ok(()), |line| write!(f, "line {line}: "))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for ListError {}
