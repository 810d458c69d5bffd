//! Writes a file so that it is wholly old or wholly new, whatever happens.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use tempfile::NamedTempFile;

/// More links in a row than this are a loop.
const MAX_LINKS: usize = 40;

const PREFIX: &str = ".kwsearch-";
const SUFFIX: &str = ".tmp";

/// Held for reading while a file is made and listed, so that none escapes [`abandon_writes`].
static IS_ABANDONED: RwLock<bool> = RwLock::new(false);
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of every rewrite and save under way, and makes all later ones fail.
///
/// It is for a process that a signal is about to end. It takes locks, so call it from a thread, not
/// from the handler itself.
pub fn abandon_writes() {
    *IS_ABANDONED.write().unwrap_or_else(PoisonError::into_inner) = true;
    unfinished().iter().for_each(|path| drop(fs::remove_file(path)));
}

/// Whether a path is named like a [`NewFile`], as one that a killed run left is.
pub(super) fn is_leftover(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(PREFIX.as_bytes()) && name.ends_with(SUFFIX.as_bytes())
}

/// A file that takes its name only once it is whole. If it is dropped first, it is removed.
pub(super) struct NewFile {
    file: NamedTempFile,
    target: PathBuf,
    _listed: Listed,
}

struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().remove(&self.0);
    }
}

impl NewFile {
    /// Starts a file beside `target`. One that `is_private` is its owner's alone until it gets a mode.
    pub fn new(target: PathBuf, is_private: bool) -> io::Result<Self> {
        let mut options = File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if is_private { 0o600 } else { 0o666 },
        );
        let is_abandoned = IS_ABANDONED.read().unwrap_or_else(PoisonError::into_inner);
        if *is_abandoned {
            return Err(io::Error::other("the run is ending"));
        }
        let folder = target.parent().unwrap_or(Path::new(""));
        let mut builder = tempfile::Builder::new();
        let file =
            builder.prefix(PREFIX).suffix(SUFFIX).make_in(folder, |path| options.open(path))?;
        unfinished().insert(file.path().into());
        Ok(Self { _listed: Listed(file.path().into()), file, target })
    }

    /// Starts the successor of the file at `path`, which is `old`. A link stays a link.
    pub fn replacing(path: &Path, old: &Metadata) -> io::Result<Self> {
        check_writable(path, old)?;
        Self::new(follow_links(path), true)
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Gives it the owner, extended attributes and mode of the file at `path`, which is `old`.
    /// Call this after the last write, which would clear a set-id bit.
    pub fn inherit(&self, path: &Path, old: &Metadata) -> io::Result<()> {
        #[cfg(unix)]
        super::ownership::copy(path, old, self.file())?;
        self.file().set_permissions(old.permissions())
    }

    /// For a file that cannot have the owner of `old`: its mode, less the bits that grant that owner's rights.
    pub fn inherit_plain_mode(&self, old: &Metadata) -> io::Result<()> {
        let mut permissions = old.permissions();
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            permissions.set_mode(permissions.mode() & 0o777);
        }
        self.file().set_permissions(permissions)
    }

    /// Puts it in the place of whatever has its name. [Sync](File::sync_all) it first.
    pub fn replace(self) -> io::Result<()> {
        self.file.persist(self.target).map(drop).map_err(|failure| failure.error)
    }

    /// Gives it its name, unless that is taken.
    pub fn add(self) -> io::Result<()> {
        self.file.persist_noclobber(self.target).map(drop).map_err(|failure| failure.error)
    }
}

/// A rename would pay no heed to the file's own permissions.
pub(super) fn check_writable(path: &Path, old: &Metadata) -> io::Result<()> {
    if old.permissions().readonly() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    #[cfg(unix)]
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK)?;
    Ok(())
}

/// Makes or replaces the file at `path`.
#[cfg(feature = "lists")]
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
) -> io::Result<()> {
    let (new, old) = match fs::metadata(path) {
        // A pipe or a device must not be replaced.
        Ok(old) if !old.is_file() => return write(&mut File::create(path)?),
        Ok(old) => (NewFile::replacing(path, &old)?, Some(old)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            (NewFile::new(follow_links(path), false)?, None)
        }
        Err(error) => return Err(error),
    };
    write(&mut new.file())?;
    old.map_or(Ok(()), |old| new.file().set_permissions(old.permissions()))?;
    new.file().sync_all()?;
    new.replace()
}

/// Unlike `canonicalize`, this allows a link to a file that is yet to be made.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let paths = std::iter::successors(Some(path.to_path_buf()), next);
    paths.take(MAX_LINKS).last().unwrap_or_default()
}
