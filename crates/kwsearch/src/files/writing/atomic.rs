//! Writes a file so that it is wholly old or wholly new, whatever happens.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use kwsearch_input::{FileId, version_of, visible};
use tempfile::NamedTempFile;

/// More links in a row than this are a loop.
const MAX_LINKS: usize = 40;

const PREFIX: &str = ".kwsearch-";
const SUFFIX: &str = ".tmp";

/// Held for reading while a file is made or renamed, so that none escapes [`abandon_writes`].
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
    std::mem::take(&mut *unfinished()).iter().for_each(|path| drop(fs::remove_file(path)));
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
    listed: Listed,
}

/// The entry of a temporary file in [`UNFINISHED`].
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().remove(&self.0);
    }
}

impl NewFile {
    /// Starts a file beside `target`. One that `is_private` is its owner's alone until it gets a mode.
    pub fn new(target: PathBuf, is_private: bool) -> io::Result<Self> {
        Self::start(target, tempfile::Builder::new().prefix(PREFIX), |path| {
            create(path, is_private)
        })
    }

    /// Starts the successor of the file at `path`, which is `old`. A link stays a link.
    ///
    /// Its temporary name follows from the version of the file that it replaces. So while it
    /// exists, no other run can start to replace that version, and then undo this one's change.
    pub fn replacing(path: &Path, old: &Metadata) -> io::Result<Self> {
        let mut hasher = DefaultHasher::new();
        let target = replaceable(path, old)?;
        (target.file_name(), version_of(old)).hash(&mut hasher);
        let name = format!("{PREFIX}{:016x}", hasher.finish());
        Self::start(target, tempfile::Builder::new().prefix(&name).rand_bytes(0), claim)
    }

    fn start(
        target: PathBuf,
        name: &mut tempfile::Builder<'_, '_>,
        make: impl FnMut(&Path) -> io::Result<File>,
    ) -> io::Result<Self> {
        let is_abandoned = IS_ABANDONED.read().unwrap_or_else(PoisonError::into_inner);
        if *is_abandoned {
            return Err(ending());
        }
        let file = name.suffix(SUFFIX).make_in(folder_of(&target), make)?;
        unfinished().insert(file.path().into());
        Ok(Self { listed: Listed(file.path().into()), file, target })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Puts it in the place of whatever has its name. [Sync](File::sync_all) it first.
    ///
    /// Returns its folder. A power cut can undo the change until that is [synced](sync_folder).
    pub fn replace(self) -> io::Result<PathBuf> {
        let is_abandoned = IS_ABANDONED.read().unwrap_or_else(PoisonError::into_inner);
        if *is_abandoned {
            // The file was removed, and its name may be another run's by now.
            let _ = self.file.keep();
            return Err(ending());
        }
        self.file.persist(&self.target).map_err(|failure| failure.error)?;
        drop(self.listed);
        Ok(folder_of(&self.target).into())
    }

    /// Gives it its name, unless that is taken.
    pub fn add(self) -> io::Result<()> {
        self.file.persist_noclobber(self.target).map(drop).map_err(|failure| failure.error)
    }
}

fn ending() -> io::Error {
    io::Error::other("the run is ending")
}

fn create(path: &Path, is_private: bool) -> io::Result<File> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
    options.open(path)
}

/// Creates the private file at `path` and locks it, unless another run has done so.
///
/// The lock ends with the process that holds it, so a file without one was left by a run that was
/// killed, and is replaced. Whoever removes or keeps the name must hold the lock on its file.
fn claim(path: &Path) -> io::Result<File> {
    let is_at_path = |file: &File| {
        file.metadata().is_ok_and(|own| FileId::of(path) == Some(FileId::new(path, &own)))
    };
    let is_taken = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
    let mut created = create(path, true);
    if created.as_ref().is_err_and(is_taken)
        && path.symlink_metadata().is_ok_and(|found| found.is_file())
        && let Ok(left) = File::open(path)
        && left.try_lock().is_ok()
        && is_at_path(&left)
    {
        created = fs::remove_file(path).and_then(|()| create(path, true));
    }
    match created {
        // Where the file system has no locks, no other run can take the file for a leftover.
        Ok(file)
            if !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && is_at_path(&file) =>
        {
            Ok(file)
        }
        Err(error) if !is_taken(&error) => Err(error),
        _ => Err(io::Error::other(format!(
            "another run is rewriting it; run again once that has ended, or if there is none, delete {}",
            visible::name(path.file_name().unwrap_or_default().as_ref())
        ))),
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Waits until the names in a folder are on the disk.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    #[cfg(unix)]
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // A folder that may be written but not read can only be flushed with everything else.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => rustix::fs::sync(),
        // Some file systems cannot flush a folder at all.
        Err(error)
            if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {
        }
        Err(error) => {
            let cause = visible::cause(&error);
            let message = format!(
                "the change may not be on the disk yet, since the folder cannot be flushed: {cause}"
            );
            return Err(io::Error::new(error.kind(), message));
        }
        Ok(()) => {}
    }
    Ok(())
}

/// The name that a successor of the file at `path`, which is `old`, must take.
fn replaceable(path: &Path, old: &Metadata) -> io::Result<PathBuf> {
    check_writable(path, old)?;
    let target = links_from(path).last().unwrap_or_default();
    // A link under /proc can lead to a file that was deleted.
    if target != path && !target.exists() {
        return Err(io::Error::other("it has no name that a new file could take"));
    }
    Ok(target)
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
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
) -> io::Result<()> {
    if let Some(mut open) = already_open(path)? {
        return write(&mut open);
    }
    let (new, old) = match fs::metadata(path) {
        // A pipe or a device must not be replaced.
        Ok(old) if !old.is_file() => return write(&mut File::create(path)?),
        Ok(old) => (NewFile::new(replaceable(path, &old)?, true)?, Some(old)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            (NewFile::new(links_from(path).last().unwrap_or_default(), false)?, None)
        }
        Err(error) => return Err(error),
    };
    write(&mut new.file())?;
    if let Some(old) = old {
        super::access::copy_all(path, &old, new.file())?;
    }
    new.file().sync_all()?;
    sync_folder(&new.replace()?)
}

/// The file to write to, if `path` names a file descriptor, as `/dev/stdout` and `/dev/fd/3` do.
/// Whoever opened that waits for the bytes there, and would never see a file that replaced it.
fn already_open(path: &Path) -> io::Result<Option<File>> {
    #[cfg(unix)]
    for link in links_from(path) {
        use std::os::fd::AsFd;
        let Ok(folder) = folder_of(&link).canonicalize() else { continue };
        let is_own = || Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder);
        if link.ends_with("1") && is_own() {
            // Unlike opening it again, this keeps its position, and works for a socket.
            return Ok(Some(io::stdout().as_fd().try_clone_to_owned()?.into()));
        } else if folder.ends_with("fd") && (folder.starts_with("/proc") || is_own()) {
            return File::create(path).map(Some);
        }
    }
    Ok(None)
}

/// A path, and then each path that its symbolic links lead to. Unlike `canonicalize`, this allows a
/// link to a file that is yet to be made.
fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_path_buf()), next).take(MAX_LINKS)
}
