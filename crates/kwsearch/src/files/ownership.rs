//! What says who may use a file on Unix, besides its mode.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use kwsearch_input::visible;
use xattr::FileExt;

const ACCESS_LIST: &str = "system.posix_acl_access";

/// Gives `new` the owner, the group and the extended attributes of the file at `path`, which is `old`.
pub(super) fn copy(path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    let lost = |what: &str, error: io::Error| {
        io::Error::new(
            error.kind(),
            format!("its {what} cannot be kept: {}", visible::cause(&error)),
        )
    };
    let made = new.metadata()?;
    if (made.uid(), made.gid()) != (old.uid(), old.gid()) {
        fchown(new, Some(old.uid()), Some(old.gid())).map_err(|error| lost("owner", error))?;
    }
    // The folder may have handed one down.
    let _ = new.remove_xattr(ACCESS_LIST);
    for name in xattr::list_deref(path).into_iter().flatten() {
        let value = xattr::get_deref(path, &name);
        let copied =
            value.and_then(|value| value.map_or(Ok(()), |value| new.set_xattr(&name, &value)));
        // The system labels new files itself, and may not let us.
        if !name.as_encoded_bytes().starts_with(b"security.") {
            copied.map_err(|error| lost("extended attributes", error))?;
        }
    }
    Ok(())
}
