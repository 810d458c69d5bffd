//! Walks one folder, depth first and by name.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::fs::{self, FileType, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::warning::{Warning, WarningKind};
use ignore::gitignore::Gitignore;

use super::ignores::Ignores;
use super::options::{Devices, Item, Options};
use super::rules::Verdict;

/// A folder that is being walked.
struct Level {
    path: PathBuf,
    /// The entries not yet looked at, last first.
    entries: Vec<(OsString, FileType)>,
    /// Set where the ignore rules start afresh: at the root, and in an ignored folder that a glob asks for.
    ignores: Option<Ignores>,
}

pub(super) struct FolderWalk {
    options: Arc<Options>,
    named_ignores: Arc<Gitignore>,
    /// Whether paths lose their leading `./`.
    is_implicit: bool,
    device: Option<u64>,
    levels: Vec<Level>,
    ready: VecDeque<Item>,
}

impl FolderWalk {
    pub fn new(
        options: Arc<Options>,
        named_ignores: Arc<Gitignore>,
        root: &Path,
        is_implicit: bool,
    ) -> Self {
        let device = options.stays_on_file_system.then(|| device(&root.metadata().ok()?)).flatten();
        let mut walk = Self {
            options,
            named_ignores,
            is_implicit,
            device,
            levels: Vec::new(),
            ready: VecDeque::new(),
        };
        walk.enter(root.into(), true);
        walk
    }

    fn enter(&mut self, path: PathBuf, has_own_ignores: bool) {
        if self.options.max_depth.is_some_and(|max| self.levels.len() >= max) {
            return;
        }
        let mut entries = Vec::new();
        let listed = fs::read_dir(&path).and_then(|mut listing| {
            listing.try_for_each(|entry| {
                let entry = entry?;
                match entry.file_type() {
                    Ok(kind) => entries.push((entry.file_name(), kind)),
                    Err(error) => self.ready.push_back(Item::Error(entry.path(), error)),
                }
                Ok(())
            })
        });
        self.ready.extend(listed.err().map(|error| Item::Error(path.clone(), error)));
        entries.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        let ignores = has_own_ignores.then(|| self.options.ignore_files.under(&path)).flatten();
        self.levels.push(Level { path, entries, ignores });
    }

    /// Queues what an entry gives, or enters it.
    fn visit(&mut self, path: PathBuf, name: &[u8], mut kind: FileType) {
        let options = &*self.options;
        let is_link = kind.is_symlink();
        let mut broken = None;
        if is_link && options.follows_links {
            broken = path.metadata().map(|target| kind = target.file_type()).err();
        }
        let is_special = !kind.is_file() && !kind.is_dir();
        if is_special && broken.is_none() && (kind.is_symlink() || options.devices != Devices::All)
        {
            return;
        }
        let verdict = options.rules.judge(&path, name, kind.is_dir());
        if verdict == Verdict::Unwanted {
            return;
        }
        let ignores = self.levels.iter_mut().rev().find_map(|level| level.ignores.as_mut());
        let warn = &mut |warning| self.ready.push_back(Item::Warning(warning));
        let is_ignored = ignores.and_then(|ignores| ignores.ignores(&path, kind.is_dir(), warn));
        if verdict != Verdict::Wanted {
            let by_named = self.named_ignores.matched(&path, kind.is_dir());
            if is_ignored.is_none() && by_named.is_ignore() {
                return;
            }
            let is_hidden = options.skips_hidden && name.starts_with(b".");
            if is_ignored.unwrap_or(is_hidden && verdict == Verdict::Open && by_named.is_none()) {
                return self.ready.extend((name != b".git").then_some(Item::PassedOver));
            }
        }
        if let Some(error) = broken {
            self.ready.push_back(Item::Error(path, error));
        } else if kind.is_dir() {
            self.visit_folder(path, is_link, is_ignored == Some(true));
        } else if !self.is_too_large(&path) {
            let path = if self.is_implicit {
                path.strip_prefix(".").unwrap_or(&path).into()
            } else {
                path
            };
            self.ready.push_back(if is_special { Item::Special(path) } else { Item::File(path) });
        }
    }

    fn visit_folder(&mut self, path: PathBuf, is_link: bool, is_ignored: bool) {
        if is_link && self.is_ancestor(&path).unwrap_or(false) {
            let cause = "this link leads back to a folder above it, and is skipped";
            let warning = Warning::new(WarningKind::Walk, cause, "leave it out with --exclude-dir");
            self.ready.push_back(Item::Warning(warning.in_file(path)));
        } else if self.device.is_none_or(|own| {
            path.metadata().ok().and_then(|m| device(&m)).is_none_or(|its| its == own)
        }) {
            self.enter(path, is_ignored);
        }
    }

    fn is_ancestor(&self, link: &Path) -> io::Result<bool> {
        let target = link.canonicalize()?;
        Ok(self
            .levels
            .iter()
            .any(|level| level.path.canonicalize().is_ok_and(|path| path.starts_with(&target))))
    }

    fn is_too_large(&self, path: &Path) -> bool {
        let max = self.options.max_file_size;
        max.is_some_and(|max| path.metadata().is_ok_and(|metadata| metadata.len() > max))
    }
}

impl Iterator for FolderWalk {
    type Item = Item;

    fn next(&mut self) -> Option<Item> {
        while self.ready.is_empty() {
            let level = self.levels.last_mut()?;
            match level.entries.pop() {
                Some((name, kind)) => {
                    let mut path =
                        PathBuf::with_capacity(level.path.as_os_str().len() + 1 + name.len());
                    path.extend([level.path.as_os_str(), &name]);
                    self.visit(path, name.as_encoded_bytes(), kind);
                }
                None => drop(self.levels.pop()),
            }
        }
        self.ready.pop_front()
    }
}

#[cfg(unix)]
fn device(metadata: &Metadata) -> Option<u64> {
    Some(std::os::unix::fs::MetadataExt::dev(metadata))
}

#[cfg(not(unix))]
fn device(_: &Metadata) -> Option<u64> {
    None
}
