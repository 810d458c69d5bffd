//! Stands in for the `access` module outside Unix, where only the read-only flag is kept.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

pub(super) fn copy_all(_: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    new.set_permissions(old.permissions())
}

pub(super) use copy_all as copy_sharing;

pub(super) fn keep_private(old: &Metadata, new: &File) -> io::Result<()> {
    new.set_permissions(old.permissions())
}

pub(super) fn make_folder(path: &Path, _: &[&Path]) -> io::Result<()> {
    fs::create_dir(path)
}

pub(super) fn make_folder_private(_: &Path) -> io::Result<()> {
    Ok(())
}

pub(super) fn is_as_guarded(_: &Path, _: &Path) -> io::Result<bool> {
    Ok(true)
}
