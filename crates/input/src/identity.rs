//! Tells files apart, and a file from what it was.

use std::fs::Metadata;
use std::hash::Hash;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::name::shown_path;
use crate::platform;

/// The same for every path to one file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FileId(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] Option<std::path::PathBuf>);

impl FileId {
    /// That of a file that is open.
    #[cfg(unix)]
    pub fn new(_: &Path, metadata: &Metadata) -> Self {
        Self((metadata.dev(), metadata.ino()))
    }

    /// That of a file that is open.
    #[cfg(not(unix))]
    pub fn new(path: &Path, _: &Metadata) -> Self {
        Self(path.canonicalize().ok())
    }

    /// `None` if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        Some(Self::new(path, &path.metadata().ok()?))
    }

    /// That of a file that a list was read from, which may be standard input.
    pub fn of_list(path: &Path) -> Option<Self> {
        if path != shown_path(Path::new("-")) {
            return Self::of(path);
        }
        Some(Self::new(path, &platform::stdin().ok()?.metadata().ok()?))
    }

    /// That of standard output, if it is a regular file.
    pub fn of_stdout() -> Option<Self> {
        Some(Self::new(Path::new(""), &platform::stdout_file()?))
    }
}

/// A value that changes whenever something is done to a file, or another takes its place.
pub fn version_of(file: &Metadata) -> impl Eq + Hash + use<> {
    #[cfg(unix)]
    let identity = (file.ino(), file.ctime(), file.ctime_nsec());
    #[cfg(not(unix))]
    let identity = ();
    (identity, file.len(), file.modified().ok())
}

/// The number of names that a file has.
#[cfg(unix)]
pub fn name_count(metadata: &Metadata) -> u64 {
    metadata.nlink()
}

/// The number of names that a file has.
#[cfg(not(unix))]
pub fn name_count(_: &Metadata) -> u64 {
    1
}
