//! Who may use a file on Unix: its owner, its group, its mode and its access control list (ACL).
//!
//! A file that replaces another takes all of these from it, or fails. A copy takes what it can,
//! and gives up the permissions that would otherwise reach other people than they did.

use std::fs::{DirBuilder, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use kwsearch_input::visible;
use xattr::FileExt;

/// The extended attribute in which Linux keeps a file's ACL.
const ACL: &str = "system.posix_acl_access";

const OWNER_BITS: u32 = 0o700;

/// Gives `new` the owner, group, extended attributes and mode of the file at `path`, which is `old`.
pub(super) fn copy_all(path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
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
    let _ = new.remove_xattr(ACL);
    for name in xattr::list_deref(path).into_iter().flatten() {
        let value = xattr::get_deref(path, &name);
        let copied =
            value.and_then(|value| value.map_or(Ok(()), |value| new.set_xattr(&name, &value)));
        // The system labels new files itself, and may not let us.
        if !name.as_encoded_bytes().starts_with(b"security.") {
            copied.map_err(|error| lost("extended attributes", error))?;
        }
    }
    new.set_permissions(old.permissions())
}

/// For a copy that cannot take everything: gives `new` the group, the ACL and the plain mode of the
/// file at `path`, which is `old`, as far as that lets in nobody new.
pub(super) fn copy_sharing(path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    share_like(path, old, new, old.mode() & 0o777)
}

/// Leaves `new` to its owner alone, who gets the permissions that the owner of `old` has.
pub(super) fn keep_private(old: &Metadata, new: &File) -> io::Result<()> {
    // With no group bits, an ACL that the folder handed down grants nothing either.
    new.set_permissions(Permissions::from_mode(old.mode() & OWNER_BITS))
}

/// Gives `new` the group and ACL of the file at `path`, and as much of `mode` as is then safe.
fn share_like(path: &Path, old: &Metadata, new: &File, mode: u32) -> io::Result<()> {
    let has_group =
        new.metadata()?.gid() == old.gid() || fchown(new, None, Some(old.gid())).is_ok();
    let _ = new.remove_xattr(ACL);
    let mode = match acl_of(path) {
        Some(acl) if has_group && new.set_xattr(ACL, &acl).is_ok() => mode,
        // An ACL can deny what the mode grants, so without it no part of the mode is safe.
        Some(_) => mode & OWNER_BITS,
        None if has_group => mode,
        None => {
            // People may have moved either way between "group" and "others".
            let common = mode >> 3 & mode & 0o7;
            mode & OWNER_BITS | common << 3 | common
        }
    };
    new.set_permissions(Permissions::from_mode(mode))
}

fn acl_of(path: &Path) -> Option<Vec<u8>> {
    xattr::get_deref(path, ACL).ok().flatten()
}

/// Makes a folder that lets in nobody whom one of the folders in `models` keeps out.
pub(super) fn make_folder(path: &Path, models: &[&Path]) -> io::Result<()> {
    let mut mode = 0o777;
    for model in models {
        mode &= model.metadata()?.mode();
    }
    DirBuilder::new().mode(mode | OWNER_BITS).create(path)?;
    let Some(model) = models.first() else { return Ok(()) };
    let made = File::open(path)?;
    // This is `mode` less the umask.
    let mode = made.metadata()?.mode() & 0o7777;
    share_like(model, &model.metadata()?, &made, mode)
}

/// Leaves a folder to its owner alone.
pub(super) fn close_folder(path: &Path) -> io::Result<()> {
    std::fs::set_permissions(path, Permissions::from_mode(OWNER_BITS))
}

/// Whether everyone who can reach the folder `copy` can also reach the folder `original`. Both
/// paths are canonical. The folders above both count for neither, since they guard both alike.
pub(super) fn is_as_guarded(copy: &Path, original: &Path) -> io::Result<bool> {
    let gates = |folder: &Path, other: &Path| -> io::Result<Vec<Gate>> {
        folder.ancestors().take_while(|above| !other.starts_with(above)).map(Gate::of).collect()
    };
    let copy_gates = gates(copy, original)?;
    let is_matched =
        |gate: &Gate| gate.is_open() || copy_gates.iter().any(|own| own.is_as_strict_as(gate));
    Ok(gates(original, copy)?.iter().all(is_matched))
}

/// What decides who may pass through a folder.
struct Gate {
    owner: u32,
    group: u32,
    /// The bits of its mode that let its group and others pass.
    passes: u32,
    acl: Option<Vec<u8>>,
}

impl Gate {
    const ALL_PASS: u32 = 0o011;

    fn of(folder: &Path) -> io::Result<Self> {
        let metadata = folder.metadata()?;
        Ok(Self {
            owner: metadata.uid(),
            group: metadata.gid(),
            passes: metadata.mode() & Self::ALL_PASS,
            acl: acl_of(folder),
        })
    }

    fn is_open(&self) -> bool {
        // After a version of four bytes, each entry has eight, with its permissions in the third.
        let acl = self.acl.as_deref().and_then(|acl| acl.get(4..)).unwrap_or_default();
        self.passes == Self::ALL_PASS
            && acl.as_chunks::<8>().0.iter().all(|entry| entry[2] & 1 == 1)
    }

    fn is_as_strict_as(&self, other: &Self) -> bool {
        // We have read the original, so we can pass, and so can root.
        let owner_passes =
            [other.owner, rustix::process::geteuid().as_raw(), 0].contains(&self.owner);
        let is_alike = (self.group, &self.acl) == (other.group, &other.acl)
            && self.passes & !other.passes == 0;
        owner_passes && (self.passes == 0 || is_alike)
    }
}
