//! Replaces a file so that it is wholly old or wholly new, whatever happens.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// More links in a row than this are a loop.
const MAX_LINKS: usize = 40;

/// Writes beside `path`, then renames. A link stays a link, and a file keeps its mode.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let old = match fs::metadata(path) {
        // A pipe or a device must not be replaced.
        Ok(old) if !old.is_file() => return write(&mut File::create(path)?),
        Ok(old) if old.permissions().readonly() => {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        Ok(old) => Some(old),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let target = follow_links(path);
    let folder = target.parent().unwrap_or(Path::new(""));
    let create = |path: &Path| File::create_new(path);
    let mut new = tempfile::Builder::new().prefix(".kwsearch-").make_in(folder, create)?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    write(new.as_file_mut())?;
    new.as_file().sync_all()?;
    new.persist(target).map(drop).map_err(|failure| failure.error)
}

/// Unlike `canonicalize`, this allows a link to a file that is yet to be made.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let paths = std::iter::successors(Some(path.to_path_buf()), next);
    paths.take(MAX_LINKS).last().unwrap_or_default()
}
