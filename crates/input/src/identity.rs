//! Tells whether two paths lead to the same file, and whether a file has changed. This keeps a
//! search from reading its own output, and a rewrite from replacing a file that someone else
//! changed meanwhile.

use std::fs::Metadata;
use std::hash::Hash;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::name::shown_path;
use crate::platform;

/// Identifies a file, whichever path leads to it: by device and inode on Unix, and elsewhere by its
/// canonical path.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FileId(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] Option<std::path::PathBuf>);

impl FileId {
    /// The id of a file whose metadata is at hand.
    #[cfg(unix)]
    pub fn new(_: &Path, metadata: &Metadata) -> Self {
        Self((metadata.dev(), metadata.ino()))
    }

    /// The id of a file whose metadata is at hand.
    #[cfg(not(unix))]
    pub fn new(path: &Path, _: &Metadata) -> Self {
        Self(path.canonicalize().ok())
    }

    /// The id of the file at `path`, or `None` if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        Some(Self::new(path, &path.metadata().ok()?))
    }

    /// The id of the file that a list was read from, which may be standard input.
    pub fn of_list(path: &Path) -> Option<Self> {
        if path != shown_path(Path::new("-")) {
            return Self::of(path);
        }
        Some(Self::new(path, &platform::stdin().ok()?.metadata().ok()?))
    }

    /// The id of standard output, if it is a regular file.
    pub fn of_stdout() -> Option<Self> {
        Some(Self::new(Path::new(""), &platform::stdout_file()?))
    }
}

/// A value that changes whenever a file is modified, or another file takes its place.
pub fn version_of(file: &Metadata) -> impl Eq + Hash + use<> {
    #[cfg(unix)]
    let identity = (file.ino(), file.ctime(), file.ctime_nsec());
    #[cfg(not(unix))]
    let identity = ();
    (identity, file.len(), file.modified().ok())
}

/// The number of hard links to a file.
#[cfg(unix)]
pub fn name_count(metadata: &Metadata) -> u64 {
    metadata.nlink()
}

/// The number of hard links to a file.
#[cfg(not(unix))]
pub fn name_count(_: &Metadata) -> u64 {
    1
}
